package published

import (
	"math"
	"slices"
)

// chudakWilliamsonInequalities is the Q of the proof, for each site. It adds each site of the optimum, and makes at
// most one more move for each site of either plan. The bound on the service cost goes into that on the facility cost.
const chudakWilliamsonInequalities = 8

// chudakWilliamson is the local search that Chudak and Williamson 1999 analyse, as in Charikar and Guha 2004, 3.2, for
// hard capacities that are all equal.
//
// It closes a site, opens one or swaps one for another, while that lowers the cost with the clients assigned afresh.
// A local optimum is within 6 of the optimum, or 3 + 2 sqrt 2 with a scale of 2 sqrt 2 - 2. A cold start has every
// site open. A pass solves O(m^2) transportation problems.
func chudakWilliamson(in *instance) (*plan, error) {
	in = in.forLocalSearch(unscaled, chudakWilliamsonInequalities*float64(in.sites()))
	capacity := make([]float64, in.sites())
	for i := range capacity {
		capacity[i] = in.facility(i).Capacity
	}
	s, err := newCopySearch(in, capacity)
	if err != nil {
		return nil, err
	}
	isOpen := func(site int) bool { return s.current.copies[site] > 0 }
	drop := func(site int) bool { return isOpen(site) && s.trySwap(site, none) }
	add := func(site int) bool { return !isOpen(site) && s.trySwap(none, site) }
	swap := func(site int) bool {
		for closing := 0; closing < in.sites() && !isOpen(site) && !in.stopped(); closing++ {
			if isOpen(closing) && s.trySwap(closing, site) {
				return true
			}
		}
		return false
	}
	descend(in, drop, add, swap)

	p := s.current.assignment.plan()
	if least := slices.Min(capacity); least < slices.Max(capacity) && least < in.totalQuantity() {
		p.whyNoGuarantee = "the capacities are not all equal"
	}
	return p, nil
}

// trySwap closes one site and opens another, if that costs less. Either may be none. It solves no flow where the sites
// cannot carry the demand, or would cost too much even without capacities.
func (s *copySearch) trySwap(closing, opening int) bool {
	in := s.in
	copies := slices.Clone(s.current.copies)
	if closing != none {
		copies[closing] = 0
	}
	if opening != none {
		copies[opening] = 1
	}
	var fixed, capacity float64
	nearest := filled(in.clients(), math.Inf(1))
	for i, count := range copies {
		if count > 0 {
			fixed += in.fixed[i]
			capacity += in.facility(i).Capacity
			in.reassignTo(i, nearest)
		}
	}
	fits := capacity >= in.totalQuantity()*(1-loadTolerance)
	return fits && in.plusService(fixed, nearest) < s.current.cost-s.leastSaving() && s.try(copies)
}
