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

// sumOverDemands returns the totals over all demands, and the next-best site of each that is
// served. Both are incomplete if the runner is stopped.
func sumOverDemands(runner par.Runner, plan *pricedPlan) (*totals, []NextBest) {
	demands, threads := plan.problem.Demands, runner.Threads
	open, closed := plan.costs.Index(plan.open), plan.costs.Index(plan.closed)
	order := plan.demandsBySite()
	nextBest := slices.Repeat([]NextBest{{Demand: model.None}}, len(demands))
	pricers := make([]*demandPricer, threads)
	// Each thread has a fixed range of demands, so that the sums are the same every time.
	par.Each(threads, func(thread int) {
		total := newTotals(len(plan.open))
		pricer := &demandPricer{
			plan:     plan,
			open:     open.NewFinder(),
			closed:   closed.NewFinder(),
			run:      newSiteRun(plan, closed, total),
			totals:   total,
			nextBest: nextBest,
		}
		pricers[thread] = pricer
		for k, j := range order[thread*len(order)/threads : (thread+1)*len(order)/threads] {
			if k%demandsPerCheck == 0 && runner.Stopped() {
				return
			}
			if demands[j].Quantity > 0 {
				pricer.price(j)
			}
		}
		pricer.run.finish()
	})
	total := pricers[0].totals
	for _, pricer := range pricers[1:] {
		total.add(pricer.totals)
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
	// nextBest has a place for every demand, and is shared with the other threads.
	nextBest []NextBest
}

// price adds what one demand stands to gain or lose.
func (p *demandPricer) price(demand int32) {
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
			t.gain[arc.Site()] += d.Quantity * max(0, unservedCost-arc.Cost())
		}
		return
	}
	p.run.begin(flows[0].Facility)
	extra := math.Inf(1)
	var cheaperClosed []distance.Arc
	for _, flow := range flows {
		site := flow.Facility
		cost := p.plan.costs.Pair(site, demand).Cost
		extra = min(extra, nextCost-cost)
		if site == d.PinnedTo {
			t.loss[site].stranded++
			continue
		}
		t.loss[site] = t.loss[site].plus(lossOfMoving(flow.Quantity, cost, alternativeCost))
		t.takenOver[replacement{from: site, to: alternative}] += flow.Quantity
		if p.run.estimate(&p.target, flow, cost, alternativeCost) {
			continue
		}
		if cheaperClosed == nil {
			cheaperClosed = p.closedUpTo(alternativeCost)
		}
		for _, arc := range cheaperClosed {
			t.gain[arc.Site()] += flow.Quantity * max(0, cost-arc.Cost())
			avoided := lossOfMoving(flow.Quantity, max(cost, arc.Cost()), alternativeCost)
			p.run.avoid(replacement{from: site, to: arc.Site()}, avoided)
		}
	}
	p.nextBest[demand] = NextBest{Demand: demand, Facility: nextSite, Extra: extra}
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
