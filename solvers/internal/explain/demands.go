package explain

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// demandsPerCheck is the number of demands that a thread prices between looks at the clock.
const demandsPerCheck = 1024

// sumOverDemands returns the totals over some demands, and the next-best site of each that is
// served. Both are incomplete if the runner is stopped.
func sumOverDemands(runner par.Runner, plan *pricedPlan, demands []int32) (*totals, []NextBest) {
	threads := min(runner.Threads, 1+len(demands)/demandsPerCheck)
	open, closed := plan.costs.Index(plan.open), plan.costs.Index(plan.closed)
	order := plan.orderBySite(demands)
	nextBest := slices.Repeat([]NextBest{{Demand: model.None}}, len(demands))
	pricers := make([]*demandPricer, threads)
	// Each thread has a fixed range of demands, so that the sums are the same every time.
	par.Each(threads, func(thread int) {
		total := newTotals(len(plan.open))
		pricer := &demandPricer{
			plan:   plan,
			open:   open.NewFinder(),
			closed: closed.NewFinder(),
			run:    newSiteRun(plan, closed, total),
			totals: total,
		}
		pricers[thread] = pricer
		for k, at := range order[thread*len(order)/threads : (thread+1)*len(order)/threads] {
			if k%demandsPerCheck == 0 && runner.Stopped() {
				return
			}
			if j := demands[at]; plan.problem.Demands[j].Quantity > 0 {
				nextBest[at] = pricer.price(j)
			}
		}
		pricer.run.finish()
	})
	total := pricers[0].totals
	for _, pricer := range pricers[1:] {
		total.add(1, pricer.totals)
	}
	return total, slices.DeleteFunc(nextBest, func(n NextBest) bool { return n.Demand == model.None })
}

// demandPricer is one thread's finders and results.
type demandPricer struct {
	plan         *pricedPlan
	open, closed distance.Finder
	// target is the demand being priced. It is kept here so that it needs no allocation.
	target distance.Target

	run    *siteRun
	totals *totals
}

// price adds what one demand stands to gain or lose. It returns the demand's next-best site, in which
// Demand is model.None if it is not served.
func (p *demandPricer) price(demand int32) NextBest {
	d := &p.plan.problem.Demands[demand]
	flows := p.plan.flowsOf(demand)
	p.target = p.plan.costs.Target(demand)

	nextSite, nextCost := p.cheapestUnused(demand, flows)
	unservedCost := p.plan.unservedCost(d)
	alternative, alternativeCost := nextSite, nextCost
	if unservedCost < nextCost {
		alternative, alternativeCost = model.None, unservedCost
	}

	t := p.totals
	if len(flows) == 0 {
		for _, arc := range p.closedUpTo(alternativeCost) {
			t.addGain(arc.Site(), d.Quantity*(unservedCost-arc.Cost()))
		}
		return NextBest{Demand: model.None}
	}
	p.run.begin(flows[0].Facility)
	extra := math.Inf(1)
	var cheaperClosed []distance.Arc
	for _, flow := range flows {
		site := flow.Facility
		cost := p.plan.costs.Pair(site, demand).Cost
		extra = min(extra, nextCost-cost)
		if site == d.PinnedTo {
			t.loss[site] = t.loss[site].plus(1, tally{flows: 1, stranded: 1})
			continue
		}
		t.loss[site] = t.loss[site].plus(1, lossOfMoving(flow.Quantity, cost, alternativeCost))
		t.takenOver.add(replacement{from: site, to: alternative}, 1, termOf(flow.Quantity))
		if p.run.estimate(&p.target, flow, cost, alternativeCost) {
			continue
		}
		if cheaperClosed == nil {
			cheaperClosed = p.closedUpTo(alternativeCost)
		}
		for _, arc := range cheaperClosed {
			t.addGain(arc.Site(), flow.Quantity*(cost-arc.Cost()))
			avoided := lossOfMoving(flow.Quantity, max(cost, arc.Cost()), alternativeCost)
			p.run.avoid(replacement{from: site, to: arc.Site()}, avoided)
		}
	}
	return NextBest{Demand: demand, Facility: nextSite, Extra: extra}
}

// closedUpTo returns the closed sites that cost the demand no more than its alternative. No dearer one
// can add to a gain or avoid a loss.
func (p *demandPricer) closedUpTo(alternativeCost float64) []distance.Arc {
	arcs, _ := p.closed.Within(&p.target, alternativeCost)
	return arcs
}

// cheapestUnused returns the cheapest open site that a demand could use and does not, with its
// cost per unit. If there is none, it returns model.None and +Inf.
func (p *demandPricer) cheapestUnused(demand int32, flows []model.Flow) (best int32, least float64) {
	best, least = model.None, math.Inf(1)
	if p.plan.problem.Demands[demand].PinnedTo != model.None {
		return best, least
	}
	arcs, _ := p.open.Within(&p.target, distance.KthCost(p.open, &p.target, len(flows)+1))
	for _, arc := range arcs {
		site := arc.Site()
		if slices.ContainsFunc(flows, func(f model.Flow) bool { return f.Facility == site }) {
			continue
		}
		if cost := p.plan.costs.Pair(site, demand).Cost; cost < least {
			best, least = site, cost
		}
	}
	return best, least
}
