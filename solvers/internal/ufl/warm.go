package ufl

import (
	"math"

	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/dual"
)

// resumePoint reports whether an earlier solve in this process left a whole point.
// New clients start at what the plan charges them.
func (e *solver) resumePoint() bool {
	if e.point.Price == nil || e.point.Share == nil {
		return false
	}
	for j, v := range e.point.Price {
		if e.whole.Weight[j] == 0 {
			e.point.Price[j] = 0
		} else if math.IsNaN(v) || j >= len(e.oldWeight) {
			_, e.point.Price[j] = e.whole.Nearest(j, e.plan)
		}
	}
	for i, f := range e.fate {
		if f != core.Free {
			e.point.Share[i] = 0
		}
	}
	return true
}

// touchUp repairs the bound after a small change, at a cost in proportion to it.
// Changed demand leaves nearby sites a little over- or underpaid. A climb over the
// changed clients and a thin sample of the others can even that out, while the
// rest go on paying what they did. load is the sites' at the engine's point.
func (e *solver) touchUp(load []float64) dual.Certificate {
	// The sample is runs of neighbours, whose rows lie together in memory.
	const run, sampleEvery, sweeps, boldness = 12, 10, 6, 6
	offset := int(math.Float64bits(e.cost) >> 8 % sampleEvery) // another sample each time
	part := core.Instance{Sites: e.whole.Sites}
	var clients []int32
	for j, w := range e.whole.Weight {
		if w > 0 && (j/run%sampleEvery == offset || j >= len(e.oldWeight) || w != e.oldWeight[j]) {
			clients = append(clients, int32(j))
		}
	}
	part.Rows = core.Gather(e.whole.Rows, clients)
	part.Weight, part.Cap = core.Gather(e.whole.Weight, clients), core.Gather(e.whole.Cap, clients)
	in := part.Restrict(e.fate)
	from := dual.Point{Price: core.Gather(e.point.Price, clients), Share: e.point.Share, Tolls: e.point.Tolls, Scale: e.point.Scale}
	ascent := dual.NewAscent(e.runner, in, from.Restrict(in), e.rng.Uint64())
	ascent.Borrow(core.Gather(load, in.SiteOrigin))
	ascent.Sweep(sweeps, boldness)
	e.work += ascent.Work
	core.Scatter(e.point.Price, core.Gather(clients, in.ClientOrigin), ascent.Price)
	core.Scatter(e.point.Share, in.SiteOrigin, ascent.Share)
	e.point.Tolls = ascent.Tolls

	before, _ := dual.Loads(e.runner.Untimed(), &part, from.Price)
	after, _ := dual.Loads(e.runner.Untimed(), &part, core.Gather(e.point.Price, clients))
	for i := range load {
		load[i] += after[i] - before[i]
	}
	return e.prove(load)
}
