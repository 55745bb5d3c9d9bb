package explain

import (
	"cmp"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// pricedPlan is a solution with the costs of its sites and pairs. An open site has the costs of
// the size that it is built in, and a closed one those of its size of least fixed cost.
type pricedPlan struct {
	problem *model.Problem
	tariff  *distance.Tariff
	costs   distance.Costs
	fixed   []float64
	// open and closed mark the sites of level 1 that are open, and those that could be.
	open, closed []bool
	siteIndexes

	flows     []model.Flow
	flowStart []int32
}

// siteIndexes are a plan's sites, prepared for searches. They serve any plan that has the same sites.
type siteIndexes struct {
	openSites, closedSites distance.Index
	// place gives each site's place in spatial order. Sums that are kept in that order stay in the processor's cache.
	place []int32
}

func newPricedPlan(p *model.Problem, s *model.Solution) *pricedPlan {
	sites := len(p.Facilities)
	plan := &pricedPlan{
		problem:   p,
		fixed:     make([]float64, sites),
		open:      make([]bool, sites),
		closed:    make([]bool, sites),
		flows:     s.Flows,
		flowStart: model.FlowStarts(len(p.Demands), s.Flows),
	}
	sizes := make([]model.Size, sites)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		sizes[i] = cheapestSize(f)
		plan.closed[i] = f.Level == 1 && f.Status != model.Excluded
	}
	for _, opening := range s.Open {
		f := &p.Facilities[opening.Facility]
		sizes[opening.Facility] = builtSize(f, opening)
		plan.open[opening.Facility] = f.Level == 1
		plan.closed[opening.Facility] = false
	}
	for i, size := range sizes {
		plan.fixed[i] = size.FixedCost
	}

	// Without a current plan, no pair is charged reassign_cost.
	withoutChanges := *p
	withoutChanges.Current, withoutChanges.Adopted, withoutChanges.ReassignCost = nil, nil, 0
	plan.tariff = distance.NewTariff(&withoutChanges, func(i int32) float64 { return sizes[i].UnitCost })
	plan.costs = plan.tariff.Costs()
	return plan
}

// index makes the siteIndexes.
func (p *pricedPlan) index() {
	p.openSites, p.closedSites = p.costs.Index(p.open), p.costs.Index(p.closed)
	p.place = make([]int32, len(p.open))
	at := func(site int32) model.Point { return p.problem.Facilities[site].At }
	for place, site := range geo.Order(len(p.open), at, cmp.Compare[int32]) {
		p.place[site] = int32(place)
	}
}

func cheapestSize(f *model.Facility) model.Size {
	if len(f.Sizes) == 0 {
		return model.Size{FixedCost: f.FixedCost, UnitCost: f.UnitCost}
	}
	return slices.MinFunc(f.Sizes, func(a, b model.Size) int { return cmp.Compare(a.FixedCost, b.FixedCost) })
}

func builtSize(f *model.Facility, opening model.Opening) model.Size {
	if opening.Size == model.None {
		return model.Size{FixedCost: f.FixedCost * float64(opening.Copies), UnitCost: f.UnitCost}
	}
	return f.Sizes[opening.Size]
}

func (p *pricedPlan) flowsOf(demand int32) []model.Flow {
	return p.flows[p.flowStart[demand]:p.flowStart[demand+1]]
}

// unservedCost returns what a unit of a demand costs if it is not served, which may be +Inf.
func (p *pricedPlan) unservedCost(d *model.Demand) float64 {
	if p.problem.Objective == model.Profit {
		return d.Penalty + d.Price
	}
	return d.Penalty
}
