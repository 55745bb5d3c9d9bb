package flow

// treeNode is a node's place in the spanning tree.
type treeNode struct {
	// arc joins it to its parent, in either direction.
	parent, arc, depth int32
	// The children of a node form a doubly linked list.
	firstChild, next, previous int32
}

// potentialOffset gives a node's potential as that of a base node plus an amount. The base of an
// implicit leaf is its parent. Every other node is its own base.
type potentialOffset struct {
	amount float64
	base   int32
}

// makeImplicitIfLeaf takes a node off its parent's list, if it is a source with no children.
func (n *Network) makeImplicitIfLeaf(v int32) {
	node := &n.nodes[v]
	if v != Root && v <= n.sources && node.firstChild == none && n.offsets[v].base == v {
		n.detach(v)
		n.offsets[v] = potentialOffset{amount: n.cost[node.arc], base: node.parent}
	}
}

// makeExplicit puts a node back on its parent's list, if it is an implicit leaf.
func (n *Network) makeExplicit(v int32) {
	offset := n.offsets[v]
	if offset.base == v {
		return
	}
	n.attach(v, offset.base, n.nodes[v].arc)
	n.Potential[v] = n.Potential[offset.base] + offset.amount
	n.nodes[v].depth = n.nodes[offset.base].depth + 1
	n.offsets[v] = potentialOffset{base: v}
}

// attach makes a node the first child of a parent.
func (n *Network) attach(v, parent, arc int32) {
	sibling := n.nodes[parent].firstChild
	node := &n.nodes[v]
	node.parent, node.arc = parent, arc
	node.previous, node.next = none, sibling
	if sibling != none {
		n.nodes[sibling].previous = v
	}
	n.nodes[parent].firstChild = v
}

// detach takes a node off its parent's list. The node still knows its parent and its arc.
func (n *Network) detach(v int32) {
	node := n.nodes[v]
	if node.previous == none {
		n.nodes[node.parent].firstChild = node.next
	} else {
		n.nodes[node.previous].next = node.next
	}
	if node.next != none {
		n.nodes[node.next].previous = node.previous
	}
}

// updateSubtree sets the depth and the potential of a node and of all below it from their
// parents', in preorder. Computing them afresh, rather than by a shift, leaves no rounding error
// from a big M that has since left the tree.
func (n *Network) updateSubtree(top int32) {
	nodes := n.nodes
	for v := top; ; {
		node := &nodes[v]
		if v != Root {
			cost := n.cost[node.arc]
			if n.from[node.arc] != v {
				cost = -cost
			}
			n.Potential[v] = n.Potential[node.parent] + cost
			node.depth = nodes[node.parent].depth + 1
		}
		n.Work++
		if node.firstChild != none {
			v = node.firstChild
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

// writeImplicitPotentials stores the potentials of the implicit leaves, for the caller to read.
func (n *Network) writeImplicitPotentials() {
	for v, offset := range n.offsets[:n.sources+1] {
		n.Potential[v] = n.Potential[offset.base] + offset.amount
	}
}
