package published

import "math"

// swapMoves is the neighbourhood of a swapSearch. The zero value has all swaps and nothing else.
type swapMoves struct {
	addAndDrop bool
	// allows, if set, says whether a swap may be made from the given open sites.
	allows func(openSites []int, closing, opening int) bool
}

// swapSearch is a local search whose moves open at most one site and close at most one. From
// each client's nearest and second-nearest open site, it prices all the moves that open a given
// site in O(m + n).
type swapSearch struct {
	in    *instance
	moves swapMoves

	open      []bool
	openSites []int
	objective float64
	// server is each client's nearest open site, and first and second its two least costs.
	server        []int
	first, second []float64

	// loss is scratch space for what closing each site would add to the service cost.
	loss []float64
}

// newSwapSearch starts from some open sites, which it takes over.
func newSwapSearch(in *instance, open []bool, moves swapMoves) *swapSearch {
	s := &swapSearch{
		in:     in,
		moves:  moves,
		open:   open,
		server: make([]int, in.clients()),
		first:  make([]float64, in.clients()),
		second: make([]float64, in.clients()),
		loss:   make([]float64, len(open)),
	}
	s.assignClients()
	return s
}

// descend moves until it is at a local optimum or out of time, and returns the open sites.
func (s *swapSearch) descend() []bool {
	for improved := true; improved; {
		improved = s.moves.addAndDrop && !s.in.stopped() && s.improve(none)
		for site := 0; site < len(s.open) && !s.in.stopped(); site++ {
			if !s.open[site] && s.improve(site) {
				improved = true
			}
		}
	}
	return s.open
}

// improve makes the best move that opens a site, or none, if that lowers the cost.
func (s *swapSearch) improve(opening int) bool {
	closing, change := s.evaluate(opening)
	improves := change < -s.in.leastGain*s.objective
	if improves {
		s.apply(closing, opening)
	}
	return improves
}

// evaluate returns the best site to close as a closed one opens, and the change in cost.
// Either site may be none.
func (s *swapSearch) evaluate(opening int) (closing int, change float64) {
	in := s.in
	clear(s.loss)
	var openingChange float64
	for j, quantity := range in.quantity {
		c := math.Inf(1)
		if opening != none {
			c = in.cost[opening][j]
		}
		if c < s.first[j] {
			openingChange += quantity * (c - s.first[j])
		} else {
			s.loss[s.server[j]] += quantity * (min(c, s.second[j]) - s.first[j])
		}
	}
	closing, change = none, math.Inf(1)
	if opening != none {
		openingChange += in.fixed[opening]
		if s.moves.addAndDrop && len(s.openSites) < in.mostOpen() {
			change = openingChange
		}
	}
	for _, i := range s.openSites {
		swapChange := openingChange + s.loss[i] - in.fixed[i]
		if swapChange < change && (s.moves.allows == nil || s.moves.allows(s.openSites, i, opening)) {
			closing, change = i, swapChange
		}
	}
	return closing, change
}

// apply closes one site and opens another. Either may be none.
func (s *swapSearch) apply(closing, opening int) {
	if closing != none {
		s.open[closing] = false
	}
	if opening != none {
		s.open[opening] = true
	}
	s.assignClients()
}

// assignClients works out all that follows from which sites are open.
func (s *swapSearch) assignClients() {
	s.openSites = members(s.open)
	for j := range s.first {
		s.first[j], s.second[j] = math.Inf(1), math.Inf(1)
	}
	var fixed float64
	for _, i := range s.openSites {
		fixed += s.in.fixed[i]
		for j, c := range s.in.cost[i] {
			if c < s.first[j] {
				s.second[j] = s.first[j]
				s.server[j], s.first[j] = i, c
			} else if c < s.second[j] {
				s.second[j] = c
			}
		}
	}
	s.objective = s.in.plusService(fixed, s.first)
}
