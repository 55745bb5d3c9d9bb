// Package cover is the engine for problems that are set covers.
//
// A problem without limits on load is one if serving a demand costs nothing wherever it is allowed, every demand must
// be served, and no constraint row binds. A site is then the set of the demands that it reaches, by a lane or within
// max_distance, and the cheapest plan is the cheapest cover.
//
// No column says so, and so the engine recognises it. It states the cover (formulation.go), solves it with
// package setcover, and assigns the demands (solution.go). It hands every other problem on.
package cover

import (
	"slices"
	"time"

	"siteplan/solvers/internal/cover/setcover"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/screen"
)

const (
	// finishPerDemand is the time that is set aside to assign a demand after the search.
	finishPerDemand = 1500 * time.Nanosecond
	// proofShare is the share of the work that goes to the bound once its ascent has converged.
	proofShare = 0.25
	// coldPatience multiplies the work after which a cold solve may count as stalled. Costs fall in rare, whole
	// steps here, so a long stretch without one says less than it does in other engines.
	coldPatience = 8
)

// Engine implements engine.Engine.
type Engine struct {
	// Otherwise solves the problems that are no set covers. It must be an engine without limits on load.
	Otherwise engine.Engine
}

// Support implements engine.Engine.
func (e Engine) Support() engine.Support { return e.Otherwise.Support() }

// Solve implements engine.Solver.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	if !network.OnlySitesCost(request.Problem) {
		return e.Otherwise.Solve(request)
	}
	net := network.New(request.Problem)
	if err := screen.Rules(net); err != nil {
		return nil, err
	}
	form, isCover := formulate(request.Runner.Untimed(), net, request.Goal.Thresholds().CoverPairs)
	if !isCover {
		return e.Otherwise.Solve(request)
	}
	runner := request.Runner.Reserve(finishPerDemand * time.Duration(len(net.Demands)))
	found := search(runner, form, request)
	solution := form.solution(runner.Untimed(), form.in.Prefer(found.cover, form.current))
	solution.Bound = min(solution.Objective, form.constant+found.bound)
	solution.Stop = found.stop
	solution.Warm.Index = &index{in: form.in, bound: found.bound}
	return solution, nil
}

// outcome is what a search found, in the terms of a formulation's instance.
type outcome struct {
	cover []int32
	bound float64
	stop  model.StopReason
}

// search improves a cover and a bound until they meet, time is up or the gap stops shrinking.
func search(runner par.Runner, form *formulation, request engine.Request) outcome {
	goal := request.Goal
	options := setcover.Options{Seed: goal.Seed, ProofShare: proofShare, Start: form.setsOf(goal.Start)}
	stallWork := coldPatience * goal.Thresholds().StallWork
	if request.Warm != nil && form.net.HasCurrentPlan {
		stallWork = goal.Thresholds().StallWork
		if goal.Start == nil {
			options.Start = form.current
		}
	}
	inherited := inheritedBound(request.Warm, form.in)
	solver := setcover.NewSolver(runner, form.in, options)
	schedule := progress.NewSchedule(solver.Work(), solver.Cost(), stallWork)
	for {
		coverBound := max(inherited, solver.Bound())
		cost, bound := form.constant+solver.Cost(), form.constant+coverBound
		goal.Report(cost, bound, false)
		cutoff := goal.Cutoff(cost, false)
		schedule.Record(solver.Work(), cutoff-bound)
		proven := bound >= cutoff
		if proven || runner.Stopped() || schedule.Stalled(cost, bound) || !solver.Round() {
			stop := progress.StopReason(proven, runner.Stopped())
			return outcome{cover: solver.Cover(), bound: coverBound, stop: stop}
		}
	}
}

// index is what one solve leaves for the next in the same process. Most changes, such as those of a quantity, leave
// the set cover as it is, and its bound then still holds.
type index struct {
	in    *setcover.Instance
	bound float64
}

// Bytes implements model.Index.
func (x *index) Bytes() int64 { return x.in.Bytes() }

// inheritedBound returns an earlier solve's bound if that was for the same instance, and otherwise 0.
func inheritedBound(warm *model.Warm, in *setcover.Instance) float64 {
	if warm == nil {
		return 0
	}
	earlier, ok := warm.Index.(*index)
	if ok && slices.Equal(earlier.in.Costs, in.Costs) && slices.EqualFunc(earlier.in.SetsOf, in.SetsOf, slices.Equal) {
		return earlier.bound
	}
	return 0
}
