package setcover

import (
	"math"
	"math/rand/v2"
	"slices"
)

// weightingSearch is row-weighting local search for any costs (Gao, Yao, Weise and Li 2015).
//
// It holds sets that cost less than a budget, and minimises the weight of the uncovered elements.
// A step adds the best set of a random uncovered element, removes the least useful sets until the
// budget holds, and raises the weight of every element that is still uncovered. It takes time in
// proportion to the number of chosen sets, and to the sets of the elements that change state.
type weightingSearch struct {
	in  *Instance
	rng *rand.Rand

	chosen    pool
	cost      float64
	uncovered pool
	// counts holds the number of chosen sets of each element, and holders their numbers combined by
	// exclusive or. That is the number of the only one, if there is just one.
	counts, holders []int32

	weights []int64
	// scores holds the weight that a chosen set alone covers, or that another set would newly cover.
	scores []int64
	// inverseCosts spares the search a division for each score per cost.
	inverseCosts []float64
	// movedAt is the step in which a set was last added or removed. Ties go to the oldest.
	movedAt []int64
	steps   int64
}

const (
	// A removed set may not return for a random number of steps up to longestTenure.
	longestTenure = 3
	// stepWork is the work of a step beyond its passes over lists.
	stepWork = 60
)

func newWeightingSearch(in *Instance, start []int32, rng *rand.Rand) *weightingSearch {
	sets, elements := len(in.Costs), len(in.SetsOf)
	s := &weightingSearch{
		in:           in,
		rng:          rng,
		chosen:       pool{position: make([]int32, sets)},
		uncovered:    pool{position: make([]int32, elements)},
		counts:       make([]int32, elements),
		holders:      make([]int32, elements),
		weights:      slices.Repeat([]int64{1}, elements),
		scores:       make([]int64, sets),
		inverseCosts: make([]float64, sets),
		movedAt:      slices.Repeat([]int64{-longestTenure}, sets),
	}
	for j := range int32(elements) {
		s.uncovered.insert(j)
	}
	for i, cost := range in.Costs {
		s.scores[i], s.inverseCosts[i] = int64(len(in.ElementsOf[i])), 1/cost
	}
	for _, i := range start {
		s.add(new(meter), i)
	}
	return s
}

// run implements localSearch.
func (s *weightingSearch) run(m *meter, lastWork int64, budget float64) []int32 {
	s.cost = s.in.Cost(s.chosen.members) // so that rounding errors do not pile up
	s.shrink(m, budget, none)
	for len(s.uncovered.members) > 0 && m.work < lastWork {
		s.steps++
		added := s.bestToAdd(m, s.uncovered.draw(s.rng))
		s.add(m, added)
		s.shrink(m, budget, added)
		for _, j := range s.uncovered.members {
			s.weights[j]++
			s.addToScores(m, j, 1)
		}
		m.work += stepWork
	}
	return slices.Clone(s.chosen.members)
}

// bestToAdd returns the element's set that gains most per cost and is not tabu, if there is one.
func (s *weightingSearch) bestToAdd(m *meter, element int32) int32 {
	sets := s.in.SetsOf[element]
	tabuFrom := s.steps - 1 - s.rng.Int64N(longestTenure)
	best, bestGain := sets[s.rng.IntN(len(sets))], 0.0
	for _, i := range sets {
		gain := float64(s.scores[i]) * s.inverseCosts[i]
		if gain >= bestGain && s.movedAt[i] < tabuFrom && (gain > bestGain || s.movedAt[i] < s.movedAt[best]) {
			best, bestGain = i, gain
		}
	}
	m.work += int64(len(sets))
	return best
}

// shrink removes the sets that lose least per cost until the budget holds. The spared set goes last.
func (s *weightingSearch) shrink(m *meter, budget float64, spared int32) {
	for s.cost >= budget && len(s.chosen.members) > 0 {
		best, bestLoss := s.chosen.members[0], math.Inf(1)
		for _, i := range s.chosen.members {
			loss := float64(s.scores[i]) * s.inverseCosts[i]
			if loss <= bestLoss && i != spared && (loss < bestLoss || s.movedAt[i] < s.movedAt[best]) {
				best, bestLoss = i, loss
			}
		}
		m.work += int64(len(s.chosen.members))
		s.remove(m, best)
	}
}

func (s *weightingSearch) add(m *meter, set int32) {
	score := s.scores[set]
	for _, j := range s.in.ElementsOf[set] {
		switch s.counts[j] {
		case 0:
			s.uncovered.remove(j)
			s.addToScores(m, j, -s.weights[j])
		case 1:
			s.scores[s.holders[j]] -= s.weights[j]
		}
		s.counts[j]++
		s.holders[j] ^= set
	}
	s.scores[set], s.movedAt[set] = score, s.steps
	s.chosen.insert(set)
	s.cost += s.in.Costs[set]
	m.work += 3 * int64(len(s.in.ElementsOf[set]))
}

func (s *weightingSearch) remove(m *meter, set int32) {
	score := s.scores[set]
	for _, j := range s.in.ElementsOf[set] {
		s.counts[j]--
		s.holders[j] ^= set
		switch s.counts[j] {
		case 0:
			s.uncovered.insert(j)
			s.addToScores(m, j, s.weights[j])
		case 1:
			s.scores[s.holders[j]] += s.weights[j]
		}
	}
	s.scores[set], s.movedAt[set] = score, s.steps
	s.chosen.remove(set)
	s.cost -= s.in.Costs[set]
	m.work += 3 * int64(len(s.in.ElementsOf[set]))
}

// addToScores changes the score of every set of an element.
func (s *weightingSearch) addToScores(m *meter, element int32, change int64) {
	sets, scores := s.in.SetsOf[element], s.scores
	for _, i := range sets {
		scores[i] += change
	}
	m.work += int64(len(sets)) + listWork
}
