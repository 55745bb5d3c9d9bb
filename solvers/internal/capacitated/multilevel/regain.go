package multilevel

import (
	"math"

	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/progress"
)

// A re-plan inherits the proof of its parent's bound, which is a tree of one leaf or many. It evaluates each leaf once,
// on the rows as they are now. If the least bound is short of the cutoff, it ascends in the lowest leaf and later
// splits that, for as long as this makes headway. Only then does the lane start afresh.

const (
	// mostStoredBytes limits the points of a tree. A larger one is not stored.
	mostStoredBytes = 48 << 20
	// An inherited tree does not count as stalled before it has had the work of leastRegainSteps, or else one part in
	// regainStallDivisor of what a solve gets.
	leastRegainSteps   = 1000
	regainStallDivisor = 4
)

// repairStages are the ascents in an inherited leaf. Most need only the first. A leaf that has had them all is split if
// it may be, and otherwise has the last again.
var repairStages = []stage{
	{steps: 30, first: 0.003, last: 0.0005},
	{steps: 100, first: 0.01, last: 0.0005},
}

// Proof returns that of the method's Bound, or that of a lower one if the tree is too large to store, or nil.
func (m *Method) Proof() *branch.Proof {
	l := m.bounds
	if l.treeBound > l.bestBound {
		tree := l.tree.Tree.AtLeaves()
		if math.IsInf(l.bestBound, -1) || tree.Bytes() <= mostStoredBytes {
			return &branch.Proof{Frame: l.tree.Frame, Tree: tree}
		}
	}
	if best := l.best(); best.Point != nil {
		return &branch.Proof{Frame: best.Frame, Tree: &branch.Outline{Point: best.Point}}
	}
	return nil
}

// LeansOnInheritance reports whether the method's Bound still comes from the proof of an earlier solve.
func (m *Method) LeansOnInheritance() bool {
	l := m.bounds
	return l.inheritance != nil && l.tree == l.inheritance && l.treeBound > l.bestBound
}

// inherit proves the bound of an earlier solve's tree.
func (l *boundLane) inherit(earlier *branch.Proof, models instance.Models) {
	l.newAscent()
	heir := l.ascent.Inherit(l.runner, earlier.Snapshot(), models)
	root := earlier.Tree.Translate(heir, models)
	if len(root.Parts) > 0 {
		l.in.Thresholds.Took(model.InheritedTree)
	}
	if !l.evaluateLeaves(root, l.in.Root) || len(l.inherited) == 0 {
		root, l.inherited = &branch.Outline{}, nil
		l.evaluateLeaf(root, l.in.Root)
	}
	l.inheritance = &branch.Proof{Frame: l.ascent.Frame(), Tree: root}
	l.publishInherited()
}

// evaluateLeaves inherits the leaves under a node that may hold a plan. It reports false if time ran out first.
func (l *boundLane) evaluateLeaves(node *branch.Outline, domain instance.Domain) bool {
	switch {
	case !l.mayHoldPlan(&domain):
		return true
	case len(node.Parts) > 0:
		parts := node.Split.Parts(&domain)
		return !l.runner.Stopped() &&
			l.evaluateLeaves(node.Parts[0], parts[0]) && l.evaluateLeaves(node.Parts[1], parts[1])
	default:
		l.evaluateLeaf(node, domain)
		return true
	}
}

// evaluateLeaf bounds a leaf at its point, or else at the last one.
func (l *boundLane) evaluateLeaf(node *branch.Outline, domain instance.Domain) {
	if node.Point != nil {
		l.ascent.MoveTo(node.Point)
	}
	n := &leaf{domain: domain, node: node, proven: math.Inf(-1)}
	ascend(l.ownRunner, l.in, l.ascent, evaluation.within(&n.domain), func() bool { return true })
	if node.Point == nil || len(node.Point.Sites) == 0 {
		node.Point = l.ascent.Point()
	}
	n.point, n.estimate, n.proven = node.Point, l.ascent.Bound(), l.ascent.Bound()
	l.inherited = append(l.inherited, n)
}

// publishInherited gives the record the least bound of the inherited leaves.
func (l *boundLane) publishInherited() {
	least := math.Inf(1)
	for _, n := range l.inherited {
		least = min(least, n.proven)
	}
	l.publishTree(l.inheritance, least)
}

// regain raises the bound of the inherited tree until that stalls. It reports false if the lane should end.
func (l *boundLane) regain() bool {
	defer func() { l.inherited = nil }()
	lack := func() float64 { return l.record.Cutoff() - l.treeBound }
	stepWork := l.ascent.Work() / int64(len(l.inherited))
	leastWork := min(leastRegainSteps*stepWork, l.in.Thresholds.StallWork/regainStallDivisor)
	schedule := progress.NewSchedule(l.work(), lack(), leastWork)
	own := &guide{in: l.in, ascent: l.ascent}
	for l.proceed() && !schedule.Stalled(l.record.Incumbent().Cost, l.treeBound) {
		sortLeaves(l.inherited)
		lowest, leaves := l.inherited[0], len(l.inherited)
		if lowest.stages >= len(repairStages) && l.maySplitInherited(lowest) {
			grown, running := l.grow(own, l.inherited, leaves+1)
			if !running {
				return false
			}
			l.inherited = grown
			for _, n := range grown {
				n.acceptEstimate()
			}
			l.publishInherited()
		}
		if l.inherited[0] == lowest && !l.repair(lowest) {
			return false
		}
		schedule.Record(l.work(), lack())
	}
	return l.proceed()
}

// maySplitInherited reports whether the instance is its own guide and suits a tree, and one more leaf can be stored.
func (l *boundLane) maySplitInherited(n *leaf) bool {
	leaves := len(l.inherited) + 1
	return !shrinks(l.in, firstBoundGroups(l.in)) && l.hasFewTopSites() &&
		leaves <= mostLeaves && leaves*n.point.Bytes() <= mostStoredBytes
}

// repair runs a leaf's next stage, as far as the cutoff. It reports false if the lane should end.
func (l *boundLane) repair(n *leaf) (running bool) {
	next := repairStages[min(n.stages, len(repairStages)-1)]
	n.stages++
	l.ascent.MoveTo(n.point)
	ascend(l.ownRunner, l.in, l.ascent, next.within(&n.domain), func() bool {
		if l.ascent.Bound() > n.estimate {
			n.point, n.estimate = l.ascent.Point(), l.ascent.Bound()
			n.acceptEstimate()
			l.publishInherited()
		}
		running = l.proceed()
		return running && n.estimate < l.record.Cutoff()
	})
	return running
}
