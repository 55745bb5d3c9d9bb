// Package pdispersion chooses p points so that the least distance between two is as large as it can be.
//
// For a threshold T, points conflict if they are at most T apart, and a choice that beats T is an independent set of
// size p in that graph. Package tiles finds one, or proves that there is none, and then T is a bound. One lane bisects
// on T from above. The other tries the threshold that would close the gap, or where that is too hard, walks among
// independent sets (walk.go). Each better
// choice is improved among the points near it (polish.go). Each attempt has a budget of work, which
// grows once nothing is left to try within it.
//
// Distances need not be metric. The memory is four bytes for each ordered pair.
package pdispersion

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/par"
)

// Options are the terms of one search.
type Options struct {
	Seed      uint64
	TargetGap float64
	// Start is some different points to begin with. It stays the choice unless another is better.
	Start []int32
	// Bound is one that is known already, or +Inf.
	Bound float64
	// MostWork ends the search once the budget of one attempt would pass it. At 0 there is no such end.
	MostWork int64
	// Report hears of the value and the bound before each round.
	Report func(value, bound float64)
}

// Result is a choice, and a value that no choice beats.
type Result struct {
	Choice []int32
	Bound  float64
}

const (
	// firstBudget is a second or two, in which the proofs for up to about 20 of thousands of points end.
	firstBudget  = 1_200_000_000
	budgetGrowth = 4
	// walkWork is the length of the first walk.
	walkWork = 100_000_000
)

// solver is the state of one search.
type solver struct {
	*Problem
	Options
	runner par.Runner
	walk   *walk
	bound  float32
	budget int64
	// hard is the highest threshold that was not decided within the budget, or -1.
	hard float32
	// polished is the value of the last choice that polish could not improve.
	polished float32
}

// Solve searches until the gap is proven or the runner stops.
func (p *Problem) Solve(runner par.Runner, options Options) Result {
	s := &solver{Problem: p, Options: options, runner: runner, budget: firstBudget, hard: -1, polished: -1}
	s.bound = min(roundUp(options.Bound), slices.Max(p.caps))
	if p.count > 1 {
		s.bound = min(s.bound, slices.Max(p.distances))
	}
	s.walk = newWalk(p, p.complete(options.Start), rand.New(rand.NewPCG(options.Seed, 1)))
	s.walk.run(runner, min(walkWork, int64(len(p.distances))*int64(p.count)))
	s.boundRoughly()
	for !s.proven() && !runner.Stopped() && (s.MostWork == 0 || s.budget <= max(s.MostWork, firstBudget)) {
		s.polish()
		s.Report(float64(s.walk.value), float64(s.bound))
		if !s.proven() {
			s.round()
		}
	}
	return Result{Choice: s.walk.best, Bound: float64(max(s.bound, s.walk.value))}
}

// closing returns the threshold whose proof would close the gap.
func (s *solver) closing() float32 {
	const (
		margin = 0.5 // keeps rounding from leaving the gap just too wide
		// Below this gap, a proof that the choice is optimal is hardly more work.
		negligible = 5e-4
	)
	value := s.walk.value
	if s.TargetGap < negligible {
		return value
	}
	return float32(float64(value) * (1 + margin*min(1, s.TargetGap)))
}

func (s *solver) proven() bool { return s.closing() >= s.bound }

// boundRoughly tries two thresholds that are easy to prove, so that a short time limit still leaves a bound.
func (s *solver) boundRoughly() {
	if s.proven() {
		return
	}
	far, near := attempt{threshold: 1.6 * s.walk.value}, attempt{threshold: 1.15 * s.walk.value}
	const budget = firstBudget / 2
	s.runner.Do(func() { s.try(s.runner, &far, budget) }, func() { s.try(s.runner, &near, budget) })
	s.learn(far)
	s.learn(near)
}

// round makes one attempt in each lane.
func (s *solver) round() {
	low := attempt{threshold: s.closing()}
	floor := max(low.threshold, s.hard)
	ceiling := min(s.bound, math.MaxFloat32)
	if floor > 0 {
		ceiling = min(ceiling, 2*floor)
	}
	walks := s.hard >= low.threshold
	high := attempt{threshold: floor + (ceiling-floor)/2}
	if !walks { // The best choice is then close to the optimum, as a rule.
		high.threshold = floor + (ceiling-floor)/4
	}
	shared, stop := s.runner.Stoppable()
	defer stop()
	s.runner.Do(func() {
		if walks {
			s.walk.run(shared, s.budget)
		} else if s.try(shared, &low, s.budget); low.decided && low.found == nil {
			stop()
		}
	}, func() { s.try(shared, &high, s.budget) })

	if !walks {
		s.learn(low)
	}
	s.learn(high)
	// This budget is used up once it could close no more than this share of the gap.
	const worthwhile = 0.1
	gap := min(s.bound, math.MaxFloat32) - s.walk.value
	if s.hard >= s.walk.value && s.bound-s.hard <= worthwhile*gap {
		s.budget, s.hard = budgetGrowth*s.budget, -1
	}
}

func (s *solver) learn(a attempt) {
	switch {
	case a.found != nil:
		s.walk.offer(a.found[:s.count])
	case a.decided:
		s.bound = min(s.bound, a.threshold)
	default:
		s.hard = max(s.hard, a.threshold)
	}
}
