// Package branch raises the bound of package bound by ascent, and then by branching on the sizes of sites.
//
// The leaves of a tree divide all plans between them, so the least of their bounds holds for every plan. Each step
// works on the lowest leaf: it ascends there until that stalls, and then splits it. A node costs many passes over all
// clients, so the tree stays small, and goes to the few sites that weigh most, such as plants.
//
// A tree outlasts its problem as an Outline: its splits, with the prices at its leaves. It holds no bound, so an
// outline that is stale or damaged costs only time.
package branch

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/general/bound"
	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/par"
)

const (
	// iterations is the length of an epoch. Longer ones gain little, since the columns then hold the prices back.
	iterations = 16
	// patience is the number of epochs over which progress is judged. A leaf keeps the relaxation for at least that
	// many.
	patience = 4
	// A leaf is ready to split once that many epochs close less than stallShare of its gap, and is finished once they
	// close less than finishShare. The root has more to gain, and is ready at rootShare.
	stallShare  = 0.02
	rootShare   = 0.01
	finishShare = 0.001
	// unknownGap stands for the gap while there is no plan, as a share of the bound.
	unknownGap = 0.02
	// mostEpochs limits the epochs of one leaf, in which a bound may rise for ever if there is no plan.
	mostEpochs = 400
)

// Tree is a best-first branch and bound. It is not safe for concurrent use.
type Tree struct {
	relaxation *bound.Relaxation
	rules      *openings.Rules
	root       *node
	leaves     []*node
	// at is the leaf that the relaxation is in, and stay the number of epochs for which it keeps that.
	at   *node
	stay int
}

// node is a leaf, or a split with its two parts.
type node struct {
	domain bound.Domain
	// bound holds for the plans of the domain. point is the leaf's that proves the most, and latest its last.
	bound         float64
	point, latest *bound.Point
	// values has the bound after each of the leaf's epochs.
	values []float64

	split        bound.Split
	lower, upper *node
}

// New returns the tree of one leaf, at a point of a relaxation of the rules' network.
func New(runner par.Runner, relaxation *bound.Relaxation, rules *openings.Rules, point *bound.Point) *Tree {
	t := &Tree{relaxation: relaxation, rules: rules}
	t.root = t.addLeaf(runner, bound.WholeDomain(rules.Net), point)
	return t
}

func (t *Tree) addLeaf(runner par.Runner, domain bound.Domain, point *bound.Point) *node {
	leaf := &node{domain: domain, point: point, latest: point, bound: t.relaxation.Move(runner, point, domain)}
	t.leaves, t.at, t.stay = append(t.leaves, leaf), leaf, 0
	return leaf
}

func (t *Tree) lowest() *node {
	return slices.MinFunc(t.leaves, func(a, b *node) int { return cmp.Compare(a.bound, b.bound) })
}

// Bound returns a cost that no plan is below. It is +Inf if there is no plan.
func (t *Tree) Bound() float64 { return t.lowest().bound }

// Point returns the latest point of the lowest leaf.
func (t *Tree) Point() *bound.Point { return t.lowest().latest }

// Leaves returns the number of leaves.
func (t *Tree) Leaves() int { return len(t.leaves) }

// Settled reports whether the ascent in the lowest leaf has stalled, given the cost of the best plan or +Inf.
func (t *Tree) Settled(cost float64) bool {
	share := stallShare
	if len(t.leaves) == 1 {
		share = rootShare
	}
	return t.lowest().stalled(cost, share, patience)
}

// stalled reports whether some last epochs have closed less than a share of the gap.
func (n *node) stalled(cost, share float64, epochs int) bool {
	earlier := len(n.values) - epochs
	if earlier < epochs/2 {
		return false
	}
	gap := cost - n.bound
	if math.IsInf(cost, 1) {
		gap = unknownGap * math.Abs(n.bound)
	}
	recent, before := slices.Max(n.values[earlier:]), slices.Max(n.values[:earlier])
	// Values that are still climbing back to the best are progress too.
	climb := n.values[len(n.values)-1] - n.values[earlier-1]
	recovering := recent < n.bound && climb > share*gap
	return len(n.values) >= mostEpochs || !(recent-before > share*gap || recovering)
}

// Step makes an epoch or a split, given the cost of the best plan or +Inf. It splits only up to some number of leaves.
// It reports false if there is nothing more to gain.
func (t *Tree) Step(runner par.Runner, cost float64, mostLeaves int) bool {
	leaf := t.lowest()
	if t.stay > 0 && t.at.bound < cost {
		t.ascend(runner, t.at, cost)
		return true
	}
	if leaf.bound >= cost {
		return false
	}
	if t.Settled(cost) {
		split, found := t.relaxation.BestSplit(leaf.latest, t.rules.Stake)
		if found && len(t.leaves) < mostLeaves {
			t.divide(leaf, split)
			return true
		}
		if leaf.stalled(cost, finishShare, 2*patience) {
			return false
		}
	}
	if t.at != leaf {
		t.relaxation.Enter(leaf.latest, leaf.domain)
		t.at, t.stay = leaf, patience
	}
	t.ascend(runner, leaf, cost)
	return true
}

func (t *Tree) ascend(runner par.Runner, leaf *node, cost float64) {
	value := t.relaxation.Ascend(runner, iterations)
	if leaf.latest = t.relaxation.Point(); value >= leaf.bound {
		leaf.bound, leaf.point = value, leaf.latest
	}
	leaf.values, t.stay = append(leaf.values, value), t.stay-1
	if math.IsInf(cost, 1) && len(leaf.values)%patience == 0 && t.relaxation.Impossible(runner) {
		leaf.bound = math.Inf(1)
	}
}

func (t *Tree) divide(leaf *node, split bound.Split) {
	lower, upper := t.relaxation.Parts(leaf.domain, split)
	leaf.split = split
	leaf.lower = &node{domain: lower, bound: leaf.bound, point: leaf.point, latest: leaf.latest}
	leaf.upper = &node{domain: upper, bound: leaf.bound, point: leaf.point, latest: leaf.latest}
	t.leaves[slices.Index(t.leaves, leaf)] = leaf.lower
	t.leaves = append(t.leaves, leaf.upper)
	leaf.domain, leaf.point, leaf.latest = nil, nil, nil
}
