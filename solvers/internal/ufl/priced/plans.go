package priced

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	ufl "siteplan/solvers/internal/ufl/search"
)

const (
	// anchorShare is the share of the work on plans that goes to the anchor, which is the best plan at the prices.
	anchorShare = 0.4
	// One search in wideInterval runs over the whole working set.
	wideInterval = 3
	// leastSaving is the share of the cost that a plan must save to replace the best, so that ties keep that.
	leastSaving = 1e-12
	// Flows can mend a row if one in flexibleRarity clients has a choice.
	flexibleRarity = 50
)

// The searches take turns at these styles. The first is the best single try from the anchor.
var (
	firmStyles = []style{
		{steepness: 1.05, gentleness: 0.5, firm: true},
		{steepness: 1.5, gentleness: 0.8, firm: true},
		{steepness: 1.2, gentleness: 0.9, firm: true},
		{steepness: 3, gentleness: 0.3, firm: true},
		{steepness: 2, gentleness: 0.6, firm: true},
	}
	looseStyles = []style{
		{steepness: 1.2, gentleness: 0.8},
		{steepness: 1.6, gentleness: 0.5},
		{steepness: 1.05, gentleness: 0.95},
	}
)

// consider finds the flows of a plan, and keeps it if it is the best so far.
func (s *solver) consider(plan []bool) {
	if slices.ContainsFunc(s.tried, func(earlier []bool) bool { return slices.Equal(earlier, plan) }) {
		return
	}
	const remembered = 16
	s.tried = append(s.tried[max(0, len(s.tried)-remembered):], plan)
	r := s.relaxation
	f := assign(s.runner, r.lists, r.prices, plan)
	s.pastWork += f.work
	s.flexible = flexibleRarity*len(f.flexible) >= len(r.clients)
	if !f.feasible {
		s.tried = s.tried[:len(s.tried)-1] // other prices list other choices
		return
	}
	if f.cost >= s.cost-leastSaving*math.Abs(f.cost) {
		return
	}
	s.best, s.cost, r.kept = f, f.cost, plan
	s.report()
}

// searchedSites marks the sites for the next search. The best plans seldom use any that the relaxation keeps closed,
// and a search without those is several times faster.
func (s *solver) searchedSites() []bool {
	r := s.relaxation
	sites, further := r.sitesInUse(), r.working
	switch {
	case s.best == nil && s.searches > 0:
		further = r.lists.members
	case s.slices%wideInterval != wideInterval-1:
		return sites
	}
	for i := range sites {
		sites[i] = sites[i] || (further[i] && r.lists.members[i])
	}
	return sites
}

// searchPlans gives each thread one search, with about some work between them. Every other one starts from the best
// plan, and the rest from the anchor.
func (s *solver) searchPlans(runner par.Runner, work int64) {
	r := s.relaxation
	b := newBoard(r, s.searchedSites())
	s.pastWork += workPerSwap * int64(b.arcs)
	plans, works, seed := make([][]bool, runner.Threads), make([]int64, runner.Threads), s.rng.Uint64()
	par.Each(len(plans), func(thread int) {
		turn := s.searches + thread
		start, how := r.anchor, firmStyles[turn%len(firmStyles)]
		if s.best != nil && turn%2 == 1 {
			start = s.best.plan
		}
		if s.flexible && s.best != nil && turn%4 != 3 {
			how = looseStyles[turn%len(looseStyles)]
		}
		rng := rand.New(rand.NewPCG(seed, uint64(thread)))
		plans[thread], works[thread] = searchFrom(runner, b, s.stepper.units, start, how, work/int64(len(plans)), rng)
	})
	s.searches, s.slices = s.searches+len(plans), s.slices+1
	if s.flexible || s.best == nil {
		plans = append(plans, r.anchor)
	}
	for _, work := range works {
		s.pastWork += work
	}
	for _, plan := range plans {
		if !s.proven() {
			s.consider(plan)
		}
	}
}

// searchAnchor improves the anchor by iterated local search at the prices, from roundings of some openings.
func (s *solver) searchAnchor(openings []float64, work int64) {
	r := s.relaxation
	in, seed := r.lists.full.Restrict(instance.FixingsWithin(s.form.fixings, s.searchedSites())), s.rng.Uint64()
	reverse, openings := in.ReverseLists(), instance.Gather(openings, in.SiteOrigin)
	known := ufl.MergeIntoCheaper(in, in.Project(r.anchor), in.Project(r.kept))
	plans := make([][]bool, s.runner.Threads)
	par.Each(len(plans), func(thread int) {
		iterated := ufl.NewIterated(in, reverse, openings, rand.New(rand.NewPCG(seed, uint64(thread))))
		plans[thread] = iterated.Run(s.runner, known, work/int64(len(plans)))
	})
	for _, plan := range plans {
		known = ufl.MergeIntoCheaper(in, known, plan)
	}
	r.setAnchor(in.Lift(known))
	s.pastWork += work + int64(r.lists.full.Arcs)
}
