// Package search improves the choice of sites of a supply network, by iterated local search.
//
// A move opens, closes or resizes one site over a span of periods, and may close another. The prices of the present
// flows give an estimate for every move, and the moves that promise a saving are tried in order, each by solving the
// flows of its periods from their last basis. A move that fails is not tried again until its estimate has improved by
// as much as it was wrong. Flows that break a rule cost a vast amount, so the same moves also lead to a first plan.
//
// At a local optimum, a kick leads elsewhere: a forced move, or many changes that package openings combines.
package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/flows"
	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
)

const (
	// leastGain is the share of the cost that a move must save, so that a tie keeps the sites as they are.
	leastGain = 1e-8
	// A move that was wrong by some amount in one period is taken to be wrong by this share of it in each of the
	// others.
	repeatedError = 0.6
	// mostGrowths limits how often the lists grow for one choice of sites. Each can double them.
	mostGrowths = 12
	// hopefulShare is the share of their cost to which a growth must bring flows that still break a rule.
	hopefulShare = 0.99
)

// Searcher is a choice of sites with its flows. It is not safe for concurrent use.
type Searcher struct {
	lists *arcs.Lists
	net   *supply.Network
	rules *openings.Rules
	rng   *rand.Rand

	sizes       supply.Sizes
	openingCost float64
	// These are by period.
	periods  []*flows.Period
	outcomes []flows.Outcome
	surveys  []*survey

	errors errorLog
	// frozen lists the sites that no move may change.
	frozen []int32
	work   int64
}

// New returns a searcher at some sizes that keep the rules. It may make the lists grow. guesses is nil, or has for each
// period a guess at the prices of its rows.
func New(runner par.Runner, lists *arcs.Lists, rules *openings.Rules, sizes supply.Sizes, guesses [][]float64,
	rng *rand.Rand,
) *Searcher {
	count := len(sizes)
	s := &Searcher{
		lists: lists, net: lists.Net, rules: rules, rng: rng, sizes: sizes.Clone(), errors: newErrorLog(),
		periods: make([]*flows.Period, count), outcomes: make([]flows.Outcome, count), surveys: make([]*survey, count),
	}
	if guesses == nil {
		guesses = make([][]float64, count)
	}
	flows.Reach(runner, lists, sizes)
	par.Tasks(runner.Threads, count, func(_, t int) {
		s.periods[t], s.surveys[t] = flows.New(lists, t, sizes[t], guesses[t]), newSurvey(lists, t)
	})
	s.settle(runner, slices.Repeat([]bool{true}, count))
	return s
}

// Go moves to other sizes that keep the rules.
func (s *Searcher) Go(runner par.Runner, sizes supply.Sizes) {
	changed := make([]bool, len(sizes))
	for t := range sizes {
		changed[t] = !slices.Equal(sizes[t], s.sizes[t])
	}
	s.sizes = sizes.Clone()
	s.settle(runner, changed)
}

// settle solves the flows of some periods over all arcs, listed or not.
func (s *Searcher) settle(runner par.Runner, changed []bool) {
	unsolved := slices.Clone(changed)
	for growths := 0; slices.Contains(unsolved, true); growths++ {
		before := slices.Clone(s.outcomes)
		par.Tasks(runner.Threads, len(s.periods), func(_, t int) {
			if unsolved[t] {
				s.outcomes[t] = s.periods[t].Solve(runner, s.sizes[t], math.Inf(1))
			}
		})
		for t, period := range s.periods {
			// Flows that break a rule would have every list grow to the full, so they must show that it helps.
			hopeless := growths > 1 && !s.outcomes[t].Feasible && s.outcomes[t].Cost > hopefulShare*before[t].Cost
			unsolved[t] = unsolved[t] && !hopeless && growths < mostGrowths && !runner.Stopped() &&
				period.Grow(runner, s.outcomes[t].Feasible)
		}
	}
	s.keep(changed)
}

func (s *Searcher) keep(changed []bool) {
	for t, period := range s.periods {
		if changed[t] {
			period.Keep()
			s.surveys[t].current = false
		}
	}
	s.openingCost = s.net.OpeningCost(s.sizes)
}

// Sizes returns the present sizes, which the caller must not change. A move replaces them.
func (s *Searcher) Sizes() supply.Sizes { return s.sizes }

// Feasible reports whether the flows keep every rule, but that they may split a client that must be served whole.
func (s *Searcher) Feasible() bool {
	return !slices.ContainsFunc(s.outcomes, func(o flows.Outcome) bool { return !o.Feasible })
}

// Cost returns the cost of the sizes with those flows, which is vast unless they are Feasible.
func (s *Searcher) Cost() float64 {
	cost := s.openingCost
	for t, outcome := range s.outcomes {
		cost += outcome.Cost + s.breach(t, outcome)
	}
	return cost
}

// breach returns what flows pay for breaking any rule, however slightly.
func (s *Searcher) breach(t int, outcome flows.Outcome) float64 {
	if outcome.Feasible {
		return 0
	}
	period := &s.net.Periods[t]
	return s.periods[t].Forbidden() * max(1e-9, period.Quantity()) / float64(max(1, len(period.Clients)))
}

// Plan returns a plan with the present sizes and its cost, or +Inf if it finds none. effort is that of flows.Shipments.
func (s *Searcher) Plan(runner par.Runner, effort int) (*supply.Plan, float64) {
	if !s.Feasible() {
		return nil, math.Inf(1)
	}
	plan := &supply.Plan{Sizes: s.sizes, Shipments: make([]supply.Shipments, len(s.periods))}
	costs, seed := make([]float64, len(s.periods)), s.rng.Uint64()
	par.Tasks(runner.Threads, len(s.periods), func(_, t int) {
		plan.Shipments[t], costs[t] = s.periods[t].Shipments(runner, effort, rand.New(rand.NewPCG(seed, uint64(t))))
	})
	cost := s.openingCost
	for _, own := range costs {
		cost += own
	}
	return plan, cost
}

// Work returns the elementary steps so far.
func (s *Searcher) Work() int64 {
	work := s.work
	for t, own := range s.surveys {
		work += s.periods[t].Work() + own.work + own.scanner.Work + own.prices.Work
	}
	return work
}

// Improve makes some moves that lower the cost, and reports whether it found any.
func (s *Searcher) Improve(runner par.Runner) (improved bool) {
	began := s.Work()
	candidates := s.candidates(-s.leastGain())
	// Once moves have been made, the estimates are used up for about as long as it took to get them.
	surveyWork := s.Work() - began
	var changed []int32
	for _, c := range candidates {
		if runner.Stopped() || (improved && s.Work()-began > surveyWork) {
			break
		}
		touches := func(site int32) bool { return site == c.Site || site == c.closing }
		if slices.ContainsFunc(changed, touches) || slices.ContainsFunc(s.frozen, touches) {
			continue
		}
		if s.try(runner, c) {
			if !improved {
				improved, began = true, s.Work()
			}
			if changed = append(changed, c.Site); c.closing != model.None {
				changed = append(changed, c.closing)
			}
		}
	}
	return improved
}

func (s *Searcher) leastGain() float64 { return leastGain * math.Abs(s.Cost()) }

// try makes a move if it lowers the cost.
func (s *Searcher) try(runner par.Runner, c candidate) (made bool) {
	known := s.errors.expected(&c)
	if c.estimate+known >= 0 {
		return false
	}
	estimates, changes := s.estimates(c.move), c.changes()
	// slack is how far the flows may be above their estimates before the move is no gain.
	slack := -s.leastGain() - s.rules.NewLedger(s.sizes).Price(changes...)
	sizes, changed := s.sizes.Clone(), make([]bool, len(s.sizes))
	for _, change := range changes {
		if change.Site != model.None {
			slack -= s.rules.SiteCost(s.sizes, change)
			change.Apply(sizes)
		}
	}
	left := 0
	for t := range sizes {
		if changed[t] = !slices.Equal(sizes[t], s.sizes[t]); changed[t] {
			slack, left = slack-estimates[t], left+1
		}
	}
	if s.work += 20 * int64(len(sizes)*len(s.net.Sites)); slack <= known {
		return false
	}
	outcomes, promised := slices.Clone(s.outcomes), slack
	// The last periods usually have the most to carry, and so show the worst first.
	for t := len(sizes) - 1; t >= 0; t-- {
		if !changed[t] {
			continue
		}
		left--
		before, repeats := s.outcomes[t].Cost+s.breach(t, s.outcomes[t]), 1+repeatedError*float64(left)
		if !s.outcomes[t].Feasible {
			repeats = 1
		}
		outcomes[t] = s.periods[t].Solve(runner, sizes[t], before+estimates[t]+slack/repeats)
		wrong := outcomes[t].Cost - before - estimates[t]
		if wrong <= slack/repeats {
			wrong += s.breach(t, outcomes[t])
		}
		if wrong > slack/repeats || runner.Stopped() {
			s.errors.add(&c, min(promised-slack+wrong*repeats, 2*promised+s.rules.UsualStake()))
			s.undo(changed, t)
			return false
		}
		slack -= wrong
	}
	if math.IsInf(s.net.OpeningCost(sizes), 1) {
		s.undo(changed, 0) // the ledger's sums have rounded the other way
		return false
	}
	s.sizes, s.outcomes = sizes, outcomes
	s.keep(changed)
	return true
}

// undo takes back the flows of the changed periods from one on.
func (s *Searcher) undo(changed []bool, first int) {
	for t := first; t < len(changed); t++ {
		if changed[t] {
			s.periods[t].Undo()
		}
	}
}
