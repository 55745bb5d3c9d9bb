package published

import (
	"math"
	"slices"

	"siteplan/solvers/internal/flow"
)

const (
	// bigMFactor times the dearest arc is more than any cycle of an exchange can gain, since a
	// cycle has six arcs at most.
	bigMFactor = 8
	// flowRounding is the share of the total quantity that may be rounding error in a sum of flows.
	flowRounding = 1e-13
)

// move is a move of a universalSearch, with its amounts left to choose.
type move struct {
	// arcs are where load may be rerouted, at the distance between their ends.
	arcs []rerouteArc
	// pivots are the sites of which every arc has one at an end.
	pivots []int
	// addSite may also grow as in the move add, by taking clients at their true savings. It may be
	// none.
	addSite int
}

// rerouteArc leads from one site to another.
type rerouteArc struct{ from, to int }

// exchange finds the amounts that give a move its least estimated cost. With z_a the load rerouted
// along arc a, d_a its length, w what the add site takes and S(w) the savings from that, it is
//
//	minimise   sum_i (G_i(x_i) - G_i(load_i)) + sum_a d_a z_a - S(w)
//	subject to x_i = load_i + z(into i) - z(out of i), plus w for the add site
//	           z, w >= 0.
//
// The papers do this with a moveTable over whole units of demand, which
// for the double pivot takes time in the fourth power of the total. This finds the same optimum
// for any quantities, by branch and bound over the pieces of the curves. With each curve replaced
// by a convex envelope, a node is a minimum-cost flow. The number of nodes is exponential at worst.
type exchange struct {
	search *universalSearch
	move   move
	net    *flow.Network

	sites []relaxedSite
	// nodeOf gives a site's index in sites plus one, or flow.Root if its load cannot change.
	nodeOf []int32
	// savings are the steps of S.
	savings []savingStep

	bestLoads    []float64
	bestEstimate float64
}

// bestExchange returns the loads after a move at its best amounts, and its estimated cost. The
// loads are nil if no amounts gain.
func bestExchange(u *universalSearch, m move) (loads []float64, estimate float64) {
	e := &exchange{
		search:       u,
		move:         m,
		net:          &u.exchangeNet,
		nodeOf:       make([]int32, u.in.sites()),
		bestEstimate: -u.leastEstimate(),
	}
	if m.addSite != none {
		e.savings = u.savingsOf(m.addSite)
	}
	for i, allowed := range e.loadRanges() {
		if allowed.least < allowed.most {
			site := newRelaxedSite(i, u.curves[i], u.assignment.load[i], allowed, e.leastRerouting(i))
			e.sites = append(e.sites, site)
			e.nodeOf[i] = int32(len(e.sites))
		}
	}
	e.branch()
	return e.bestLoads, e.bestEstimate
}

func (e *exchange) loadRanges() []loadRange {
	u := e.search
	ranges := make([]loadRange, u.in.sites())
	for i, load := range u.assignment.load {
		ranges[i] = loadRange{least: load, most: load}
	}
	for _, arc := range e.move.arcs {
		ranges[arc.from].least = 0
		ranges[arc.to].most = u.totalQuantity
	}
	if e.move.addSite != none {
		ranges[e.move.addSite].most = u.totalQuantity
	}
	return ranges
}

// leastRerouting returns the least that a unit of change in a site's load costs on the arcs.
func (e *exchange) leastRerouting(site int) float64 {
	if site == e.move.addSite {
		return 0
	}
	least := math.Inf(1)
	for _, pivot := range e.move.pivots {
		least = min(least, e.search.siteDistance[pivot][site])
	}
	return least
}

// siteAt returns the site of a node other than the root.
func (e *exchange) siteAt(node int32) *relaxedSite { return &e.sites[node-1] }

// branch solves a node, and splits the pieces of the site whose envelope is furthest below its curve.
func (e *exchange) branch() {
	u := e.search
	e.solveRelaxation()
	relaxed, feasible := e.readRelaxation()
	if !feasible || u.in.stopped() {
		return
	}
	estimate := relaxed.cost
	var branchSite *relaxedSite
	var totalGap, widestGap float64
	for k := range e.sites {
		s := &e.sites[k]
		load := relaxed.loads[s.site]
		exact := u.siteCost(s.site, load)
		estimate = estimate + exact - u.siteCost(s.site, s.load)
		gap := exact + s.arcDiscount*relaxed.rerouted[s.site] - s.envelope.at(load)
		totalGap += gap
		if len(s.pieces) > 1 && gap > widestGap {
			branchSite, widestGap = s, gap
		}
	}
	if estimate < e.bestEstimate {
		e.bestLoads, e.bestEstimate = relaxed.loads, estimate
	}
	if branchSite == nil {
		return
	}

	bound := estimate - totalGap
	parent := *branchSite
	holdsLoad := func(p piece) bool { return p.maxLoad >= relaxed.loads[parent.site] }
	split := max(1, slices.IndexFunc(parent.pieces, holdsLoad))
	for _, pieces := range []curve{parent.pieces[split:], parent.pieces[:split]} {
		if bound < e.bestEstimate-minImprovement*u.objective {
			branchSite.restrictTo(pieces)
			e.branch()
		}
	}
	*branchSite = parent
}

// solveRelaxation solves the flow in which each site supplies its present load, and sends its new
// load to the root along its envelope. The arcs into the root come after all others.
func (e *exchange) solveRelaxation() {
	net := e.net
	net.Reset(1 + len(e.sites))
	for _, arc := range e.move.arcs {
		from, to := e.nodeOf[arc.from], e.nodeOf[arc.to]
		if from != flow.Root && to != flow.Root {
			cost := e.search.siteDistance[arc.from][arc.to] - e.siteAt(from).arcDiscount - e.siteAt(to).arcDiscount
			net.AddArc(from, to, math.Inf(1), cost)
		}
	}
	for _, step := range e.savings {
		net.AddArc(flow.Root, e.nodeOf[e.move.addSite], step.quantity, -step.unitSaving)
	}
	for _, s := range e.sites {
		for k := 1; k < len(s.envelope); k++ {
			a, b := s.envelope[k-1], s.envelope[k]
			net.AddArc(e.nodeOf[s.site], flow.Root, b.load-a.load, slope(a, b))
		}
	}
	// Each unit of load above or below an envelope costs a big M.
	bigM := leastBigM
	for arc := range net.Arcs() {
		bigM = max(bigM, bigMFactor*math.Abs(net.Cost(arc)))
	}
	for _, s := range e.sites {
		artificial := net.AddArc(e.nodeOf[s.site], flow.Root, math.Inf(1), bigM)
		net.AddToTree(artificial, s.load)
		if least := s.envelope.minLoad(); least > 0 {
			net.AddArc(e.nodeOf[s.site], flow.Root, least, -bigM)
		}
	}
	net.Solve(e.search.in.stopped)
}

// relaxedMove is the solution of a node.
type relaxedMove struct {
	// loads is x, and rerouted is what the arcs into and out of each site carry.
	loads, rerouted []float64
	// cost is the true cost of rerouting, less the savings.
	cost float64
}

// readRelaxation reads the flow. It reports false if no loads fit the pieces.
func (e *exchange) readRelaxation() (relaxed relaxedMove, feasible bool) {
	u := e.search
	relaxed = relaxedMove{loads: slices.Clone(u.assignment.load), rerouted: make([]float64, u.in.sites())}
	for arc := range e.net.Arcs() {
		from, to := e.net.Ends(arc)
		if to == flow.Root {
			break
		}
		quantity := e.net.Flow[arc]
		receiver := e.siteAt(to).site
		relaxed.loads[receiver] += quantity
		if from == flow.Root {
			relaxed.cost += quantity * e.net.Cost(arc)
			continue
		}
		sender := e.siteAt(from).site
		relaxed.loads[sender] -= quantity
		relaxed.cost += quantity * u.siteDistance[sender][receiver]
		relaxed.rerouted[sender] += quantity
		relaxed.rerouted[receiver] += quantity
	}

	rounding := flowRounding * u.totalQuantity
	for _, s := range e.sites {
		load := relaxed.loads[s.site]
		fitted := min(max(load, s.envelope.minLoad()), s.pieces.capacity())
		if math.Abs(fitted-load) > rounding+loadTolerance*fitted {
			return relaxedMove{}, false
		}
		if fitted < rounding {
			fitted = 0
		}
		relaxed.loads[s.site] = fitted
	}
	return relaxed, true
}
