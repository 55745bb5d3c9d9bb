// Package flow solves minimum-cost flow problems by the primal network simplex method.
//
// With b_v the supply of node v, and the root, node 0, taking in all supply, the problem is
//
//	minimise   sum c_a x_a
//	subject to x(out of v) - x(into v) = b_v  for each node but the root
//	           0 <= x_a <= u_a                for each arc.
//
// A basis is a spanning tree. It gives each node a potential p, such that the reduced cost
// c_a + p(head) - p(tail) is zero on its arcs. The leaving arc is chosen by the rule for strongly
// feasible trees (Cunningham 1976), and the entering arc from a candidate list. A pivot takes
// time in proportion to its cycle and to the subtree that it moves.
//
// It departs from the textbook method in two ways. The caller gives the first tree, so a good
// guess at the answer saves most of the pivots. And in a transportation problem nearly all nodes
// are clients that hang from one site. Such a leaf is implicit: it is on no list of children, and
// its potential is an offset from its parent's. A pivot then pays for the sites that it moves,
// and not for their clients.
package flow

import "slices"

// Root is the node that takes in all supply.
const Root = 0

// none stands for an absent node or arc.
const none = -1

// arcState says where an arc stands in the basis. Outside the tree, the state times the reduced
// cost is negative exactly if the arc is eligible to enter.
type arcState int8

const (
	atUpperBound arcState = -1
	inTree       arcState = 0
	atLowerBound arcState = 1
)

// Network is a problem and its current solution. The zero value needs a Reset.
type Network struct {
	// Flow is each arc's. Potential is each node's: the cost of one more unit of its supply.
	Flow, Potential []float64
	// Work counts the arcs and nodes visited.
	Work int64

	// These are by arc.
	from, to       []int32
	cost, capacity []float64
	state          []arcState
	isCandidate    []bool

	// These are by node.
	nodes   []treeNode
	offsets []potentialOffset
	// Nodes 1 to sources may be implicit leaves.
	sources int32

	// candidates lists the arcs that have been eligible or have left the tree, and cursor is the
	// last place in it that was priced.
	candidates []int32
	cursor     int
	// eligible lists the candidates that were eligible at the last pivot.
	eligible []int32
}

// Reset empties the network and gives it some nodes, keeping its memory.
func (n *Network) Reset(nodes int) {
	*n = Network{
		Flow:        n.Flow[:0],
		Potential:   resized(n.Potential, nodes),
		Work:        n.Work,
		from:        n.from[:0],
		to:          n.to[:0],
		cost:        n.cost[:0],
		capacity:    n.capacity[:0],
		state:       n.state[:0],
		isCandidate: n.isCandidate[:0],
		nodes:       resized(n.nodes, nodes),
		offsets:     resized(n.offsets, nodes),
		candidates:  n.candidates[:0],
		eligible:    n.eligible[:0],
	}
	for v := range n.nodes {
		n.nodes[v] = treeNode{parent: none, arc: none, firstChild: none, next: none, previous: none}
		n.offsets[v] = potentialOffset{base: int32(v)}
	}
	n.Potential[Root] = 0
}

func resized[T float64 | treeNode | potentialOffset](list []T, length int) []T {
	return slices.Grow(list[:0], length)[:length]
}

// Reserve makes room for some arcs, so that adding them one by one copies nothing.
func (n *Network) Reserve(arcs int) {
	n.from, n.to = slices.Grow(n.from, arcs), slices.Grow(n.to, arcs)
	n.cost, n.capacity = slices.Grow(n.cost, arcs), slices.Grow(n.capacity, arcs)
	n.state, n.isCandidate = slices.Grow(n.state, arcs), slices.Grow(n.isCandidate, arcs)
	n.Flow = slices.Grow(n.Flow, arcs)
}

// DeclareSources declares that nodes 1 to count have arcs only out of them, and only to
// other nodes. Call it right after Reset.
func (n *Network) DeclareSources(count int) { n.sources = int32(count) }

// AddArc adds an empty arc and returns its number. Capacity may be +Inf. Arcs may
// also be added after a Solve, which can then be repeated.
func (n *Network) AddArc(from, to int32, capacity, cost float64) int32 {
	n.from = append(n.from, from)
	n.to = append(n.to, to)
	n.capacity = append(n.capacity, capacity)
	n.cost = append(n.cost, cost)
	n.state = append(n.state, atLowerBound)
	n.Flow = append(n.Flow, 0)
	n.isCandidate = append(n.isCandidate, false)
	return int32(len(n.from) - 1)
}

// Ends returns an arc's nodes.
func (n *Network) Ends(arc int32) (from, to int32) { return n.from[arc], n.to[arc] }

// Cost returns an arc's cost per unit.
func (n *Network) Cost(arc int32) float64 { return n.cost[arc] }

// Arcs returns the number of arcs.
func (n *Network) Arcs() int32 { return int32(len(n.from)) }

// Saturate starts an arc at its capacity.
func (n *Network) Saturate(arc int32) {
	n.Flow[arc] = n.capacity[arc]
	n.state[arc] = atUpperBound
}

// AddToTree makes an arc the first tree's link from its tail toward the root, with a flow
// on it. Every node but the root needs exactly one. The flows given here and by
// Saturate define the supplies.
func (n *Network) AddToTree(arc int32, flow float64) {
	n.Flow[arc] = flow
	n.state[arc] = inTree
	n.attach(n.from[arc], n.to[arc], arc)
	n.makeImplicitIfLeaf(n.from[arc])
}
