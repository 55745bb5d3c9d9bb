package capacitated

import (
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/capacitated/search"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// thread is the parts that one goroutine works with.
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

// solver is the state of one solve.
type solver struct {
	in     *instance.Instance
	runner par.Runner
	goal   progress.Goal

	// root has the incumbent, and the ascent over all plans.
	root *thread
	// team are the threads of closeGap.
	team []*thread
	// bound holds for every plan.
	bound     float64
	workLimit int64
}

func newSolver(runner par.Runner, in *instance.Instance, goal progress.Goal) *solver {
	s := &solver{
		in:        in,
		runner:    runner,
		goal:      goal,
		root:      newThread(in, goal.Seed, 0),
		bound:     math.Inf(-1),
		workLimit: math.MaxInt64,
	}
	s.root.searcher.OnImprovement = s.report
	return s
}

func (s *solver) hasPlan() bool { return s.root.searcher.Incumbent() != nil }

// cost returns the cost of the incumbent, or +Inf.
func (s *solver) cost() float64 { return s.root.searcher.Cost() }

// cutoffAt returns the bound at which a plan of some cost is within the target gap. For +Inf it returns
// the bound that proves that there is no plan.
func (s *solver) cutoffAt(cost float64) float64 {
	if math.IsInf(cost, 1) {
		return s.in.TrivialUpperBound
	}
	return s.goal.Cutoff(cost, s.in.Integral)
}

func (s *solver) cutoff() float64 { return s.cutoffAt(s.cost()) }

func (s *solver) proven() bool { return s.bound >= s.cutoff() }

func (s *solver) done() bool { return s.proven() || s.work() > s.workLimit || s.runner.Stopped() }

func (s *solver) work() int64 {
	total := s.root.work()
	for _, t := range s.team {
		total += t.work()
	}
	return total
}

func (s *solver) raiseBound(bound float64) {
	if bound > s.bound {
		s.bound = bound
		s.report()
	}
}

func (s *solver) report() {
	if s.hasPlan() && !math.IsInf(s.bound, -1) {
		s.goal.Report(s.cost(), s.bound, s.in.Integral)
	}
}
