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
	pricers := make([]*demandPricer, threads)
	// Each thread has a fixed range of demands, so that the sums are the same every time.
	par.Each(threads, func(thread int) {
		pricer := &demandPricer{
			plan:   plan,
			open:   open.NewFinder(),
			closed: closed.NewFinder(),
			totals: newTotals(len(plan.open)),
		}
		pricers[thread] = pricer
		first, end := thread*len(demands)/threads, (thread+1)*len(demands)/threads
		for j := first; j < end; j++ {
			if j%demandsPerCheck == 0 && runner.Stopped() {
				return
			}
			if demands[j].Quantity > 0 {
				pricer.price(int32(j))
			}
		}
	})
	total, nextBest := pricers[0].totals, pricers[0].nextBest
	for _, pricer := range pricers[1:] {
		total.add(pricer.totals)
		nextBest = append(nextBest, pricer.nextBest...)
	}
	return total, nextBest
}

// demandPricer is one thread's finders and results.
type demandPricer struct {
	plan         *pricedPlan
	open, closed distance.Finder
	// target is the demand being priced. It is kept here so that it needs no allocation.
	target distance.Target

	totals   *totals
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
	// No dearer closed site can add to a gain or avoid a loss.
	cheaperClosed, _ := p.closed.Within(&p.target, alternativeCost)

	t := p.totals
	if len(flows) == 0 {
		for _, arc := range cheaperClosed {
			t.gain[arc.Site()] += d.Quantity * max(0, unservedCost-arc.Cost())
		}
		return
	}
	extra := math.Inf(1)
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
		for _, arc := range cheaperClosed {
			t.gain[arc.Site()] += flow.Quantity * max(0, cost-arc.Cost())
			swap := replacement{from: site, to: arc.Site()}
			avoided := lossOfMoving(flow.Quantity, max(cost, arc.Cost()), alternativeCost)
			t.avoided[swap] = t.avoided[swap].plus(avoided)
		}
	}
	p.nextBest = append(p.nextBest, NextBest{Demand: demand, Facility: nextSite, Extra: extra})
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
