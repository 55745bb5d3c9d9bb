package published

import (
	"math"
	"slices"

	"siteplan/solvers/internal/flow"
)

// move is the shape of a move of the universal searches. Load may pass along the lanes, each
// with a hub at one end, at the distance between their ends. The drawing site, unless it is
// none, may grow by taking clients at their true savings. The amounts are left to choose.
type move struct {
	hubs    []int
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
// by a convex envelope, the rest is a minimum-cost flow.
type exchange struct {
	*universal
	move
	parties []party
	node    []int32 // by site: its index in parties plus one, or flow.Root if it takes no part
	steps   []step

	best  []float64
	least float64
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
		if lo[i] >= hi[i] {
			continue
		}
		var toll float64
		if i != shape.drawing {
			toll = math.Inf(1)
			for _, hub := range shape.hubs {
				toll = min(toll, u.apart[hub][i])
			}
		}
		e.parties = append(e.parties, newParty(i, u.curves[i], lo[i], load[i], hi[i], toll))
		e.node[i] = int32(len(e.parties))
	}
	e.branch()
	return e.best, e.least
}

func (e *exchange) branch() {
	e.relax()
	load, traffic, estimate := e.outcome()
	if load == nil || e.stopped() {
		return
	}
	var split *party
	var gaps, widest float64
	for k := range e.parties {
		p := &e.parties[k]
		exact := e.siteCost(p.site, load[p.site])
		gap := exact + p.rebate*traffic[p.site] - p.envelope.at(load[p.site])
		estimate, gaps = estimate+exact-e.siteCost(p.site, p.load), gaps+gap
		if len(p.pieces) > 1 && gap > widest {
			split, widest = p, gap
		}
	}
	if estimate < e.least {
		e.best, e.least = load, estimate
	}
	if split == nil {
		return
	}
	whole := *split
	at := max(1, slices.IndexFunc(whole.pieces, func(p piece) bool { return p.hi >= load[whole.site] }))
	for _, half := range []curve{whole.pieces[at:], whole.pieces[:at]} {
		if estimate-gaps < e.least-noise*e.objective {
			split.confine(half)
			e.branch()
		}
	}
	*split = whole
}

// relax solves the flow. Its first arcs are the lanes and then the steps.
func (e *exchange) relax() {
	net := &e.net
	net.Reset(1 + len(e.parties))
	for _, l := range e.lanes {
		if from, to := e.node[l.from], e.node[l.to]; from != flow.Root && to != flow.Root {
			net.AddArc(from, to, math.Inf(1), e.apart[l.from][l.to]-e.parties[from-1].rebate-e.parties[to-1].rebate)
		}
	}
	for _, s := range e.steps {
		net.AddArc(flow.Root, e.node[e.drawing], s.quantity, -s.saves)
	}
	for _, p := range e.parties {
		for k := 1; k < len(p.envelope); k++ {
			a, b := p.envelope[k-1], p.envelope[k]
			net.AddArc(e.node[p.site], flow.Root, b.load-a.load, slope(a, b))
		}
	}
	// A load outside its envelope costs more per unit than any cycle, of six arcs at most, gains.
	outside := math.SmallestNonzeroFloat32
	for arc := range net.Arcs() {
		outside = max(outside, 8*math.Abs(net.Cost(arc)))
	}
	for _, p := range e.parties {
		net.AddToTree(net.AddArc(e.node[p.site], flow.Root, math.Inf(1), outside), p.load)
		if least := p.envelope[0].load; least > 0 {
			net.AddArc(e.node[p.site], flow.Root, least, -outside)
		}
	}
	net.Solve(e.stopped)
}

// outcome reads the flow: each site's load and what its lanes carry, and the lanes' true
// costs less the savings. The loads are nil if none fit the pieces.
func (e *exchange) outcome() (load, traffic []float64, cost float64) {
	load, traffic = slices.Clone(e.assignment.load), make([]float64, len(e.node))
	for arc := range e.net.Arcs() {
		from, to := e.net.Ends(arc)
		if to == flow.Root {
			break
		}
		quantity, taker := e.net.Flow[arc], e.parties[to-1].site
		if load[taker] += quantity; from == flow.Root {
			cost += quantity * e.net.Cost(arc)
			continue
		}
		giver := e.parties[from-1].site
		load[giver], cost = load[giver]-quantity, cost+quantity*e.apart[giver][taker]
		traffic[giver], traffic[taker] = traffic[giver]+quantity, traffic[taker]+quantity
	}
	// dust is the rounding error in a sum of flows.
	dust := 1e-13 * e.total
	for _, p := range e.parties {
		fitted := min(max(load[p.site], p.envelope[0].load), p.pieces.capacity())
		if math.Abs(fitted-load[p.site]) > dust+loadSlack*fitted {
			return nil, nil, 0
		}
		if load[p.site] = fitted; fitted < dust {
			load[p.site] = 0
		}
	}
	return load, traffic, cost
}
