// Package capacitated is the engine for problems with limits on load, sizes, redundancy or levels.
//
// This package is only the driver. Package instance states the problem. Package lagrange bounds it, assign and reflow
// find the flows of given sizes, search and relocate choose sizes, branch grows the tree, multilevel does the work of
// a large instance on aggregates of it, and diagnose says why there is no plan. A solve has two stages:
//
//  1. A first plan and a first bound. A large instance gets them from an aggregate. Any other maximises the bound at
//     the root, and rounds its relaxation into plans on the way (root.go).
//  2. closeGap shares the rest of the time between the multilevel method and branch and bound (gap.go, tree.go).
//
// Only the stop depends on the clock, so one thread and one seed always give the same plan.
package capacitated

import (
	"time"

	"siteplan/solvers/internal/capacitated/diagnose"
	"siteplan/solvers/internal/capacitated/instance"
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
	in := instance.NewUnlisted(runner, net, request.Goal.Thresholds(), earlier.instance)
	if err := diagnose.Totals(runner, in); err != nil {
		return nil, err
	}
	s := newSolver(runner, in, request.Goal)
	defer s.close()
	if s.solveMedians(request.Warm) {
		return s.solution(), nil
	}
	s.startedMultilevel = s.startMultilevel(request.Warm)
	if !s.startedMultilevel {
		s.start(s.resume(request.Warm, earlier))
		if !s.hasPlan() {
			if err := diagnose.Flows(runner, in); err != nil {
				return nil, err
			}
		}
		s.ascendAtRoot()
	}
	s.closeGap()
	if !s.hasPlan() && !s.proven() {
		s.searcher.FirstPlan(runner.Untimed(), s.ascent.Fractional()) // any plan beats none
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
