package median

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/par"
)

const (
	// Relocation ends after mostRelocations trials, or after mostFailures in a row.
	mostRelocations = 24
	mostFailures    = 4
	// mostRelocationPairs is the most pairs of a site and a client that one trial may price.
	mostRelocationPairs = 2_000_000
)

// relocate improves a first choice of sites where districts are large. Recentring cannot move a site from a town that
// has one too many to a town that lacks one, and a dive takes about a second to do so. This tries the likeliest such
// moves on a coarse problem. It leaves the dual prices of the result in prices.
func (b *builder) relocate(runner par.Runner, p *problem, open []int32, prices []float64) []int32 {
	coarse, sampled := p.coarsened(), p.sampleSites()
	targets := slices.DeleteFunc(slices.Clone(p.candidates), func(i int32) bool { return !sampled[i] })
	// The first rounds of recentring are quick, and save too much to do without.
	best := b.split(runner.Untimed(), coarse, open, prices, math.Inf(1))
	if best == nil {
		return open
	}
	if len(targets)*len(coarse.clients) > mostRelocationPairs {
		return best.open
	}
	costs := coarse.costTable(targets)
	for trial, failures := 0, 0; trial < mostRelocations && failures < mostFailures && !runner.Stopped(); trial++ {
		// After a failure comes the next best closing, and after two the next best opening.
		to, from := coarse.bestOpenings(best, targets, costs, 1+failures/2), coarse.cheapestClosings(best)
		if len(to) <= failures/2 || len(from) <= failures%2 {
			break
		}
		moved, movedPrices := slices.Clone(best.open), slices.Clone(prices)
		moved[slices.Index(moved, from[failures%2])] = to[failures/2]
		next := b.split(runner, coarse, moved, movedPrices, best.cost)
		if failures++; next.beats(best) {
			best, failures = next, 0
			copy(prices, movedPrices)
		}
	}
	return best.open
}

// coarsened returns the problem with one client for each block, at its most central one. Clients may be split.
func (p *problem) coarsened() *problem {
	coarse := *p
	coarse.clients, coarse.blockStart, coarse.singleSource = nil, []int32{0}, false
	for block := range int32(p.blocks()) {
		clients := p.clientsOf(block)
		spread := func(from client) (sum float64) {
			for _, c := range clients {
				sum += c.quantity * geo.Chord2(&from.at, &c.at)
			}
			return sum
		}
		central := slices.MinFunc(clients, func(a, b client) int { return cmp.Compare(spread(a), spread(b)) })
		central.quantity = 0
		for _, c := range clients {
			central.quantity += c.quantity
		}
		coarse.clients, coarse.blockStart = append(coarse.clients, central), append(coarse.blockStart, block+1)
	}
	return &coarse
}

// costTable returns the cost of a unit, by client and then by site.
func (p *problem) costTable(sites []int32) [][]float64 {
	costs, pairs := make([][]float64, len(p.clients)), make([]distance.Pair, len(sites))
	for j, c := range p.clients {
		p.costs.Pairs(sites, c.demand, pairs)
		costs[j] = make([]float64, len(sites))
		for k := range pairs {
			costs[j][k] = pairs[k].Cost
		}
	}
	return costs
}

// bestOpenings returns up to some number of closed sites that would save most, each beside those before it. A site
// saves on the shipments that it could make for less, in the share of them that it can hold.
func (p *problem) bestOpenings(a *plan, sites []int32, costs [][]float64, count int) (openings []int32) {
	isOpen, paid := p.marks(a.open), make([]float64, len(a.shipments))
	for n, s := range a.shipments {
		paid[n] = s.arc.Cost()
	}
	for range count {
		savings, loads := make([]float64, len(sites)), make([]float64, len(sites))
		for n, s := range a.shipments {
			for k, cost := range costs[s.client] {
				if cost < paid[n] {
					savings[k] += s.quantity * (paid[n] - cost)
					loads[k] += s.quantity
				}
			}
		}
		best, most := none, math.Inf(-1)
		for k, i := range sites {
			saving := savings[k]*min(1, p.sites[i].capacity/loads[k]) - p.sites[i].fixedCost
			if !isOpen[i] && saving > most {
				best, most = k, saving
			}
		}
		if best == none {
			break
		}
		openings, isOpen[sites[best]] = append(openings, sites[best]), true
		for n, s := range a.shipments {
			paid[n] = min(paid[n], costs[s.client][best])
		}
	}
	return openings
}

// cheapestClosings returns the sites that may close, in order of what it would cost to send their clients to the
// cheapest others with room.
func (p *problem) cheapestClosings(a *plan) []int32 {
	loads, costs := p.loads(a.shipments), p.costTable(a.open)
	losses := make([]float64, len(p.sites))
	sites := slices.DeleteFunc(slices.Clone(a.open), func(i int32) bool { return p.sites[i].required })
	for _, closed := range sites {
		room := make([]float64, len(a.open))
		for k, i := range a.open {
			if i != closed {
				room[k] = p.sites[i].capacity - loads[i]
			}
		}
		losses[closed] = -p.sites[closed].fixedCost
		for _, s := range a.shipments {
			if s.site() == closed {
				losses[closed] += fillCheapest(room, costs[s.client], s.quantity) - s.cost()
			}
		}
	}
	slices.SortStableFunc(sites, func(x, y int32) int { return cmp.Compare(losses[x], losses[y]) })
	return sites
}

// fillCheapest takes a quantity out of the cheapest rooms, and returns its cost. That is +Inf if they are too small.
func fillCheapest(room, costs []float64, quantity float64) (cost float64) {
	for quantity > 0 {
		best := none
		for k := range room {
			if room[k] > 0 && (best == none || costs[k] < costs[best]) {
				best = k
			}
		}
		if best == none {
			return math.Inf(1)
		}
		part := min(quantity, room[best])
		room[best], quantity, cost = room[best]-part, quantity-part, cost+part*costs[best]
	}
	return cost
}
