package lagrange

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/par"
)

const (
	// nearDeflection is the deflection of an ascent that starts near the maximum, where only single clients are off.
	nearDeflection = 0.15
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
func (a *Ascent) Lift(runner par.Runner, coarse *Ascent, cells Cells) bool {
	r, from := a.relaxation, coarse.relaxation
	a.takeOver(coarse, cells.Of, cells)
	for i := range int32(len(r.screens)) {
		r.screens[i].critical = coarse.bestSites[i].critical
		r.screens[i].spread = liftedSpread * from.meanMargin
		r.setThreshold(i)
	}
	a.GrowLists(runner)
	if runner.Stopped() {
		return false
	}

	costs := a.marginalCosts(runner, coarse.Fractional())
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

// Inherit gives a new screened ascent the multipliers and the partitions of the last solve's, whose instance is the
// one that this instance's Origins refer to. A new client takes after the one before it in spatial order.
func (a *Ascent) Inherit(earlier *Ascent) {
	r, from := a.relaxation, earlier.relaxation
	models := slices.Clone(r.in.Origins)
	known := int32(0)
	for j, origin := range models {
		if origin >= 0 {
			known = origin
		}
		models[j] = known
	}
	var cells Cells
	if from.covers != nil {
		cells = Cells{Of: make([]int32, len(models)), Count: from.covers.cells.Count}
		for j, model := range models {
			cells.Of[j] = from.covers.cells.Of[model]
		}
	}
	a.takeOver(earlier, models, cells)
	for i := range int32(len(r.screens)) {
		r.screens[i].critical = earlier.bestSites[i].critical
		r.screens[i].spread = max(from.screens[i].spread, liftedSpread*from.meanMargin/2)
		r.setThreshold(i)
	}
}

// takeOver copies the state of an ascent over the same sites. models gives the client there that each client here
// takes after. What does not fit this instance is left at zero.
func (a *Ascent) takeOver(other *Ascent, models []int32, cells Cells) {
	r, from := a.relaxation, other.relaxation
	a.deflection = nearDeflection
	r.meanMargin = from.meanMargin
	copy(a.meanOpening, other.meanOpening)
	a.scales = make([]float64, r.layout.length)
	samePaths := slices.Equal(r.layout.uppers, from.layout.uppers)
	for j, model := range models {
		a.best[j], a.scales[j] = other.best[model], other.scales[model]
		fill(r.layout.paths(a.scales, j), a.scales[j]*secondaryScale)
		fill(r.layout.allLinks(a.scales, j), a.scales[j]*secondaryScale)
		if samePaths {
			copy(r.layout.paths(a.best, j), from.layout.paths(other.best, int(model)))
		}
	}
	a.scaleRows(r.meanMargin * r.in.TotalLoad)

	if !slices.ContainsFunc(r.in.Clients, func(c instance.Client) bool { return c.AllOrNone() }) {
		for k := range from.covers.count() {
			theirs := from.covers.layers[k]
			a.AddPartition(cells, theirs.Partition)
			ours := r.covers.layers[k]
			copy(a.best[ours.imports:ours.copies], other.best[theirs.imports:])
			if k > 0 && slices.Equal(r.covers.firstOption, from.covers.firstOption) {
				copy(a.best[ours.copies:], other.best[theirs.copies:theirs.copies+len(r.covers.values)])
			}
		}
	}
	if r.in.Net.Rows.SameRows(from.in.Net.Rows) {
		rows := r.layout.rows(a.best)
		for k, multiplier := range from.layout.rows(other.best) {
			least, most := r.rowRange(k)
			rows[k] = min(most, max(least, multiplier))
		}
	}
	copy(a.current, a.best)
}

// marginalCosts returns what the last unit costs each client, if it takes the cheapest sites of a fractional
// solution, each as far as it is open.
func (a *Ascent) marginalCosts(runner par.Runner, relaxed *instance.Fractional) []float64 {
	r := a.relaxation
	r.covers.setPremiums(a.best)
	costs := make([]float64, len(r.in.Clients))
	runner.For(len(costs), shiftChunk, func(_, lo, hi int) {
		type offer struct{ cost, opening float64 }
		var offers []offer
		for j := lo; j < hi; j++ {
			c := &r.in.Clients[j]
			abroad, premiums := r.covers.premiumsOf(j)
			// No site is worth more than its cell's multiplier allows for, give or take its scale.
			highest := math.Min(c.Penalty-r.covers.premium(j), a.best[j]+a.scales[j])
			offers = offers[:0]
			for _, arc := range r.in.Neighbours.Lists[j] {
				site := &relaxed.Sites[arc.Site()]
				cost := arc.Cost() + site.Price - premiums[abroad[r.entries[arc.Site()].atom]]
				if site.Opening > rarelyOpen && cost < highest {
					offers = append(offers, offer{cost: cost, opening: site.Opening})
				}
			}
			costs[j] = math.Min(highest, a.best[j])
			for missing := nearlyServed * c.Redundancy; missing > 0 && len(offers) > 0; {
				cheapest := slices.MinFunc(offers, func(x, y offer) int { return cmp.Compare(x.cost, y.cost) })
				offers[slices.Index(offers, cheapest)] = offers[len(offers)-1]
				offers = offers[:len(offers)-1]
				missing -= cheapest.opening
				if missing <= 0 {
					costs[j] = cheapest.cost
				}
			}
		}
	})
	return costs
}
