// Package capacitated is the engine for problems with limits on load, sizes, redundancy or levels.
//
// This package is only the driver. Package instance states the problem. Package lagrange bounds it, assign and reflow
// find the flows of given sizes, search and relocate choose sizes, branch grows the tree, multilevel does the work of
// a large instance on aggregates of it, and diagnose says why there is no plan. Package median is a whole method of its
// own for p-median problems, and runs first where it suits (median.go). The general method has two stages:
//
//  1. A first plan and a first bound. A large instance gets them from an aggregate. Any other maximises the bound at
//     the root, and rounds its relaxation into plans on the way (root.go).
//  2. closeGap shares the rest of the time between the multilevel method and branch and bound (gap.go, tree.go).
//
// Whichever method proved the bound leaves its multipliers and its tree for the next solve (state.go).
//
// Only the stop depends on the clock, so one thread and one seed always give the same plan.
package capacitated

import (
	"time"

	"siteplan/solvers/internal/capacitated/diagnose"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/median"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/screen"
)

// finishPerDemand is the time that is set aside for each demand after the search.
const finishPerDemand = 1500 * time.Nanosecond

// Engine implements engine.Engine.
type Engine struct{}

// Support implements engine.Engine.
func (Engine) Support() engine.Support {
	return engine.Support{
		Features: feature.CostObjective |
			feature.Rows | feature.PairCosts | feature.SiteCosts | feature.Loads |
			feature.SingleSource | feature.Penalty | feature.Pin |
			feature.Levels | feature.ManyLevels | feature.Redundancy | feature.UnequalRedundancy,
	}
}

// Solve implements engine.Solver.
func (Engine) Solve(request engine.Request) (*model.Solution, error) {
	net := network.New(request.Problem)
	if err := screen.Rules(net); err != nil {
		return nil, err
	}
	return solveNetwork(net, request)
}

func solveNetwork(net *network.Network, request engine.Request) (*model.Solution, error) {
	runner := request.Runner.Reserve(finishPerDemand * time.Duration(len(net.Demands)))
	earlier := indexOf(request.Warm)
	var in *instance.Instance
	var stored state
	runner.Do(
		func() { in = instance.NewUnlisted(runner, net, request.Goal.Thresholds(), earlier.instance) },
		func() { stored = readState(request.Warm) },
	)
	if err := diagnose.Totals(runner, in); err != nil {
		return nil, err
	}
	s := newSolver(runner, in, request.Goal)
	defer s.close()
	stored = s.match(stored)
	// Only one method works past the deadline for a first plan.
	triesMedians := median.Suits(in)
	if triesMedians && s.solveMedians(request.Warm != nil, stored) {
		return s.solution(), nil
	}
	s.startedMultilevel = (s.hasPlan() || !triesMedians) && s.startMultilevel(request.Warm != nil, stored)
	if !s.startedMultilevel {
		s.start(s.resume(request.Warm, earlier, stored))
		if !s.hasPlan() {
			if err := diagnose.Flows(runner, in); err != nil {
				return nil, err
			}
		}
		s.goOnFromRoot()
	}
	s.closeGap()
	if !s.hasPlan() && !s.proven() {
		if !triesMedians {
			runner = runner.Untimed() // any plan beats none
		}
		s.searcher.FirstPlan(runner, s.ascent.Fractional())
	}
	switch {
	case s.hasPlan():
		return s.solution(), nil
	case s.proven():
		return nil, diagnose.Exhausted(in)
	default:
		return nil, model.ErrNoPlan
	}
}
