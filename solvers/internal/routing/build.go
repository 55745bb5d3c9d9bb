package routing

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
	"sync/atomic"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/routing/minplus"
)

const (
	// largestFront keeps the table of a front within 1.6 GB. A square grid reaches it at 170 million nodes.
	largestFront = 20_000
	// tasksPerThread is about the number of subtrees that are built on their own, for each thread.
	tasksPerThread = 8
)

// builder holds what is needed only while a dissection is built.
type builder struct {
	*dissection
	runner       par.Runner
	roads        *model.Roads
	stepsPerUnit float64
	points       []point
	// sources gives the graph's arc for each of the dissection's.
	sources []int32
	// spread gives the first and the last leaf that has each node.
	spread [][2]int32

	// idle holds a workspace for each thread that is not at work.
	idle    chan *workspace
	refused atomic.Bool
}

// workspace is one thread's scratch space.
type workspace struct {
	// placeOf gives the place of a node in the front or the leaf in hand, and is otherwise model.None.
	placeOf []int32
	table   []uint32
	pivots  minplus.Packed
	sweeper sweeper
}

// clique is the distances within a cell between the nodes of its boundary.
type clique struct {
	nodes []int32
	steps minplus.Rows
}

func dissect(runner par.Runner, roads *model.Roads, stepsPerUnit float64) (*dissection, error) {
	b := &builder{dissection: new(dissection), runner: runner, roads: roads, stepsPerUnit: stepsPerUnit}
	b.points = pointsOf(roads)
	middles := middlesOf(roads, b.points)
	cuts := cutUp(runner, roads, middles)
	b.root = b.addCells(cuts, nil)
	b.sortArcs(cuts, middles)

	b.idle = make(chan *workspace, runner.Threads)
	for range runner.Threads {
		b.idle <- new(workspace)
	}
	b.build(b.root)
	switch {
	case runner.Cancelled():
		return nil, context.Canceled
	case b.refused.Load():
		return nil, &model.UnsupportedError{Reason: fmt.Sprintf(
			"the road network cannot be divided along short cuts, as roads on a map can: more than %d of its %d "+
				"nodes lie at one place or on one cut. Check the places of its nodes", largestFront, roads.Nodes)}
	}
	addBorders(b.root, nil)
	const bytesPerArc, bytesPerSegment = 9, 4
	b.bytes.Add(bytesPerArc*int64(len(b.arcs)) + bytesPerSegment*int64(len(b.firstArc)))
	return b.dissection, nil
}

// addCells makes a cell of each cut in a tree.
func (b *builder) addCells(from *cut, parent *cell) *cell {
	c := &cell{number: int32(len(b.cells)), parent: parent, firstLeaf: int32(len(b.leaves))}
	if parent != nil {
		c.depth = parent.depth + 1
	}
	c.along = from.direction ^ 1
	from.cell, b.cells = c, append(b.cells, c)
	if from.sides[0] == nil {
		b.leaves = append(b.leaves, c)
	} else {
		c.children = [2]*cell{b.addCells(from.sides[0], c), b.addCells(from.sides[1], c)}
	}
	c.endLeaf = int32(len(b.leaves))
	return c
}

// sortArcs orders the arcs by leaf and segment, by counting, and finds the spread of each node.
func (b *builder) sortArcs(cuts *cut, middles []point) {
	const segmentChunk = 1 << 16
	arcs, leafOf := b.roads.Arcs, make([]int32, len(middles))
	b.runner.For(len(middles), segmentChunk, func(_, lo, hi int) {
		for segment := lo; segment < hi; segment++ {
			leafOf[segment] = cuts.leafOf(middles[segment]).firstLeaf
		}
	})
	b.spread = slices.Repeat([][2]int32{{math.MaxInt32, 0}}, int(b.roads.Nodes))
	ofSegment, ofLeaf := make([]int32, len(middles)), make([]int32, len(b.leaves))
	for _, arc := range arcs {
		leaf := leafOf[arc.Segment]
		ofSegment[arc.Segment]++
		ofLeaf[leaf]++
		for _, spread := range [...]*[2]int32{&b.spread[arc.From], &b.spread[arc.To]} {
			spread[0], spread[1] = min(spread[0], leaf), max(spread[1], leaf)
		}
	}
	next := int32(0)
	for k, leaf := range b.leaves {
		leaf.firstArc, leaf.endArc, next = next, next, next+ofLeaf[k]
	}
	// Each segment gets the end of its arcs, which are then filled in backward.
	b.arcs, b.marks, b.sources = make([]minplus.Arc, len(arcs)), make([]arcMarks, len(arcs)), make([]int32, len(arcs))
	b.firstArc = ofSegment
	for segment, count := range ofSegment {
		b.firstArc[segment] = model.None
		if leaf := b.leaves[leafOf[segment]]; count > 0 {
			leaf.endArc += count
			b.firstArc[segment], b.marks[leaf.endArc-1] = leaf.endArc, lastOfSegment
		}
	}
	for k, arc := range arcs {
		b.firstArc[arc.Segment]--
		b.sources[b.firstArc[arc.Segment]] = int32(k)
	}
}

func (b *builder) onBoundary(c *cell, node int32) bool {
	return !c.holds(b.spread[node][0]) || !c.holds(b.spread[node][1])
}

// build gives a cell and all below it their tables, and returns its clique.
func (b *builder) build(c *cell) clique {
	var below [2]clique
	if !c.isLeaf() {
		threads := 1
		if int(c.endLeaf-c.firstLeaf)*tasksPerThread*b.runner.Threads > len(b.leaves) {
			threads = b.runner.Threads
		}
		par.Tasks(threads, len(below), func(_, side int) { below[side] = b.build(c.children[side]) })
	}
	w := <-b.idle
	defer func() { b.idle <- w }()
	if b.refused.Load() || b.runner.Cancelled() {
		return clique{}
	}
	if w.placeOf == nil {
		w.placeOf = slices.Repeat([]int32{model.None}, int(b.roads.Nodes))
	}
	if c.isLeaf() {
		return b.buildLeaf(c, w)
	}
	return b.eliminate(c, below, w)
}

// number lists each of some nodes of a cell once, those on its boundary first, and enters their places in the
// workspace. It returns how many are on the boundary. The caller must have the workspace forget them.
func (b *builder) number(c *cell, nodes iter.Seq[int32], w *workspace) (numbered []int32, boundary int) {
	var inner []int32
	for node := range nodes {
		if w.placeOf[node] != model.None {
			continue
		}
		if w.placeOf[node] = 0; b.onBoundary(c, node) {
			numbered = append(numbered, node)
		} else {
			inner = append(inner, node)
		}
	}
	if b.sortByHome(c, numbered); !c.isLeaf() {
		b.sortByHome(c, inner)
	}
	boundary, numbered = len(numbered), append(numbered, inner...)
	for place, node := range numbered {
		w.placeOf[node] = int32(place)
	}
	return numbered, boundary
}

// sortByHome orders some nodes of a cell's front by the cell whose separator they are on, and then along that
// separator. A boundary then consists of a few runs of separators.
func (b *builder) sortByHome(c *cell, nodes []int32) {
	type keyed struct{ depth, along, node int32 }
	keys := make([]keyed, len(nodes))
	for k, node := range nodes {
		home := c
		for b.onBoundary(home, node) {
			home = home.parent
		}
		keys[k] = keyed{depth: home.depth, along: b.points[node].keys()[home.along], node: node}
	}
	slices.SortFunc(keys, func(x, y keyed) int {
		return cmp.Or(cmp.Compare(x.depth, y.depth), cmp.Compare(x.along, y.along), cmp.Compare(x.node, y.node))
	})
	for k, key := range keys {
		nodes[k] = key.node
	}
}

func (w *workspace) forget(nodes []int32) {
	for _, node := range nodes {
		w.placeOf[node] = model.None
	}
}

// eliminate joins the cliques of a cell's children, and finds the paths by way of its separator.
func (b *builder) eliminate(c *cell, below [2]clique, w *workspace) clique {
	front, boundary := b.number(c, slices.Values(slices.Concat(below[0].nodes, below[1].nodes)), w)
	defer w.forget(front)
	if len(front) > largestFront {
		b.refused.Store(true)
		return clique{}
	}
	c.boundary, c.separator = make([]int32, boundary), len(front)-boundary
	w.table = slices.Grow(w.table[:0], len(front)*len(front))
	table := minplus.RowsIn(w.table[:cap(w.table)], len(front), len(front))
	for side, child := range c.children {
		for k, node := range below[side].nodes {
			child.boundary[k] = w.placeOf[node]
		}
		for k, steps := range below[side].steps {
			row := table[child.boundary[k]]
			for m, place := range child.boundary {
				row[place] = min(row[place], steps[m])
			}
		}
	}
	minplus.Close(table, boundary, &w.pivots)

	c.inward.Pack(table[:boundary].Columns(boundary, len(front)))
	c.outward.Pack(table[boundary:])
	b.bytes.Add(c.inward.Bytes() + c.outward.Bytes())
	for _, child := range c.children {
		c.descent = max(c.descent, uint64(child.inward.Longest())+child.descent)
	}
	own := clique{nodes: front[:boundary], steps: make(minplus.Rows, boundary)}
	memory := make([]uint32, 0, boundary*boundary)
	for k := range own.steps {
		memory = append(memory, table[k][:boundary]...)
		own.steps[k] = memory[k*boundary:]
	}
	return own
}
