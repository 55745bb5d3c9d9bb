package published

import (
	"math"
	"slices"
)

// multiSwap is the local search of Arya et al. 2001, as in Pandit 2004, 3.3.2, for the
// k-median problem: at most k sites and no fixed costs.
//
// From k random sites, it swaps up to p open sites for as many closed ones while that
// lowers the cost, trying smaller swaps first. On metric costs a local optimum is within
// 3 + 2/p of the optimum. A pass over all moves takes O(k^p m^p n) at worst.
func multiSwap(p int) func(*instance) ([]bool, error) {
	return func(in *instance) ([]bool, error) { return multiSwapFrom(in, in.randomSites(in.mostOpen()), p), nil }
}

func multiSwapFrom(in *instance, open []bool, p int) []bool {
	for size := 1; size <= p && !in.stopped(); size++ {
		if size == 1 {
			newSwapSearch(in, open).descend()
			continue
		}
		s := groupSwap{instance: in, open: open, size: size, target: in.total(open) * (1 - noise)}
		for i, isOpen := range open {
			if !isOpen {
				s.closed = append(s.closed, i)
			}
		}
		if s.takeOut(members(open), size) {
			size = 0
		}
	}
	return open
}

// groupSwap looks for a swap of some size that brings the cost under a target. It leaves
// open changed only if it finds one.
type groupSwap struct {
	*instance
	open   []bool
	closed []int
	size   int
	target float64
}

// takeOut tries each way to close some more of the candidates.
func (s *groupSwap) takeOut(candidates []int, more int) bool {
	if more == 0 {
		paying := filled(len(s.weight), math.Inf(1))
		for _, i := range members(s.open) {
			s.lower(paying, i)
		}
		return s.bringIn(s.closed, s.size, paying)
	}
	for k, i := range candidates {
		if s.stopped() {
			break
		}
		if s.open[i] = false; s.takeOut(candidates[k+1:], more-1) {
			return true
		}
		s.open[i] = true
	}
	return false
}

// bringIn tries each way to open some more of the candidates. Sites together save no more
// than the sum of what each saves alone, which rules out most ways unseen.
func (s *groupSwap) bringIn(candidates []int, more int, paying []float64) bool {
	var cost float64
	for j, c := range paying {
		cost += s.weight[j] * c
	}
	if more == 0 {
		return cost < s.target
	}
	saves := make([]float64, len(s.open))
	for _, i := range candidates {
		saves[i] = s.saving(i, paying)
	}
	order := ascending(len(candidates), func(k int) float64 { return -saves[candidates[k]] })
	for k := range order {
		order[k] = candidates[order[k]]
	}
	for k := 0; k+more <= len(order) && !s.stopped(); k++ {
		var most float64
		for _, i := range order[k : k+more] {
			most += saves[i]
		}
		if finite(cost) && cost-most >= s.target {
			break
		}
		next := slices.Clone(paying)
		if s.lower(next, order[k]); s.bringIn(order[k+1:], more-1, next) {
			s.open[order[k]] = true
			return true
		}
	}
	return false
}

// lower brings what clients pay down to a site's costs, where those are less.
func (in *instance) lower(paying []float64, site int) {
	for j, c := range in.cost[site] {
		if c < paying[j] {
			paying[j] = c
		}
	}
}
