// Package branch closes the gap by branch and bound, lowest bound first.
//
// A node is a domain. It is bounded by a short ascent from its parent's multipliers, rounded into
// plans, and narrowed by reduced-cost fixing. It is then split on the size of one site. Once every
// size is decided, its minimum-cost flow bounds it, and it is split on a single-sourced client that
// this flow splits. On a dense instance the search is complete; on a sparse one it stops at sizes.
//
// The splits on sizes are kept as an Outline, which the tree of the next solve follows.
package branch

import (
	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// The memory of an open node, beside its multipliers.
const (
	bytesPerNode = 200
	bytesPerSite = 8
)

// mostOutlineBytes limits the multipliers in an outline, which every re-plan reads and writes. The nodes of the lowest
// bounds come first, so those are kept.
const mostOutlineBytes = 8 << 20

// Bounder bounds domains from below. lagrange.Ascent states the contract of its methods.
type Bounder interface {
	Restore(lagrange.Multipliers)
	Start(*instance.Domain, lagrange.Settings)
	Run(runner par.Runner, steps int, decay, cutoff float64)
	Bound() float64
	Fractional() *instance.Fractional
	Save() lagrange.Multipliers
}

// Heuristic looks for plans and keeps the best. search.Searcher states the contract of its methods.
type Heuristic interface {
	Cost() float64
	RoundNode(par.Runner, *instance.Domain, *instance.Fractional)
	Offer(par.Runner, *instance.Plan)
}

// Assigner finds the flows of given sizes. assign.Assigner states the contract of its method.
type Assigner interface {
	Flows(par.Runner, assign.Request) *instance.Plan
}

// node is a domain that waits to be bounded, from its parent's multipliers.
type node struct {
	domain      instance.Domain
	multipliers lagrange.Multipliers
	// outline receives what is done with the node, and may hold what an earlier solve did. It is nil where no outline
	// is kept.
	outline *Outline
}

// Tree is a search in progress.
type Tree struct {
	frontier *progress.Frontier[node]
	// cutoff gives the bound from which a node is pruned, for an incumbent of some cost.
	cutoff func(cost float64) float64
	// outlineRoom is the number of nodes that may still join the outline.
	outlineRoom int
}

// NewTree returns a tree over all plans, which have a known bound at some multipliers. cutoff gives
// the bound from which a node is pruned, for the cost of an incumbent or for +Inf. Unless outline
// is nil, the tree follows that as far as it goes, and keeps it up to date.
func NewTree(
	in *instance.Instance, root lagrange.Multipliers, bound float64, cutoff func(cost float64) float64,
	outline *Outline,
) *Tree {
	nodeBytes := bytesPerNode + root.Bytes() + bytesPerSite*len(in.Sites)
	t := &Tree{
		frontier: progress.NewFrontier(node{domain: in.Root, multipliers: root, outline: outline}, bound, nodeBytes),
		cutoff:   cutoff,
	}
	if outline != nil {
		t.outlineRoom = mostOutlineBytes/nodeBytes - outline.Points()
	}
	return t
}

// Taken returns the number of nodes that have been processed.
func (t *Tree) Taken() int { return t.frontier.Taken }

// Bound returns a bound on every plan.
func (t *Tree) Bound() float64 { return t.frontier.Bound() }

// Done reports whether no node is left.
func (t *Tree) Done() bool { return t.frontier.Done() }

// Step processes the next few nodes, with one thread for each worker. cost is the incumbent's.
func (t *Tree) Step(runner par.Runner, workers []*Worker, cost float64) {
	batch := t.frontier.Take(t.cutoff(cost), len(workers))
	for k := range batch {
		if n := &batch[k].Node; n.outline != nil && n.outline.Point == nil {
			if t.outlineRoom--; t.outlineRoom < 0 {
				n.outline = nil
			}
		}
	}
	outcomes := make([]outcome, len(batch))
	par.Tasks(len(workers), len(batch), func(thread, k int) {
		outcomes[k] = workers[thread].process(runner, batch[k], t.cutoff)
	})
	for _, o := range outcomes {
		t.frontier.Prune(o.prunedBound)
		for _, child := range o.children {
			t.frontier.Add(child, o.bound)
		}
	}
}
