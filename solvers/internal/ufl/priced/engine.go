// Package priced solves problems without limits on load under side constraints on flows, and under those on sites that
// have a penalty. Each group of such a constraint is a side row,
//
//	least_r <= sum over pairs of a_rij x_ij + sum over sites of b_ri y_i <= most_r,
//
// in which a_rij is 0, 1 or the pair's distance. With a multiplier for each row, the rows become prices on the pairs
// and the sites. What is left is a plain uncapacitated instance, so any bound on that is a bound here. The steps are:
//
//  1. Package ufl solves the problem without those constraints. If its plan keeps them, that is all (engine.go).
//  2. Dual ascent at the prices takes turns with steps of the multipliers (relaxation.go, steps.go). With very many
//     clients most of that is done on a sample (sample.go).
//  3. A local search that sees the rows finds sites that can meet them (search.go), and a linear programme finds their
//     flows (flows.go).
//  4. Branching at the best prices tightens the bound (prover.go).
//
// An iteration takes time linear in the arcs of the neighbour lists. No step branches on the side rows, so a gap can
// remain where a few sites decide a row. A small problem is then handed on.
package priced

import (
	"errors"
	"slices"
	"time"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/progress"
)

const (
	// anyPlan is the gap at which a solve stops with its first plan.
	anyPlan = 1
	// That of the plain problem gets up to roughShare of the time. If it keeps the constraints, the problem is solved
	// to the target in up to plainShare.
	roughShare = 0.1
	plainShare = 0.75
	// A problem of up to handedPairs is handed on if a gap remains, at the latest after ownShare of the time.
	handedPairs = 200_000
	ownShare    = 0.4
	// finishPerDemand is the time that is set aside for the flows of the last plan.
	finishPerDemand = 2 * time.Microsecond
)

// Engine implements engine.Engine.
type Engine struct {
	// Plain solves problems without limits on load and without priced constraints.
	Plain engine.Engine
	// Otherwise takes every rule. It gets the smallest problems, those that do not suit pricing, and those that it
	// leaves without a verdict.
	Otherwise engine.Solver
}

// Support implements engine.Engine.
func (e Engine) Support() engine.Support {
	support := e.Plain.Support()
	support.Features |= feature.FlowConstraint | feature.SoftConstraint
	return support
}

// Solve implements engine.Solver.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	p := request.Problem
	plain := *p
	plain.SideConstraints = slices.DeleteFunc(slices.Clone(p.SideConstraints), func(c model.SideConstraint) bool {
		return isPriced(&c)
	})
	if len(plain.SideConstraints) == len(p.SideConstraints) {
		return e.Plain.Solve(request)
	}
	pairs := len(p.Facilities) * len(p.Demands)
	if pairs <= request.Goal.Thresholds().PricedPairs {
		return e.Otherwise.Solve(request)
	}
	s, suits := newSides(p)
	if !suits {
		return e.Otherwise.Solve(request)
	}
	request.Goal.Thresholds().Took(model.PricedFlows)
	own := request
	if pairs <= handedPairs {
		own.Runner = request.Runner.Share(ownShare)
	}
	solution, err := (&attempt{Request: own, engine: e.Plain, plain: &plain, sides: s}).solve()
	unplanned := errors.Is(err, model.ErrNoPlan)
	unproven := err == nil && solution.Stop != model.TargetGap && pairs <= handedPairs
	if (unplanned || unproven) && !request.Runner.Stopped() {
		return engine.Continue(e.Otherwise, request, solution)
	}
	return solution, err
}

// attempt is one solve by pricing.
type attempt struct {
	engine.Request
	// engine solves plain, which is the problem without the sides.
	engine engine.Solver
	plain  *model.Problem
	sides  *sides
	net    *network.Network

	// relaxed is the last solution of the plain problem. kept is the best of them that violates no side row, or nil.
	relaxed, kept *model.Solution
	bound         float64
}

func (a *attempt) solve() (*model.Solution, error) {
	a.net = network.New(a.plain)
	if m := memoryOf(a.Warm, a.sides); m != nil && a.Problem.Current != nil {
		return a.resume(m)
	}
	if err := a.solvePlain(roughShare, anyPlan, a.Warm); err != nil {
		return nil, err
	}
	if a.kept != nil && !a.keptIsProven() {
		warm := a.relaxed.Warm
		a.relaxed.Warm.Index = nil
		if err := a.solvePlain(plainShare, a.Goal.TargetGap, &warm); err != nil {
			return nil, err
		}
	}
	if a.kept != nil && (a.keptIsProven() || (a.kept == a.relaxed && a.kept.Stop == model.NoProgress)) {
		return a.finished(a.kept, a.bound), nil
	}
	a.relaxed.Warm.Index = nil
	s := a.newSolver(newFormulation(a.net, a.sides), a.sitesOf(a.relaxed), a.relaxed.Objective)
	sampled := s.startFromSample(a.relaxed)
	if !sampled {
		s.relaxation.chooseMembers(nil, s.rng)
	}
	s.optimise(sampled)
	return a.outcome(s)
}

// resume solves from the current plan and an earlier solve's memory.
func (a *attempt) resume(m *memory) (*model.Solution, error) {
	form, plan := newFormulation(a.net, a.sides), make([]bool, len(a.net.Sites))
	for _, i := range a.Problem.Current.Open {
		plan[i] = true
	}
	if !form.allows(plan) || !form.reaches(plan) {
		if err := a.solvePlain(roughShare, anyPlan, &model.Warm{}); err != nil {
			return nil, err
		}
		plan = a.sitesOf(a.relaxed)
	}
	s := a.newSolver(form, plan, m.Cost)
	s.resume(m, a.Warm.Multipliers)
	s.optimise(true)
	return a.outcome(s)
}

func (a *attempt) newSolver(form *formulation, plan []bool, cost float64) *solver {
	runner := a.Runner.Reserve(finishPerDemand * time.Duration(len(a.Problem.Demands)))
	s := newSolver(runner, a.Goal, form, plan, cost)
	if s.bound = a.bound; a.kept != nil {
		s.cost = a.kept.Objective
	}
	return s
}

// solvePlain solves the plain problem in a share of the time, or in all of it if there is no verdict by then.
func (a *attempt) solvePlain(share, gap float64, warm *model.Warm) error {
	request := engine.Request{Runner: a.Runner.Share(share), Problem: a.plain, Warm: warm}
	request.Goal = a.Goal.Subproblem(a.Goal.Seed, gap)
	request.Goal.Revenue, request.Goal.Start = a.Goal.Revenue, a.Goal.Start
	if a.relaxed != nil {
		request.Goal.Start = engine.SitesOf(a.relaxed)
	}
	solution, err := a.engine.Solve(request)
	if errors.Is(err, model.ErrNoPlan) && request.Runner.Stopped() && !a.Runner.Stopped() {
		request.Runner, request.Warm = a.Runner, nil
		solution, err = a.engine.Solve(request)
	}
	if err != nil {
		return err
	}
	a.relaxed, a.bound = solution, max(a.bound, solution.Bound)
	if a.keepsSides(solution) && (a.kept == nil || solution.Objective <= a.kept.Objective) {
		a.kept = solution
	}
	if a.kept != nil {
		a.Goal.Report(a.kept.Objective, a.bound, false)
	}
	return nil
}

func (a *attempt) keepsSides(solution *model.Solution) bool {
	values := make([]float64, len(a.sides.rows))
	for _, opening := range solution.Open {
		a.sides.addSite(values, int(opening.Facility), 1)
	}
	for _, f := range solution.Flows {
		length := a.net.Costs.Pair(f.Facility, f.Demand).Distance
		a.sides.add(values, a.sides.kindOf(f.Facility, f.Demand, length), length, f.Quantity)
	}
	penalties, feasible := a.sides.judge(values)
	return feasible && penalties == 0
}

func (a *attempt) keptIsProven() bool { return a.bound >= a.Goal.Cutoff(a.kept.Objective, false) }

func (a *attempt) sitesOf(solution *model.Solution) []bool {
	plan := make([]bool, len(a.net.Sites))
	for _, opening := range solution.Open {
		plan[opening.Facility] = true
	}
	return plan
}

// outcome returns the best plan of a solver or of the plain problem, or why there is none.
func (a *attempt) outcome(s *solver) (*model.Solution, error) {
	solution := a.kept
	switch {
	case s.best != nil:
		solution = s.best.solution()
		solution.Warm = s.warmStart()
	case a.kept != nil:
		solution.Warm.Index = nil
	case s.proven():
		return nil, s.conflict()
	default:
		return nil, model.ErrNoPlan
	}
	solution.Bound = min(solution.Objective, s.form.roundedUp(s.bound))
	solution.Stop = progress.StopReason(s.proven(), s.runner.Stopped())
	return solution, nil
}

func (a *attempt) finished(solution *model.Solution, bound float64) *model.Solution {
	solution.Bound = min(solution.Objective, bound)
	solution.Stop = progress.StopReason(a.keptIsProven(), false)
	return solution
}

// conflict words the verdict that there is no plan. The proof needs only the constraints that have a multiplier.
func (s *solver) conflict() error {
	var ids []string
	for k, r := range s.form.sides.rows {
		if r.hard() && s.relaxation.prices.multipliers[k] != 0 && !slices.Contains(ids, r.id) {
			ids = append(ids, r.id)
		}
	}
	return model.Infeasible("no plan meets the side constraints %s together with the other rules. "+
		"Loosen one, or give it a penalty to see how near a plan can come",
		model.Names(len(ids), func(k int) string { return ids[k] }))
}
