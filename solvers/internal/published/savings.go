package published

import (
	"math"
	"slices"
)

// savingStep is some more capacity at a site, and the service cost that each unit of it saves.
type savingStep struct{ quantity, unitSaving float64 }

// capacitySavings returns what more capacity at a site would save an assignment, up to some
// quantity, in steps that save ever less. That prices the move add(site, d) for every d at once.
//
// It takes successive shortest paths in the residual graph of the sites in use, along which each
// site passes one client on to the next. With k such sites, a path takes O(k^3 + kn) at worst.
func capacitySavings(in *instance, a *assignment, site int, most float64) []savingStep {
	g := newResidualGraph(in, a, site)
	var steps []savingStep
	for most > 0 && !in.stopped() {
		nodes, unitSaving := g.shortestPath()
		if nodes == nil {
			break
		}
		quantity := g.augment(nodes, most)
		steps = append(steps, savingStep{quantity: quantity, unitSaving: unitSaving})
		most -= quantity
	}
	return steps
}

// growingNode is the node of the site that gets more capacity.
const growingNode = 0

// residualGraph is a copy of an assignment. Its nodes are the site that grows and the others in use.
type residualGraph struct {
	in        *instance
	siteOf    []int
	shipments [][]shipment
	// arcs holds the cheapest way to move a unit from each node to each other.
	arcs [][]residualArc
	// tolerance is the least change in cost per unit that is not rounding error.
	tolerance float64
}

// residualArc is the index of the shipment to take a unit from, and the change in its cost.
type residualArc struct {
	shipment int
	cost     float64
}

func newResidualGraph(in *instance, a *assignment, site int) *residualGraph {
	g := &residualGraph{
		in:        in,
		siteOf:    []int{growingNode: site},
		shipments: [][]shipment{growingNode: nil},
		tolerance: minImprovement * slices.Max(in.cost[site]),
	}
	for i, shipments := range a.shipments {
		if i != site && len(shipments) > 0 {
			g.siteOf = append(g.siteOf, i)
			g.shipments = append(g.shipments, slices.Clone(shipments))
		}
	}
	g.arcs = make([][]residualArc, len(g.siteOf))
	for node := growingNode + 1; node < len(g.siteOf); node++ {
		g.arcs[node] = make([]residualArc, len(g.siteOf))
		for to := range g.siteOf {
			g.priceArc(node, to)
		}
	}
	return g
}

// priceArc finds the cheapest way to move a unit from one node to another.
func (g *residualGraph) priceArc(from, to int) {
	own, other := g.in.cost[g.siteOf[from]], g.in.cost[g.siteOf[to]]
	best := residualArc{shipment: none, cost: math.Inf(1)}
	for k, s := range g.shipments[from] {
		if cost := other[s.client] - own[s.client]; cost < best.cost {
			best = residualArc{shipment: k, cost: cost}
		}
	}
	g.arcs[from][to] = best
}

// shortestPath returns the nodes of the path to the growing node that saves most, or nil if none
// saves.
func (g *residualGraph) shortestPath() (nodes []int, unitSaving float64) {
	cost, next := g.bellmanFord()
	first := slices.Index(cost, slices.Min(cost))
	if cost[first] >= -g.tolerance {
		return nil, 0
	}
	for node := first; node != growingNode; node = next[node] {
		nodes = append(nodes, node)
		if len(nodes) > len(g.siteOf) {
			return nil, 0 // rounding has made a cycle
		}
	}
	return append(nodes, growingNode), -cost[first]
}

// bellmanFord returns the cost of each node's shortest path to the growing node, and the next
// node on it.
func (g *residualGraph) bellmanFord() (cost []float64, next []int) {
	n := len(g.siteOf)
	cost = filled(n, math.Inf(1))
	cost[growingNode] = 0
	next = make([]int, n)
	changed := []int{growingNode}
	for round := 0; round < n && len(changed) > 0; round++ {
		targets := changed
		changed = nil
		for from := growingNode + 1; from < n; from++ {
			before := cost[from]
			for _, to := range targets {
				if via := g.arcs[from][to].cost + cost[to]; via < cost[from]-g.tolerance {
					cost[from], next[from] = via, to
				}
			}
			if cost[from] < before {
				changed = append(changed, from)
			}
		}
	}
	return cost, next
}

// augment moves as much along a path as it can, up to some quantity, and returns how much.
func (g *residualGraph) augment(nodes []int, quantity float64) float64 {
	senders := nodes[:len(nodes)-1]
	moved := make([]*shipment, len(senders))
	for k, from := range senders {
		moved[k] = &g.shipments[from][g.arcs[from][nodes[k+1]].shipment]
		quantity = min(quantity, moved[k].quantity)
	}
	// Going backward, each pointer is used before an append can move the shipment that it points to.
	for k, s := range slices.Backward(moved) {
		s.quantity -= quantity
		g.addShipment(nodes[k+1], shipment{client: s.client, quantity: quantity})
	}
	for _, node := range senders {
		for k, s := range slices.Backward(g.shipments[node]) {
			if s.quantity <= loadTolerance*g.in.quantity[s.client] {
				g.removeShipment(node, k)
			}
		}
	}
	return quantity
}

// addShipment adds to what a node serves. No path leaves the growing node, so its shipments are not kept.
func (g *residualGraph) addShipment(node int, added shipment) {
	if node == growingNode {
		return
	}
	for k, s := range g.shipments[node] {
		if s.client == added.client {
			g.shipments[node][k].quantity += added.quantity
			return
		}
	}
	g.shipments[node] = append(g.shipments[node], added)
	own := g.in.cost[g.siteOf[node]][added.client]
	for to, i := range g.siteOf {
		if cost := g.in.cost[i][added.client] - own; cost < g.arcs[node][to].cost {
			g.arcs[node][to] = residualArc{shipment: len(g.shipments[node]) - 1, cost: cost}
		}
	}
}

// removeShipment prices again only the arcs that used it.
func (g *residualGraph) removeShipment(node, removed int) {
	g.shipments[node] = slices.Delete(g.shipments[node], removed, removed+1)
	for to := range g.arcs[node] {
		switch arc := &g.arcs[node][to]; {
		case arc.shipment == removed:
			g.priceArc(node, to)
		case arc.shipment > removed:
			arc.shipment--
		}
	}
}
