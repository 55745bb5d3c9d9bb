// Package branch closes the gap by branch and bound, lowest bound first.
//
// A node is a domain. It is bounded by a short ascent from its parent's multipliers, rounded into
// plans, and narrowed by reduced-cost fixing. It is then split on the size of one site. Once every
// size is decided, its minimum-cost flow bounds it, and it is split on a single-sourced client that
// this flow splits. On a dense instance the search is complete; on a sparse one it stops at sizes.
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
}

// Tree is a search in progress.
type Tree struct {
	frontier *progress.Frontier[node]
	// cutoff gives the bound from which a node is pruned, for an incumbent of some cost.
	cutoff func(cost float64) float64
}

// NewTree returns a tree over all plans, which have a known bound at some multipliers. cutoff gives
// the bound from which a node is pruned, for the cost of an incumbent or for +Inf.
func NewTree(in *instance.Instance, root lagrange.Multipliers, bound float64, cutoff func(cost float64) float64) *Tree {
	nodeBytes := bytesPerNode + root.Bytes() + bytesPerSite*len(in.Sites)
	return &Tree{
		frontier: progress.NewFrontier(node{domain: in.Root, multipliers: root}, bound, nodeBytes),
		cutoff:   cutoff,
	}
}

// Bound returns a bound on every plan.
func (t *Tree) Bound() float64 { return t.frontier.Bound() }

// Done reports whether no node is left.
func (t *Tree) Done() bool { return t.frontier.Done() }

// Step processes the next few nodes, with one thread for each worker. cost is the incumbent's.
func (t *Tree) Step(runner par.Runner, workers []*Worker, cost float64) {
	batch := t.frontier.Take(t.cutoff(cost), len(workers))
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
