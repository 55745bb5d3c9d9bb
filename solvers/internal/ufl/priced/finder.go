package priced

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

const (
	// depth is the number of a plan's sites to which a list is built, by cost and by distance.
	depth = 3
	// shortList is a length for which no other horizon is tried.
	shortList = 48
)

// arc is a site that may serve a client. Its numbers are for a unit, and are rounded down.
type arc struct {
	site, kind   int32
	cost, length float32
	// priced is the cost with the price.
	priced float32
}

func byPricedCost(a, b arc) int {
	if a.priced != b.priced {
		return cmp.Compare(a.priced, b.priced)
	}
	return cmp.Compare(a.length, b.length)
}

// horizon says which sites a list holds: those that cost less than cost, and those that are no further than a length
// above 0. The prices change all the time, and a horizon gives the list a floor under any of them.
type horizon struct{ cost, length float64 }

// beyond returns the least price of a client's pairs that are past some length.
func (f *formulation) beyond(p *prices, c *client, length float64) leastPrice {
	if length == 0 {
		return p.beyond[c.class][0]
	}
	return p.beyond[c.class][f.sides.band(math.Nextafter(length, math.Inf(1)))]
}

// floor returns a priced cost that no site beyond a horizon is below.
func (f *formulation) floor(p *prices, c *client, h horizon) float64 {
	return h.cost + f.beyond(p, c, h.length).at(h.length)
}

// finder finds and prices the arcs of one client at a time. Each goroutine needs its own.
type finder struct {
	form   *formulation
	prices *prices

	client                   *client
	costTarget, lengthTarget distance.Target

	// found lists the sites that have turned up since the last call of measure, and isFound marks them.
	found   []int32
	isFound []bool
	pairs   []distance.Pair
	arcs    []arc
}

// search is a finder over a siteIndex of each kind.
type search struct{ byCost, byLength distance.Finder }

func (x siteIndex) newSearch() search {
	return search{byCost: x.byCost.NewFinder(), byLength: x.byLength.NewFinder()}
}

func newFinder(form *formulation, p *prices) *finder {
	return &finder{form: form, prices: p, isFound: make([]bool, len(form.usable))}
}

// aim turns to a client.
func (f *finder) aim(c *client) {
	f.client, f.costTarget, f.lengthTarget = c, f.form.net.Costs.Target(c.demand), f.form.lengths.Target(c.demand)
}

func (f *finder) add(site int32) {
	if !f.isFound[site] && (f.client.pin == model.None || f.client.pin == site) {
		f.found, f.isFound[site] = append(f.found, site), true
	}
}

func (f *finder) addAll(arcs []distance.Arc) {
	for _, a := range arcs {
		f.add(a.Site())
	}
}

// addNearest adds the client's cheapest and nearest sites of some, or its pin.
func (f *finder) addNearest(among search) {
	if f.client.pin != model.None {
		f.add(f.client.pin)
		return
	}
	f.addAll(among.byCost.Cheapest(&f.costTarget, depth))
	if len(f.form.sides.reaches) > 0 || f.form.sides.byLength || f.form.net.Problem.CostPerDistance == 0 {
		f.addAll(among.byLength.Cheapest(&f.lengthTarget, depth))
	}
}

// addWithin adds the sites that are within a horizon.
func (f *finder) addWithin(among search, h horizon) {
	if f.client.pin != model.None {
		f.add(f.client.pin)
		return
	}
	if h.cost > 0 {
		arcs, _ := among.byCost.Within(&f.costTarget, justUnder(h.cost))
		f.addAll(arcs)
	}
	if h.length > 0 {
		arcs, _ := among.byLength.Within(&f.lengthTarget, h.length)
		f.addAll(arcs)
	}
}

// justUnder returns the limit for the arcs that cost less than the cost of an arc.
func justUnder(cost float64) float64 {
	if math.IsInf(cost, 1) {
		return cost
	}
	return float64(math.Nextafter32(float32(cost), 0))
}

// measurePairs returns the sites that were added, with their exact pairs, and starts over.
// Both results are valid until a site is added.
func (f *finder) measurePairs() ([]int32, []distance.Pair) {
	sites := f.found
	f.found, f.pairs = f.found[:0], slices.Grow(f.pairs[:0], len(sites))[:len(sites)]
	f.form.net.Costs.Pairs(sites, f.client.demand, f.pairs)
	for _, site := range sites {
		f.isFound[site] = false
	}
	return sites, f.pairs
}

// lengthOf returns a pair's distance, or 0 if that is not known. No row adds up the distance of such a pair.
func lengthOf(pair distance.Pair) float64 {
	if math.IsNaN(pair.Distance) {
		return 0
	}
	return pair.Distance
}

// measure is measurePairs for the arcs that are allowed, in no order.
func (f *finder) measure() []arc {
	sites, pairs := f.measurePairs()
	f.arcs = f.arcs[:0]
	for k, pair := range pairs {
		if pair.Allowed() {
			kind := f.form.sides.kindOf(sites[k], f.client.demand, pair.Distance)
			a := arc{site: sites[k], kind: kind, cost: roundedDown(pair.Cost), length: roundedDown(lengthOf(pair))}
			a.priced = f.prices.of(&a)
			f.arcs = append(f.arcs, a)
		}
	}
	return f.arcs
}

// horizonFor returns a horizon whose floor is a priced cost, but for rounding, and at least the number of some sites
// within it. It tries the distances at which the price steps up, and the likely distance of a site of that cost.
func (f *finder) horizonFor(among search, wanted, likelyLength float64) (best horizon, breadth int) {
	if math.IsInf(wanted, 1) || f.client.pin != model.None {
		return horizon{cost: math.Inf(1)}, 0
	}
	near := f.form.beyond(f.prices, f.client, 0)
	breadth = math.MaxInt
	try := func(length float64) {
		least := f.form.beyond(f.prices, f.client, length).at(length)
		if breadth <= shortList || (length > 0 && least <= near.flat) {
			return
		}
		h, count := horizon{cost: float64(roundedDown(max(0, wanted-least))), length: length}, 0
		if h.length > 0 {
			count = among.byLength.Breadth(&f.lengthTarget, h.length)
		}
		if h.cost > 0 && count < breadth {
			count += among.byCost.Breadth(&f.costTarget, justUnder(h.cost))
		}
		if count < breadth {
			best, breadth = h, count
		}
	}
	if near.rate > 0 {
		try(likelyLength)
		try(max(0, wanted-near.flat) / near.rate)
	}
	try(0)
	for _, reach := range f.form.sides.reaches {
		try(reach)
	}
	return best, breadth
}

// horizonOfPlan adds the client's nearest sites of a plan, and returns the horizon at which a list has its depth.
func (f *finder) horizonOfPlan(among, open search) (h horizon, breadth int) {
	f.addNearest(open)
	nearest := f.measure()
	slices.SortFunc(nearest, byPricedCost)
	wanted, length := f.client.penalty+f.prices.unserved[f.client.class], 0.0
	if len(nearest) > 0 {
		last := nearest[min(depth, len(nearest))-1]
		wanted, length = min(wanted, float64(last.priced)), float64(last.length)
	}
	for _, a := range nearest {
		f.add(a.site)
	}
	return f.horizonFor(among, wanted, length)
}
