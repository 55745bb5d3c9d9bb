package reflow

import (
	"math"

	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/network"
)

const (
	workPerFlowChange = 16
	workPerColumnArc  = 4
	workPerChange     = 100
)

// Set gives a site another size number. The flow is then out of balance until Evaluate or Undo. Of several
// changes, the closings should come first, so that the sites that open can bid for what those served.
func (f *Flow) Set(site, number int32) {
	from, costs := f.sizes[site], &f.in.Sites[site]
	if from == number {
		return
	}
	f.work += workPerChange
	f.journal.sizes = append(f.journal.sizes, oldSize{site: site, number: from})
	f.setLoad(site, 0)
	f.setSize(site, number)
	f.cost += costs.Cost(number, 0) - costs.Cost(from, 0)
	switch {
	case number == network.Closed:
		f.close(site)
	case from == network.Closed:
		f.open(site)
		f.fitLoad(site)
	default:
		f.fitLoad(site)
	}
}

// close sends each of a site's clients to its cheapest other site. A site that it supplied is left with
// an excess.
func (f *Flow) close(site int32) {
	core := f.core
	f.setPotential(site, math.Inf(1))
	for len(f.sites[site].members) > 0 {
		id := f.sites[site].members[0]
		amount := f.arcs[id].flow
		if consumer := core.arcs[id].consumer; f.in.IsClient(consumer) {
			next := f.cheapestWithRoom(consumer)
			amount = min(amount, f.room(next))
			f.addFlow(next, amount)
		}
		f.addFlow(id, -amount)
	}
	f.excess[site] = 0
	if outlet := core.outlet(site); outlet != core.root() {
		for consumer := f.in.ConsumerOf(site); f.firstActive[consumer] != none; {
			id := f.firstActive[consumer]
			f.addFlow(id, -f.arcs[id].flow)
		}
		f.excess[outlet] = 0
		f.setPotential(outlet, math.Inf(1))
	}
}

// cheapestWithRoom returns a consumer's arc of least price among those that can carry more.
func (f *Flow) cheapestWithRoom(consumer int32) int32 {
	best, least := int32(none), math.Inf(1)
	exits := f.exitsOf(consumer)
	for _, e := range exits {
		if price := e.cost + f.potentials[e.site]; price < least && f.room(e.arc) > f.tolerance {
			best, least = e.arc, price
		}
	}
	f.work += int64(2 * len(exits))
	return best
}

// dearestActive returns a client's arc of highest price among those with flow, and that price.
func (f *Flow) dearestActive(client int32) (dearest int32, highest float64) {
	dearest, highest = none, math.Inf(-1)
	for id := f.firstActive[client]; id != none; id = f.arcs[id].nextActive {
		if price := f.price(id); price > highest {
			dearest, highest = id, price
		}
	}
	return dearest, highest
}

// open gives a new site the potential at which it would just fill, and the clients that then prefer it.
func (f *Flow) open(site int32) {
	core, state := f.core, &f.sites[site]
	if !state.hasExits {
		f.addExits(site)
	}
	supply := 0.0
	if outlet := core.outlet(site); outlet != core.root() {
		supply = f.price(f.cheapestWithRoom(f.in.ConsumerOf(site)))
		f.setPotential(outlet, supply)
	}
	ownCost, column := supply+state.unitCost, core.columns[site]
	f.work += int64(workPerColumnArc * len(column))
	if f.in.Sites[site].Level > 0 {
		f.openSupplier(site, ownCost)
		return
	}

	f.items = f.items[:0]
	for _, id := range column {
		a := &core.arcs[id]
		if _, price := f.dearestActive(a.consumer); price-a.cost > ownCost || state.minLoad > 0 {
			f.items = append(f.items, knapsack.Item{Profit: price - a.cost, Weight: core.limits[a.consumer], ID: id})
		}
	}
	packing := knapsack.Continuous(f.items, ownCost, state.minLoad, state.capacity)
	potential := ownCost + packing.CriticalProfit
	if math.IsInf(packing.Gain, -1) {
		// It cannot reach its minimum load, so no path will fill its deficit.
		potential = ownCost - f.in.BigM
	}
	f.setPotential(site, potential)
	for _, item := range f.items[:packing.Taken] {
		f.takeOver(item.ID, math.Inf(1))
	}
	if packing.Fraction > 0 {
		item := f.items[packing.Taken]
		f.takeOver(item.ID, packing.Fraction*item.Weight)
	}
}

// takeOver moves up to some quantity of a client to an arc, from its arcs that are no cheaper.
func (f *Flow) takeOver(id int32, most float64) {
	consumer := f.core.arcs[id].consumer
	price := f.price(id)
	price -= priceTolerance * (math.Abs(price) + f.core.arcs[id].cost)
	for left := min(most, f.room(id)); left > f.tolerance; {
		from := int32(none)
		highest := price
		for other := f.firstActive[consumer]; other != none; other = f.arcs[other].nextActive {
			if p := f.price(other); other != id && p >= highest {
				from, highest = other, p
			}
		}
		if from == none {
			return
		}
		amount := min(left, f.arcs[from].flow)
		f.addFlow(from, -amount)
		f.addFlow(id, amount)
		left -= amount
	}
}

// priceTolerance is the share of a price that may be rounding error.
const priceTolerance = 1e-12

// openSupplier gives a new site above level 0 the least potential at which no site below prefers it.
func (f *Flow) openSupplier(site int32, ownCost float64) {
	potential := ownCost
	for _, id := range f.core.columns[site] {
		a := &f.core.arcs[id]
		if paid := f.potentials[f.core.outletOf(a.consumer)]; !math.IsInf(paid, 1) {
			potential = max(potential, paid-a.cost)
		}
	}
	f.setPotential(site, potential)
}

// fitLoad sets the load of a site that has none to what its potentials call for: the capacity if the inlet's
// is above its own cost, the minimum if it is below, and otherwise its inflow as far as that fits.
func (f *Flow) fitLoad(site int32) {
	state := &f.sites[site]
	ownCost := f.potentials[f.core.outlet(site)] + state.unitCost
	margin := f.potentials[site] - ownCost
	switch {
	case math.Abs(margin) <= priceTolerance*math.Abs(ownCost):
		f.setLoad(site, min(state.capacity, max(state.minLoad, f.excess[site])))
	case margin > 0:
		f.setLoad(site, min(state.capacity, f.in.TotalLoad))
	default:
		f.setLoad(site, state.minLoad)
	}
}
