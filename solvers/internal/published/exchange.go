package published

import (
	"math"
	"slices"

	"siteplan/solvers/internal/flow"
)

// move is the shape of a move of the universal searches. Load may pass along the lanes at
// the distance between their ends, and the drawing site, unless it is none, may grow by
// taking clients at their true savings. The amounts are left to choose.
type move struct {
	lanes   []lane
	drawing int
}

// lane leads from one site to another.
type lane struct{ from, to int }

// exchange finds the amounts that give a move its best estimate: the change in the sites'
// costs, plus the lanes' costs, less the savings.
//
// The papers do this with knapsack tables over whole units of demand, which for the double
// pivot take time in the fourth power of the total. This finds the same optimum for any
// quantities, by branch and bound over the pieces of the curves. With each curve replaced
// by its envelope, the rest is a minimum-cost flow.
type exchange struct {
	*universal
	move
	parties []party
	node    []int32 // by site; flow.Root for one that takes no part
	steps   []step

	best  []float64
	least float64
}

// party is a site that takes part, with the pieces still open to it.
type party struct {
	site     int
	pieces   curve
	envelope envelope
}

// bestExchange returns the capacities after the best move of a shape and its estimate, or
// nil if none gains.
func (u *universal) bestExchange(shape move) (capacity []float64, estimate float64) {
	e := &exchange{universal: u, move: shape, node: make([]int32, len(u.fixed)), least: -leastGain * u.objective}
	load := u.assignment.load
	lo, hi := slices.Clone(load), slices.Clone(load)
	for _, l := range shape.lanes {
		lo[l.from], hi[l.to] = 0, u.total
	}
	if shape.drawing != none {
		e.steps, hi[shape.drawing] = u.draw(shape.drawing), u.total
	}
	for i := range load {
		if lo[i] < hi[i] {
			// A load that rounding has put just over a capacity still counts as within it.
			pieces := u.curves[i].clipped(lo[i]*(1-loadSlack), hi[i])
			for k := range pieces {
				pieces[k].lo = min(pieces[k].hi, max(pieces[k].lo, lo[i]))
			}
			e.parties = append(e.parties, party{i, pieces, pieces.envelope()})
			e.node[i] = int32(len(e.parties))
		}
	}
	e.branch()
	return e.best, e.least
}

func (e *exchange) branch() {
	load, bound := e.relax()
	if load == nil || e.stopped() {
		return
	}
	estimate, widest := bound, 0.0
	var split *party
	for k := range e.parties {
		p := &e.parties[k]
		before := e.siteCost(p.site, e.assignment.load[p.site])
		below, exact := p.envelope.at(load[p.site]), e.siteCost(p.site, load[p.site])
		bound, estimate = bound+below-before, estimate+exact-before
		if len(p.pieces) > 1 && exact-below > widest {
			split, widest = p, exact-below
		}
	}
	if estimate < e.least {
		e.best, e.least = load, estimate
	}
	if split == nil || bound >= e.least-noise*e.objective {
		return
	}
	whole := *split
	at := max(1, slices.IndexFunc(whole.pieces, func(p piece) bool { return p.hi >= load[whole.site] }))
	for _, half := range []curve{whole.pieces[:at], whole.pieces[at:]} {
		split.pieces, split.envelope = half, half.envelope()
		e.branch()
	}
	*split = whole
}

// relax returns the best loads under the envelopes, with the lanes' costs less the
// savings, or nil if no loads fit the pieces.
func (e *exchange) relax() (load []float64, cost float64) {
	net := &e.net
	net.Reset(1 + len(e.parties))
	var steepest float64
	for _, l := range e.lanes {
		if e.node[l.from] != flow.Root && e.node[l.to] != flow.Root {
			net.AddArc(e.node[l.from], e.node[l.to], math.Inf(1), e.apart[l.from][l.to])
			steepest = max(steepest, e.apart[l.from][l.to])
		}
	}
	for _, s := range e.steps {
		net.AddArc(flow.Root, e.node[e.drawing], s.quantity, -s.saves)
		steepest = max(steepest, s.saves)
	}
	moving := net.Arcs()
	for _, p := range e.parties {
		for k := 1; k < len(p.envelope); k++ {
			a, b := p.envelope[k-1], p.envelope[k]
			net.AddArc(e.node[p.site], flow.Root, b.load-a.load, slope(a, b))
			steepest = max(steepest, math.Abs(slope(a, b)))
		}
	}
	// A load outside its envelope costs more per unit than any cycle, of six arcs at most, gains.
	outside := 8*steepest + math.SmallestNonzeroFloat32
	for _, p := range e.parties {
		net.Hang(net.AddArc(e.node[p.site], flow.Root, math.Inf(1), outside), e.assignment.load[p.site])
		if least := p.envelope[0].load; least > 0 {
			net.AddArc(e.node[p.site], flow.Root, least, -outside)
		}
	}
	net.Solve(e.stopped)

	load = slices.Clone(e.assignment.load)
	for arc := range moving {
		from, to := net.Ends(arc)
		load[e.parties[to-1].site] += net.Flow[arc]
		if cost += net.Flow[arc] * net.Cost(arc); from != flow.Root {
			load[e.parties[from-1].site] -= net.Flow[arc]
		}
	}
	// dust is the rounding error in a sum of flows.
	dust := 1e-13 * e.total
	for _, p := range e.parties {
		fitted := min(max(load[p.site], p.envelope[0].load), p.pieces.capacity())
		if math.Abs(fitted-load[p.site]) > dust+loadSlack*fitted {
			return nil, 0
		}
		if load[p.site] = fitted; fitted < dust {
			load[p.site] = 0
		}
	}
	return load, cost
}
