package published

import "math"

// addDropSwap is the local search of Arya et al. 2001, as in Pandit 2004, 4.1 and 5, for
// the uncapacitated problem with or without a limit k on the number of sites.
//
// From one random site, it opens a site, closes one or swaps one for another, while that
// lowers the cost. On metric costs a local optimum is within 3 of the optimum, or 5 with
// the limit. A pass over all moves takes O(mn).
func addDropSwap(in *instance) ([]bool, error) {
	s := newSwapSearch(in, in.randomSites(1))
	s.resizes = true
	return s.descend(), nil
}

// singleSwap is the same search for the k-median problem (Pandit 2004, 3.3), which has
// no fixed costs. It only swaps, from k random sites, and is within 5 of the optimum.
func singleSwap(in *instance) ([]bool, error) {
	return newSwapSearch(in, in.randomSites(in.mostOpen())).descend(), nil
}

func (in *instance) randomSites(count int) []bool {
	return in.setOf(in.random.Perm(len(in.cost))[:count])
}

// swapSearch is a set of open sites, with what it takes to price a move.
type swapSearch struct {
	*instance
	open []bool
	// resizes lets it add and drop sites. If set, maySwap vetoes swaps.
	resizes bool
	maySwap func(out, in int) bool

	sites         []int // the open ones
	server        []int
	first, second []float64 // each client's two least costs
	objective     float64
	loss          []float64 // scratch, by site
}

func newSwapSearch(in *instance, open []bool) *swapSearch {
	n := len(in.weight)
	s := &swapSearch{instance: in, open: open, server: make([]int, n), first: make([]float64, n), second: make([]float64, n), loss: make([]float64, len(open))}
	s.move(none, none)
	return s
}

// move closes one site and opens another. Either may be none.
func (s *swapSearch) move(out, in int) {
	if out != none {
		s.open[out] = false
	}
	if in != none {
		s.open[in] = true
	}
	s.sites, s.objective = members(s.open), 0
	for j := range s.first {
		s.first[j], s.second[j] = math.Inf(1), math.Inf(1)
	}
	for _, i := range s.sites {
		s.objective += s.fixed[i]
		for j, c := range s.cost[i] {
			if c < s.first[j] {
				s.server[j], s.first[j], s.second[j] = i, c, s.first[j]
			} else if c < s.second[j] {
				s.second[j] = c
			}
		}
	}
	for j, c := range s.first {
		s.objective += s.weight[j] * c
	}
}

// descend moves until it is at a local optimum or out of time, and returns the open sites.
func (s *swapSearch) descend() []bool {
	for improved := true; improved; {
		improved = false
		for in := none; in < len(s.open) && !s.stopped(); in++ {
			if (in == none && !s.resizes) || (in != none && s.open[in]) {
				continue
			}
			if out, change := s.evaluate(in); change < -noise*s.objective {
				s.move(out, in)
				improved = true
			}
		}
	}
	return s.open
}

// evaluate returns the best site to close as a closed one opens, and the change in cost.
// Either may be none.
func (s *swapSearch) evaluate(in int) (out int, change float64) {
	clear(s.loss)
	var opening float64
	for j, w := range s.weight {
		c := math.Inf(1)
		if in != none {
			c = s.cost[in][j]
		}
		if c < s.first[j] {
			opening += w * (c - s.first[j])
		} else {
			s.loss[s.server[j]] += w * (min(c, s.second[j]) - s.first[j])
		}
	}
	out, change = none, math.Inf(1)
	if in != none {
		if opening += s.fixed[in]; s.resizes && len(s.sites) < s.mostOpen() {
			change = opening
		}
	}
	for _, i := range s.sites {
		if swap := opening + s.loss[i] - s.fixed[i]; swap < change && (s.maySwap == nil || s.maySwap(i, in)) {
			out, change = i, swap
		}
	}
	return out, change
}
