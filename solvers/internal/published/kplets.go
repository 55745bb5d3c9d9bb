package published

import (
	"math"
	"slices"
)

// linkSpan is how far a centre may be from the one that it is linked to, in multiples of the limit B.
const linkSpan = disjointBalls + envelopeRadius

// coverPlets finds an (a, 10a - 2) partition for some a above 3 (Pandit 2004, 7.3.4). It returns the centres of each
// a-populated region, and the clients of each isolated one. It takes O(n^2).
//
// The text says only that such regions can be suitably defined, so this construction is our own. It grows trees of
// centres whose balls are disjoint, with links of at most 6B, until every other client is within 2B of a centre. The
// clients of one tree are then more than 4B from all others, so a tree of fewer than a centres is an isolated region.
// A larger one is cut into parts, each a hub with branches of fewer than a centres, and at least a centres in all. Its
// core is the balls of the a centres that are fewest links from the hub. No centre of the part is more than
// 3a/2 - 1 links from any of those, so no client is more than (9a - 3) B from any site of the core.
func (p *partition) coverPlets(a int) (groups [][]int) {
	for len(p.uncovered) > 0 && !p.in.stopped() {
		t, region := p.growTree(p.uncovered[0])
		if len(t.centres) < a {
			groups = append(groups, region)
			continue
		}
		t.cut(a)
		for hub, isHub := range t.isHub {
			if isHub {
				groups = append(groups, t.nearestInPart(hub, a))
			}
		}
	}
	return groups
}

// centreTree is a tree of clients with disjoint balls. Its nodes are numbered from the root, each after its parent.
type centreTree struct {
	centres []int
	parent  []int
	// isHub marks the hub of each part, and hubOf gives the part of each node.
	isHub []bool
	hubOf []int
}

// growTree covers the clients around a tree that it grows from a root, and returns both.
func (p *partition) growTree(root int) (t *centreTree, region []int) {
	t = &centreTree{}
	// These are each client's distance from the nearest centre so far, and that centre's node.
	distance, nearest := filled(p.in.clients(), math.Inf(1)), filled(p.in.clients(), none)
	for next := root; next != none; {
		t.centres, t.parent = append(t.centres, next), append(t.parent, nearest[next])
		region = append(region, p.cover(disjointBalls, next)...)
		fromCentre := p.clientDistance[next]
		next = none
		for _, j := range p.uncovered {
			if fromCentre[j] < distance[j] {
				distance[j], nearest[j] = fromCentre[j], len(t.centres)-1
			}
			if distance[j] <= linkSpan*p.limit && (next == none || distance[j] < distance[next]) {
				next = j
			}
		}
	}
	return t, region
}

// cut divides a tree of at least a nodes into parts. Going up, a node becomes a hub once it has a nodes at or below it
// that are in no part. Those left at the top become one more branch of a hub that they touch.
func (t *centreTree) cut(a int) {
	t.isHub, t.hubOf = make([]bool, len(t.centres)), make([]int, len(t.centres))
	size := filled(len(t.centres), 1)
	for node, parent := range slices.Backward(t.parent) {
		t.isHub[node] = size[node] >= a
		if !t.isHub[node] && parent != none {
			size[parent] += size[node]
		}
	}
	for node, parent := range t.parent {
		switch {
		case t.isHub[node]:
			t.hubOf[node] = node
		case parent == none:
			t.hubOf[node] = slices.Index(t.isHub, true) // no hub lies above the first
		default:
			t.hubOf[node] = t.hubOf[parent]
		}
	}
}

// nearestInPart returns the centres of a hub's part that are fewest links from it, up to a number.
func (t *centreTree) nearestInPart(hub, count int) (centres []int) {
	queue := []int{hub}
	for k := 0; k < count; k++ {
		from := queue[k]
		centres = append(centres, t.centres[from])
		for node, parent := range t.parent {
			linked := parent == from || node == t.parent[from]
			if linked && t.hubOf[node] == hub && !slices.Contains(queue, node) {
				queue = append(queue, node)
			}
		}
	}
	return centres
}
