package multilevel

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/model"
)

// Where few sites open, or few plants, much of the gap lies in a few large decisions, and no cover sees those. The
// bound lane then branches on a guide, where a node is cheap. Only the leaves are lifted to the real instance. They
// divide all plans between them, so the least of their real bounds holds for every plan.
//
// A small instance is its own guide. Every leaf adds to the time of each re-plan, so the tree is only for gaps that are
// still wide.

const (
	// The tree is for at most mostTopSites open sites on the top level, and for a relative gap above leastTreeGap.
	mostTopSites = 40
	leastTreeGap = 0.008
	// Each round doubles the leaves, up to mostLeaves. They are proven once their estimates have taken worthProving off
	// the gap. The tree is given up if trialLeaves have not taken leastTreeGain off it, or later its last doubling.
	mostLeaves    = 1024
	worthProving  = 0.3
	trialLeaves   = 16
	leastTreeGain = 0.03
	// leafWork is what the real instance gets in each leaf.
	leafWork = 600_000_000
)

// nodeStage starts from the multipliers of a node's parent.
var nodeStage = stage{steps: 100, first: 0.03, last: 0.002}

// leaf is a part of all plans.
type leaf struct {
	domain instance.Domain
	// estimate is its bound on the guide, which point gives.
	estimate float64
	point    *lagrange.Point
	// proven is a bound on its real plans. The point of its node gives that, or else the nearest point above.
	proven float64
	node   *branch.Outline
	// stages counts the repairStages that it has had.
	stages int
}

// acceptEstimate is for a leaf whose guide is the real instance.
func (n *leaf) acceptEstimate() {
	if n.estimate > n.proven {
		n.proven, n.node.Point = n.estimate, n.point
	}
}

func sortLeaves(leaves []*leaf) {
	slices.SortStableFunc(leaves, func(a, b *leaf) int { return cmp.Compare(a.estimate, b.estimate) })
}

// mayGainByBranching reports whether the incumbent has few sites on the top level, and a wide gap.
func (l *boundLane) mayGainByBranching() bool {
	cost := l.record.Incumbent().Cost
	return l.hasFewTopSites() && cost-l.bestBound > leastTreeGap*math.Abs(cost)
}

func (l *boundLane) hasFewTopSites() bool {
	plan, open := l.record.Incumbent(), 0
	for _, i := range l.in.Levels[len(l.in.Levels)-1] {
		if plan.IsOpen(i) {
			open++
		}
	}
	return open <= mostTopSites
}

func (l *boundLane) mayHoldPlan(d *instance.Domain) bool {
	return l.in.MayHoldPlan(d) && l.in.Covers(d.Hi)
}

// branchOnGuide grows a tree from a guide's ascent, in rounds, for as long as that pays. It reports false if the
// lane should end.
func (l *boundLane) branchOnGuide(g *guide) bool {
	l.in.Thresholds.Took(model.GuideTree)
	root := &branch.Outline{}
	leaves := []*leaf{newLeaf(g, l.in.Root, root, l.bestBound)}
	bound, estimateAtBound, lastEstimate := l.bestBound, leaves[0].estimate, leaves[0].estimate
	for size := 2; size <= mostLeaves; size *= 2 {
		var ok bool
		if leaves, ok = l.grow(g, leaves, size); !ok {
			return false
		}
		estimate, gap := leaves[0].estimate, l.record.Incumbent().Cost-bound
		last := len(leaves) < size || size == mostLeaves
		if size >= trialLeaves {
			last = last || estimate-lastEstimate < leastTreeGain*gap
			lastEstimate = estimate
		}
		gain := estimate - estimateAtBound
		if !g.isAggregate() || gain > worthProving*gap || (last && gain > leastTreeGain*gap) {
			if bound, ok = l.prove(g, leaves); !ok {
				return false
			}
			if bound > l.bestBound {
				l.publishTree(&branch.Proof{Frame: l.ascent.Frame(), Tree: root}, bound)
			}
			estimateAtBound = estimate
		}
		if last {
			break
		}
	}
	return true
}

// branchOnInstance is branchOnGuide for the lane's own ascent, which it leaves at the multipliers that it had.
func (l *boundLane) branchOnInstance() bool {
	l.former, l.leads = l.best(), false
	root := l.ascent.Point()
	running := l.branchOnGuide(&guide{in: l.in, ascent: l.ascent})
	l.ascent.MoveTo(root)
	return running
}

// grow splits the leaf of least estimate until there are some number of leaves, or it cannot be split. It returns
// them in order of their estimates, and reports false if the lane should end.
func (l *boundLane) grow(g *guide, leaves []*leaf, size int) ([]*leaf, bool) {
	for len(leaves) < size {
		children, ok := l.split(g, leaves[0])
		if !ok || len(children) == 0 {
			return leaves, ok
		}
		leaves = append(leaves[1:], children...)
		sortLeaves(leaves)
	}
	return leaves, true
}

func newLeaf(g *guide, domain instance.Domain, node *branch.Outline, proven float64) *leaf {
	return &leaf{domain: domain, estimate: g.ascent.Bound(), point: g.ascent.Point(), proven: proven, node: node}
}

// split returns the parts of a leaf that may hold a plan, or none if it cannot be split. It reports false if the lane
// should end.
func (l *boundLane) split(g *guide, parent *leaf) (children []*leaf, ok bool) {
	split, found := branch.SplitOnSize(l.in, &parent.domain, parent.point.Fractional())
	if !found {
		return nil, true
	}
	parent.node.Divide(split)
	for k, domain := range split.Parts(&parent.domain) {
		if !l.mayHoldPlan(&domain) {
			continue
		}
		g.ascent.MoveTo(parent.point)
		if !ascend(l.ownRunner, g.in, g.ascent, nodeStage.within(&domain), l.proceed) {
			return nil, false
		}
		l.hints.Store(new(g.ascent.LastSelection()))
		children = append(children, newLeaf(g, domain, parent.node.Parts[k], parent.proven))
	}
	return children, true
}

// prove bounds the leaves on the real instance, and returns the least bound. The first leaf is likely to
// have that, so it ascends in the others only until they reach it. It reports false if the lane should end.
func (l *boundLane) prove(g *guide, leaves []*leaf) (least float64, ok bool) {
	least, frame := l.record.Incumbent().Cost, g.ascent.Frame()
	for _, n := range leaves {
		if !g.isAggregate() {
			n.acceptEstimate()
		} else if n.proven < least {
			if !l.lift(lagrange.Snapshot{Frame: frame, Point: n.point}, g.cells) {
				return 0, false
			}
			running := true
			ascend(l.ownRunner, l.in, l.ascent, l.liftedStageFor(g, leafWork).within(&n.domain), func() bool {
				running = l.proceed()
				return running && l.ascent.Bound() < least
			})
			if !running {
				return 0, false
			}
			if l.ascent.Bound() > n.proven {
				n.proven, n.node.Point = l.ascent.Bound(), l.ascent.Point()
			}
		}
		least = min(least, n.proven)
	}
	return least, true
}
