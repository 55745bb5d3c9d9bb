// Package flow solves minimum-cost flow problems by the primal network simplex
// method, with block pricing and strongly feasible trees (Cunningham 1976).
//
// Every node sends its supply to the root, node 0. The caller gives the first
// spanning tree, so a good guess at the answer saves most of the pivots.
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
	// Flow is each arc's, and Price is each node's marginal cost of one more unit of supply.
	Flow, Price []float64
	// Work counts the arcs and nodes visited.
	Work int64

	from, to       []int32
	cost, capacity []float64
	state          []int8
	nodes          []node
	cursor         int
}

// node is a node's place in the tree. Its children form a doubly linked list.
type node struct {
	parent, arc, depth    int32
	child, next, previous int32
}

// Reset empties the network and gives it some nodes, keeping its memory.
func (n *Network) Reset(nodes int) {
	n.from, n.to, n.cost, n.capacity, n.state, n.Flow = n.from[:0], n.to[:0], n.cost[:0], n.capacity[:0], n.state[:0], n.Flow[:0]
	n.nodes, n.Price = slices.Grow(n.nodes[:0], nodes)[:nodes], slices.Grow(n.Price[:0], nodes)[:nodes]
	for k := range n.nodes {
		n.nodes[k] = node{none, none, 0, none, none, none}
	}
	n.Price[Root], n.cursor = 0, 0
}

// AddArc adds an empty arc and returns its number. Capacity may be +Inf. Arcs may
// also be added after a Solve, which can then be repeated.
func (n *Network) AddArc(from, to int32, capacity, cost float64) int32 {
	n.from, n.to, n.capacity, n.cost = append(n.from, from), append(n.to, to), append(n.capacity, capacity), append(n.cost, cost)
	n.state, n.Flow = append(n.state, empty), append(n.Flow, 0)
	return int32(len(n.from) - 1)
}

// Ends returns an arc's nodes.
func (n *Network) Ends(arc int32) (from, to int32) { return n.from[arc], n.to[arc] }

// Cost returns an arc's cost per unit.
func (n *Network) Cost(arc int32) float64 { return n.cost[arc] }

// Arcs returns the number of arcs.
func (n *Network) Arcs() int32 { return int32(len(n.from)) }

// Fill starts an arc at its capacity.
func (n *Network) Fill(arc int32) { n.Flow[arc], n.state[arc] = n.capacity[arc], full }

// Hang makes an arc the first tree's link from its tail toward the root, with a flow
// on it. Every node but the root needs exactly one. The flows given here and by
// Fill define the supplies.
func (n *Network) Hang(arc int32, flow float64) {
	n.Flow[arc], n.state[arc] = flow, inTree
	n.attach(n.from[arc], n.to[arc], arc)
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
			n.Price[v], self.depth = n.Price[self.parent]+cost, nodes[self.parent].depth+1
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
	block := 16 + int(math.Sqrt(float64(len(n.from)))/2)
	// Rounding can defeat the rule against cycling, so pivots are limited too.
	for pivots := 1; pivots < 1000+50*len(n.from); pivots++ {
		arc := n.entering(block)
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

// entering returns the most violated arc of the next block that has any.
func (n *Network) entering(block int) int32 {
	// noise is the share of two prices that may be rounding error.
	const noise = 1e-13
	best, worst := int32(none), 0.0
	for seen := 0; seen < len(n.from) && best == none; {
		if n.cursor >= len(n.from) {
			n.cursor = 0
		}
		lo, hi := n.cursor, min(n.cursor+block, len(n.from))
		from, to, cost := n.from[lo:hi], n.to[lo:hi], n.cost[lo:hi]
		for k, state := range n.state[lo:hi] {
			tail, head := n.Price[from[k]], n.Price[to[k]]
			if gain := float64(state) * (cost[k] + head - tail); gain < worst && gain < -noise*(math.Abs(head)+math.Abs(tail)) {
				best, worst = int32(lo+k), gain
			}
		}
		n.cursor, seen = hi, seen+hi-lo
		n.Work += int64(hi - lo)
	}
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
	if out := n.nodes[leaving].arc; (n.from[out] == leaving) == up {
		n.Fill(out)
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
