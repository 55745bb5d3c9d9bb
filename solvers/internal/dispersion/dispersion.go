// Package dispersion maximises the least distance between two open level-1 sites, under any other rules.
//
// It first chooses min_open sites as if there were no rule but their statuses. That is the p-dispersion problem
// (spread.go), and its bound holds under the other rules too. A solve of least cost with just those sites then gives
// the flows. If they break a rule, it bisects on min_spacing over solves of least cost (bisection.go).
package dispersion

import (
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
	// finestGap is the finest gap that can be proven, with distances in single precision.
	finestGap = 5e-7
	// spreadShare is the share of the time for the choice of sites, where other rules may reject it.
	spreadShare = 0.4
	// flowShare is the share that is otherwise left for their flows.
	flowShare = 0.05
)

// Engine solves problems of the objective model.Dispersion.
type Engine struct {
	LeastCost engine.Solver
}

// harmless are the features under which any choice of min_open sites has a plan.
const harmless = feature.DispersionObjective | feature.MinOpen | feature.MaxOpen | feature.RequiredSite |
	feature.FixedCost | feature.StartupCost | feature.ShutdownCost | feature.Penalty | feature.Roads |
	feature.Circuity | feature.FacilityCostFactor | feature.DemandCostFactor | feature.DistancePower

// Support implements engine.Engine.
func (Engine) Support() engine.Support {
	const noCosts = "costs play no part in the choice of sites"
	return engine.Support{
		Features: feature.DispersionObjective |
			feature.Rows | feature.PairCosts | feature.SiteCosts.Without(feature.SiteChangeCost) | feature.Loads |
			feature.SingleSource | feature.Penalty | feature.Pin |
			feature.Levels | feature.ManyLevels | feature.Redundancy | feature.UnequalRedundancy |
			feature.Roads | feature.ShipsDirect | feature.Orders | feature.FacilityProducts | feature.ProductLanes |
			feature.FlowConstraint | feature.SpareCopies,
		WhyNot: map[feature.Set]string{
			feature.SiteChangeCost: noCosts + "; max_site_changes does",
			feature.SoftConstraint: noCosts,
			feature.ManyPeriods:    "it chooses one set of sites",
		},
	}
}

// solver is the state of one solve.
type solver struct {
	leastCost engine.Solver
	request   engine.Request
	spacing   *distance.Spacing
	gap       float64

	best  *model.Solution
	value float64 // the least distance in that plan
	bound float64 // no plan has a larger one
}

// Solve implements engine.Solver. The solution's Objective and Bound are distances.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	p := request.Problem
	s := &solver{
		leastCost: e.LeastCost,
		request:   request,
		spacing:   distance.NewSpacing(p),
		gap:       max(request.Goal.TargetGap, finestGap),
		bound:     math.Inf(1),
	}
	runner := request.Runner.Share(1 - flowShare)
	if feature.Of(p).Used.Without(harmless) != 0 {
		runner = request.Runner.Share(spreadShare)
	}
	sites, state, err := s.spread(runner)
	if err != nil {
		return nil, err
	}
	if sites == nil || !s.open(sites) {
		if err := s.bisect(); err != nil {
			return nil, err
		}
	}
	if math.IsInf(s.value, 1) {
		return nil, &model.UnsupportedError{Reason: `objective "dispersion" has no value here, since there is ` +
			"a plan in which no two open sites have a route or a distance between them"}
	}
	if s.bound-s.value <= finestGap*s.value {
		s.bound = s.value
	}
	solution := s.best
	solution.Objective, solution.Bound, solution.Algorithm = s.value, min(s.bound, math.MaxFloat32), "dispersion"
	solution.Stop = progress.StopReason(s.proven(), runner.Stopped())
	solution.Warm = model.Warm{State: state}
	return solution, nil
}

func (s *solver) proven() bool { return s.value >= s.bound || s.bound-s.value <= s.gap*s.value }

// open looks for a plan with exactly some level-1 sites, and reports whether there is one.
func (s *solver) open(sites []int32) bool {
	p := *s.request.Problem
	p.Facilities = slices.Clone(p.Facilities)
	for i := range p.Facilities {
		if f := &p.Facilities[i]; f.Level == 1 {
			f.Status = model.Excluded
		}
	}
	for _, i := range sites {
		p.Facilities[i].Status = model.Required
	}
	found, err := s.solveForCost(s.request.Runner.Share(0.5), p, s.request.Goal.TargetGap)
	if err == nil {
		s.offer(found)
	}
	return err == nil
}

func (s *solver) solveForCost(runner par.Runner, p model.Problem, targetGap float64) (*model.Solution, error) {
	p.Objective = model.Cost
	goal := s.request.Goal.Subproblem(s.request.Goal.Seed, targetGap)
	return engine.SolveUnlessCancelled(s.leastCost, engine.Request{Runner: runner, Problem: &p, Goal: goal})
}

// offer keeps a plan if it is the first, or better than the best.
func (s *solver) offer(found *model.Solution) {
	if value := s.leastDistance(s.servingSites(found)); s.best == nil || value > s.value {
		s.best, s.value = found, value
	}
}

// servingSites returns the open sites of level 1.
func (s *solver) servingSites(plan *model.Solution) (sites []int32) {
	for _, o := range plan.Open {
		if s.request.Problem.Facilities[o.Facility].Level == 1 {
			sites = append(sites, o.Facility)
		}
	}
	return sites
}

func (s *solver) leastDistance(sites []int32) float64 {
	least := math.Inf(1)
	for k, a := range sites {
		least = min(least, s.distanceTo(a, sites[:k]))
	}
	return least
}

// distanceTo returns the distance from a site to the nearest of some others.
func (s *solver) distanceTo(site int32, others []int32) float64 {
	least := math.Inf(1)
	for _, other := range others {
		least = min(least, s.spacing.Between(site, other))
	}
	return least
}

func (s *solver) report(value, bound float64) {
	if tell := s.request.Goal.Progress; tell != nil && !math.IsInf(bound, 1) {
		tell(model.Progress{Objective: value, Bound: max(value, bound)})
	}
}
