package published

import (
	"math"
	"slices"
)

// localSearchScale is the factor on fixed costs that makes the search's guarantees for fixed cost
// and service cost equal.
const localSearchScale = math.Sqrt2

// gainInequalities is the Q of the proof, for each site: Lemmas 2.4 and 2.5 each take one move there.
const gainInequalities = 2

// charikarGuhaLocal is the local search of Charikar and Guha 2004, 2 and 3, for the uncapacitated
// problem, with a default scale.
//
// A move takes a site, open or not, moves to it every client that gains, and closes every other site whose remaining
// clients can follow for less than its fixed cost. The search sees scaled fixed costs, and the plan is the best at true
// costs that it passed, which is within 1 + sqrt 2 of the optimum. A cold start is the sites of least fixed cost. The
// paper stops after a set number of steps, and this when no move gains. A move takes O(m + n).
func charikarGuhaLocal(defaultScale float64) siteChooser {
	return func(in *instance) ([]bool, error) {
		if in.options.has(tradeoffOption) {
			return tradeOff(in, in.options.number(tradeoffOption, 1))
		}
		s := newGainSearch(in.forLocalSearch(defaultScale, gainInequalities*float64(in.sites())))
		best, least := slices.Clone(s.open), s.costAt(in.fixed)
		s.descend(func() {
			if cost := s.costAt(in.fixed); cost < least {
				best, least = slices.Clone(s.open), cost
			}
		})
		return best, nil
	}
}

func charikarGuhaLocalGuarantee(o options) guarantee {
	if o.has(tradeoffOption) {
		return tradeOffGuarantee(o.number(tradeoffOption, 1))
	}
	return scaledLocalityGap(1, 2, localSearchScale)(o)
}

// gainSearch is a plan in which a client need not be at its nearest open site.
type gainSearch struct {
	in     *instance
	open   []bool
	server []int
	// closingGain is what closing each site adds to the gain of the move last evaluated. It is
	// positive only for the sites that the move closes.
	closingGain []float64
}

func newGainSearch(in *instance) *gainSearch {
	start := in.current().sites
	if len(start) == 0 {
		start = bestCheapestSites(in)
	}
	s := &gainSearch{in: in, open: in.setOf(start), closingGain: make([]float64, in.sites())}
	for _, sites := range in.nearest(s.open) {
		s.server = append(s.server, sites[0])
	}
	return s
}

// descend moves until it is at a local optimum or out of time, and calls moved after each move.
func (s *gainSearch) descend(moved func()) {
	for improved := true; improved; {
		improved = false
		threshold := s.in.leastGain * s.costAt(s.in.fixed)
		for _, i := range s.sitesToTry() {
			if !s.in.stopped() && s.evaluate(i) > threshold {
				s.apply(i)
				moved()
				improved = true
			}
		}
	}
}

// sitesToTry returns all sites in random order, or for the deterministic search of Theorem 2.2 the one of most gain.
func (s *gainSearch) sitesToTry() []int {
	if !s.in.options.is(orderOption, bestOrder) {
		return s.in.random.Perm(s.in.sites())
	}
	best, most := 0, math.Inf(-1)
	for i := 0; i < s.in.sites() && !s.in.stopped(); i++ {
		if gain := s.evaluate(i); gain > most {
			best, most = i, gain
		}
	}
	return []int{best}
}

// bestCheapestSites returns the first sites in order of fixed cost, as many as gives the least total cost.
func bestCheapestSites(in *instance) []int {
	order := ascending(in.fixed)
	current := filled(in.clients(), math.Inf(1))
	bestCount, least := 1, math.Inf(1)
	var fixed float64
	for k, i := range order {
		in.reassignTo(i, current)
		fixed += in.fixed[i]
		if cost := in.plusService(fixed, current); cost < least {
			bestCount, least = k+1, cost
		}
	}
	return order[:bestCount]
}

// costAt returns the plan's cost under the given fixed costs.
func (s *gainSearch) costAt(fixed []float64) float64 {
	var cost float64
	for _, i := range members(s.open) {
		cost += fixed[i]
	}
	for j, i := range s.server {
		cost += s.in.quantity[j] * s.in.cost[i][j]
	}
	return cost
}

// evaluate returns the paper's gain: what the move at a site saves.
func (s *gainSearch) evaluate(site int) (gain float64) {
	in := s.in
	if !s.open[site] {
		gain = -in.fixed[site]
	}
	copy(s.closingGain, in.fixed)
	for j, i := range s.server {
		saved := in.quantity[j] * (in.cost[i][j] - in.cost[site][j])
		if saved > 0 {
			gain += saved
		} else {
			s.closingGain[i] += saved
		}
	}
	for i, open := range s.open {
		if !open || i == site || s.closingGain[i] < 0 {
			s.closingGain[i] = 0
		}
		gain += s.closingGain[i]
	}
	return gain
}

// apply makes the move at a site, which must be the one last evaluated.
func (s *gainSearch) apply(site int) {
	for j, i := range s.server {
		if s.closingGain[i] > 0 || s.in.cost[site][j] < s.in.cost[i][j] {
			s.server[j] = site
		}
	}
	for i, gain := range s.closingGain {
		if gain > 0 {
			s.open[i] = false
		}
	}
	s.open[site] = true
}
