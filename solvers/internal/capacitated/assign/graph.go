package assign

import (
	"math"

	"siteplan/solvers/internal/flow"
	"siteplan/solvers/internal/model"
)

// spareArcs is the number of arcs that a client starts with beyond those that the hint favours.
const spareArcs = 2

// buildGraph builds the graph with a first spanning tree, in which every client and every site
// takes what the hint makes cheapest. Sites come level by level, since each passes its load up.
func (t *transport) buildGraph() {
	in := t.in
	t.graph.Reset(int(t.inlet(int32(len(in.Sites)))))
	t.graph.DeclareSources(len(in.Clients))
	lowest := t.lowestPrice(func(i int32) float64 { return t.request.Hint[i] })
	for j := range in.Clients {
		t.addClient(j, lowest)
	}
	for _, level := range in.Levels {
		for _, i := range level {
			if t.isOpen(i) {
				t.addSite(i)
			}
		}
	}
}

// addClient adds a client's first arcs, and starts its flow. lowest is the lowest hinted price.
func (t *transport) addClient(j int, lowest float64) {
	c, options := &t.in.Clients[j], t.in.Options(t.request.Domain, j)
	if t.request.SettleAllOrNone && c.AllOrNone() {
		if t.worthServing(j) {
			options.Penalty *= c.Redundancy // so that going without a site is a last resort
		} else {
			options.Arcs = nil
		}
	}
	unservedCost := min(options.Penalty, t.in.BigM)
	unserved := t.graph.AddArc(t.clientNode(j), flow.Root, math.Inf(1), unservedCost)
	if math.IsInf(options.Penalty, 1) {
		t.violationArcs = append(t.violationArcs, unserved)
	}

	best, bestCost := unserved, unservedCost
	spare := int(c.Redundancy) - 1 + spareArcs
	k := 0
	for ; k < len(options.Arcs) && spare > 0; k++ {
		arc := options.Arcs[k]
		if !t.isOpen(arc.Site()) {
			continue
		}
		if arc.Cost()+lowest >= bestCost {
			spare--
		}
		added := t.addClientArc(j, arc)
		if cost := arc.Cost() + t.request.Hint[arc.Site()]; cost < bestCost {
			best, bestCost = added, cost
		}
	}
	t.work += int64(k)
	t.added[j] = int32(k)
	if options.Arcs == nil {
		t.added[j] = allAdded
	}

	if c.Redundancy > 1 {
		t.startOnFirstArcs(j, unserved)
		return
	}
	t.graph.AddToTree(best, c.Quantity)
	if best != unserved {
		t.addStartLoad(best, c.Quantity)
	}
}

// startOnFirstArcs fills the first arcs of a client of several sites, which follow its unserved one.
func (t *transport) startOnFirstArcs(j int, unserved int32) {
	c := &t.in.Clients[j]
	missing := c.Redundancy
	for arc := unserved + 1; arc < t.graph.Arcs() && missing > 0; arc++ {
		t.graph.Saturate(arc)
		t.addStartLoad(arc, c.Quantity)
		missing--
	}
	t.graph.AddToTree(unserved, missing*c.Quantity)
}

func (t *transport) addStartLoad(arc int32, quantity float64) {
	_, inlet := t.graph.Ends(arc)
	t.startLoads[t.siteAt(inlet)] += quantity
}

// worthServing reports whether an all-or-none client's nearest open sites, at the hinted prices,
// together cost no more than its penalty.
func (t *transport) worthServing(j int) bool {
	c := &t.in.Clients[j]
	missing := c.Redundancy
	saving := c.Redundancy * c.Penalty
	for _, arc := range t.in.Neighbours.Lists[j] {
		if t.isOpen(arc.Site()) && missing > 0 {
			missing--
			saving = saving - arc.Cost() - t.request.Hint[arc.Site()]
		}
	}
	if missing > 0 {
		saving -= missing * t.in.Neighbours.Floors[j]
	}
	return saving >= 0
}

// addSite adds an open site whose start load is known. Its load takes up to three arcs in turn:
// one that earns big M up to the minimum load, one up to the capacity, and one for any excess.
func (t *transport) addSite(i int32) {
	inlet, outlet, size := t.inlet(i), t.outlet(i), t.size(i)
	if t.in.Sites[i].Level == 0 {
		size.Capacity = max(size.MinLoad, size.Capacity-t.request.Headroom)
	}
	left, inTree := t.startLoads[i], false
	addSegment := func(to int32, length, cost float64) int32 {
		arc := t.graph.AddArc(inlet, to, length, cost)
		switch {
		case inTree:
		case left < length:
			t.graph.AddToTree(arc, left)
			inTree = true
		default:
			t.graph.Saturate(arc)
			left -= length
		}
		return arc
	}
	if size.MinLoad > 0 {
		t.minLoadArcs = append(t.minLoadArcs, addSegment(outlet, size.MinLoad, size.UnitCost-t.in.BigM))
	}
	if size.Capacity > size.MinLoad {
		addSegment(outlet, size.Capacity-size.MinLoad, size.UnitCost)
	}
	t.violationArcs = append(t.violationArcs, addSegment(flow.Root, math.Inf(1), t.deadEndCost()))
	if outlet != flow.Root {
		t.addSupply(i, min(t.startLoads[i], size.Capacity))
	}
}

// deadEndCost is the cost of flow that a site cannot pass on. It is dearer than leaving the client
// unserved, even after the rewards for minimum loads on every level.
func (t *transport) deadEndCost() float64 { return t.in.BigM * float64(2+len(t.in.Levels)) }

// addSupply joins a site to its open suppliers, and starts its load on the cheapest.
func (t *transport) addSupply(i int32, load float64) {
	outlet := t.outlet(i)
	best, bestCost := t.graph.AddArc(outlet, flow.Root, math.Inf(1), t.deadEndCost()), math.Inf(1)
	t.violationArcs = append(t.violationArcs, best)
	supplier := int32(model.None)
	for _, arc := range t.in.Sites[i].Supply {
		k := arc.Site()
		if !t.isOpen(k) {
			continue
		}
		added := t.graph.AddArc(outlet, t.inlet(k), math.Inf(1), arc.Cost())
		if cost := arc.Cost() + t.request.Hint[k]; cost < bestCost {
			best, bestCost, supplier = added, cost, k
		}
	}
	t.graph.AddToTree(best, load)
	if supplier != model.None {
		t.startLoads[supplier] += load
	}
}
