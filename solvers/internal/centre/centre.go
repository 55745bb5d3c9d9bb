// Package centre minimises the longest assignment, and then the cost, under any other rules.
// With only a limit on the number of sites that is the p-center problem.
//
// It bisects on a radius, which it imposes as max_distance (Minieka 1970). A plan within a
// radius lowers the upper end of the range to its own longest assignment, and a proof that
// there is none raises the lower end, which is the bound. Each step is one solve that stops
// at its first plan. A last solve finds the cheapest plan within the best radius.
package centre

import (
	"errors"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

const (
	// justUnder is the share by which a radius must be below a distance to exclude it despite
	// rounding. Twice that is the finest gap that can be proven.
	justUnder = 1e-8
	finestGap = 2 * justUnder
	// anyGap is a target under which an engine stops at its first plan.
	anyGap = math.MaxFloat32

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

// Engine solves problems of the objective model.WorstDistance.
type Engine struct {
	LeastCost engine.Solver
}

// Support implements engine.Engine.
func (Engine) Support() engine.Support {
	return engine.Support{
		Features: feature.WorstDistanceObjective |
			feature.Rows | feature.PairCosts | feature.SiteCosts | feature.Loads |
			feature.SingleSource | feature.Pin |
			feature.Levels | feature.ManyLevels | feature.Redundancy | feature.UnequalRedundancy,
		WhyNot: map[feature.Set]string{feature.Penalty: "serving nobody would be best"},
	}
}

// Solve implements engine.Solver. The solution's Objective and Bound are distances.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	if request.Warm != nil {
		request.Warm = &model.Warm{} // hints about costs say nothing about reach
	}
	b := &bisection{
		leastCost: e.LeastCost,
		request:   request,
		costs:     distance.NewTariff(request.Problem, distance.NoHandling).Costs(),
	}
	first, err := b.solveWithin(request.Runner, math.Inf(1), anyGap)
	if err != nil {
		return nil, err
	}
	b.accept(first)

	runner := request.Runner.Share(bisectionShare)
	b.narrow(runner)
	stop := progress.StopReason(b.proven(), runner.Stopped())
	if b.radius-b.bound <= finestGap*b.radius {
		b.bound = b.radius
	}

	cheapest, err := b.solveWithin(request.Runner, b.radius, request.Goal.TargetGap)
	if err == nil && cheapest.Objective <= b.best.Objective {
		b.accept(cheapest)
	}
	solution := b.best
	solution.Objective = b.radius
	solution.Bound = min(b.bound, b.radius)
	solution.Stop = stop
	solution.Warm = model.Warm{}
	return solution, nil
}

// bisection is the state of one solve.
type bisection struct {
	leastCost engine.Solver
	request   engine.Request
	costs     distance.Costs

	best   *model.Solution
	radius float64 // the longest assignment of best
	bound  float64 // no plan is within this radius
}

func (b *bisection) proven() bool {
	return b.radius-b.bound <= max(b.request.Goal.TargetGap, finestGap)*b.radius
}

func (b *bisection) accept(s *model.Solution) { b.best, b.radius = s, b.longest(s) }

// narrow bisects until the radius is proven, or no more time would decide a step.
func (b *bisection) narrow(runner par.Runner) {
	undecided := 0.0 // the radii between the bound and this were tried without a verdict
	stepShare := firstStepShare
	for step := 0; !b.proven() && !runner.Stopped() && stepShare <= 1; step++ {
		b.request.Goal.Report(b.radius, b.bound, false)
		trial := b.nextRadius(step, max(b.bound, undecided))
		s, err := b.solveWithin(runner.Share(stepShare), trial, anyGap)
		_, infeasible := errors.AsType[*model.InfeasibleError](err)
		switch {
		case err == nil && b.longest(s) < b.radius:
			b.accept(s)
		case infeasible:
			b.bound = trial
		case b.radius-trial < closedRange*b.radius:
			undecided = 0
			stepShare *= 2
		default:
			undecided = trial
		}
	}
}

// nextRadius picks a radius between a lower end and the best one. A warm start tests the
// current plan first, since it is likely to be optimal still.
func (b *bisection) nextRadius(step int, lower float64) float64 {
	narrow := b.radius-lower < narrowRange*b.radius
	if (narrow && step%2 == 0) || (b.request.Warm != nil && step == 0) {
		return b.radius * (1 - justUnder)
	}
	return (lower + b.radius) / 2
}

// solveWithin minimises cost with no assignment longer than a radius.
func (b *bisection) solveWithin(runner par.Runner, radius, targetGap float64) (*model.Solution, error) {
	limited := *b.request.Problem
	limited.Objective = model.Cost
	limited.Demands = slices.Clone(limited.Demands)
	for j := range limited.Demands {
		limited.Demands[j].MaxDistance = min(limited.Demands[j].MaxDistance, radius)
	}
	goal := b.request.Goal.Subproblem(b.request.Goal.Seed, targetGap)
	return b.leastCost.Solve(engine.Request{Runner: runner, Problem: &limited, Warm: b.request.Warm, Goal: goal})
}

func (b *bisection) longest(s *model.Solution) (length float64) {
	for _, f := range s.Flows {
		length = max(length, b.costs.Pair(f.Facility, f.Demand).Distance)
	}
	return length
}
