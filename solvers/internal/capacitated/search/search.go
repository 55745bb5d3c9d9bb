// Package search looks for good plans. It chooses sizes, and leaves the flows to an Assigner.
//
//   - Rounding turns a relaxation's solution into sizes that meet the constraint rows.
//   - Descend is local search. Its operators evaluate moves from the dual prices of one flow, so
//     that only the few that look best cost a flow of their own.
//   - Perturb restarts that from a changed plan (iterated local search).
//   - ImproveRegions solves small parts of a large plan as networks of their own.
//
// Local search works on split flows. A good split plan is then annealed to single-source it.
package search

import (
	"hash/maphash"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// reannealOdds gives sizes that were annealed before another try once in this many, since
// annealing is random.
const reannealOdds = 8

// Assigner finds the flows of given sizes. Package assign states the contract of its methods.
type Assigner interface {
	Flows(par.Runner, assign.Request) *instance.Plan
	Anneal(par.Runner, assign.Annealing) (*instance.Plan, float64)
}

// Searcher looks for plans on one thread, and keeps the best.
type Searcher struct {
	// OnImprovement, if set, is called after each better incumbent.
	OnImprovement func()
	// Brief makes do with one short annealing for each split plan, unless that fails.
	Brief bool

	in        *instance.Instance
	assigner  Assigner
	rng       *rand.Rand
	evaluator *Evaluator
	operators []Operator

	// incumbent is the cheapest feasible plan, or nil.
	incumbent *instance.Plan
	// bestSplit is the cheapest plan without violation, in which clients may be split, or nil.
	bestSplit *instance.Plan
	// tried holds the penalised cost of all sizes whose flows were found, by key.
	tried    map[uint64]float64
	annealed map[uint64]bool
	work     int64
}

// New returns a searcher without an incumbent.
func New(in *instance.Instance, assigner Assigner, rng *rand.Rand) *Searcher {
	return &Searcher{
		in:        in,
		assigner:  assigner,
		rng:       rng,
		evaluator: &Evaluator{in: in},
		operators: allOperators(),
		tried:     map[uint64]float64{},
		annealed:  map[uint64]bool{},
	}
}

// Work returns the work done so far, without the assigner's.
func (s *Searcher) Work() int64 { return s.work + s.evaluator.work }

// Incumbent returns the cheapest feasible plan, or nil.
func (s *Searcher) Incumbent() *instance.Plan { return s.incumbent }

// Cost returns the cost of the incumbent, or +Inf.
func (s *Searcher) Cost() float64 {
	if s.incumbent == nil {
		return math.Inf(1)
	}
	return s.incumbent.Cost
}

// Follow replaces the searcher's best plans by those of another.
func (s *Searcher) Follow(leader *Searcher) {
	s.incumbent, s.bestSplit = leader.incumbent, leader.bestSplit
}

// Collect takes the best plans of another searcher where they are better.
func (s *Searcher) Collect(other *Searcher) {
	if other.bestSplit != nil {
		s.keepIfBestSplit(other.bestSplit)
	}
	if other.incumbent != nil {
		s.Adopt(other.incumbent)
	}
}

// Adopt makes a feasible plan the incumbent, if it is better.
func (s *Searcher) Adopt(plan *instance.Plan) {
	if instance.Cheaper(plan.Cost, s.Cost()) {
		s.setIncumbent(plan)
	}
}

func (s *Searcher) setIncumbent(plan *instance.Plan) {
	s.incumbent = plan
	if s.OnImprovement != nil {
		s.OnImprovement()
	}
}

func (s *Searcher) keepIfBestSplit(plan *instance.Plan) {
	if plan.Violation == 0 && (s.bestSplit == nil || plan.Cost < s.bestSplit.Cost) {
		s.bestSplit = plan
	}
}

// keySeed only spreads keys, so it has no effect on which plan is found.
var keySeed = maphash.MakeSeed()

func keyOf(sizes []int32) uint64 {
	var hash maphash.Hash
	hash.SetSeed(keySeed)
	for i, number := range sizes {
		if number != network.Closed {
			maphash.WriteComparable(&hash, [2]int32{int32(i), number})
		}
	}
	return hash.Sum64()
}

func (s *Searcher) wasTried(sizes []int32) bool {
	_, tried := s.tried[keyOf(sizes)]
	return tried
}

// flows returns the plan for some sizes. Sparse neighbour lists have only one searcher, so the flow
// may lengthen them, unless no length would do.
func (s *Searcher) flows(runner par.Runner, sizes []int32, hint []float64) *instance.Plan {
	return s.flowsFor(runner, assign.Request{Sizes: sizes, Hint: hint})
}

func (s *Searcher) flowsFor(runner par.Runner, request assign.Request) *instance.Plan {
	request.MayGrow, request.SettleAllOrNone = s.in.Covers(request.Sizes), true
	plan := s.assigner.Flows(runner, request)
	s.tried[keyOf(request.Sizes)] = s.in.PenalisedCost(plan)
	s.keepIfBestSplit(plan)
	return plan
}

// Try finds the flows of some sizes that meet the constraint rows, and considers the plan.
func (s *Searcher) Try(runner par.Runner, sizes []int32, hint []float64) *instance.Plan {
	plan := s.flows(runner, sizes, hint)
	s.consider(runner, plan)
	return plan
}

// Offer considers a plan whose flows were found elsewhere. A split one is annealed only if its
// sizes are new.
func (s *Searcher) Offer(runner par.Runner, plan *instance.Plan) {
	if !plan.SplitsClient || !s.wasTried(plan.Sizes) {
		s.tried[keyOf(plan.Sizes)] = s.in.PenalisedCost(plan)
		s.consider(runner, plan)
	}
}

// consider makes a plan the incumbent if it is better, after single-sourcing it.
func (s *Searcher) consider(runner par.Runner, plan *instance.Plan) {
	if plan.Violation > 0 || !instance.Cheaper(plan.Cost, s.Cost()) {
		return
	}
	if !plan.SplitsClient {
		s.setIncumbent(s.shrink(plan))
		return
	}
	if key := keyOf(plan.Sizes); !s.annealed[key] || s.rng.IntN(reannealOdds) == 0 {
		s.annealed[key] = true
		s.singleSource(runner, plan, nil)
	}
}

// shrink gives each site the cheapest size that carries its load, and closes those that carry
// none, as far as the rows allow. An idle site of the current plan closes only to save something.
func (s *Searcher) shrink(plan *instance.Plan) *instance.Plan {
	shrunk := *plan
	shrunk.Sizes = slices.Clone(plan.Sizes)
	activity := s.in.Net.Activity(plan.Sizes)
	resizeIfCheaper := func(i, to int32) {
		site, from := &s.in.Sites[i], shrunk.Sizes[i]
		saving := site.Cost(from, plan.Loads[i]) - site.Cost(to, plan.Loads[i])
		worthwhile := saving > 0 || (saving == 0 && to == network.Closed && !site.Current)
		if change := s.in.Net.Change(i, from, to); worthwhile && activity.Allows(change) {
			activity.Apply(change)
			shrunk.Sizes[i] = to
			shrunk.Cost -= saving
		}
	}
	for i := range int32(len(plan.Sizes)) {
		if !plan.IsOpen(i) {
			continue
		}
		if cheapest := s.in.Sites[i].Sizes.CheapestFor(plan.Loads[i]); cheapest != network.Closed {
			resizeIfCheaper(i, cheapest)
		}
		if plan.Loads[i] == 0 && s.in.Root.Lo[i] == network.Closed {
			resizeIfCheaper(i, network.Closed)
		}
	}
	return &shrunk
}
