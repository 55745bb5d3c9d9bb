// Package conflict says why a problem with side constraints, products or periods has no plan, whichever engine
// solves it. It knows the engines only as an engine.Solver.
//
//  1. The screens of package screen come first.
//  2. Once a problem is proven infeasible, a deletion filter drops each rule without which it still is (Chinneck and
//     Dravnieks). It also narrows the conflict to one period, and to as few groups as bisection finds.
//  3. An elastic solve, in which only missing one of the limits that are left costs anything, gives the nearest value
//     that can be reached.
//  4. A solve that is slow to find a plan is joined by an elastic solve of all the side constraints (rescue.go).
//     Its bound may prove that there is no plan, and its plan shows which constraint is in the way.
//
// A rule is dropped only on a proof. So the rules that are named always conflict, and a lack of time only leaves more.
package conflict

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/screen"
)

const (
	// quickPairs is the number of pairs of a site and an order up to which all screens come before the solve.
	quickPairs = 2_000_000
	// A diagnosis takes at most leastPatience, plus patience times the time that the verdict took.
	leastPatience = 10 * time.Second
	patience      = 3
)

// Solver is an engine.Solver that gives the reasons for having no plan.
type Solver struct {
	// Engines solve the problem, and LeastCost its variants, which all have the objective model.Cost.
	Engines   engine.Dispatcher
	LeastCost engine.Solver
}

// Solve implements engine.Solver. An error that matches model.ErrNoPlan may say more than that.
func (s Solver) Solve(request engine.Request) (*model.Solution, error) {
	p, started := request.Problem, time.Now()
	if !hasHardConstraints(p) && !isNetwork(p) {
		return s.Engines.Solve(request)
	}
	chosen, err := s.Engines.Choose(p)
	if err != nil {
		return nil, err
	}
	if err := screens(request.Runner.Untimed(), p, isQuick(p)); err != nil {
		return nil, err
	}
	d := diagnosis{leastCost: s.LeastCost, goal: request.Goal, hard: withOneSidedLimits(p)}
	r := rescue{diagnosis: d}
	solution, verdict := r.accompany(chosen, request)
	if verdict == nil || (!isProof(verdict) && !errors.Is(verdict, model.ErrNoPlan)) {
		return solution, verdict
	}
	if r.screened != nil {
		return nil, r.screened
	}
	if plan := r.plan(); plan != nil && p.Objective != model.Dispersion {
		request.Problem, request.Warm = engine.StartingFrom(p, plan), &model.Warm{}
		return chosen.Solve(request)
	}
	runner, elapsed := request.Runner, time.Since(started)
	if spare := request.Goal.TimeLimit - elapsed - leastPatience - patience*elapsed; spare > 0 {
		runner = runner.ReserveAll(spare)
	}
	if !isQuick(p) && !runner.Stopped() {
		if err := screens(runner.Share(screenShare), p, true); err != nil {
			return nil, err
		}
	}
	switch {
	case p.Objective == model.Dispersion && isProof(verdict) && !isProof(d.try(runner, d.hard)):
		return nil, verdict // it calls for sites that the rules alone may not
	case r.refuted:
		return nil, d.explainProof(runner, r.finding())
	default:
		return nil, cmp.Or(r.finding(), verdict)
	}
}

func isQuick(p *model.Problem) bool {
	return int64(len(p.Facilities))*int64(max(len(p.Demands), len(p.Orders))) <= quickPairs
}

func isProof(err error) bool {
	_, proven := errors.AsType[*model.InfeasibleError](err)
	return proven
}

func hasHardConstraints(p *model.Problem) bool {
	return slices.ContainsFunc(p.SideConstraints, func(c model.SideConstraint) bool { return screen.Holds(&c) })
}

// isNetwork reports whether a problem may go to an engine that gives no reasons of its own.
func isNetwork(p *model.Problem) bool {
	shipsDirect := func(f model.Facility) bool { return f.ShipsDirect && f.Level > 1 }
	needsFlows := func(c model.SideConstraint) bool { return !screen.Holds(&c) || !network.OnSites(&c) }
	return model.HasOrders(p) || slices.ContainsFunc(p.Facilities, shipsDirect) ||
		slices.ContainsFunc(p.SideConstraints, needsFlows)
}

// screens runs the screens that take linear time and, if it is thorough, those that look at pairs.
func screens(runner par.Runner, p *model.Problem, thorough bool) error {
	if err := screen.Constraints(p); err != nil || !isNetwork(p) {
		return err
	}
	if err := screen.Products(p); err != nil || !thorough {
		return err
	}
	return screen.Orders(runner, flowsOf(p))
}

// flowsOf returns a problem's network without its spacing, whose rows can be very many.
func flowsOf(p *model.Problem) *supply.Network {
	unspaced := *p
	unspaced.MinSpacing = 0
	return supply.New(&unspaced)
}

var inf = math.Inf(1)
