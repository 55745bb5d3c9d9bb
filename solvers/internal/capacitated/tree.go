package capacitated

import (
	"math/rand/v2"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/capacitated/search"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// thread is the parts with which one goroutine searches and branches.
type thread struct {
	ascent   *lagrange.Ascent
	assigner *assign.Assigner
	searcher *search.Searcher
	brancher *branch.Worker
}

// newThread returns a thread whose random numbers are one stream of a seed.
func newThread(in *instance.Instance, seed, stream uint64) *thread {
	rng := rand.New(rand.NewPCG(seed, stream))
	t := &thread{ascent: lagrange.NewAscent(in), assigner: assign.New(in, rng)}
	t.searcher = search.New(in, t.assigner, rng)
	t.brancher = branch.NewWorker(in, t.ascent, t.searcher, t.assigner)
	return t
}

func (t *thread) work() int64 {
	return t.ascent.Work() + t.assigner.Work() + t.searcher.Work() + t.brancher.Work()
}

// treeSearch is a branch and bound, with the local search that shares its threads. It is nil until it is needed.
type treeSearch struct {
	tree    *branch.Tree
	threads []*thread
	// root is the solution of the relaxation over all plans.
	root     *instance.Fractional
	schedule *progress.Schedule
	// spent is all the work of its slices.
	spent int64
}

func (t *treeSearch) exhausted() bool { return t != nil && t.tree.Done() }

// promising reports whether the tree is on course to close the gap, or has had too little work to tell.
func (t *treeSearch) promising(trialWork int64) bool {
	if t == nil {
		return trialWork > 0
	}
	return t.spent < trialWork || t.schedule.OnCourse()
}

func (t *treeSearch) work() (total int64) {
	if t != nil {
		for _, th := range t.threads {
			total += th.work()
		}
	}
	return total
}

func (s *solver) plantTree() {
	threads := s.runner.Threads
	if !s.in.Dense {
		threads = 1 // neighbour lists still grow
	}
	if s.outline == nil && s.in.Net.Problem != nil {
		s.outline = &branch.Outline{}
	}
	s.tree = &treeSearch{
		tree:     branch.NewTree(s.in, s.ascent.Save(), s.ascent.Bound(), s.cutoffAt, s.outline),
		root:     s.ascent.Fractional(),
		schedule: progress.NewSchedule(s.work(), s.gap(), s.in.Thresholds.StallWork),
	}
	for k := range threads {
		s.tree.threads = append(s.tree.threads, newThread(s.in, s.goal.Seed, uint64(1+k)))
	}
}

// branchAndSearch spends about some work on the tree and on local search.
func (s *solver) branchAndSearch(work int64) {
	if s.ascent == nil {
		s.start(startingPoint{})
		s.ascendAtRoot()
		return
	}
	if s.tree == nil {
		s.plantTree()
	}
	t := s.tree
	start, costBefore, boundBefore := s.work(), s.cost(), t.tree.Bound()
	shares := s.divide(t.schedule.Divide(work))
	s.searchRegions(shares.regions)
	s.perturb(shares.perturbations)
	improved := s.cost() < costBefore
	treeWork := s.branch(shares.tree)

	t.spent += s.work() - start
	gap := s.cutoff() - t.tree.Bound()
	t.schedule.Record(s.work(), gap)
	t.schedule.Rebalance(progress.Outcome{
		TreeWork:  treeWork,
		BoundRise: t.tree.Bound() - boundBefore,
		Gap:       gap,
		Improved:  improved,
	})
}

// slice is the work that each method gets in one turn.
type slice struct{ regions, perturbations, tree int64 }

// divide shares out the heuristics' work. A sparse instance that suits regions gives them all of it, and the tree's
// too once there is a plan. Beside the multilevel method, whose annealing does the same job, they keep only a little.
func (s *solver) divide(heuristics, tree int64) slice {
	const annealedDivisor = 6
	switch {
	case s.method != nil && s.in.Dense:
		return slice{perturbations: heuristics / annealedDivisor, tree: tree + heuristics - heuristics/annealedDivisor}
	case !s.searcher.SuitsRegions():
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
func (s *solver) perturb(work int64) {
	threads := s.tree.threads
	s.withThreads(func() {
		par.Each(len(threads), func(k int) {
			t := threads[k]
			done := func() bool { return s.runner.Stopped() || s.bound >= s.cutoffAt(t.searcher.Cost()) }
			for end := t.work() + work/int64(len(threads)); t.work() < end && !done(); {
				t.searcher.Perturb(s.runner, s.tree.root, done)
			}
		})
	})
}

// branch grows the tree for about some work, and returns the work done.
func (s *solver) branch(work int64) int64 {
	tree, workers := s.tree.tree, make([]*branch.Worker, len(s.tree.threads))
	for k, t := range s.tree.threads {
		workers[k] = t.brancher
	}
	start := s.work()
	for s.work() < start+work && !tree.Done() && !s.done() {
		s.withThreads(func() { tree.Step(s.runner, workers, s.cost()) })
		s.raiseBound(tree.Bound())
	}
	return s.work() - start
}

// withThreads gives every thread the best plans before a task, and takes the best of theirs after it.
func (s *solver) withThreads(task func()) {
	for _, t := range s.tree.threads {
		t.searcher.Follow(s.searcher)
	}
	task()
	for _, t := range s.tree.threads {
		s.searcher.Collect(t.searcher)
	}
}
