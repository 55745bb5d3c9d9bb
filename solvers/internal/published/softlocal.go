package published

import (
	"math"
	"slices"
)

// mostCopies bounds the items of a knapsack, in which each copy is one.
const mostCopies = 100_000

// softLocal is the local search of Arya et al. 2001, as in Pandit 2004, 4.2, for soft capacities:
// site i may be built any number of times, each copy at cost f_i and with capacity u_i.
//
// One move adds a copy. The other opens copies of one site and closes any set of copies, whose
// clients all go there; a knapsack picks the set. After a move the clients are assigned afresh.
// A local optimum is within 4 of the optimum, or 2 + sqrt 3 with a scale of sqrt 3 - 1. A cold start has each client at
// its nearest site. A move is kept only if the true cost falls. A pass solves m knapsacks, and a transportation
// problem for each move.
func softLocal(in *instance) (*plan, error) {
	s, err := newCopySearch(in.forSoftLocal(), filled(in.sites(), math.Inf(1)))
	if err != nil {
		return nil, err
	}
	if copies := sum(s.current.copies); copies > mostCopies {
		return nil, in.refuse("handles at most %d copies one by one, and this instance starts with %.0f",
			mostCopies, copies)
	}
	for improved := true; improved; {
		improved = false
		for i := 0; i < in.sites() && !in.stopped(); i++ {
			replaced, err := s.replaceCopies(i)
			if err != nil {
				return nil, err
			}
			added := s.addCopy(i)
			improved = improved || replaced || added
		}
	}
	return s.current.assignment.plan(), nil
}

// forSoftLocal returns the instance that the search sees. The proof adds each copy of the optimum for the service
// cost, uses that bound again for the facility cost, and makes one more move at each site.
func (in *instance) forSoftLocal() *instance {
	smallest := math.Inf(1)
	for i := range in.sites() {
		smallest = min(smallest, in.facility(i).Capacity)
	}
	sites := float64(in.sites())
	mostCopiesOfAPlan := sites + in.totalQuantity()/smallest
	return in.forLocalSearch(unscaled, 2*mostCopiesOfAPlan+sites)
}

// addCopy adds a copy of a site, if that gains.
func (s *copySearch) addCopy(site int) bool {
	gain := -s.in.fixed[site]
	for _, step := range capacitySavings(s.in, s.current.assignment, site, s.in.facility(site).Capacity) {
		gain += step.quantity * step.unitSaving
	}
	copies := slices.Clone(s.current.copies)
	copies[site]++
	return gain > s.leastSaving() && s.try(copies)
}

// replaceCopies makes the best move that closes copies in favour of new ones at a site, if any gains.
func (s *copySearch) replaceCopies(site int) (bool, error) {
	best, err := bestKnapsack(s.in, s.closableCopies(site), site, s.leastSaving())
	if best == nil {
		return false, err
	}
	copies := slices.Clone(s.current.copies)
	copies[site] += copiesFor(best.load, s.in.facility(site).Capacity)
	for _, i := range best.owners() {
		copies[i]--
	}
	return s.try(copies), nil
}

// closableCopies lists the open copies that cost more than sending their clients to a site. The
// shipments of a site fill its copies one after another.
func (s *copySearch) closableCopies(target int) []knapsackItem {
	in := s.in
	var copies []knapsackItem
	for i, shipments := range s.current.assignment.shipments {
		empty := knapsackItem{owner: i, saving: in.fixed[i]}
		filling := empty
		copiesLeft := s.current.copies[i]
		for _, shipped := range shipments {
			detour := in.cost[target][shipped.client] - in.cost[i][shipped.client]
			for left := shipped.quantity; left > 0; {
				taken := left
				if copiesLeft > 1 { // the last copy takes any rounding error too
					taken = min(taken, in.facility(i).Capacity-filling.load)
				}
				filling.load += taken
				filling.saving -= taken * detour
				left -= taken
				if left > 0 {
					copies = append(copies, filling)
					filling = empty
					copiesLeft--
				}
			}
		}
		if filling.load > 0 {
			copies = append(copies, filling)
		}
	}
	return slices.DeleteFunc(copies, func(c knapsackItem) bool { return c.saving <= 0 })
}
