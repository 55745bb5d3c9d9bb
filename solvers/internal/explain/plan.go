package explain

import (
	"cmp"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// pricedPlan is the flows of one period and product, with the costs of their pairs. Its problem has no orders.
type pricedPlan struct {
	problem *model.Problem
	tariff  *distance.Tariff
	costs   distance.Costs
	// open marks the sites that could take a flow now, and closed those whose opening is priced.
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

// newPricedPlan prices some flows. handling gives what each site adds to the cost of a unit.
func newPricedPlan(p *model.Problem, flows []model.Flow, open, closed []bool, handling []float64) *pricedPlan {
	tariff := tariffOf(p, func(i int32) float64 { return handling[i] })
	return &pricedPlan{
		problem:   p,
		tariff:    tariff,
		costs:     tariff.Costs(),
		open:      open,
		closed:    closed,
		flows:     flows,
		flowStart: model.FlowStarts(len(p.Demands), flows),
	}
}

// tariffOf returns a tariff that charges no pair reassign_cost.
func tariffOf(p *model.Problem, handling func(facility int32) float64) *distance.Tariff {
	withoutChanges := *p
	withoutChanges.Current, withoutChanges.Adopted, withoutChanges.ReassignCost = nil, nil, 0
	return distance.NewTariff(&withoutChanges, handling)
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
