// Package branch closes the gap of a core.Instance by branch and bound.
//
// A node decides some sites. It is bounded by a few sweeps of dual ascent from
// its parent's point, decides more sites by reduced cost, and splits on one that
// is part open. Nodes are taken lowest bound first, so the proven bound rises
// steadily and is useful whenever the search is stopped.
package branch

import (
	"container/heap"
	"math"
	"sync/atomic"

	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/dual"
)

// memoryLimit is the most bytes of waiting nodes. Past it the search goes depth
// first, which finishes nodes rather than making more.
const memoryLimit = 192 << 20

// start is a processed node's state, from which both its children begin.
type start struct {
	fate         []core.Fate
	price, share []float32
	tolls        dual.Tolls
}

// node is its parent's state with one more site decided.
type node struct {
	*start
	site  int32 // -1 at the root
	fate  core.Fate
	bound float64
}

type byBound []node

func (h byBound) Len() int           { return len(h) }
func (h byBound) Less(a, b int) bool { return h[a].bound < h[b].bound }
func (h byBound) Swap(a, b int)      { h[a], h[b] = h[b], h[a] }
func (h *byBound) Push(x any)        { *h = append(*h, x.(node)) }
func (h *byBound) Pop() any {
	last := len(*h) - 1
	n := (*h)[last]
	(*h)[last], *h = node{}, (*h)[:last]
	return n
}

// Tree is a search in progress. It can be run in slices.
type Tree struct {
	// Nodes counts the nodes processed.
	Nodes int

	in      *core.Instance
	scale   float64
	waiting byBound
	dive    []node  // children made while memory was short, newest last
	floor   float64 // the least bound of anything discarded
	workers []*worker
}

// New returns a tree whose root starts from a point with a known bound.
func New(in *core.Instance, from dual.Point, bound float64, threads int) *Tree {
	root := &start{fate: make([]core.Fate, len(in.Fixed)), price: narrow(from.Price), share: narrow(from.Share), tolls: from.Tolls}
	t := &Tree{in: in, scale: from.Scale, waiting: byBound{{start: root, site: -1, bound: bound}}, floor: math.Inf(1)}
	for range threads {
		t.workers = append(t.workers, &worker{tree: t})
	}
	return t
}

// Done reports whether no node is left.
func (t *Tree) Done() bool { return len(t.waiting)+len(t.dive) == 0 }

// Bound returns a bound on every plan of the instance.
func (t *Tree) Bound() float64 {
	bound := t.floor
	if len(t.waiting) > 0 {
		bound = min(bound, t.waiting[0].bound)
	}
	for _, n := range t.dive {
		bound = min(bound, n.bound)
	}
	return bound
}

// Judge is the tree's link to the best plan known.
type Judge interface {
	// Goal returns that plan's cost, and the bound from which a node is discarded.
	Goal() (cost, cutoff float64)
	// Offer hands over a plan that costs less in the tree's instance.
	Offer(open []bool)
}

// Run processes nodes for about the given work in all, and returns the work done.
func (t *Tree) Run(crew par.Crew, judge Judge, work int64) (done int64) {
	for done < work && !t.Done() && !crew.Stopped() {
		cost, cutoff := judge.Goal()
		batch := t.take(cutoff, crew.Threads)
		results := make([]result, len(batch))
		var next atomic.Int64
		par.Each(max(1, min(crew.Threads, len(batch))), func(k int) {
			for at := int(next.Add(1)) - 1; at < len(batch); at = int(next.Add(1)) - 1 {
				results[at] = t.workers[k].process(crew.Solo(), batch[at], cost, cutoff, uint64(t.Nodes+at))
			}
		})
		t.Nodes += len(batch)
		for _, r := range results {
			done += r.work
			t.floor = min(t.floor, r.floor)
			if r.plan != nil {
				judge.Offer(r.plan)
			}
			for _, child := range r.children {
				t.add(child)
			}
		}
	}
	return done
}

// take removes the next few nodes that are still below the cutoff. Batches keep
// the threads busy and the result independent of their timing.
func (t *Tree) take(cutoff float64, threads int) []node {
	size := 1
	if threads > 1 {
		size = threads * min(16, 1+len(t.waiting)/16)
	}
	var batch []node
	for len(batch) < size && !t.Done() {
		var n node
		if last := len(t.dive) - 1; last >= 0 {
			n, t.dive = t.dive[last], t.dive[:last]
		} else {
			n = heap.Pop(&t.waiting).(node)
		}
		if n.bound >= cutoff {
			t.floor = min(t.floor, n.bound)
		} else {
			batch = append(batch, n)
		}
	}
	return batch
}

func (t *Tree) add(n node) {
	if len(t.waiting)*(200+4*len(t.in.Rows)+5*len(t.in.Fixed)) > memoryLimit {
		t.dive = append(t.dive, n)
	} else {
		heap.Push(&t.waiting, n)
	}
}

func narrow(values []float64) []float32 {
	narrowed := make([]float32, len(values))
	for k, x := range values {
		narrowed[k] = float32(x)
	}
	return narrowed
}
