package assign

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/flow"
	"siteplan/solvers/internal/model"
)

// spareArcs is the number of arcs that a client of several sites starts with beyond those that it needs.
const spareArcs = 2

// usualArcs is about the number of arcs that a consumer ends with.
const usualArcs = 3.25

// buildGraph builds the graph with a first spanning tree, in which every client and every site
// takes what the hint makes cheapest. Sites come level by level, since each passes its load up.
func (t *transport) buildGraph() {
	in := t.in
	t.graph.Reset(int(t.inlet(int32(len(in.Sites)))))
	t.graph.DeclareSources(len(in.Clients))
	t.graph.Reserve(int(usualArcs * float64(in.Consumers())))
	lowest := t.setSitePrices(func(i int32) float64 { return t.request.Hint[i] })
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
	unservedCost := min(options.Penalty, t.bigM)
	unserved := t.graph.AddArc(t.clientNode(j), flow.Root, math.Inf(1), unservedCost)
	if math.IsInf(options.Penalty, 1) {
		t.violationArcs = append(t.violationArcs, unserved)
	}

	t.added[j] = 0
	if c.Redundancy > 1 {
		t.startOnFirstArcs(j, options.Arcs, unserved)
	} else {
		t.startOnBestArc(j, options.Arcs, unserved, lowest)
	}
	if options.Arcs == nil {
		t.added[j] = allAdded
	}
}

// startOnBestArc adds the two arcs that the hint makes cheapest, and sends the client along the first, unless
// going unserved is cheaper still.
func (t *transport) startOnBestArc(j int, list []distance.Arc, unserved int32, lowest float64) {
	first, second := model.None, model.None
	firstCost, secondCost := math.Inf(1), math.Inf(1)
	k := 0
	for ; k < len(list) && list[k].Cost()+lowest < secondCost; k++ {
		switch cost := list[k].Cost() + t.sitePrices[list[k].Site()]; {
		case cost < firstCost:
			second, secondCost = first, firstCost
			first, firstCost = k, cost
		case cost < secondCost:
			second, secondCost = k, cost
		}
	}
	t.work += int64(k)
	start, quantity := unserved, t.in.Clients[j].Quantity
	if first != model.None {
		if arc := t.addClientArc(j, list[first]); firstCost < t.graph.Cost(unserved) {
			start = arc
			t.addStartLoad(arc, quantity)
		}
	}
	if second != model.None {
		t.addClientArc(j, list[second])
	}
	t.graph.AddToTree(start, quantity)
}

// startOnFirstArcs adds the first arcs of a client of several sites, and fills those that the hint makes cheapest.
func (t *transport) startOnFirstArcs(j int, list []distance.Arc, unserved int32) {
	c := &t.in.Clients[j]
	wanted, k := int(c.Redundancy)+spareArcs, 0
	t.starting = t.starting[:0]
	for ; k < len(list) && len(t.starting) < wanted; k++ {
		if t.isOpen(list[k].Site()) {
			t.starting = append(t.starting, t.addClientArc(j, list[k]))
		}
	}
	t.work += int64(k)
	t.added[j] = int32(k)
	price := func(arc int32) float64 {
		_, inlet := t.graph.Ends(arc)
		return t.graph.Cost(arc) + t.sitePrices[t.siteAt(inlet)]
	}
	slices.SortFunc(t.starting, func(a, b int32) int { return cmp.Compare(price(a), price(b)) })
	filled := t.starting[:min(len(t.starting), int(c.Redundancy))]
	for _, arc := range filled {
		t.graph.Saturate(arc)
		t.addStartLoad(arc, c.Quantity)
	}
	t.graph.AddToTree(unserved, (c.Redundancy-float64(len(filled)))*c.Quantity)
}

func (t *transport) addStartLoad(arc int32, quantity float64) {
	_, inlet := t.graph.Ends(arc)
	t.startLoads[t.siteAt(inlet)] += quantity
}

// worthServing reports whether an all-or-none client's nearest open sites, at the hinted prices,
// together cost no more than its penalty, unless the request leaves that to the current plan.
func (t *transport) worthServing(j int) bool {
	c := &t.in.Clients[j]
	if t.request.AsCurrent {
		if served, known := t.in.Net.Serves(c.Demand); known {
			return served
		}
	}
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
		t.minLoadArcs = append(t.minLoadArcs, addSegment(outlet, size.MinLoad, size.UnitCost-t.bigM))
	}
	if size.Capacity > size.MinLoad {
		addSegment(outlet, size.Capacity-size.MinLoad, size.UnitCost)
	}
	t.violationArcs = append(t.violationArcs, addSegment(flow.Root, math.Inf(1), t.in.DeadEndCost(t.bigM)))
	if outlet != flow.Root {
		t.addSupply(i, min(t.startLoads[i], size.Capacity))
	}
}

// addSupply joins a site to its open suppliers, and starts its load on the cheapest.
func (t *transport) addSupply(i int32, load float64) {
	outlet := t.outlet(i)
	best, bestCost := t.graph.AddArc(outlet, flow.Root, math.Inf(1), t.in.DeadEndCost(t.bigM)), math.Inf(1)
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
