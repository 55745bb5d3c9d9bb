// Package orders reduces plain products and periods to problems without them, which the fast engines take. Each
// reduction is exact, so a bound for the result is one for the problem.
//
//   - Orders become demands, with volume, cost_factor and weight folded into their quantities and factors. Those of one
//     demand that must go together, or that an optimal plan serves alike, become one (demands.go).
//   - Periods that no startup or shutdown ties together are solved one by one.
//   - Under same_sites and without limits on load, the orders of all periods are the demands of one problem.
//
// A problem that none of that suits (reduce.go) is handed on. A reduction takes linear time.
package orders

import (
	"errors"
	"slices"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

const (
	// Several periods first get a plan each, to roughGap and in up to roughShare of the time.
	roughGap   = 0.05
	roughShare = 0.5
	// A problem of up to handedPairs of an order and a site is handed on if a gap remains, at the latest after ownShare
	// of the time.
	handedPairs = 20_000
	ownShare    = 0.5
)

// Engine implements engine.Engine.
type Engine struct {
	// Plain solves problems without orders. It gets only those that it supports.
	Plain     engine.Dispatcher
	Otherwise engine.Engine
}

// Support implements engine.Engine.
func (e Engine) Support() engine.Support { return e.Otherwise.Support() }

// Solve implements engine.Solver.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	p := request.Problem
	parts := reduce(request.Runner, p)
	unsupported := func(one *part) bool {
		_, err := e.Plain.Choose(one.problem)
		return err != nil
	}
	if parts == nil || slices.ContainsFunc(parts, unsupported) {
		return e.Otherwise.Solve(request)
	}
	request.Goal.Thresholds().Took(model.ReducedOrders)
	s := &solver{Request: request, plain: e.Plain, parts: parts}
	small := len(p.Orders)*len(p.Facilities) <= handedPairs
	if small {
		s.Runner = request.Runner.Share(ownShare)
	}
	solution, err := s.solve()
	unproven := err == nil && small && solution.Stop != model.TargetGap
	if (errors.Is(err, model.ErrNoPlan) || unproven) && !request.Runner.Stopped() {
		return engine.Continue(e.Otherwise, request, solution)
	}
	return solution, err
}

// solver is the state of one solve.
type solver struct {
	engine.Request
	plain engine.Solver
	parts []*part
}

func (s *solver) solve() (*model.Solution, error) {
	runner, gap := s.Runner, s.Goal.TargetGap
	if len(s.parts) > 1 {
		runner, gap = s.Runner.Share(roughShare), max(roughGap, gap)
	}
	warm := warmStarts(s.Warm, s.parts)
	for k, one := range s.parts {
		request := s.requestFor(one, runner.Share(1/float64(len(s.parts)-k)), gap)
		request.Warm, request.Goal.Start = warm[k], s.Goal.Start
		solution, err := s.plain.Solve(request)
		if errors.Is(err, model.ErrNoPlan) && request.Runner.Stopped() && !s.Runner.Stopped() {
			request.Runner, request.Warm = s.Runner, nil
			solution, err = s.plain.Solve(request)
		}
		if err != nil {
			return nil, s.inPeriod(one, err)
		}
		one.solution = solution
		one.reached = model.Progress{Objective: solution.Objective, Bound: solution.Bound}
	}
	s.report()
	if len(s.parts) > 1 {
		s.improve()
	}
	return s.solution(), nil
}

// improve shares the rest of the time between the parts that are not within the target gap.
func (s *solver) improve() {
	open := slices.DeleteFunc(slices.Clone(s.parts), func(one *part) bool {
		cutoff := s.goalOf(one, s.Goal.TargetGap).Cutoff(one.solution.Objective, false)
		return one.scale == 0 || one.solution.Bound >= cutoff
	})
	for k, one := range open {
		if s.proven() || s.Runner.Stopped() {
			return
		}
		request := s.requestFor(one, s.Runner.Share(1/float64(len(open)-k)), s.Goal.TargetGap)
		before := one.solution
		request.Problem, request.Warm = engine.StartingFrom(one.problem, before), new(before.Warm)
		before.Warm.Index = nil
		// There is a plan, so nothing may work past the time limit.
		var release func()
		request.Runner, release = request.Runner.Firm(s.Runner, engine.HandoverSlack)
		after, err := engine.SolveUnlessCancelled(s.plain, request)
		release()
		if err == nil {
			bound := max(before.Bound, after.Bound)
			if after.Objective <= before.Objective {
				one.solution = after
			}
			one.solution.Bound, one.solution.Stop = min(bound, one.solution.Objective), after.Stop
		}
		one.reached = model.Progress{Objective: one.solution.Objective, Bound: one.solution.Bound}
	}
}

func (s *solver) goalOf(one *part, gap float64) progress.Goal {
	goal := s.Goal.Subproblem(s.Goal.Seed, gap)
	if s.Goal.Revenue != 0 && one.scale > 0 {
		goal.Revenue = one.revenue / one.scale
	}
	return goal
}

func (s *solver) requestFor(one *part, runner par.Runner, gap float64) engine.Request {
	request := engine.Request{Runner: runner, Problem: one.problem, Goal: s.goalOf(one, gap)}
	request.Goal.Progress = func(at model.Progress) {
		one.reached.Objective = min(one.reached.Objective, at.Objective)
		one.reached.Bound = max(one.reached.Bound, at.Bound)
		s.report()
	}
	return request
}

// total adds up what the parts have reached. It reports false until each has a plan.
func (s *solver) total() (sum model.Progress, planned bool) {
	for _, one := range s.parts {
		if one.reached.Objective == unplanned.Objective {
			return sum, false
		}
		sum.Objective += one.scale * one.reached.Objective
		sum.Bound += one.scale * one.reached.Bound
	}
	return sum, true
}

func (s *solver) report() {
	if sum, planned := s.total(); planned {
		s.Goal.Report(sum.Objective, sum.Bound, false)
	}
}

func (s *solver) proven() bool {
	sum, _ := s.total()
	return sum.Bound >= s.Goal.Cutoff(sum.Objective, false)
}

// inPeriod adds the period to a verdict on one of several.
func (s *solver) inPeriod(one *part, err error) error {
	if verdict, proven := errors.AsType[*model.InfeasibleError](err); proven && len(s.parts) > 1 {
		return model.Infeasible("in period %q, %s", s.Problem.Periods[one.first].Name, verdict)
	}
	return err
}

func (s *solver) solution() *model.Solution {
	sum, _ := s.total()
	first := s.parts[0].solution
	whole := &model.Solution{Objective: sum.Objective, Bound: sum.Bound, Algorithm: first.Algorithm, Stop: first.Stop}
	whole.Flows = make([]model.Flow, 0, len(s.Problem.Orders))
	timedOut := false
	for _, one := range s.parts {
		one.lift(whole)
		timedOut = timedOut || one.solution.Stop == model.TimeLimit
	}
	if len(s.parts) > 1 {
		whole.Stop = progress.StopReason(s.proven(), timedOut || s.Runner.Stopped())
	}
	whole.Warm = warmStartOf(s.parts)
	return whole
}
