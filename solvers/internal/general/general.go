// Package general minimises the cost of a supply network under all rules together, at any size.
//
// Package supply states the problem. The parts of the method are in packages of their own:
//
//	arcs      neighbour lists, and a client's cheapest sites under any prices
//	bound     the Lagrangian dual of the path formulation, which pdhg ascends and branch divides
//	flows     the cheapest flows through given sites, by the simplex method of gub
//	openings  sizes that keep the rows, from fractions or from estimates, by the annealing of choose
//	search    iterated local search on the sizes
//
// A solve first ascends on a guide, which is a stand-in with far fewer demands, and rounds the result to a first plan.
// It then has two kinds of lane, which run side by side, or take turns by counted work on one thread. One raises the
// bound on the real network. The others search for plans, on the guide and on the real network in turn.
//
// A re-plan evaluates the stored prices and solves the flows through the current sites. It goes on to the lanes only if
// the gap is then too wide.
package general

import (
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// Engine solves every problem of least cost.
type Engine struct{}

// Support implements engine.Engine.
func (Engine) Support() engine.Support { return engine.Support{Features: supply.Features} }

// stage is a network that is solved: the real one, or its guide.
type stage struct {
	net *supply.Network
	// lists are as they were made. Whoever makes them grow has a clone.
	lists *arcs.Lists
}

// solver is one solve.
type solver struct {
	request    engine.Request
	thresholds *model.Thresholds
	// runner also stops once the board has settled the problem.
	runner     par.Runner
	board      *board
	real       stage
	rules      *openings.Rules
	selections []openings.Selections
	// guide is nil if the network is small. models then is too, and otherwise has the demand that stands for each.
	guide  *stage
	models []int32
	// seeds counts the random generators so far.
	seeds uint64
}

// Solve implements engine.Solver.
func (Engine) Solve(request engine.Request) (*model.Solution, error) {
	s := &solver{request: request, thresholds: request.Goal.Thresholds(), board: newBoard(request.Goal)}
	s.thresholds.Took(model.General)
	s.real = s.newStage(supply.New(request.Problem))
	s.runner = request.Runner.Reserve(s.closingTime()).Until(s.board.settled)
	s.rules = openings.New(s.real.net, s.real.lists.Typical)
	if s.rules.Impossible(s.runner.Share(firstShare)) {
		return nil, model.Infeasible("no choice of facilities within the limits on open sites can carry all that " +
			"must be served, even if sites could be opened in part")
	}
	s.selections = s.rules.Selections()
	earlier := readState(request.Warm)
	prover := s.resumeProver(earlier)
	if prover == nil {
		prover = s.startProver()
	}
	improver := s.startImprover(earlier)
	s.runLanes(prover, improver)

	b := s.board
	switch {
	case b.plan == nil && math.IsInf(b.bound, 1):
		return nil, model.Infeasible("no plan keeps all the rules together, even if sites could be opened in part")
	case b.plan == nil:
		return nil, model.ErrNoPlan
	}
	solution := s.real.net.Solution(b.plan)
	solution.Objective, solution.Bound = b.cost, progress.ReportedBound(b.cost, b.bound, false)
	solution.Algorithm, solution.Stop = "general", progress.StopReason(b.proven(), s.runner.Stopped())
	solution.Warm.State = s.writeState(prover)
	return solution, nil
}

func (s *solver) newStage(net *supply.Network) stage {
	return stage{net: net, lists: arcs.New(s.request.Runner, net, s.thresholds.DensePairs)}
}

// newRand returns a random generator of its own.
func (s *solver) newRand() *rand.Rand {
	s.seeds++
	return rand.New(rand.NewPCG(s.request.Goal.Seed, s.seeds))
}

func clientsOf(net *supply.Network) (clients int) {
	for t := range net.Periods {
		clients += len(net.Periods[t].Clients)
	}
	return clients
}

// makeGuide makes the guide, if it would be much smaller than the network.
func (s *solver) makeGuide() {
	// leastShrinking is the factor by which a guide must have fewer clients.
	const leastShrinking = 2.5
	net, p := s.real.net, s.real.net.Problem
	count := max(s.thresholds.LeastGroups, int(s.thresholds.GroupsPerSite/2*float64(len(net.Levels[0]))))
	// Where products have lanes of their own, nearness says little of what a demand costs.
	listed := len(p.ProductLanes) > len(p.Demands)*len(net.Products)
	if s.guide != nil || listed || float64(len(p.Demands)) < leastShrinking*float64(count) {
		return
	}
	guide, models := net.Guide(count)
	if leastShrinking*float64(clientsOf(guide)) <= float64(clientsOf(net)) {
		s.guide, s.models = new(s.newStage(guide)), models
	}
}
