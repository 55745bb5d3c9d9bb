package published

import (
	"math"
	"slices"
)

// charikarGuhaLocal is the local search of Charikar and Guha 2004, 2 and 3, for the
// uncapacitated problem.
//
// It starts from the best run of cheapest sites. A move takes a site, open or not, moves to
// it every client that gains, and closes every other site whose remaining clients can
// follow for less than its fixed cost. Sites are tried in random order until none gains.
// The search sees fixed costs scaled by sqrt 2, and the plan is the best at true costs
// that it passed. On metric costs that is within 1 + sqrt 2 of the optimum. A move takes
// O(m + n).
func charikarGuhaLocal(in *instance) ([]bool, error) {
	s := &gainSearch{instance: in.scaled(by(math.Sqrt2)), closing: make([]float64, len(in.fixed))}
	s.start()
	best, least := slices.Clone(s.open), s.costAt(in.fixed)
	for improved := true; improved; {
		improved = false
		threshold := noise * s.costAt(s.fixed)
		for _, i := range in.random.Perm(len(in.cost)) {
			if in.stopped() || s.gain(i) <= threshold {
				continue
			}
			s.apply(i)
			improved = true
			if cost := s.costAt(in.fixed); cost < least {
				best, least = slices.Clone(s.open), cost
			}
		}
	}
	return best, nil
}

// gainSearch is a plan in which a client need not be at its nearest open site.
type gainSearch struct {
	*instance
	open   []bool
	server []int
	// closing is what each open site's closing adds to the gain last computed.
	closing []float64
}

// start opens the cheapest sites, as many as gives the least cost.
func (s *gainSearch) start() {
	order := ascending(len(s.fixed), func(i int) float64 { return s.fixed[i] })
	paying := filled(len(s.weight), math.Inf(1))
	count, least, fixed := 1, math.Inf(1), 0.0
	for k, i := range order {
		s.lower(paying, i)
		fixed += s.fixed[i]
		cost := fixed
		for j, c := range paying {
			cost += s.weight[j] * c
		}
		if cost < least {
			count, least = k+1, cost
		}
	}
	s.open = s.setOf(order[:count])
	for _, sites := range s.nearest(s.open) {
		s.server = append(s.server, sites[0])
	}
}

func (s *gainSearch) costAt(fixed []float64) float64 {
	var cost float64
	for _, i := range members(s.open) {
		cost += fixed[i]
	}
	for j, i := range s.server {
		cost += s.weight[j] * s.cost[i][j]
	}
	return cost
}

// gain returns what the move at a site saves.
func (s *gainSearch) gain(site int) float64 {
	var gain float64
	if !s.open[site] {
		gain = -s.fixed[site]
	}
	copy(s.closing, s.fixed)
	for j, i := range s.server {
		if saved := s.weight[j] * (s.cost[i][j] - s.cost[site][j]); saved > 0 {
			gain += saved
		} else {
			s.closing[i] += saved
		}
	}
	for i, open := range s.open {
		if !open || i == site || s.closing[i] < 0 {
			s.closing[i] = 0
		}
		gain += s.closing[i]
	}
	return gain
}

// apply makes the move whose gain was last computed.
func (s *gainSearch) apply(site int) {
	for j, i := range s.server {
		if s.closing[i] > 0 || s.cost[site][j] < s.cost[i][j] {
			s.server[j] = site
		}
	}
	for i := range s.open {
		s.open[i] = i == site || (s.open[i] && s.closing[i] == 0)
	}
}
