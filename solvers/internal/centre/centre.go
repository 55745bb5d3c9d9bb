// Package centre minimises the longest assignment, and then the cost, under any other rules.
//
// It first shortens that radius. With only a limit on the number of sites this is the p-center problem, which has a
// method of its own (covering.go). Under other rules it is a bisection over solves of least cost (bisection.go). A last
// solve then finds the cheapest plan within the best radius. A side constraint with a penalty rules out no plan, so it
// counts only in that solve.
package centre

import (
	"math"
	"slices"
	"time"

	"siteplan/solvers/internal/centre/pcenter"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/par"
)

const (
	// finestGap is the finest gap that can be proven.
	finestGap = 2 * pcenter.JustUnder
	// anyGap is a target under which an engine stops at its first plan.
	anyGap = math.MaxFloat32
	// A solve that stops at the deadline has this long to hand over its plan.
	leastSlack     = 100 * time.Millisecond
	slackPerDemand = 2 * time.Microsecond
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
			feature.Levels | feature.ManyLevels | feature.Redundancy | feature.UnequalRedundancy |
			feature.DistancePower | feature.Roads | feature.ShipsDirect |
			feature.Orders | feature.FacilityProducts | feature.ProductLanes | feature.ManyPeriods | feature.SameSites |
			feature.FlowConstraint | feature.SoftConstraint | feature.SpareCopies,
		WhyNot: map[feature.Set]string{feature.Penalty: "serving nobody would be best"},
	}
}

// Solve implements engine.Solver. The solution's Objective and Bound are distances.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	s := &solver{
		leastCost: e.LeastCost,
		request:   request,
		costs:     distance.NewTariff(request.Problem, distance.NoHandling).Costs(),
	}
	shorten := s.bisect
	if isPCenter(request.Problem) {
		shorten = s.cover
	}
	if err := shorten(); err != nil {
		return nil, err
	}

	cheapest, err := s.solveWithin(request.Runner, s.radius, request.Goal.TargetGap)
	switch {
	case err == nil && (s.best == nil || cheapest.Objective <= s.best.Objective):
		s.accept(cheapest)
	case s.best == nil:
		return nil, err
	}
	if s.radius-s.bound <= finestGap*s.radius {
		s.bound = s.radius
	}
	solution := s.best
	solution.Objective = s.radius
	solution.Bound = min(s.bound, s.radius)
	solution.Stop = s.stop
	solution.Warm = model.Warm{Index: s.index}
	return solution, nil
}

// solver is the state of one solve.
type solver struct {
	leastCost engine.Solver
	request   engine.Request
	costs     distance.Costs

	// The best plan is either a whole solution or only its sites. The other of the two is nil.
	best   *model.Solution
	sites  []int32
	radius float64 // the longest assignment of that plan
	bound  float64 // no plan has a shorter one
	stop   model.StopReason
	// index is what the next solve can inherit, or nil.
	index model.Index
}

func (s *solver) proven() bool {
	return s.radius-s.bound <= max(s.request.Goal.TargetGap, finestGap)*s.radius
}

func (s *solver) accept(found *model.Solution) { s.best, s.radius = found, s.longest(found) }

// solveWithin minimises cost with no assignment longer than a radius.
func (s *solver) solveWithin(runner par.Runner, radius, targetGap float64) (*model.Solution, error) {
	limited := *s.request.Problem
	limited.Objective = model.Cost
	limited.Demands = slices.Clone(limited.Demands)
	for j := range limited.Demands {
		limited.Demands[j].MaxDistance = min(limited.Demands[j].MaxDistance, radius)
	}
	goal := s.request.Goal.Subproblem(s.request.Goal.Seed, targetGap)
	goal.Start = s.sites
	request := engine.Request{Runner: runner, Problem: &limited, Goal: goal}
	if s.request.Warm != nil {
		request.Warm = &model.Warm{} // its hints are not about costs
	}
	if s.best != nil {
		// An engine finishes its first plan past the deadline, which is not worth it once there is one.
		slack := leastSlack + slackPerDemand*time.Duration(len(limited.Demands))
		firm, release := runner.Firm(s.request.Runner, slack)
		defer release()
		request.Runner = firm
	}
	return engine.SolveUnlessCancelled(s.leastCost, request)
}

func (s *solver) longest(solution *model.Solution) (length float64) {
	for _, f := range solution.Flows {
		length = max(length, s.costs.Pair(f.Facility, f.Demand).Distance)
	}
	return length
}
