package ufl

import (
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/branch"
	"siteplan/solvers/internal/ufl/instance"
)

const (
	// Lists are deepened for a tree, so that its nodes rarely meet their ends. With at most
	// fewClients, longer lists cost little.
	treeDepth           = 4
	fewClientsTreeDepth = 8
	fewClients          = 1000
	// A tree is replaced once the gap at its root is below restartGapShare of what it was, since
	// reduced costs then fix many more sites.
	restartGapShare = 0.5
	// leastTreeSaving is the share of the incumbent's cost that a node's plan must seem to save to
	// be worth costing. It is above the rounding error of a node's own figure.
	leastTreeSaving = 10 * roundoff
)

// treeSearch is one branch and bound over the sites that reduced costs leave free, with the
// heuristics on the same subproblem.
type treeSearch struct {
	sub  *subproblem
	tree *branch.Tree
	// prunedBound is a bound on the plans outside the subproblem.
	prunedBound float64
	// startCost is the incumbent's cost when the sites were fixed.
	startCost float64
}

// branchAndBound shares the remaining time between one tree and the heuristics.
func (s *solver) branchAndBound(schedule *progress.Schedule) {
	best, rootBound := s.best, s.relaxation.strongest.Bound
	depth := treeDepth
	if s.lists.full.Clients() <= fewClients {
		depth = fewClientsTreeDepth
	}
	var t *treeSearch
	for !best.done() && !schedule.Stalled(best.cost, best.bound) {
		switch {
		case t != nil && t.tree.Done() && t.prunedBound > best.bound:
			// The tree ran out of nodes below the cutoff, so its plans relied on the floors of lists.
			if depth > 2*best.openSites() {
				return // the lists were complete already at half this depth
			}
			depth *= 2
			t = s.newTreeSearch(depth)
		case t == nil || best.cost-rootBound < restartGapShare*(t.startCost-rootBound):
			t = s.newTreeSearch(depth)
		}
		s.runSlice(t, schedule)
	}
}

// runSlice gives the heuristics and then the tree their shares of the next slice of work.
func (s *solver) runSlice(t *treeSearch, schedule *progress.Schedule) {
	best := s.best
	heuristicWork, treeWork := schedule.NextSlice()
	outcome := progress.Outcome{Improved: s.improver.runHeuristics(t.sub, heuristicWork)}

	before := t.tree.Bound()
	if !best.proven() && t.prunedBound > best.bound {
		outcome.TreeWork = t.tree.Run(s.runner, treeIncumbent{best: best, in: t.sub.in}, treeWork)
		s.work.add(outcome.TreeWork)
	}
	after := t.tree.Bound()
	best.raiseBound(min(t.prunedBound, after))

	outcome.BoundRise = after - before
	outcome.Gap = best.cutoff() - after
	schedule.Record(s.work.total, best.gap())
	schedule.Rebalance(outcome)
}

// newTreeSearch fixes sites by reduced cost, and gives the lists over the others a depth.
func (s *solver) newTreeSearch(depth int) *treeSearch {
	best, lists := s.best, s.lists
	root, point := s.relaxation.strongest, &s.relaxation.point
	thresholds := s.goal.Thresholds()

	fixings := slices.Clone(s.form.fixings)
	prunedBound := root.Fix(best.cutoff(), fixings)
	allowPlan(fixings, best.plan)
	if lists.holdAllSites() {
		lists.deepen(s.runner, best.plan, depth, depth)
	} else {
		remaining := s.form.net.Costs.Index(notClosed(fixings))
		arcs := lists.estimateMeanLength(s.runner, remaining, best.plan, depth) * float64(lists.full.Clients())
		if arcs <= float64(thresholds.TreeArcs) {
			lists.rebuild(s.runner, remaining, best.plan, depth)
		} else {
			// Too many sites remain to hold. Search those of the shortlist, and prove nothing more.
			fixings = s.form.fixingsWithin(lists.members())
			prunedBound = best.bound
		}
	}

	sub := s.improver.newSubproblem(lists.restrict(fixings), point.Openings, thresholds)
	return &treeSearch{
		sub:         sub,
		tree:        branch.New(sub.in, point.Restrict(sub.in), root.Bound, s.runner.Threads),
		prunedBound: prunedBound,
		startCost:   best.cost,
	}
}

// allowPlan frees each site that is fixed against a plan, so that the heuristics can start from it.
func allowPlan(fixings []constraint.Fixing, plan []bool) {
	for i, open := range plan {
		if open != (fixings[i] == constraint.FixedOpen) {
			fixings[i] = constraint.Free
		}
	}
}

func notClosed(fixings []constraint.Fixing) []bool {
	marks := make([]bool, len(fixings))
	for i, fixing := range fixings {
		marks[i] = fixing != constraint.FixedClosed
	}
	return marks
}

// treeIncumbent implements branch.Incumbent for a tree on a restriction of the full instance.
type treeIncumbent struct {
	best *incumbent
	in   *instance.Instance
}

func (t treeIncumbent) Cost() float64 { return t.best.cost * (1 - leastTreeSaving) }

func (t treeIncumbent) Cutoff() float64 { return t.best.cutoff() }

func (t treeIncumbent) Offer(plan []bool) { t.best.consider(t.in.Lift(plan)) }
