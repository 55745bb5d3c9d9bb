package published

import (
	"math"
	"slices"
)

// defaultSwapSize is the least p that is not a single swap.
const defaultSwapSize = 2

// multiSwap is the local search of Arya et al. 2001, as in Pandit 2004, 3.3.2, for the k-median
// problem.
//
// It swaps up to p open sites for as many closed ones while that lowers the cost, and tries smaller swaps first. A
// local optimum is within 3 + 2/p of the optimum. A cold start is k random sites. A pass over all moves takes
// O(k^p m^p n) at worst.
func multiSwap(in *instance) ([]bool, error) {
	in = in.forSwaps()
	return multiSwapFrom(in, in.startingSites(in.mostOpen()), in.options.count(swapsOption, defaultSwapSize)), nil
}

func multiSwapGuarantee(o options) guarantee {
	return costRatio(3 + 2/o.number(swapsOption, defaultSwapSize)).loosened(o)
}

// multiSwapFrom improves some open sites in place, and returns them.
func multiSwapFrom(in *instance, open []bool, p int) []bool {
	for improved := true; improved && !in.stopped(); {
		newSwapSearch(in, open, swapMoves{}).descend()
		improved = false
		for count := 2; count <= p && !improved && !in.stopped(); count++ {
			improved = swapSeveral(in, open, count)
		}
	}
	return open
}

// swapSeveral makes the first swap of some number of sites that lowers the cost, if there is one.
func swapSeveral(in *instance, open []bool, count int) bool {
	s := swapEnumeration{in: in, open: open, count: count, target: in.totalCost(open) * (1 - in.leastGain)}
	for i, isOpen := range open {
		if !isOpen {
			s.closed = append(s.closed, i)
		}
	}
	return s.tryClosing(members(open), count)
}

// swapEnumeration looks for a swap of count sites that brings the cost under a target. It leaves
// open changed only if it finds one.
type swapEnumeration struct {
	in     *instance
	open   []bool
	closed []int
	count  int
	target float64
}

// tryClosing tries each way to close some more of the candidates.
func (s *swapEnumeration) tryClosing(candidates []int, more int) bool {
	if more == 0 {
		current := filled(s.in.clients(), math.Inf(1))
		for _, i := range members(s.open) {
			s.in.reassignTo(i, current)
		}
		return s.tryOpening(s.closed, s.count, current)
	}
	for k, i := range candidates {
		if s.in.stopped() {
			break
		}
		s.open[i] = false
		if s.tryClosing(candidates[k+1:], more-1) {
			return true
		}
		s.open[i] = true
	}
	return false
}

// tryOpening tries each way to open some more of the candidates. The saving is submodular: sites
// together save no more than the sum of what each saves alone. That rules out most ways unseen.
func (s *swapEnumeration) tryOpening(candidates []int, more int, current []float64) bool {
	cost := s.in.plusService(0, current)
	if more == 0 {
		return cost < s.target
	}
	changes := make([]float64, len(candidates))
	for k, i := range candidates {
		changes[k] = -s.in.saving(i, current)
	}
	bestFirst := ascending(changes)
	sites := make([]int, len(candidates))
	for rank, k := range bestFirst {
		sites[rank] = candidates[k]
	}
	for rank := 0; rank+more <= len(sites) && !s.in.stopped(); rank++ {
		var bestChange float64
		for _, k := range bestFirst[rank : rank+more] {
			bestChange += changes[k]
		}
		if finite(cost) && cost+bestChange >= s.target {
			break
		}
		next := slices.Clone(current)
		s.in.reassignTo(sites[rank], next)
		if s.tryOpening(sites[rank+1:], more-1, next) {
			s.open[sites[rank]] = true
			return true
		}
	}
	return false
}
