package geo

import (
	"cmp"
	"math"
	"slices"
)

// leafSize is the most items in a leaf. Scanning this many costs about as much
// as two more levels of boxes.
const leafSize = 12

// mostFactorRatio is how far the factors in a node may differ before they are split apart. A search
// judges a node by its least factor, so it looks at most this many times too far.
const mostFactorRatio = 2

// Item is a point in a Tree, with a charge for using it and a factor on the distance to it.
type Item struct {
	At     Vector
	Charge float64
	Factor float64
	ID     int32
}

// Node is a box around Tree.Items[Lo:Hi].
type Node struct {
	min, max Vector
	Charge   float64 // the least charge inside
	Factor   float64 // the least factor inside
	Lo, Hi   int32
	// Skip is the node that follows this one's descendants. Its first child, if
	// it has any, follows it directly.
	Skip int32
}

// Leaf reports whether the node has no children.
func (n *Node) Leaf() bool { return n.Hi-n.Lo <= leafSize }

// SameRates reports whether two nodes have the same least charge and the same least factor.
func (n *Node) SameRates(other *Node) bool {
	return n.Charge == other.Charge && n.Factor == other.Factor
}

// Chord2 returns the squared distance from p to the nearest point of the box.
func (n *Node) Chord2(p *Vector) float64 {
	x := outside(p[0], n.min[0], n.max[0])
	y := outside(p[1], n.min[1], n.max[1])
	z := outside(p[2], n.min[2], n.max[2])
	return float64(x*x) + float64(y*y) + float64(z*z)
}

// Ball returns the centre of the box, and the distance from there to a corner.
func (n *Node) Ball() (centre Vector, radius float64) {
	for axis := range centre {
		centre[axis] = (n.min[axis] + n.max[axis]) / 2
	}
	return centre, math.Sqrt(Chord2(&n.min, &n.max)) / 2
}

// outside returns how far x lies outside [lo, hi], without a branch.
func outside(x, lo, hi float64) float64 {
	below, above := lo-x, x-hi
	return (below + math.Abs(below) + (above + math.Abs(above))) / 2
}

// Tree is a k-d tree with its nodes in depth-first order.
type Tree struct {
	Items []Item
	Nodes []Node
}

// NewTree builds a tree, which takes over items, in O(n log² n).
func NewTree(items []Item) Tree {
	t := Tree{Items: items}
	if len(items) > 0 {
		t.build(0, int32(len(items)))
	}
	return t
}

// build appends the subtree of Items[lo:hi], which it splits by factor if those differ widely,
// and otherwise at the median of the widest axis.
func (t *Tree) build(lo, hi int32) {
	items := t.Items[lo:hi]
	node := Node{min: items[0].At, max: items[0].At, Charge: items[0].Charge, Factor: items[0].Factor, Lo: lo, Hi: hi}
	var largestFactor float64
	for k := range items {
		node.include(&items[k])
		largestFactor = max(largestFactor, items[k].Factor)
	}
	at := len(t.Nodes)
	t.Nodes = append(t.Nodes, node)
	if !node.Leaf() {
		var middle int32
		if largestFactor > mostFactorRatio*node.Factor {
			middle = lo + splitByFactor(items)
		} else {
			middle = lo + splitByAxis(items, node.widestAxis())
		}
		t.build(lo, middle)
		t.build(middle, hi)
	}
	t.Nodes[at].Skip = int32(len(t.Nodes))
}

// splitByAxis orders items along an axis, and returns the number in the first half.
func splitByAxis(items []Item, axis int) int32 {
	slices.SortFunc(items, func(a, b Item) int { return cmp.Compare(a.At[axis], b.At[axis]) })
	return int32(len(items) / 2)
}

// splitByFactor orders items by their factors, which must differ. It returns the number up to the
// geometric mean of the extremes, so items of factor 0 are set apart first.
func splitByFactor(items []Item) int32 {
	slices.SortFunc(items, func(a, b Item) int { return cmp.Compare(a.Factor, b.Factor) })
	last := len(items) - 1
	mean := math.Sqrt(items[0].Factor) * math.Sqrt(items[last].Factor)
	first := 1
	for first < last && items[first].Factor <= mean {
		first++
	}
	return int32(first)
}

func (n *Node) include(item *Item) {
	n.Factor = min(n.Factor, item.Factor)
	n.Charge = min(n.Charge, item.Charge)
	for axis, x := range item.At {
		n.min[axis] = min(n.min[axis], x)
		n.max[axis] = max(n.max[axis], x)
	}
}

func (n *Node) widestAxis() (widest int) {
	for axis := range n.min {
		if n.max[axis]-n.min[axis] > n.max[widest]-n.min[widest] {
			widest = axis
		}
	}
	return widest
}

// Nearest returns the ID of the item nearest to p and its squared chord. The tree must not be
// empty. With items that are spread out, it takes O(log n).
func (t *Tree) Nearest(p *Vector) (id int32, chord2 float64) {
	return t.nearestUnder(0, p, 0, math.Inf(1))
}

// nearestUnder returns the nearest item under a node, or the given one if none is nearer.
func (t *Tree) nearestUnder(at int32, p *Vector, id int32, least float64) (int32, float64) {
	node := &t.Nodes[at]
	if node.Leaf() {
		for k := node.Lo; k < node.Hi; k++ {
			if chord2 := Chord2(p, &t.Items[k].At); chord2 < least {
				id, least = t.Items[k].ID, chord2
			}
		}
		return id, least
	}
	for _, child := range t.Children(at, p) {
		if child.Chord2 < least {
			id, least = t.nearestUnder(child.Node, p, id, least)
		}
	}
	return id, least
}

// Child is a node and its squared distance from a point.
type Child struct {
	Node   int32
	Chord2 float64
}

// Children returns the two children of an inner node, the one nearer to p first.
func (t *Tree) Children(at int32, p *Vector) [2]Child {
	left, right := at+1, t.Nodes[at+1].Skip
	a := Child{Node: left, Chord2: t.Nodes[left].Chord2(p)}
	b := Child{Node: right, Chord2: t.Nodes[right].Chord2(p)}
	if b.Chord2 < a.Chord2 {
		return [2]Child{b, a}
	}
	return [2]Child{a, b}
}
