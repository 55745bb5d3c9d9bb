package explain

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// rowsPerCheck is the number of demands or moves that a thread searches for between looks at the clock.
const rowsPerCheck = 256

// move is a flow that a closed site could take, or a demand that is not served, whose site is then model.None.
type move struct {
	demand, site int32
	quantity     float64
	// cost is what a unit costs now, and alternative what it would if its site closed.
	cost, alternative float64
	// work is that of pricing it at the closed sites, by estimators if it is vectorised.
	work       float32
	vectorised bool
}

func (m *move) loss() tally { return lossOfMoving(m.quantity, m.cost, m.alternative) }

// survey is what the open sites say of some demands. It is incomplete if the runner was stopped.
type survey struct {
	plan *pricedPlan
	// total lacks the gains and avoided losses until sumMoves has added them.
	total *totals
	// nextBest has a row for each demand that is served, in order.
	nextBest []NextBest
	// moves are in order of site, and those of one site in spatial order.
	moves []move
	// estimator is nil unless moves may be vectorised. It takes quantities as multiples of unit.
	estimator *distance.Estimator
	unit      float64
}

// surveyDemands finds the alternative of each of some demands.
func surveyDemands(runner par.Runner, plan *pricedPlan, demands []int32) *survey {
	place := func(at int32) model.Point { return plan.problem.Demands[demands[at]].At }
	order := geo.Order(len(demands), place, cmp.Compare[int32])
	nextBest := slices.Repeat([]NextBest{{Demand: model.None}}, len(demands))
	threads := min(runner.Threads, 1+len(demands)/rowsPerCheck)
	pricers := make([]*demandPricer, threads)
	// Each thread has a fixed range of demands, so that the sums are the same every time.
	par.Each(threads, func(thread int) {
		own := order[thread*len(order)/threads : (thread+1)*len(order)/threads]
		pricers[thread] = newDemandPricer(plan, len(own))
		for k, at := range own {
			if k%rowsPerCheck == 0 && runner.Stopped() {
				return
			}
			if j := demands[at]; plan.problem.Demands[j].Quantity > 0 {
				nextBest[at] = pricers[thread].price(j)
			}
		}
	})
	total := pricers[0].totals
	for _, pricer := range pricers[1:] {
		total.add(1, pricer.totals)
	}
	return &survey{
		plan:     plan,
		total:    total,
		nextBest: slices.DeleteFunc(nextBest, func(n NextBest) bool { return n.Demand == model.None }),
		moves:    movesBySite(pricers, len(plan.open)),
	}
}

// movesBySite joins the pricers' moves by a counting sort, which keeps the order of those of one site.
func movesBySite(pricers []*demandPricer, sites int) []move {
	next := make([]int, sites+2) // where the next move of each site goes, from model.None on
	for _, pricer := range pricers {
		for k := range pricer.moves {
			next[pricer.moves[k].site+2]++
		}
	}
	for b := 1; b < len(next); b++ {
		next[b] += next[b-1]
	}
	sorted := make([]move, next[sites+1])
	for _, pricer := range pricers {
		for _, m := range pricer.moves {
			sorted[next[m.site+1]] = m
			next[m.site+1]++
		}
	}
	return sorted
}

// demandPricer is one thread's finders and results.
type demandPricer struct {
	plan         *pricedPlan
	open, closed distance.Finder
	// target is the demand being priced. It is kept here so that it needs no allocation.
	target distance.Target
	// lastServed holds, for each site, the last demand that it served, plus 1.
	lastServed []int32

	totals *totals
	moves  []move
}

func newDemandPricer(plan *pricedPlan, demands int) *demandPricer {
	return &demandPricer{
		plan:       plan,
		open:       plan.openSites.NewFinder(),
		closed:     plan.closedSites.NewFinder(),
		lastServed: make([]int32, len(plan.open)),
		totals:     newTotals(len(plan.open)),
		moves:      make([]move, 0, demands),
	}
}

// price adds what one demand stands to lose, and lists its moves. It returns the demand's next-best site, in which
// Demand is model.None if it is not served.
func (p *demandPricer) price(demand int32) NextBest {
	d := &p.plan.problem.Demands[demand]
	flows := p.plan.flowsOf(demand)
	p.target = p.plan.costs.Target(demand)

	nextSite, nextCost := p.cheapestUnused(demand, flows)
	unservedCost := p.plan.unservedCost(d)
	alternative := nextSite
	if unservedCost < nextCost {
		alternative = model.None
	}
	m := move{demand: demand, alternative: min(nextCost, unservedCost)}
	m.work = p.plan.searchWork(p.closed.Breadth(&p.target, m.alternative))
	if len(flows) == 0 {
		m.site, m.quantity, m.cost = model.None, d.Quantity, unservedCost
		p.list(m)
		return NextBest{Demand: model.None}
	}

	t, extra := p.totals, math.Inf(1)
	for _, flow := range flows {
		m.site, m.quantity, m.cost = flow.Facility, flow.Quantity, p.plan.costs.Pair(flow.Facility, demand).Cost
		extra = min(extra, nextCost-m.cost)
		if m.site == d.PinnedTo {
			t.loss[m.site] = t.loss[m.site].plus(1, tally{flows: 1, stranded: 1})
			continue
		}
		t.loss[m.site] = t.loss[m.site].plus(1, m.loss())
		t.takenOver.add(replacement{from: m.site, to: alternative}, 1, termOf(m.quantity))
		p.list(m)
	}
	return NextBest{Demand: demand, Facility: nextSite, Extra: extra}
}

// list keeps a move, unless it costs nothing either way, so that no site could do better.
func (p *demandPricer) list(m move) {
	if m.cost > 0 || m.alternative > 0 {
		p.moves = append(p.moves, m)
	}
}

// cheapestUnused returns the cheapest open site that a demand could use and does not, with its
// cost per unit. If there is none, it returns model.None and +Inf.
func (p *demandPricer) cheapestUnused(demand int32, flows []model.Flow) (best int32, least float64) {
	best, least = model.None, math.Inf(1)
	if p.plan.problem.Demands[demand].PinnedTo != model.None {
		return best, least
	}
	for _, flow := range flows {
		p.lastServed[flow.Facility] = demand + 1
	}
	for _, arc := range p.open.Cheapest(&p.target, len(flows)+1) {
		site := arc.Site()
		if p.lastServed[site] == demand+1 {
			continue
		}
		if cost := p.plan.costs.Pair(site, demand).Cost; cost < least {
			best, least = site, cost
		}
	}
	return best, least
}
