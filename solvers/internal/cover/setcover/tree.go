package setcover

import (
	"math"

	"siteplan/solvers/internal/progress"
)

const (
	// nodeSweeps is the number of sweeps of the ascent at a node, which starts where its parent ended.
	nodeSweeps = 20
	// leastFraction keeps sets that the relaxation leaves integral in the running for a branch.
	leastFraction = 1e-3
)

// tree is a branch and bound on the sets. Each node is reduced by dominance, bounded by an ascent,
// rounded by the greedy method, and stripped of the sets that its reduced costs decide (Beasley 1987).
// A node takes O(nodeSweeps · z), for the z that is left in it.
type tree struct {
	in    *Instance
	grain grain
	open  *progress.Frontier[*node]
	// multipliers and openings are scratch space, by element and by set of in.
	multipliers, openings []float64
}

// node is an open part of the search.
type node struct {
	left restriction
	// multipliers and openings are the parent's, for each element and set that is left.
	multipliers, openings []float64
}

func newTree(in *Instance, multipliers []float64, bound float64) *tree {
	// Nodes shrink as sets are fixed. A typical one takes half as much memory as the root.
	const bytesPerSet, bytesPerElement = 6, 6
	root := &node{left: in.everything(), multipliers: multipliers, openings: make([]float64, len(in.Costs))}
	return &tree{
		in:          in,
		grain:       in.grain(),
		open:        progress.NewFrontier(root, bound, bytesPerSet*len(in.Costs)+bytesPerElement*len(in.SetsOf)),
		multipliers: make([]float64, len(multipliers)),
		openings:    make([]float64, len(in.Costs)),
	}
}

// bound returns the least that any cover can cost.
func (t *tree) bound() float64 { return t.grain.roundUp(t.open.Bound()) }

// discards reports whether covers of some bound are of no interest, and if so notes that bound.
func (t *tree) discards(bound float64, best *incumbent) bool {
	if !best.prunes(bound) {
		return false
	}
	t.open.Prune(bound)
	return true
}

// expand takes an open node, and prunes it or replaces it by its children.
func (t *tree) expand(m *meter, best *incumbent) {
	next := t.open.Take(math.Inf(1), 1)[0]
	n := next.Node
	m.work += listWork
	if t.discards(next.Bound, best) {
		return
	}
	sub := t.in.restrict(m, n.left)
	if !sub.in.coverable() {
		return
	}
	sub = sub.reduce(m)
	if len(sub.in.SetsOf) == 0 {
		best.offer(m, sub.origin.chosen)
		t.open.Prune(sub.fixedCost)
		return
	}
	for k, j := range n.left.elements {
		t.multipliers[j] = n.multipliers[k]
	}
	for k, i := range n.left.sets {
		t.openings[i] = n.openings[k]
	}
	a := newAscent(m, sub.in, gather(t.multipliers, sub.origin.elements), gather(t.openings, sub.origin.sets))
	a.run(m, nodeSweeps, func(bound float64) bool {
		return best.prunes(sub.fixedCost + bound)
	})
	if t.discards(sub.fixedCost+a.bound, best) {
		return
	}
	best.offer(m, sub.lift(sub.in.complete(m, nil, a.multipliers)))
	t.branch(m, sub, a, max(next.Bound, sub.fixedCost+a.bound), best)
}

// branch fixes the sets whose reduced cost allows only one choice, and opens a child for each
// choice of one other set. A choice against the relaxation adds |reduced cost| to the ascent's bound.
func (t *tree) branch(m *meter, sub *subproblem, a *ascent, bound float64, best *incumbent) {
	reducedCosts, relaxed := sub.in.reducedCosts(m, a.multipliers)
	relaxed += sub.fixedCost
	var chosen []int32
	free := make([]bool, len(reducedCosts))
	pivot, pivotScore := int32(none), math.Inf(-1)
	for i, reduced := range reducedCosts {
		if t.discards(relaxed+math.Abs(reduced), best) {
			if reduced < 0 {
				chosen = append(chosen, int32(i))
			}
			continue
		}
		free[i] = true
		if score := sub.in.Costs[i] * (leastFraction + a.openings[i]*(1-a.openings[i])); score > pivotScore {
			pivot, pivotScore = int32(i), score
		}
	}
	open := func(chosen []int32, penalty float64) {
		left := sub.in.decide(chosen, func(i int32) bool { return free[i] && i != pivot })
		child := &node{
			left:        sub.inRoot(left),
			multipliers: gather(a.multipliers, left.elements),
			openings:    gather(a.openings, left.sets),
		}
		t.open.Add(child, max(bound, relaxed+penalty))
	}
	if pivot == none {
		open(chosen, 0)
		return
	}
	open(chosen, -reducedCosts[pivot])
	open(append(chosen, pivot), reducedCosts[pivot])
}
