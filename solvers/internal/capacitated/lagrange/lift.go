package lagrange

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/par"
)

const (
	// nearlyServed is the share of a client's need that counts as all of it, since average openings are not exact.
	nearlyServed = 0.95
	// shiftChunk is the number of clients that a thread takes at a time.
	shiftChunk = 1024
)

// Lift gives a new screened ascent the multipliers and the partitions of one on an aggregate of the same network.
// cells gives each client's client there. It reports false if the runner stopped first.
//
// A client gets its cell's multipliers. Its assignment multiplier is then shifted by how much dearer it is to serve
// than the rest of its cell, under the aggregate's fractional solution.
func (a *Ascent) Lift(runner par.Runner, coarse Snapshot, cells Cells) bool {
	r, frame := a.relaxation, *coarse.Frame
	frame.LinkStarts = nil // they follow the order of a list, which is another for each client of a cell
	models := instance.Models{Sites: make([]int32, len(r.in.Sites)), Clients: cells.Of}
	for i := range models.Sites {
		models.Sites[i] = int32(i)
	}
	point := a.takeOver(&frame, models, cells).Translate(coarse.Point)
	for i := range point.Sites {
		point.Sites[i].Spread = liftedSpread * frame.MeanMargin
	}
	a.MoveTo(point)
	a.GrowLists(runner)
	if runner.Stopped() {
		return false
	}

	costs := a.marginalCosts(runner, point.Fractional())
	cellCosts, cellQuantities := make([]float64, cells.Count), make([]float64, cells.Count)
	for j, g := range cells.Of {
		cellCosts[g] += r.in.Clients[j].Quantity * costs[j]
		cellQuantities[g] += r.in.Clients[j].Quantity
	}
	for j, g := range cells.Of {
		a.best[j] += costs[j] - cellCosts[g]/cellQuantities[g]
	}
	copy(a.current, a.best)
	r.work += workPerItem * r.in.Neighbours.Arcs()
	return !runner.Stopped()
}

// marginalCosts returns the marginalCost of every client. No site is worth more to one than its cell's multiplier
// allows for, give or take its scale.
func (a *Ascent) marginalCosts(runner par.Runner, relaxed *instance.Fractional) []float64 {
	a.relaxation.covers.setPremiums(a.best)
	costs := make([]float64, len(a.relaxation.in.Clients))
	runner.For(len(costs), shiftChunk, func(_, lo, hi int) {
		var offers offers
		for j := lo; j < hi; j++ {
			costs[j] = offers.marginalCost(a, j, relaxed, a.best[j]+a.scales[j])
		}
	})
	return costs
}

// offer is a site that is open in part, with what a unit from it costs a client.
type offer struct{ cost, opening float64 }

// offers is scratch space.
type offers struct{ list []offer }

// marginalCost returns what the last unit costs a client, if it takes the cheapest sites of a fractional solution, each
// as far as it is open. If those below some highest cost are too few, it returns about the client's best multiplier.
// The covers' premiums must be those of the best multipliers.
func (o *offers) marginalCost(a *Ascent, client int, relaxed *instance.Fractional, highest float64) float64 {
	r := a.relaxation
	c := &r.in.Clients[client]
	abroad, premiums := r.covers.premiumsOf(client)
	highest = math.Min(highest, c.Penalty-r.covers.premium(client))
	list := o.list[:0]
	for _, arc := range r.in.Neighbours.Lists[client] {
		site := &relaxed.Sites[arc.Site()]
		cost := arc.Cost() + site.Price
		if r.covers != nil {
			cost -= premiums[abroad[r.entries[arc.Site()].atom]]
		}
		if site.Opening > rarelyOpen && cost < highest && isFinite(cost) {
			list = append(list, offer{cost: cost, opening: site.Opening})
		}
	}
	o.list = list
	for missing := nearlyServed * c.Redundancy; len(list) > 0; list = list[:len(list)-1] {
		cheapest := slices.MinFunc(list, func(x, y offer) int { return cmp.Compare(x.cost, y.cost) })
		if missing -= cheapest.opening; missing <= 0 {
			return cheapest.cost
		}
		list[slices.Index(list, cheapest)] = list[len(list)-1]
	}
	return math.Min(highest, a.best[client])
}
