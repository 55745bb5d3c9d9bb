package geo

import (
	"cmp"
	"math"
	"slices"
)

// leafSize is the most items in a leaf. Scanning this many costs about as much
// as two more levels of boxes.
const leafSize = 12

// Item is a point in a Tree, with a charge for using it.
type Item struct {
	At     Vector
	Charge float64
	ID     int32
}

// Node is a box around Tree.Items[Lo:Hi].
type Node struct {
	min, max Vector
	Charge   float64 // the least charge inside
	Lo, Hi   int32
	// Skip is the node that follows this one's descendants. Its first child, if
	// it has any, follows it directly.
	Skip int32
}

// Leaf reports whether the node has no children.
func (n *Node) Leaf() bool { return n.Hi-n.Lo <= leafSize }

// SameRates reports whether two nodes charge the same at the least.
func (n *Node) SameRates(other *Node) bool { return n.Charge == other.Charge }

// Chord2 returns the squared distance from p to the nearest point of the box.
func (n *Node) Chord2(p *Vector) float64 {
	x := outside(p[0], n.min[0], n.max[0])
	y := outside(p[1], n.min[1], n.max[1])
	z := outside(p[2], n.min[2], n.max[2])
	return float64(x*x) + float64(y*y) + float64(z*z)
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
		t.split(0, int32(len(items)))
	}
	return t
}

func (t *Tree) split(lo, hi int32) {
	items := t.Items[lo:hi]
	node := Node{min: items[0].At, max: items[0].At, Charge: items[0].Charge, Lo: lo, Hi: hi}
	for k := range items {
		node.Charge = min(node.Charge, items[k].Charge)
		for axis, x := range items[k].At {
			node.min[axis], node.max[axis] = min(node.min[axis], x), max(node.max[axis], x)
		}
	}
	at := len(t.Nodes)
	t.Nodes = append(t.Nodes, node)
	if !node.Leaf() {
		widest := 0
		for axis := range node.min {
			if node.max[axis]-node.min[axis] > node.max[widest]-node.min[widest] {
				widest = axis
			}
		}
		slices.SortFunc(items, func(a, b Item) int { return cmp.Compare(a.At[widest], b.At[widest]) })
		t.split(lo, (lo+hi)/2)
		t.split((lo+hi)/2, hi)
	}
	t.Nodes[at].Skip = int32(len(t.Nodes))
}

// Nearest returns the ID of the item nearest to p and its squared chord. The
// tree must not be empty.
func (t *Tree) Nearest(p *Vector) (id int32, chord2 float64) {
	chord2 = math.Inf(1)
	var visit func(at int32)
	visit = func(at int32) {
		node := &t.Nodes[at]
		if node.Leaf() {
			for k := node.Lo; k < node.Hi; k++ {
				if d := Chord2(p, &t.Items[k].At); d < chord2 {
					id, chord2 = t.Items[k].ID, d
				}
			}
			return
		}
		for _, child := range t.Children(at, p) {
			if child.Chord2 < chord2 {
				visit(child.Node)
			}
		}
	}
	visit(0)
	return id, chord2
}

// Child is a node and its squared distance from a point.
type Child struct {
	Node   int32
	Chord2 float64
}

// Children returns the two children of an inner node, the one nearer to p first.
func (t *Tree) Children(at int32, p *Vector) [2]Child {
	left, right := at+1, t.Nodes[at+1].Skip
	a, b := Child{left, t.Nodes[left].Chord2(p)}, Child{right, t.Nodes[right].Chord2(p)}
	if b.Chord2 < a.Chord2 {
		return [2]Child{b, a}
	}
	return [2]Child{a, b}
}
