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
// A local optimum is within 4 of the optimum. This starts with each client at its nearest site,
// and keeps a move only if the true cost falls. A pass solves m knapsacks, and a transportation
// problem for each move.
func softLocal(in *instance) (*plan, error) {
	s := &softSearch{in: in, transportation: transportation{in: in}}
	first, err := s.transportation.solveFirst(filled(in.sites(), math.Inf(1)))
	if err != nil {
		return nil, err
	}
	s.current = s.withFewestCopies(first)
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

type softSearch struct {
	in             *instance
	transportation transportation
	current        softPlan
}

// softPlan is an assignment with the copies that it needs, and the cost of both.
type softPlan struct {
	assignment *assignment
	copies     []float64
	cost       float64
}

func (s *softSearch) withFewestCopies(a *assignment) softPlan {
	p := softPlan{assignment: a, copies: make([]float64, len(a.load)), cost: a.serviceCost}
	for i, load := range a.load {
		if load > 0 {
			p.copies[i] = copiesFor(load, s.in.facility(i).Capacity)
			p.cost += p.copies[i] * s.in.fixed[i]
		}
	}
	return p
}

// try moves to other numbers of copies, if that costs less.
func (s *softSearch) try(copies []float64) bool {
	capacity := make([]float64, len(copies))
	for i, count := range copies {
		if count > 0 {
			capacity[i] = count * s.in.facility(i).Capacity
		}
	}
	a := s.transportation.solve(capacity)
	if a == nil {
		return false
	}
	next := s.withFewestCopies(a)
	if next.cost >= s.current.cost*(1-minImprovement) {
		return false
	}
	s.current = next
	return true
}

// addCopy adds a copy of a site, if that gains.
func (s *softSearch) addCopy(site int) bool {
	gain := -s.in.fixed[site]
	for _, step := range capacitySavings(s.in, s.current.assignment, site, s.in.facility(site).Capacity) {
		gain += step.quantity * step.unitSaving
	}
	copies := slices.Clone(s.current.copies)
	copies[site]++
	return gain > minImprovement*s.current.cost && s.try(copies)
}

// replaceCopies makes the best move that closes copies in favour of new ones at a site, if any gains.
func (s *softSearch) replaceCopies(site int) (bool, error) {
	best, err := bestCopiesToClose(s.in, s.closableCopies(site), site, minImprovement*s.current.cost)
	if best == nil {
		return false, err
	}
	copies := slices.Clone(s.current.copies)
	copies[site] += copiesFor(best.load, s.in.facility(site).Capacity)
	for set := best; set.rest != nil; set = set.rest {
		copies[set.site]--
	}
	return s.try(copies), nil
}

// closableCopies lists the open copies that cost more than sending their clients to a site. The
// shipments of a site fill its copies one after another.
func (s *softSearch) closableCopies(target int) []openCopy {
	in := s.in
	var copies []openCopy
	for i, shipments := range s.current.assignment.shipments {
		empty := openCopy{site: i, saving: in.fixed[i]}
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
	return slices.DeleteFunc(copies, func(c openCopy) bool { return c.saving <= 0 })
}
