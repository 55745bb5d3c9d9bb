package capacitated

import (
	"math"
	"math/rand/v2"
	"sync"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/capacitated/median"
	"siteplan/solvers/internal/capacitated/multilevel"
	"siteplan/solvers/internal/capacitated/search"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// solver is the state of one solve.
type solver struct {
	in     *instance.Instance
	runner par.Runner
	goal   progress.Goal

	// searcher has the incumbent, and bound holds for every plan.
	searcher *search.Searcher
	assigner *assign.Assigner
	bound    float64

	// These are the methods, each of which is nil until it is needed. ascent is over all plans.
	ascent *lagrange.Ascent
	tree   *treeSearch
	method *multilevel.Method
	// medianState is what the method for p-median problems has left for the next solve, or nil.
	medianState *median.State
	// outline is that of the tree, or nil.
	outline *branch.Outline
	// names is the instance's Names, which a re-plan needs twice.
	names func() instance.Names

	// startedMultilevel says that the first plan came from the multilevel method.
	startedMultilevel bool
	workLimit         int64
}

func newSolver(runner par.Runner, in *instance.Instance, goal progress.Goal) *solver {
	rng := rand.New(rand.NewPCG(goal.Seed, 0))
	s := &solver{
		in:        in,
		runner:    runner,
		goal:      goal,
		assigner:  assign.New(in, rng),
		bound:     math.Inf(-1),
		workLimit: math.MaxInt64,
		names:     sync.OnceValue(in.Names),
	}
	s.searcher = search.New(in, s.assigner, rng)
	s.searcher.OnImprovement = s.report
	return s
}

func (s *solver) close() {
	if s.method != nil {
		s.method.Close()
	}
}

func (s *solver) hasPlan() bool { return s.searcher.Incumbent() != nil }

// cost returns the cost of the incumbent, or +Inf.
func (s *solver) cost() float64 { return s.searcher.Cost() }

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
	total := s.searcher.Work() + s.assigner.Work() + s.tree.work()
	if s.ascent != nil {
		total += s.ascent.Work()
	}
	if s.method != nil {
		total += s.method.Work()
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
