package explain

import (
	"cmp"
	"slices"

	"siteplan/solvers/internal/distance"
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

	flows     []model.Flow
	flowStart []int32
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
	withoutChanges.Current, withoutChanges.ReassignCost = nil, 0
	plan.tariff = distance.NewTariff(&withoutChanges, func(i int32) float64 { return sizes[i].UnitCost })
	plan.costs = plan.tariff.Costs()
	return plan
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

// orderBySite returns the places in a list of demands, in order of the site of their first flow, by a
// counting sort. Those without a flow come first.
func (p *pricedPlan) orderBySite(demands []int32) []int32 {
	bucket := func(at int32) int32 {
		if flows := p.flowsOf(demands[at]); len(flows) > 0 {
			return flows[0].Facility + 1
		}
		return 0
	}
	order := make([]int32, len(demands))
	next := make([]int32, len(p.open)+2)
	for j := range int32(len(order)) {
		next[bucket(j)+1]++
	}
	for b := 1; b < len(next); b++ {
		next[b] += next[b-1]
	}
	for j := range int32(len(order)) {
		order[next[bucket(j)]] = j
		next[bucket(j)]++
	}
	return order
}

// unservedCost returns what a unit of a demand costs if it is not served, which may be +Inf.
func (p *pricedPlan) unservedCost(d *model.Demand) float64 {
	if p.problem.Objective == model.Profit {
		return d.Penalty + d.Price
	}
	return d.Penalty
}
