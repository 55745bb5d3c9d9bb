// Package branch closes the gap of a core.Instance by branch and bound.
//
// A node decides some sites. It is bounded by a few sweeps of dual ascent from
// its parent's point, decides more sites by reduced cost, and splits on one that
// is part open.
package branch

import (
	"sync/atomic"

	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/dual"
)

// start is a processed node's state, from which both its children begin.
type start struct {
	fate         []core.Fate
	price, share []float32
	tolls        dual.Tolls
}

// node is its parent's state with one more site decided.
type node struct {
	*start
	site int32 // -1 at the root
	fate core.Fate
}

// Tree is a search in progress. It can be run in slices.
type Tree struct {
	*progress.Frontier[node]

	in      *core.Instance
	scale   float64
	workers []*worker
}

// New returns a tree whose root starts from a point with a known bound.
func New(in *core.Instance, from dual.Point, bound float64, threads int) *Tree {
	root := &start{fate: make([]core.Fate, len(in.Fixed)), price: narrow(from.Price), share: narrow(from.Share), tolls: from.Tolls}
	t := &Tree{Frontier: progress.NewFrontier(node{start: root, site: -1}, bound, 200+4*len(in.Rows)+5*len(in.Fixed)), in: in, scale: from.Scale}
	for range threads {
		t.workers = append(t.workers, &worker{tree: t})
	}
	return t
}

// Judge is the tree's link to the best plan known.
type Judge interface {
	// Goal returns that plan's cost, and the bound from which a node is discarded.
	Goal() (cost, cutoff float64)
	// Offer hands over a plan that costs less in the tree's instance.
	Offer(open []bool)
}

// Run processes nodes for about the given work in all, and returns the work done.
func (t *Tree) Run(runner par.Runner, judge Judge, work int64) (done int64) {
	for done < work && !t.Done() && !runner.Stopped() {
		cost, cutoff := judge.Goal()
		batch := t.Take(cutoff, runner.Threads)
		results := make([]result, len(batch))
		var next atomic.Int64
		par.Each(max(1, min(runner.Threads, len(batch))), func(k int) {
			for at := int(next.Add(1)) - 1; at < len(batch); at = int(next.Add(1)) - 1 {
				results[at] = t.workers[k].process(runner.OneThread(), batch[at].Node, batch[at].Bound, cost, cutoff, uint64(t.Taken+at))
			}
		})
		for _, r := range results {
			done += r.work
			t.Prune(r.floor)
			if r.plan != nil {
				judge.Offer(r.plan)
			}
			for _, child := range r.children {
				t.Add(child.Node, child.Bound)
			}
		}
	}
	return done
}

func narrow(values []float64) []float32 {
	narrowed := make([]float32, len(values))
	for k, x := range values {
		narrowed[k] = float32(x)
	}
	return narrowed
}
