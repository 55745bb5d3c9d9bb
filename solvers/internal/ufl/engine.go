// Package ufl is the engine for problems without limits on load: uncapacitated facility location
// and p-median, under any constraint rows.
//
// It states a network as an instance.Instance over sparse neighbour lists, and then works in steps:
//
//  1. Local search finds a first plan (start.go), which is made to serve every demand that must
//     be served (cover.go). With very many clients, it is the plan of a coarse problem (coarse.go).
//  2. Dual ascent solves the linear relaxation, whose openings are rounded into better plans (root.go).
//  3. On a large map, branching in each region on its own tightens the bound (regions.go).
//  4. Reduced costs fix most sites. One branch and bound over the rest shares the remaining time
//     with tabu search or iterated local search (tree.go).
//  5. Among plans of equal cost it takes the nearest to the current one (current.go), and assigns
//     the demands (solution.go).
//
// A re-plan after a small change needs none of these if the plan is still good enough (amend.go).
//
// Only the stop depends on the clock. Every other choice depends on counted work, so one thread
// and one seed always give the same plan.
package ufl

import (
	"math"
	"math/rand/v2"
	"time"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/screen"
)

// finishPerDemand is the time that is set aside to assign a demand after the search.
const finishPerDemand = 1200 * time.Nanosecond

// Engine implements engine.Engine.
type Engine struct{}

// Support implements engine.Engine.
func (Engine) Support() engine.Support {
	return engine.Support{
		Features: feature.CostObjective |
			feature.Rows | feature.PairCosts | feature.SiteCosts |
			feature.HardCapacity | feature.SoftCapacity | // as long as they do not bind
			feature.SingleSource | feature.Penalty | feature.Pin,
	}
}

// Solve implements engine.Solver.
func (Engine) Solve(request engine.Request) (*model.Solution, error) {
	net := network.New(request.Problem)
	if err := screen.Rules(net); err != nil {
		return nil, err
	}
	return solve(request.Runner, net, request.Warm, request.Goal)
}

// solve solves a network from network.New that has passed screen.Rules. warm may be nil.
func solve(runner par.Runner, net *network.Network, warm *model.Warm, goal progress.Goal) (*model.Solution, error) {
	if solution := amend(net, warm, goal); solution != nil {
		return solution, nil
	}
	runner = runner.Reserve(finishPerDemand * time.Duration(len(net.Demands)))
	s := newSolver(runner, net, warm, goal, math.Inf(1))
	if err := s.start(warm); err != nil {
		return nil, err
	}
	if err := s.coverDemands(); err != nil {
		return nil, err
	}
	s.optimise()
	stop := progress.StopReason(s.best.proven(), runner.Stopped())
	preferCurrentSites(runner, s.lists, s.best, s.rng)
	return s.solution(stop), nil
}

// solver is the parts of one solve. Its methods are the steps, which only direct those parts.
type solver struct {
	runner par.Runner
	goal   progress.Goal
	rng    *rand.Rand
	work   *workCounter

	form       *formulation
	lists      *neighbourLists
	best       *incumbent
	improver   *improver
	relaxation *relaxation

	// lifted is the working set of a coarse problem if the point was lifted from one, and otherwise nil.
	lifted []bool
}

// workCounter adds up the work of all the parts, in the units of package progress.
type workCounter struct{ total int64 }

func (w *workCounter) add(work int64) { w.total += work }

// newSolver returns a solver without a plan. It stops at sufficientBound whatever its plan costs.
func newSolver(
	runner par.Runner, net *network.Network, warm *model.Warm, goal progress.Goal, sufficientBound float64,
) *solver {
	inherited := inherit(warm, net)
	form := newFormulation(net, inherited.clients.completed(runner, net))
	return newSolverOf(runner, form, inherited, goal, sufficientBound)
}

// newSolverOf is newSolver for a formulation, with the lists and the point that it inherits.
func newSolverOf(
	runner par.Runner, form *formulation, inherited *index, goal progress.Goal, sufficientBound float64,
) *solver {
	rng := rand.New(rand.NewPCG(goal.Seed, 0))
	work := new(workCounter)
	lists := newNeighbourLists(form, inherited.table, runner.Threads, goal.Thresholds(), work)
	best := &incumbent{runner: runner, goal: goal, lists: lists, sufficientBound: sufficientBound, cost: math.Inf(1)}
	return &solver{
		runner:   runner,
		goal:     goal,
		rng:      rng,
		work:     work,
		form:     form,
		lists:    lists,
		best:     best,
		improver: &improver{runner: runner, rng: rng, work: work, lists: lists, best: best},
		relaxation: &relaxation{
			runner:         runner,
			work:           work,
			lists:          lists,
			best:           best,
			point:          inherited.point,
			earlierWeights: inherited.weights,
		},
	}
}

// optimise improves the plan and the bound until they meet, time is up or the gap stops shrinking.
func (s *solver) optimise() {
	s.best.report()
	working := s.solveRoot(mostIterations)
	if s.best.done() || s.relaxation.strongest == nil {
		return
	}
	schedule := progress.NewSchedule(s.work.total, s.best.gap(), s.goal.Thresholds().StallWork)
	if s.lists.holdAllSites() {
		s.boundByRegions(schedule, working)
	}
	s.branchAndBound(schedule)
}
