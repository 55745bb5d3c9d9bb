package lagrange

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// nearDeflection is the deflection of an ascent that starts near the maximum, where only single clients are off.
	nearDeflection = 0.15
	// A new client's list is made long enough to meet about openPerNewClient open sites for each that it needs.
	openPerNewClient = 4
	// A knapsack starts with room for one in spareItemsDivisor more items than it had.
	spareItemsDivisor = 2
)

// Heir translates the points of another ascent into the frame of the one that inherited from it.
type Heir struct {
	relaxation *relaxation
	from       *Frame
	models     instance.Models
	// shifts holds what each new client pays beyond its model.
	shifts []float32
}

// Inherit gives a new ascent the partitions and the multipliers of an earlier solve. The snapshot must be sound, and
// the models be those of its sites and clients. A new client starts at what its last unit costs in the snapshot's
// fractional solution.
func (a *Ascent) Inherit(runner par.Runner, earlier Snapshot, models instance.Models) *Heir {
	var cells Cells
	if len(earlier.Frame.Partitions) > 0 {
		cells = Cells{Of: instance.Gather(earlier.Frame.Cells.Of, models.Clients), Count: earlier.Frame.Cells.Count}
	}
	h := a.takeOver(earlier.Frame, models, cells)
	point := h.Translate(earlier.Point)
	a.MoveTo(point)

	for i, site := range point.Sites {
		// Growing by steps would take most of the time of the one evaluation that a re-plan needs.
		items := max(0, min(site.Items, len(models.Clients)))
		a.relaxation.items[i] = make([]knapsack.Item, 0, items+items/spareItemsDivisor)
	}

	h.shifts = a.priceNewClients(runner, models.NewClients, point.Fractional())
	if in := a.relaxation.in; a.relaxation.screens == nil {
		for in.GrowPast(runner, a.current, in.LeastSupplyCost) && !runner.Stopped() {
			continue // Start would lower each multiplier to its list's floor.
		}
	}
	return h
}

// priceNewClients sets the multipliers of some clients to their marginal costs, and returns how far each has moved.
func (a *Ascent) priceNewClients(runner par.Runner, clients []int32, relaxed *instance.Fractional) (shifts []float32) {
	const highest = math.MaxFloat32 / 4 // so that it stays finite in a Point
	a.listNewClients(runner, clients, relaxed)
	a.relaxation.covers.setPremiums(a.best)
	var offers offers
	for _, j := range clients {
		cost := min(highest, max(-highest, offers.marginalCost(a, int(j), relaxed, math.Inf(1))))
		shifts = append(shifts, float32(cost-a.best[j]))
		a.best[j], a.current[j] = cost, cost
	}
	return shifts
}

func (a *Ascent) listNewClients(runner par.Runner, clients []int32, relaxed *instance.Fractional) {
	in := a.relaxation.in
	if in.Dense || len(clients) == 0 {
		return
	}
	open := 0
	for _, i := range in.Levels[0] {
		if relaxed.Sites[i].Opening > 0.5 {
			open++
		}
	}
	length := openPerNewClient * len(in.Levels[0]) / max(1, open)
	in.Grow(runner, func(thread, j int) float64 {
		if _, isNew := slices.BinarySearch(clients, int32(j)); !isNew {
			return distance.Skip
		}
		return in.Neighbours.LimitForLength(thread, j, max(1, length)*int(in.Clients[j].Redundancy))
	})
}

// takeOver gives a new ascent the step scales of a frame, and its partitions as far as it can take any.
func (a *Ascent) takeOver(from *Frame, models instance.Models, cells Cells) *Heir {
	r := a.relaxation
	a.deflection, r.meanMargin = nearDeflection, from.MeanMargin
	a.scales = make([]float64, r.layout.length)
	for j, model := range models.Clients {
		a.scales[j] = float64(from.Scales[model])
		fill(r.layout.paths(a.scales, j), a.scales[j]*secondaryScale)
		fill(r.layout.allLinks(a.scales, j), a.scales[j]*secondaryScale)
	}
	a.scaleRows(r.meanMargin * r.in.TotalLoad)
	if r.screens != nil && len(from.Partitions) > 0 && TakesCovers(r.in) {
		partitions := slices.Clone(from.Partitions)
		for k := range partitions {
			partitions[k].RegionOf = instance.Gather(partitions[k].RegionOf, models.Sites)
		}
		a.AddPartitions(cells, partitions...)
	}
	return &Heir{relaxation: r, from: from, models: models}
}

// Translate returns a point of the earlier frame in the new one. A multiplier that has no model is 0.
func (h *Heir) Translate(earlier *Point) *Point {
	p := &Point{Values: make([]float32, h.relaxation.layout.length)}
	if len(earlier.Sites) > 0 {
		p.Sites = instance.Gather(earlier.Sites, h.models.Sites)
	}
	for j, model := range h.models.Clients {
		p.Values[j] = earlier.Values[model]
	}
	for k, shift := range h.shifts {
		p.Values[h.models.NewClients[k]] += shift
	}
	h.translatePaths(p.Values, earlier.Values)
	h.translateLinks(p.Values, earlier.Values)
	h.translateRows(p.Values, earlier.Values)
	h.translateCovers(p.Values, earlier.Values)
	return p
}

func (h *Heir) translatePaths(into, earlier []float32) {
	uppers, theirs := h.relaxation.layout.uppers, h.from.Uppers
	places := make([]int, len(uppers))
	for k, i := range uppers {
		places[k] = slices.Index(theirs, h.models.Sites[i])
	}
	into, earlier = into[len(h.models.Clients):], earlier[len(h.from.Scales):]
	for j, model := range h.models.Clients {
		for k, place := range places {
			if place >= 0 {
				into[j*len(uppers)+k] = earlier[int(model)*len(theirs)+place]
			}
		}
	}
}

func (h *Heir) translateLinks(into, earlier []float32) {
	if len(h.from.LinkStarts) == 0 {
		return
	}
	for j, start := range h.relaxation.layout.linkStart {
		if theirs := h.from.LinkStarts[h.models.Clients[j]]; start != model.None && theirs != model.None {
			copy(into[start:start+linkedArcs], earlier[theirs:])
		}
	}
}

func (h *Heir) translateRows(into, earlier []float32) {
	r, theirs := h.relaxation, make([]float64, len(h.from.RowKeys))
	widen(theirs, earlier[h.from.RowStart:][:len(theirs)])
	carried, _ := r.in.Net.Rows.CarryMultipliers(h.from.RowKeys, theirs)
	for k, multiplier := range carried {
		least, most := r.rowRange(k)
		into[r.layout.rowStart+k] = float32(min(most, max(least, multiplier)))
	}
}

func (h *Heir) translateCovers(into, earlier []float32) {
	c := h.relaxation.covers
	for k := range c.count() {
		ours, theirs := c.layers[k], earlier[h.from.layerStart(k):]
		copy(into[ours.imports:ours.copies], theirs)
		if k == 0 {
			continue
		}
		copies, theirCopies := into[ours.copies:], theirs[c.cells.Count:]
		for i, model := range h.models.Sites {
			options := theirCopies[h.from.FirstOptions[model]:h.from.FirstOptions[model+1]]
			copy(copies[c.firstOption[i]:c.firstOption[i+1]], options)
		}
	}
}
