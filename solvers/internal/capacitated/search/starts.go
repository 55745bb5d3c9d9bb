package search

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// The failures in a row that end a descent, by where it starts.
const (
	rootFailures = 8
	nodeFailures = 5
)

const (
	// nearIncumbent is the share within which a node's rounding must come to be worth a descent.
	nearIncumbent = 0.002
	// mostExtraSites is how many sites are added, one by one, in the hope that single-sourced
	// clients will fit. extraSiteScore ranks such a site below those that are open already.
	mostExtraSites = 8
	extraSiteScore = 0.1
	// reducedCostWeight is the most that a reduced cost moves the score of a site, which is 1 or -1,
	// when the current plan is repaired.
	reducedCostWeight = 0.5
)

// generousOpenings are the average openings above which ever more generous roundings open a site. The last opens all.
var generousOpenings = []float64{0.1, 0.01, -1}

// FirstPlan looks for any plan: the plain rounding of a relaxation, then ones that open more sites, and if those fail
// too, the least search that mends the plain one.
func (s *Searcher) FirstPlan(runner par.Runner, fractional *instance.Fractional) {
	sizes, ok := s.repair(&s.in.Root, s.roundAverage(fractional, 0))
	if !ok {
		sizes, ok = s.repair(&s.in.Root, s.roundSelection(fractional))
	}
	if !ok {
		return
	}
	plain := s.Try(runner, sizes, fractional.SitePrices())
	plan := plain
	for _, opening := range generousOpenings {
		if plan.Violation == 0 || runner.Stopped() {
			break
		}
		if sizes, ok := s.repair(&s.in.Root, s.roundGenerously(fractional, opening)); ok && !s.wasTried(sizes) {
			plan = s.Try(runner, sizes, fractional.SitePrices())
		}
	}
	if plan.Violation > 0 {
		plan = s.descend(runner, plain, descent{failures: rootFailures, done: s.hasNoViolation(runner)})
	}
	s.MakeRoom(runner, plan, fractional)
}

// hasNoViolation returns a test of whether any plan without violation has been seen, or time is up.
func (s *Searcher) hasNoViolation(runner par.Runner) func() bool {
	return func() bool { return s.bestSplit != nil || runner.Stopped() }
}

// RoundRoot rounds the relaxation of all plans, and improves the better rounding until done.
func (s *Searcher) RoundRoot(runner par.Runner, fractional *instance.Fractional, done func() bool) {
	var best *instance.Plan
	for _, sizes := range s.roundings(&s.in.Root, fractional) {
		plan := s.flows(runner, sizes, fractional.SitePrices())
		if best == nil || s.in.PenalisedCost(plan) < s.in.PenalisedCost(best) {
			best = plan
		}
		if s.suitsRegions(best) {
			break
		}
	}
	if best == nil {
		return
	}
	s.consider(runner, best)
	if !s.suitsRegions(best) {
		best = s.descend(runner, best, descent{failures: rootFailures, done: done})
	}
	s.MakeRoom(runner, best, fractional)
}

// MakeRoom adds sites to a split plan until there is an incumbent. Single-sourced clients may not fit where the split
// flow did, and spare capacity makes it easier.
func (s *Searcher) MakeRoom(runner par.Runner, plan *instance.Plan, fractional *instance.Fractional) {
	for extra := 0; s.incumbent == nil && plan.SplitsClient && extra < mostExtraSites && !runner.Stopped(); extra++ {
		sizes, ok := s.withExtraSite(plan, fractional)
		if !ok {
			return
		}
		plan = s.Try(runner, sizes, s.pricesAfter(plan, sizes))
	}
}

// withExtraSite returns a plan's sizes with the closed site of least reduced cost at its largest.
func (s *Searcher) withExtraSite(plan *instance.Plan, fractional *instance.Fractional) ([]int32, bool) {
	w := wish{sizes: slices.Clone(plan.Sizes), scores: make([]float64, len(plan.Sizes))}
	extra := int32(model.None)
	for i := range int32(len(plan.Sizes)) {
		if plan.IsOpen(i) {
			w.scores[i] = 0.5
			continue
		}
		w.scores[i] = -0.5
		better := extra == model.None || fractional.Sites[i].ReducedCost < fractional.Sites[extra].ReducedCost
		if better && s.in.Root.Hi[i] != network.Closed {
			extra = i
		}
	}
	if extra == model.None {
		return nil, false
	}
	w.sizes[extra], w.scores[extra] = s.in.Root.Hi[extra], extraSiteScore
	return s.repair(&s.in.Root, w)
}

// RoundNode rounds the relaxation of a domain, and improves the plans that come near the incumbent.
func (s *Searcher) RoundNode(runner par.Runner, d *instance.Domain, fractional *instance.Fractional) {
	for _, sizes := range s.roundings(d, fractional) {
		plan := s.Try(runner, sizes, fractional.SitePrices())
		if s.in.PenalisedCost(plan) < s.Cost()+nearIncumbent*math.Abs(s.Cost()) {
			s.descend(runner, plan, descent{failures: nodeFailures, done: runner.Stopped})
		}
	}
}

// RepairCurrent considers the current plan, given its sites' loads, and descends from it until it has no violation.
func (s *Searcher) RepairCurrent(runner par.Runner, loads []float64, fractional *instance.Fractional, hint []float64) {
	sizes, ok := s.CurrentSizes(loads, fractional)
	if !ok {
		return
	}
	if plan := s.TryAsCurrent(runner, sizes, hint); plan.Violation > 0 {
		hasPlan := func() bool { return s.incumbent != nil || runner.Stopped() }
		s.descend(runner, plan, descent{failures: rootFailures, done: hasPlan})
	}
}

// CurrentSizes returns the current plan's sites in the sizes that suit their last loads, repaired to meet the rows
// and the required load. It reports false if it could not repair them.
func (s *Searcher) CurrentSizes(loads []float64, fractional *instance.Fractional) ([]int32, bool) {
	in, w := s.in, s.newWish()
	for i := range in.Sites {
		site := &in.Sites[i]
		w.scores[i], w.sizes[i] = -1, site.Sizes.Count
		if site.Current {
			w.scores[i] = 1
			if cheapest := site.Sizes.CheapestFor(loads[i]); cheapest != network.Closed && site.Level == 0 {
				w.sizes[i] = cheapest
			}
		}
		if reduced := fractional.Sites[i].ReducedCost; !math.IsInf(reduced, 0) {
			w.scores[i] -= reducedCostWeight * reduced / (1 + math.Abs(reduced))
		}
	}
	return s.repair(&in.Root, w)
}

// TryAsCurrent is Try, but single-sourced clients keep their sites of the current plan as far as they still fit,
// and all-or-none clients stay served or unserved.
func (s *Searcher) TryAsCurrent(runner par.Runner, sizes []int32, hint []float64) *instance.Plan {
	in := s.in
	plan := s.flowsFor(runner, assign.Request{Sizes: sizes, Hint: hint, AsCurrent: true})
	if plan.SplitsClient && plan.Violation == 0 {
		supplies := func(j int, site int32) bool { return in.Net.Supplies(site, in.Clients[j].Demand) }
		s.singleSource(runner, plan, supplies)
	}
	if s.incumbent == nil {
		s.consider(runner, plan)
	}
	return plan
}
