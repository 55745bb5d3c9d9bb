package ufl

import (
	"math"

	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/dual"
)

// resumePoint reports whether an earlier solve in this process left a whole point.
// New clients start at what the plan charges them.
func (e *engine) resumePoint() bool {
	if e.point.Price == nil || e.point.Share == nil {
		return false
	}
	for j, v := range e.point.Price {
		if math.IsNaN(v) {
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
// rest go on paying what they did. c is the certificate at the engine's point.
func (e *engine) touchUp(c dual.Certificate) {
	const sampleEvery, sweeps, boldness = 12, 8, 8
	part := core.Instance{Sites: e.whole.Sites}
	var clients []int32
	for j, w := range e.whole.Weight {
		if j%sampleEvery == 0 || j >= len(e.oldWeight) || w != e.oldWeight[j] {
			clients = append(clients, int32(j))
		}
	}
	part.Rows = core.Gather(e.whole.Rows, clients)
	part.Weight, part.Cap = core.Gather(e.whole.Weight, clients), core.Gather(e.whole.Cap, clients)
	in := part.Restrict(e.fate)
	from := dual.Point{Price: core.Gather(e.point.Price, clients), Share: e.point.Share, Tolls: e.point.Tolls, Scale: e.point.Scale}
	ascent := dual.NewAscent(e.crew, in, from.Restrict(in), e.rng.Uint64())
	ascent.Borrow(c.Load)
	ascent.Sweep(sweeps, boldness)
	e.work += ascent.Work
	core.Scatter(e.point.Price, core.Gather(clients, in.ClientOrigin), ascent.Price)
	core.Scatter(e.point.Share, in.SiteOrigin, ascent.Share)
	e.point.Tolls = ascent.Tolls
}
