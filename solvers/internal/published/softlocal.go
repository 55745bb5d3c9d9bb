package published

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/flow"
)

const (
	// mostCopies bounds the items of a knapsack, and mostPackings its partial solutions.
	mostCopies   = 100_000
	mostPackings = 1 << 20
)

// softLocal is the local search of Arya et al. 2001, as in Pandit 2004, 4.2. A site may be
// built any number of times, each copy at cost f_i and with capacity u_i.
//
// It starts with each client at its nearest site. One move adds a copy. The other opens
// copies of one site and closes any set of copies, whose clients all go there; a knapsack
// picks the set. After a move the clients are assigned afresh. On metric costs a local
// optimum is within 4 of the optimum. A pass solves m knapsacks, and a flow for each move.
func softLocal(in *instance) (*plan, error) {
	s := &softSearch{instance: in}
	first, err := in.firstAssignment(&s.net, filled(len(in.fixed), math.Inf(1)))
	if err != nil {
		return nil, err
	}
	s.assignment = first
	s.copies, s.objective = s.count(first)
	var copies float64
	for _, count := range s.copies {
		copies += count
	}
	if copies > mostCopies {
		return nil, in.refuse("handles at most %d copies one by one, and this instance starts with %.0f", mostCopies, copies)
	}
	for improved := true; improved; {
		improved = false
		for i := 0; i < len(in.fixed) && !in.stopped(); i++ {
			replaced, err := s.replace(i)
			if err != nil {
				return nil, err
			}
			improved = s.add(i) || replaced || improved
		}
	}
	return s.assignment.plan(), nil
}

type softSearch struct {
	*instance
	net        flow.Network
	assignment *assignment
	copies     []float64
	objective  float64
}

// count returns the copies that an assignment needs, and its cost with them.
func (s *softSearch) count(a *assignment) (copies []float64, cost float64) {
	copies, cost = make([]float64, len(a.load)), a.transport
	for i, load := range a.load {
		if load > 0 {
			copies[i] = copiesFor(load, s.facility(i).Capacity)
			cost += copies[i] * s.fixed[i]
		}
	}
	return copies, cost
}

// try moves to other numbers of copies, if that costs less.
func (s *softSearch) try(copies []float64) bool {
	capacity := make([]float64, len(copies))
	for i, count := range copies {
		if count > 0 {
			capacity[i] = count * s.facility(i).Capacity
		}
	}
	a := s.assign(&s.net, capacity)
	if a == nil {
		return false
	}
	copies, cost := s.count(a)
	if cost >= s.objective*(1-noise) {
		return false
	}
	s.assignment, s.copies, s.objective = a, copies, cost
	return true
}

func (s *softSearch) add(site int) bool {
	gain := -s.fixed[site]
	for _, step := range s.savings(s.assignment, site, s.facility(site).Capacity) {
		gain += step.quantity * step.saves
	}
	copies := slices.Clone(s.copies)
	copies[site]++
	return gain > noise*s.objective && s.try(copies)
}

// packing is a set of copies to close, as a list: one of a site, and the rest.
type packing struct {
	load, saves float64
	site        int
	rest        *packing
}

// replace makes the best move that closes copies in favour of new ones at a site.
func (s *softSearch) replace(site int) (bool, error) {
	best, err := s.pack(s.closings(site), site)
	if best == nil {
		return false, err
	}
	copies := slices.Clone(s.copies)
	copies[site] += copiesFor(best.load, s.facility(site).Capacity)
	for p := best; p.rest != nil; p = p.rest {
		copies[p.site]--
	}
	return s.try(copies), nil
}

// closings lists the open copies that cost more than sending their clients to a site.
func (s *softSearch) closings(site int) []packing {
	var items []packing
	for i, parcels := range s.assignment.parcels {
		item, left := packing{saves: s.fixed[i], site: i}, s.copies[i]
		for _, x := range parcels {
			for x.quantity > 0 {
				taken := x.quantity
				if left > 1 {
					taken = min(taken, s.facility(i).Capacity-item.load)
				}
				item.load, item.saves = item.load+taken, item.saves-taken*(s.cost[site][x.client]-s.cost[i][x.client])
				if x.quantity -= taken; x.quantity > 0 {
					items, item, left = append(items, item), packing{saves: s.fixed[i], site: i}, left-1
				}
			}
		}
		if item.load > 0 {
			items = append(items, item)
		}
	}
	return slices.DeleteFunc(items, func(item packing) bool { return item.saves <= 0 })
}

// pack solves the knapsack for every number of new copies at once, and returns the set
// that gains most, or nil. It keeps each set that no lighter one beats, unless the items
// to come could not make it the best even if copies were sold by the unit of load.
func (s *softSearch) pack(items []packing, site int) (*packing, error) {
	fixed, capacity := s.fixed[site], s.facility(site).Capacity
	surplus := func(p *packing) float64 { return p.saves - p.load*fixed/capacity }
	slices.SortStableFunc(items, func(a, b packing) int { return cmp.Compare(surplus(&b), surplus(&a)) })
	var toCome float64
	for k := range items {
		toCome += max(0, surplus(&items[k]))
	}
	var best *packing
	most, sets := noise*s.objective, []*packing{{}}
	for k := 0; k < len(items) && len(sets) > 0 && !s.stopped(); k++ {
		if len(sets) > mostPackings {
			return nil, s.refuse("holds at most %d partial solutions of a knapsack, and this instance needs more", mostPackings)
		}
		item := &items[k]
		toCome -= max(0, surplus(item))
		for _, rest := range sets {
			p := &packing{rest.load + item.load, rest.saves + item.saves, item.site, rest}
			if gain := p.saves - fixed*copiesFor(p.load, capacity); gain > most {
				best, most = p, gain
			}
			sets = append(sets, p)
		}
		slices.SortStableFunc(sets, func(a, b *packing) int { return cmp.Compare(a.load, b.load) })
		record := math.Inf(-1)
		sets = slices.DeleteFunc(sets, func(p *packing) bool {
			beaten := p.saves <= record
			record = max(record, p.saves)
			return beaten || surplus(p)+toCome <= most
		})
	}
	return best, nil
}
