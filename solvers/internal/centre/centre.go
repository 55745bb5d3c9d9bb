// Package centre minimises the longest assignment, and then the cost (the p-center
// problem), under any other rules.
//
// It bisects on a limit on distance. A plan within a limit lowers the top of the
// range to its own longest assignment, and a proof that there is none raises the bound.
package centre

import (
	"errors"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// justUnder is the share by which a limit must be below a distance to exclude it
// despite rounding, and so the finest gap that can be proven.
const justUnder = 1e-8

// Engine minimises cost.
type Engine func(par.Crew, *model.Problem, *model.Warm, progress.Goal) (*model.Solution, error)

// Solve returns a plan whose Objective and Bound are distances.
func Solve(crew par.Crew, p *model.Problem, warm *model.Warm, options model.Options, engine Engine) (*model.Solution, error) {
	// Under this gap an engine stops at its first plan.
	anyPlan := progress.Goal{Options: options}.Subproblem(options.Seed, math.MaxFloat32)
	net := near.NewNetwork(p, func(*model.Facility) float64 { return 0 })
	if warm != nil {
		warm = &model.Warm{} // hints about costs say nothing about reach
	}
	best, err := engine(crew, within(p, math.Inf(1)), warm, anyPlan)
	if err != nil {
		return nil, err
	}
	// Limits between bound and undecided were tried without a verdict.
	worst, bound, undecided := longest(net, best), 0.0, 0.0
	proven := func() bool { return worst-bound <= max(options.TargetGap, 2*justUnder)*worst }
	search, share, stop := crew.Share(0.8), 0.125, model.NoProgress
	for tries := 0; !proven() && !search.Stopped() && share <= 1; tries++ {
		if options.Progress != nil {
			options.Progress(model.Progress{Objective: worst, Bound: bound})
		}
		// Distances are few, so now and then ask whether the best one can be beaten at all.
		floor := max(bound, undecided)
		limit := (floor + worst) / 2
		if worst-floor < worst/50 && tries%2 == 0 || (warm != nil && tries == 0) {
			limit = worst * (1 - justUnder)
		}
		s, err := engine(search.Share(share), within(p, limit), warm, anyPlan)
		_, infeasible := errors.AsType[*model.InfeasibleError](err)
		switch {
		case err == nil && longest(net, s) < worst:
			best, worst = s, longest(net, s)
		case infeasible:
			bound = limit
		case worst-limit < worst/1000:
			undecided, share = 0, share*2
		default:
			undecided = limit
		}
	}
	if proven() {
		stop = model.TargetGap
	} else if search.Stopped() {
		stop = model.TimeLimit
	}
	if worst-bound <= 2*justUnder*worst {
		bound = worst
	}
	options.Progress = nil
	if s, err := engine(crew, within(p, worst), warm, progress.Goal{Options: options}); err == nil && s.Objective <= best.Objective {
		best, worst = s, longest(net, s)
	}
	best.Objective, best.Bound, best.Stop, best.Warm = worst, min(bound, worst), stop, model.Warm{}
	return best, nil
}

// within returns the problem of least cost under a limit on distance.
func within(p *model.Problem, limit float64) *model.Problem {
	limited := *p
	limited.Objective, limited.Demands = model.Cost, slices.Clone(p.Demands)
	for j := range limited.Demands {
		limited.Demands[j].MaxDistance = min(limited.Demands[j].MaxDistance, limit)
	}
	return &limited
}

func longest(net *near.Network, s *model.Solution) (distance float64) {
	for _, f := range s.Flows {
		distance = max(distance, net.Pair(f.Facility, f.Demand).Distance)
	}
	return distance
}
