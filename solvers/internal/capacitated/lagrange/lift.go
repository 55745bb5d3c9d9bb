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
func (a *Ascent) Lift(runner par.Runner, coarse *Snapshot, cells Cells) bool {
	r, from := a.relaxation, *coarse
	from.Sites = slices.Clone(coarse.Sites)
	for i := range from.Sites {
		from.Sites[i].Spread = liftedSpread * from.MeanMargin
	}
	a.takeOver(&from, cells.Of, cells)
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

// Inherit gives a new screened ascent the multipliers and the partitions of an earlier solve. The snapshot must fit the
// instance. models gives the client in it that each client takes after.
func (a *Ascent) Inherit(earlier *Snapshot, models []int32) {
	var cells Cells
	if len(earlier.Layers) > 0 {
		cells = Cells{Of: make([]int32, len(models)), Count: earlier.Cells.Count}
		for j, model := range models {
			cells.Of[j] = earlier.Cells.Of[model]
		}
	}
	a.takeOver(earlier, models, cells)
}

// takeOver copies a snapshot over the same sites. What does not suit this instance is left at zero.
func (a *Ascent) takeOver(from *Snapshot, models []int32, cells Cells) {
	r := a.relaxation
	a.deflection, r.meanMargin = nearDeflection, from.MeanMargin
	for i, site := range from.Sites {
		a.meanOpening[i] = site.Opening
		if isFinite(site.Critical) && site.Spread >= 0 {
			r.screens[i].critical, r.screens[i].spread = site.Critical, site.Spread
			r.setThreshold(int32(i))
		}
	}
	a.scales = make([]float64, r.layout.length)
	uppers := len(r.layout.uppers)
	for j, model := range models {
		a.best[j], a.scales[j] = float64(from.Assignment[model]), float64(from.Scales[model])
		fill(r.layout.paths(a.scales, j), a.scales[j]*secondaryScale)
		fill(r.layout.allLinks(a.scales, j), a.scales[j]*secondaryScale)
		if len(from.Paths) == uppers*len(from.Assignment) {
			widen(r.layout.paths(a.best, j), from.Paths[int(model)*uppers:][:uppers])
		}
	}
	a.scaleRows(r.meanMargin * r.in.TotalLoad)

	if TakesCovers(r.in) {
		for k, theirs := range from.Layers {
			a.AddPartition(cells, theirs.Partition)
			ours := r.covers.layers[k]
			widen(a.best[ours.imports:], theirs.Imports)
			if k > 0 && len(theirs.Copies) == len(r.covers.values) {
				widen(a.best[ours.copies:], theirs.Copies)
			}
		}
	}
	for k, row := range r.in.Net.Rows.Rows() {
		if at := slices.Index(from.RowKeys, row.Key); at >= 0 {
			least, most := r.rowRange(k)
			r.layout.rows(a.best)[k] = min(most, max(least, from.Rows[at]))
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
