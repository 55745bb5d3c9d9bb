// Package branch closes the gap of an instance by branch and bound on the openings.
//
// A node fixes some sites. It is bounded by a few sweeps of dual ascent from its parent's point,
// fixes more sites by reduced cost, and branches on a fractional one. Nodes are taken best first.
// Each takes time linear in the number of arcs, and an open one holds memory linear in the sites
// and clients.
package branch

import (
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
)

// These estimate the memory of an open node.
const (
	bytesPerNode   = 200
	bytesPerClient = 4
	bytesPerSite   = 5
	bytesPerRow    = 8
)

// Incumbent is the tree's link to the best plan known.
type Incumbent interface {
	// Cost returns the cost below which a plan is worth offering.
	Cost() float64
	// Cutoff returns the bound from which a node is pruned. It must never rise.
	Cutoff() float64
	// Offer hands over a plan that meets the rows, and is below Cost in the tree's instance.
	Offer(plan []bool)
}

// Tree is a branch and bound that can be run in slices.
type Tree struct {
	frontier *progress.Frontier[node]
	// workers has one for each thread.
	workers []*worker
}

// New returns a tree on a restricted instance, whose root starts from a point and a known bound.
// It can be run on up to some threads.
func New(in *instance.Instance, from lagrange.Point, bound float64, threads int) *Tree {
	root := node{
		parent: &snapshot{
			fixings:        make([]constraint.Fixing, in.Sites()),
			multipliers:    toFloat32(from.Multipliers),
			rowMultipliers: from.RowMultipliers,
			openings:       toFloat32(from.Openings),
			scale:          from.Scale,
		},
		site: model.None,
	}
	nodeBytes := bytesPerNode + bytesPerClient*in.Clients() + bytesPerSite*in.Sites() + bytesPerRow*len(in.Rows.Rows())
	t := &Tree{frontier: progress.NewFrontier(root, bound, nodeBytes)}
	for range threads {
		t.workers = append(t.workers, &worker{in: in, sub: new(instance.Instance)})
	}
	return t
}

// Done reports whether no node is left.
func (t *Tree) Done() bool { return t.frontier.Done() }

// Bound returns a bound on every plan for the instance.
func (t *Tree) Bound() float64 { return t.frontier.Bound() }

// Run processes nodes for about the given work in all, and returns the work done.
func (t *Tree) Run(runner par.Runner, incumbent Incumbent, work int64) (done int64) {
	for done < work && !t.Done() && !runner.Stopped() {
		limits := limits{cost: incumbent.Cost(), cutoff: incumbent.Cutoff()}
		batch := t.frontier.Take(limits.cutoff, runner.Threads)
		outcomes := make([]outcome, len(batch))
		par.Tasks(runner.Threads, len(batch), func(thread, k int) {
			seed := uint64(t.frontier.Taken + k)
			outcomes[k] = t.workers[thread].process(runner.OneThread(), batch[k], limits, seed)
		})
		for _, result := range outcomes {
			done += result.work
			t.frontier.Prune(result.prunedBound)
			if result.plan != nil {
				incumbent.Offer(result.plan)
			}
			for _, child := range result.children {
				t.frontier.Add(child.Node, child.Bound)
			}
		}
	}
	return done
}
