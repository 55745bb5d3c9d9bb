package capacitated

import (
	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// closeGap alternates search and branching until the plan is proven, time is up, or the gap has
// stopped shrinking.
func (s *solver) closeGap() {
	if s.done() {
		return
	}
	threads := s.runner.Threads
	if !s.in.Dense {
		threads = 1 // neighbour lists still grow
	}
	for k := range threads {
		s.team = append(s.team, newThread(s.in, s.goal.Seed, uint64(1+k)))
	}
	root := s.root.ascent.Fractional()
	tree := branch.NewTree(s.in, s.root.ascent.Save(), s.bound, s.cutoffAt)
	gap := func() float64 { return s.cutoff() - s.bound }
	schedule := progress.NewSchedule(s.work(), gap(), s.in.Thresholds.StallWork)

	for !s.done() && !tree.Done() && (!s.hasPlan() || !schedule.Stalled(s.cost(), s.bound)) {
		costBefore, treeBoundBefore := s.cost(), tree.Bound()
		shares := s.divide(schedule.NextSlice())
		s.searchRegions(shares.regions)
		s.perturb(root, shares.perturbations)
		improved := s.cost() < costBefore
		treeWork := s.branch(tree, shares.tree)

		schedule.Record(s.work(), gap())
		schedule.Rebalance(progress.Outcome{
			TreeWork:  treeWork,
			BoundRise: tree.Bound() - treeBoundBefore,
			Gap:       gap(),
			Improved:  improved,
		})
	}
}

// slice is the work that each method gets in one turn.
type slice struct{ regions, perturbations, tree int64 }

// divide shares out the heuristics' work. A sparse instance that suits regions gives them all of it,
// and the tree's too once there is a plan.
func (s *solver) divide(heuristics, tree int64) slice {
	switch {
	case !s.root.searcher.SuitsRegions():
		return slice{perturbations: heuristics, tree: tree}
	case s.in.Dense:
		return slice{regions: heuristics / 2, perturbations: heuristics / 2, tree: tree}
	case s.hasPlan():
		return slice{regions: heuristics + tree}
	default:
		return slice{regions: heuristics, tree: tree}
	}
}

func (s *solver) searchRegions(work int64) {
	for end := s.work() + work; s.work() < end && !s.done(); {
		s.improveRegions()
	}
}

// perturb runs iterated local search on every thread, for about some work in all.
func (s *solver) perturb(root *instance.Fractional, work int64) {
	s.withTeam(func() {
		par.Each(len(s.team), func(k int) {
			t := s.team[k]
			done := func() bool { return s.runner.Stopped() || s.bound >= s.cutoffAt(t.searcher.Cost()) }
			for end := t.work() + work/int64(len(s.team)); t.work() < end && !done(); {
				t.searcher.Perturb(s.runner, root, done)
			}
		})
	})
}

// branch grows the tree for about some work, and returns the work done.
func (s *solver) branch(tree *branch.Tree, work int64) int64 {
	workers := make([]*branch.Worker, len(s.team))
	for k, t := range s.team {
		workers[k] = t.brancher
	}
	start := s.work()
	for s.work() < start+work && !tree.Done() && !s.done() {
		s.withTeam(func() { tree.Step(s.runner, workers, s.cost()) })
		s.raiseBound(tree.Bound())
	}
	return s.work() - start
}

// withTeam gives every thread the best plans before a task, and takes the best of theirs after it.
func (s *solver) withTeam(task func()) {
	for _, t := range s.team {
		t.searcher.Follow(s.root.searcher)
	}
	task()
	for _, t := range s.team {
		s.root.searcher.Collect(t.searcher)
	}
}
