// Package flow solves minimum-cost flow problems by the primal network simplex
// method, with block pricing and strongly feasible trees (Cunningham 1976).
//
// Every node sends its supply to the root, node 0. The caller gives the first
// spanning tree, so a good guess at the answer saves most of the pivots.
//
// In a transport problem nearly all nodes are customers that hang from one site. Such
// a leaf is kept out of the tree's lists, with its price as an offset from its parent's,
// so that a pivot costs in proportion to the sites it moves and not their customers.
package flow

import (
	"math"
	"slices"
)

// Root is the node that takes in all supply.
const Root = 0

const none = -1

// The states of an arc. Outside the tree, state times reduced cost is negative
// exactly when the arc should enter.
const (
	full   int8 = -1
	inTree int8 = 0
	empty  int8 = 1
)

// Network is a problem and its current solution. The zero value needs a Reset.
type Network struct {
	// Flow is each arc's, and Potential is each node's marginal cost of one more unit of supply.
	Flow, Potential []float64
	// Work counts the arcs and nodes visited.
	Work int64

	from, to       []int32
	cost, capacity []float64
	state          []int8
	nodes          []node
	anchors        []anchor
	customers      int32
	hot            []int32
	short          []int32
	isHot          []bool
	cursor         int
}

// node is a node's place in the tree. Its children form a doubly linked list.
type node struct {
	parent, arc, depth    int32
	child, next, previous int32
}

// anchor gives a node's price as that of a node in the lists plus an offset.
type anchor struct {
	offset float64
	node   int32
}

// DeclareSources declares that nodes 1 to count have arcs only out of them, and only to
// other nodes. Call it right after Reset.
func (n *Network) DeclareSources(count int) { n.customers = int32(count) }

// Reset empties the network and gives it some nodes, keeping its memory.
func (n *Network) Reset(nodes int) {
	n.from, n.to, n.cost, n.capacity, n.state, n.Flow = n.from[:0], n.to[:0], n.cost[:0], n.capacity[:0], n.state[:0], n.Flow[:0]
	n.nodes, n.Potential = slices.Grow(n.nodes[:0], nodes)[:nodes], slices.Grow(n.Potential[:0], nodes)[:nodes]
	for k := range n.nodes {
		n.nodes[k] = node{none, none, 0, none, none, none}
		n.anchors = append(n.anchors[:k], anchor{node: int32(k)})
	}
	n.hot, n.short, n.isHot = n.hot[:0], n.short[:0], n.isHot[:0]
	n.Potential[Root], n.cursor, n.customers = 0, 0, 0
}

// AddArc adds an empty arc and returns its number. Capacity may be +Inf. Arcs may
// also be added after a Solve, which can then be repeated.
func (n *Network) AddArc(from, to int32, capacity, cost float64) int32 {
	n.from, n.to, n.capacity, n.cost = append(n.from, from), append(n.to, to), append(n.capacity, capacity), append(n.cost, cost)
	n.state, n.Flow, n.isHot = append(n.state, empty), append(n.Flow, 0), append(n.isHot, false)
	return int32(len(n.from) - 1)
}

// Ends returns an arc's nodes.
func (n *Network) Ends(arc int32) (from, to int32) { return n.from[arc], n.to[arc] }

// Cost returns an arc's cost per unit.
func (n *Network) Cost(arc int32) float64 { return n.cost[arc] }

// Arcs returns the number of arcs.
func (n *Network) Arcs() int32 { return int32(len(n.from)) }

// Saturate starts an arc at its capacity.
func (n *Network) Saturate(arc int32) { n.Flow[arc], n.state[arc] = n.capacity[arc], full }

// AddToTree makes an arc the first tree's link from its tail toward the root, with a flow
// on it. Every node but the root needs exactly one. The flows given here and by
// Saturate define the supplies.
func (n *Network) AddToTree(arc int32, flow float64) {
	n.Flow[arc], n.state[arc] = flow, inTree
	n.attach(n.from[arc], n.to[arc], arc)
	n.fold(n.from[arc])
}

// fold takes a node out of the lists, if it is a customer with nothing below it.
func (n *Network) fold(v int32) {
	if self := &n.nodes[v]; v != Root && v <= n.customers && self.child == none && n.anchors[v].node == v {
		n.detach(v)
		n.anchors[v] = anchor{n.cost[self.arc], self.parent}
	}
}

// unfold puts a node back in the lists.
func (n *Network) unfold(v int32) {
	if a := n.anchors[v]; a.node != v {
		n.attach(v, a.node, n.nodes[v].arc)
		n.Potential[v], n.nodes[v].depth, n.anchors[v] = n.Potential[a.node]+a.offset, n.nodes[a.node].depth+1, anchor{node: v}
	}
}

func (n *Network) attach(v, parent, arc int32) {
	first := n.nodes[parent].child
	self := &n.nodes[v]
	self.parent, self.arc, self.next, self.previous = parent, arc, first, none
	if first != none {
		n.nodes[first].previous = v
	}
	n.nodes[parent].child = v
}

func (n *Network) detach(v int32) {
	self := n.nodes[v]
	if self.previous == none {
		n.nodes[self.parent].child = self.next
	} else {
		n.nodes[self.previous].next = self.next
	}
	if self.next != none {
		n.nodes[self.next].previous = self.previous
	}
}

// reprice sets the depth and price of a node and all below it from their parents'.
// Computing them afresh, rather than by a shift, leaves no trace of a huge cost that
// has since left the tree.
func (n *Network) reprice(top int32) {
	nodes := n.nodes
	for v := top; ; {
		if self := &nodes[v]; v != Root {
			cost := n.cost[self.arc]
			if n.from[self.arc] != v {
				cost = -cost
			}
			n.Potential[v], self.depth = n.Potential[self.parent]+cost, nodes[self.parent].depth+1
		}
		n.Work++
		if nodes[v].child != none {
			v = nodes[v].child
			continue
		}
		for v != top && nodes[v].next == none {
			v = nodes[v].parent
		}
		if v == top {
			return
		}
		v = nodes[v].next
	}
}

// Solve pivots until the flow is optimal, and reports whether it got there before
// stop, which it calls now and then, returned true. The flow is feasible either way.
func (n *Network) Solve(stop func() bool) bool {
	n.reprice(Root)
	defer func() {
		for v, a := range n.anchors[:n.customers+1] {
			n.Potential[v] = n.Potential[a.node] + a.offset
		}
	}()
	// Rounding can defeat the rule against cycling, so pivots are limited too.
	for pivots := 1; pivots < 1000+50*len(n.from); pivots++ {
		arc := n.entering()
		if arc == none && n.warmUp() {
			arc = n.entering()
		}
		if arc == none {
			return true
		}
		n.pivot(arc)
		if pivots%512 == 0 && stop() {
			break
		}
	}
	return false
}

// gain returns how much a unit on an arc would change the cost, or 0 if that is not
// a saving beyond rounding error.
func (n *Network) gain(arc int32) float64 {
	// noise is the share of two prices that may be rounding error.
	const noise = 1e-13
	a := &n.anchors[n.from[arc]]
	tail, head := n.Potential[a.node]+a.offset, n.Potential[n.to[arc]]
	if gain := float64(n.state[arc]) * (n.cost[arc] + head - tail); gain < 0 && gain < -noise*(math.Abs(head)+math.Abs(tail)) {
		return gain
	}
	return 0
}

// warmUp looks at every arc, and makes hot those that would save. It reports whether
// there were any. Few arcs are ever near the margin, so pivots look only at hot ones.
func (n *Network) warmUp() bool {
	before := len(n.hot)
	for arc, hot := range n.isHot {
		if !hot && n.gain(int32(arc)) < 0 {
			n.heat(int32(arc))
		}
	}
	n.Work += int64(len(n.from))
	return len(n.hot) > before
}

// heat adds a hot arc at a scattered place, so that a block samples the whole network.
func (n *Network) heat(arc int32) {
	if !n.isHot[arc] {
		last := len(n.hot)
		at := int(uint64(uint32(last)*2654435761) * uint64(last+1) >> 32)
		n.isHot[arc], n.hot = true, append(n.hot, arc)
		n.hot[at], n.hot[last] = arc, n.hot[at]
	}
}

// entering returns the best of a short list of arcs that save. It tops the list up
// from the hot arcs when it runs low.
func (n *Network) entering() int32 {
	const wanted, patience = 8, 32
	best, most, kept := int32(none), 0.0, n.short[:0]
	consider := func(arc int32) {
		if gain := n.gain(arc); gain < 0 {
			if kept = append(kept, arc); gain < most {
				best, most = arc, gain
			}
		}
	}
	for _, arc := range n.short {
		consider(arc)
	}
	seen := 0
	for ; seen < len(n.hot) && (len(kept) == 0 || (len(kept) < wanted && seen < patience)); seen++ {
		if n.cursor++; n.cursor >= len(n.hot) {
			n.cursor = 0
		}
		consider(n.hot[n.cursor])
	}
	n.Work += 3 * int64(len(n.short)+seen)
	n.short = kept
	return best
}

// room returns how much more can go along a node's tree arc, up or down.
func (n *Network) room(v int32, up bool) float64 {
	arc := n.nodes[v].arc
	if (n.from[arc] == v) == up {
		return n.capacity[arc] - n.Flow[arc]
	}
	return n.Flow[arc]
}

func (n *Network) push(v int32, amount float64) {
	arc := n.nodes[v].arc
	if n.from[arc] != v {
		amount = -amount
	}
	n.Flow[arc] += amount
}

// pivot sends flow round the cycle that an arc closes: down the tree to first, over
// the arc to second, and up again. The last arc on that way to run out leaves.
func (n *Network) pivot(arc int32) {
	first, second := n.from[arc], n.to[arc]
	n.unfold(first)
	defer n.fold(first)
	if n.state[arc] == full {
		first, second = second, first
	}
	join, other := first, second
	for join != other {
		if n.nodes[join].depth < n.nodes[other].depth {
			join, other = other, join
		}
		join = n.nodes[join].parent
		n.Work += 4
	}
	amount, leaving, up := n.capacity[arc], int32(none), false
	for v := first; v != join; v = n.nodes[v].parent {
		if room := n.room(v, false); room < amount {
			amount, leaving = room, v
		}
	}
	for v := second; v != join; v = n.nodes[v].parent {
		if room := n.room(v, true); room <= amount {
			amount, leaving, up = room, v, true
		}
	}
	if amount > 0 {
		n.Flow[arc] += float64(n.state[arc]) * amount
		for v := first; v != join; v = n.nodes[v].parent {
			n.push(v, -amount)
		}
		for v := second; v != join; v = n.nodes[v].parent {
			n.push(v, amount)
		}
	}
	if leaving == none {
		n.state[arc] = -n.state[arc]
		return
	}
	out := n.nodes[leaving].arc
	n.heat(out)
	defer n.fold(n.from[out])
	if (n.from[out] == leaving) == up {
		n.Saturate(out)
	} else {
		n.Flow[out], n.state[out] = 0, empty
	}
	// The piece that was cut off now hangs from the entering arc, upside down.
	top, parent := first, second
	if up {
		top, parent = second, first
	}
	n.state[arc] = inTree
	for v := top; parent != leaving; {
		old := n.nodes[v]
		n.detach(v)
		n.attach(v, parent, arc)
		v, parent, arc = old.parent, v, old.arc
	}
	n.reprice(top)
}
