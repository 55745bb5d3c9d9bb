package setcover

import (
	"math/rand/v2"
	"slices"
)

const (
	// A core has from leastCore to mostCore sets for each element, drawn afresh for each attempt.
	leastCore = 3
	mostCore  = 20
	// coreNoise is the largest share of its cost that is added at random to a reduced cost, since many are equal.
	coreNoise = 0.05
	// A local search runs for at least shortestSearch passes over its core, or else for one part in
	// searchDivisor of all the improver's work so far.
	shortestSearch = 200
	searchDivisor  = 4
	// passesPerMerge is the work of a local search between two merges, in passes over the elements.
	passesPerMerge = 200
	// divesShare is the share of the work for dives, where sets outnumber elements. On maps, where they do not, the
	// relaxation is too even to guide one.
	divesShare = 0.65
)

// localSearch looks for a cover within a budget.
type localSearch interface {
	// run searches until its sets are a cover that costs less than the budget, or the meter reaches
	// lastWork. It returns those sets in either case.
	run(m *meter, lastWork int64, budget float64) []int32
}

// uniformSearch is a SwapSearch as a localSearch, for sets of one cost.
type uniformSearch struct {
	swaps *SwapSearch
	cost  float64
}

func newUniformSearch(in *Instance, start []int32, rng *rand.Rand) uniformSearch {
	swaps := NewSwapSearch(len(in.Costs), rng)
	swaps.Reset(start)
	for _, sets := range in.SetsOf {
		swaps.AddElement(sets, 1)
	}
	return uniformSearch{swaps: swaps, cost: in.Costs[0]}
}

// run implements localSearch.
func (s uniformSearch) run(m *meter, lastWork int64, budget float64) []int32 {
	for float64(len(s.swaps.chosen))*s.cost >= budget {
		if len(s.swaps.chosen) == 1 {
			m.work = max(m.work, lastWork) // there is nothing to search
			return nil
		}
		s.swaps.dropCheapest(m)
	}
	s.swaps.search(m, lastWork)
	return s.swaps.Chosen()
}

// improver is one thread's search for better covers of an instance. It alternates dives with local
// searches from the incumbent, each on a core of its own.
type improver struct {
	in  *Instance
	rng *rand.Rand
	// work is all that it has done, and diveWork the part of that in dives.
	work, diveWork int64

	// At most one of dive and search is under way.
	dive   *dive
	search localSearch
	// core is what the search runs on, until the work reaches searchEnd.
	core      *subproblem
	searchEnd int64
}

// advance does a short piece of work. The multipliers are the best that are known.
func (p *improver) advance(m *meter, multipliers []float64, best *incumbent) {
	before := m.work
	if p.dive == nil && p.search == nil {
		p.begin(m, multipliers, best)
	}
	if p.dive != nil {
		if !p.dive.descend(m, p.rng, best) {
			p.dive = nil
		}
		p.diveWork += m.work - before
	} else {
		lastWork := m.work + max(clockInterval, passesPerMerge*int64(len(p.in.SetsOf)))
		sets := p.search.run(m, lastWork, best.grain.below(best.cost))
		best.offer(m, p.core.lift(sets))
		if p.work >= p.searchEnd {
			p.search = nil
		}
	}
	p.work += m.work - before
}

// begin starts a dive or a local search.
func (p *improver) begin(m *meter, multipliers []float64, best *incumbent) {
	if len(p.in.Costs) > len(p.in.SetsOf) && float64(p.diveWork) < divesShare*float64(p.work) {
		kept := p.in.bestPart(best.cover, multipliers, mostKept*p.rng.Float64(), p.rng)
		left := p.in.restrict(m, p.in.decide(kept, func(int32) bool { return true }))
		inCore := p.drawCore(m, left.in, gather(multipliers, left.origin.elements), nil)
		p.dive = &dive{
			left:        left.narrow(m, left.in.decide(nil, func(i int32) bool { return inCore[i] })),
			multipliers: slices.Clone(multipliers),
			openings:    make([]float64, len(p.in.Costs)),
		}
		return
	}
	p.core = p.in.core(m, p.drawCore(m, p.in, multipliers, best.cover))
	p.searchEnd = p.work + max(shortestSearch*p.core.in.size(), p.work/searchDivisor)
	if start := p.core.project(best.cover); p.core.in.uniform() {
		p.search = newUniformSearch(p.core.in, start, p.rng)
	} else {
		p.search = newWeightingSearch(p.core.in, start, p.rng)
	}
	m.work += 2 * p.core.in.size()
}

// drawCore marks some wanted sets of an instance, and a random number of the most promising ones of each element.
func (p *improver) drawCore(m *meter, in *Instance, multipliers []float64, wanted []int32) []bool {
	reducedCosts, _ := in.reducedCosts(m, multipliers)
	for i := range reducedCosts {
		reducedCosts[i] += coreNoise * in.Costs[i] * p.rng.Float64()
	}
	inCore := marks(len(in.Costs), wanted)
	in.markCore(m, inCore, reducedCosts, leastCore+p.rng.IntN(mostCore-leastCore+1))
	return inCore
}
