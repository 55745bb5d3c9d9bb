package flow

const (
	// Rounding can defeat the rule against cycling, so the pivots of a solve are limited to
	// basePivots, and pivotsPerArc for each arc. That is far more than one needs.
	basePivots   = 1000
	pivotsPerArc = 50

	// pivotsPerCheck is the number of pivots between calls of stop, which may read the clock.
	pivotsPerCheck = 512

	// cycleWork is the work for each node of a pivot's cycle, which is walked several times.
	cycleWork = 4
)

// Solve pivots until the flow is optimal, and reports whether it got there before
// stop, which it calls now and then, returned true. The flow is feasible either way.
func (n *Network) Solve(stop func() bool) bool {
	n.updateSubtree(Root)
	defer n.writeImplicitPotentials()
	for pivots := 1; pivots < basePivots+pivotsPerArc*len(n.from); pivots++ {
		arc := n.enteringArc()
		if arc == none && n.extendCandidates() {
			arc = n.enteringArc()
		}
		if arc == none {
			return true
		}
		n.makeExplicit(n.from[arc])
		n.pivot(arc)
		n.makeImplicitIfLeaf(n.from[arc])
		if pivots%pivotsPerCheck == 0 && stop() {
			break
		}
	}
	return false
}

// direction is the way in which flow passes a tree arc.
type direction bool

const (
	towardRoot   direction = true
	awayFromRoot direction = false
)

// cycle is the one that an entering arc closes. Flow goes from the apex down the tree to first,
// over the entering arc to second, and up to the apex again.
type cycle struct{ apex, first, second int32 }

// pivot sends as much flow as it can round the cycle of an arc, whose ends must be explicit.
func (n *Network) pivot(entering int32) {
	c := cycle{first: n.from[entering], second: n.to[entering]}
	if n.state[entering] == atUpperBound {
		c.first, c.second = c.second, c.first
	}
	c.apex = n.commonAncestor(c.first, c.second)

	amount, blocked, way := n.ratioTest(c, n.capacity[entering])
	if amount > 0 {
		n.Flow[entering] += float64(n.state[entering]) * amount
		n.pushUp(c.first, c.apex, -amount)
		n.pushUp(c.second, c.apex, amount)
	}
	if blocked == none {
		n.state[entering] = -n.state[entering] // it goes from one bound to the other
		return
	}

	leaving := n.nodes[blocked].arc
	n.addCandidate(leaving)
	if n.orientation(blocked) == way {
		n.Saturate(leaving)
	} else {
		n.Flow[leaving] = 0
		n.state[leaving] = atLowerBound
	}
	n.state[entering] = inTree
	if way == towardRoot {
		n.reroot(blocked, c.second, c.first, entering)
	} else {
		n.reroot(blocked, c.first, c.second, entering)
	}
	n.makeImplicitIfLeaf(n.from[leaving])
}

func (n *Network) commonAncestor(a, b int32) int32 {
	for a != b {
		if n.nodes[a].depth < n.nodes[b].depth {
			a, b = b, a
		}
		a = n.nodes[a].parent
		n.Work += cycleWork
	}
	return a
}

// ratioTest returns the most flow that a cycle can take, the node below the leaving arc, and the
// way in which the flow passes that arc. The node is none if the entering arc itself blocks. Of
// several blocking arcs the last on the cycle leaves, which keeps the tree strongly feasible.
func (n *Network) ratioTest(c cycle, enteringCapacity float64) (amount float64, blocked int32, way direction) {
	amount, blocked, way = enteringCapacity, none, awayFromRoot
	for v := c.first; v != c.apex; v = n.nodes[v].parent {
		if residual := n.residualCapacity(v, awayFromRoot); residual < amount {
			amount, blocked = residual, v
		}
	}
	for v := c.second; v != c.apex; v = n.nodes[v].parent {
		if residual := n.residualCapacity(v, towardRoot); residual <= amount {
			amount, blocked, way = residual, v, towardRoot
		}
	}
	return amount, blocked, way
}

// orientation returns the way in which a node's tree arc points.
func (n *Network) orientation(v int32) direction { return n.from[n.nodes[v].arc] == v }

// residualCapacity returns how much more flow can pass a node's tree arc in some direction.
func (n *Network) residualCapacity(v int32, way direction) float64 {
	arc := n.nodes[v].arc
	if n.orientation(v) == way {
		return n.capacity[arc] - n.Flow[arc]
	}
	return n.Flow[arc]
}

// pushUp sends an amount, which may be negative, from a node up to one of its ancestors.
func (n *Network) pushUp(from, ancestor int32, amount float64) {
	for v := from; v != ancestor; v = n.nodes[v].parent {
		arc := n.nodes[v].arc
		if n.from[arc] == v {
			n.Flow[arc] += amount
		} else {
			n.Flow[arc] -= amount
		}
	}
}

// reroot cuts off the subtree under oldTop, and hangs it by newTop, one of its nodes, from a
// parent outside it. That reverses the path between the two.
func (n *Network) reroot(oldTop, newTop, parent, arc int32) {
	for v := newTop; parent != oldTop; {
		old := n.nodes[v]
		n.detach(v)
		n.attach(v, parent, arc)
		parent, arc = v, old.arc
		v = old.parent
	}
	n.updateSubtree(newTop)
}
