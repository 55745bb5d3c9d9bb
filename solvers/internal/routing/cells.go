package routing

import (
	"sort"
	"sync/atomic"

	"siteplan/solvers/internal/routing/minplus"
)

// dissection is a graph as a tree of cells. Only the cells' shelves change once it is built.
type dissection struct {
	root *cell
	// cells are in depth-first order, and so are leaves.
	cells, leaves []*cell
	// arcs are in order of leaf, and then of segment. Their nodes are numbered within their leaf.
	arcs  []minplus.Arc
	marks []arcMarks
	// firstArc gives each segment's, or model.None if it has none.
	firstArc []int32
	bytes    atomic.Int64
}

// arcMarks says how an arc lies on its segment.
type arcMarks uint8

const (
	backward arcMarks = 1 << iota
	lastOfSegment
)

// cell is some of the segments. Its front has the nodes of its boundary, and then those of its separator.
type cell struct {
	number, depth int32
	parent        *cell
	// children are nil in a leaf.
	children [2]*cell
	// Its leaves are those from firstLeaf up to endLeaf.
	firstLeaf, endLeaf int32
	// boundary gives the place of each such node in the parent's front.
	boundary []int32
	// borders are the same nodes, by the cell whose separator they are on.
	borders []border
	// along is the direction across which the nodes of its separator are in order. Its own cut runs at right angles.
	along     int
	separator int

	// inward has the distances within the cell from its boundary to its separator, and outward those from its
	// separator to its front.
	inward, outward minplus.Packed
	// descent is at least the sum of the entries that lead from its front to any place in it.
	descent uint64

	// In a leaf, the arcs are those from firstArc up to endArc. ranks has each of its nodes, the boundary first.
	firstArc, endArc int32
	ranks            []nodeRanks

	// These hold some origins' distances to the separator, and to the nearest node of the boundary.
	toSeparator shelf[[]uint32]
	toCell      shelf[uint32]
}

func (c *cell) isLeaf() bool { return c.children[0] == nil }

func (c *cell) front() int { return len(c.boundary) + c.separator }

func (c *cell) holds(leaf int32) bool { return c.firstLeaf <= leaf && leaf < c.endLeaf }

// leafOf returns the leaf of a segment. One without arcs counts as being in the first.
func (d *dissection) leafOf(segment int32) *cell {
	arc := d.firstArc[segment]
	return d.leaves[sort.Search(len(d.leaves), func(k int) bool { return d.leaves[k].endArc > arc })]
}

// border is the part of a cell's boundary that lies on the separator of one cell above it.
type border struct {
	home *cell
	// runs are its nodes in order, as ranges of that separator.
	runs []run
}

type run struct{ first, end int32 }

// addBorders fills in the borders below a cell, given where each node of its boundary is at home.
func addBorders(c *cell, boundary []homePlace) {
	for _, place := range boundary {
		if len(c.borders) == 0 || c.borders[len(c.borders)-1].home != place.home {
			c.borders = append(c.borders, border{home: place.home})
		}
		b := &c.borders[len(c.borders)-1]
		if len(b.runs) == 0 || b.runs[len(b.runs)-1].end != place.at {
			b.runs = append(b.runs, run{first: place.at, end: place.at})
		}
		b.runs[len(b.runs)-1].end++
	}
	if c.isLeaf() {
		return
	}
	for at := range int32(c.separator) {
		boundary = append(boundary, homePlace{home: c, at: at})
	}
	for _, child := range c.children {
		own := make([]homePlace, len(child.boundary))
		for k, place := range child.boundary {
			own[k] = boundary[place]
		}
		addBorders(child, own)
	}
}

// homePlace is a node as a place on a cell's separator.
type homePlace struct {
	home *cell
	at   int32
}
