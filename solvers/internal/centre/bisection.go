package centre

import (
	"errors"
	"math"

	"siteplan/solvers/internal/centre/pcenter"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

const (
	// bisectionShare is the share of the time for the bisection. The last solve gets the rest.
	bisectionShare = 0.8
	// firstStepShare is the share of the time left that one step may take. It doubles whenever
	// a step just below the best radius ends without a verdict.
	firstStepShare = 0.125
	// narrowRange is the relative width from which every other step asks whether the best
	// radius can be beaten at all. There are few distinct distances in such a range.
	narrowRange = 0.02
	// closedRange is the relative width at which only more time can decide a step.
	closedRange = 0.001
)

// bisect shortens the radius under any rules, by imposing it as max_distance (Minieka 1970). A plan within a radius
// lowers the upper end of the range to its own longest assignment, and a proof that there is none raises the lower
// end, which is the bound. Each step is one solve that stops at its first plan.
func (s *solver) bisect() error {
	first, err := s.solveWithin(s.request.Runner, math.Inf(1), anyGap)
	if err != nil {
		return err
	}
	s.accept(first)
	runner := s.request.Runner.Share(bisectionShare)
	s.narrow(runner)
	s.stop = progress.StopReason(s.proven(), runner.Stopped())
	return nil
}

// narrow bisects until the radius is proven, or no more time would decide a step.
func (s *solver) narrow(runner par.Runner) {
	undecided := 0.0 // the radii between the bound and this were tried without a verdict
	stepShare := firstStepShare
	for step := 0; !s.proven() && !runner.Stopped() && stepShare <= 1; step++ {
		s.request.Goal.Report(s.radius, s.bound, false)
		trial := s.nextRadius(step, max(s.bound, undecided))
		found, err := s.solveWithin(runner.Share(stepShare), trial, anyGap)
		_, infeasible := errors.AsType[*model.InfeasibleError](err)
		switch {
		case err == nil && s.longest(found) < s.radius:
			s.accept(found)
		case infeasible:
			s.bound = trial
		case s.radius-trial < closedRange*s.radius:
			undecided = 0
			stepShare *= 2
		default:
			undecided = trial
		}
	}
}

// nextRadius picks a radius between a lower end and the best one. A warm start tests the
// current plan first, since it is likely to be optimal still.
func (s *solver) nextRadius(step int, lower float64) float64 {
	narrow := s.radius-lower < narrowRange*s.radius
	if (narrow && step%2 == 0) || (s.request.Warm != nil && step == 0) {
		return s.radius * (1 - pcenter.JustUnder)
	}
	return (lower + s.radius) / 2
}
