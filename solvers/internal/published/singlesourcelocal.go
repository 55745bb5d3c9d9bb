package published

import (
	"cmp"
	"math"
	"slices"
)

// singleSourceLocal is softLocal where each client must have one site.
//
// Pandit 2004, 4.2, has clients of one unit and whole capacities, so that the cheapest assignment splits no client.
// Where that holds, this is softLocal. With other quantities the cheapest such assignment is NP-hard to find, and the
// search makes just the reassignments that the proof uses. One move opens copies of a site for any set of clients,
// which gives Lemma 4.2.1. Another opens them for the clients of any set of sites, which close. That gives Lemma 4.2.2
// where it is needed, since the proof sends all the copies of a site the same way. So a local optimum has the same
// guarantee. A third move takes single clients to a site. A pass solves 2m knapsacks.
func singleSourceLocal(in *instance) (*plan, error) {
	if in.hasUnitClients() {
		return softLocalOfUnits(in)
	}
	s := newSingleSourceSearch(in.forSoftLocal())
	descend(in, s.takeSingleClients, s.replaceSites, s.addCopies)
	if s.err != nil {
		return nil, s.err
	}
	p := &plan{open: in.setOf(s.server)}
	for j, i := range s.server {
		p.routes = append(p.routes, route{client: j, path: path{i}, quantity: in.quantity[j]})
	}
	return p, nil
}

// hasUnitClients reports whether all clients have one quantity, of which each capacity is a multiple.
func (in *instance) hasUnitClients() bool {
	unit := in.quantity[0]
	for i := range in.sites() {
		if capacity := in.facility(i).Capacity; finite(capacity) && math.Mod(capacity, unit) != 0 {
			return false
		}
	}
	return slices.Min(in.quantity) == slices.Max(in.quantity)
}

// softLocalOfUnits is softLocal, with the rounding error taken out of its flows.
func softLocalOfUnits(in *instance) (*plan, error) {
	p, err := softLocal(in)
	if err != nil {
		return nil, err
	}
	unit := in.quantity[0]
	p.routes = slices.DeleteFunc(p.routes, func(r route) bool { return r.quantity < unit/2 })
	for k := range p.routes {
		p.routes[k].quantity = unit
	}
	return p, nil
}

// singleSourceSearch is a plan that gives each client one site, and each site the copies that its load needs.
type singleSourceSearch struct {
	in     *instance
	server []int
	// These follow from the servers.
	load    []float64
	clients []int
	cost    float64
	// err is the refusal of a knapsack, after which no other is tried.
	err error
}

// newSingleSourceSearch starts each client at its current site, or else at the nearest of the current ones. In a
// cold start that is the nearest of all.
func newSingleSourceSearch(in *instance) *singleSourceSearch {
	current := in.current()
	if len(current.sites) == 0 {
		current.sites = firstIntegers(in.sites())
	}
	for j, nearest := range in.nearest(in.setOf(current.sites)) {
		if current.server[j] == none {
			current.server[j] = nearest[0]
		}
	}
	s := &singleSourceSearch{in: in, server: current.server}
	s.recount()
	return s
}

func (s *singleSourceSearch) recount() {
	in := s.in
	s.load, s.clients, s.cost = make([]float64, in.sites()), make([]int, in.sites()), 0
	for j, i := range s.server {
		s.load[i] += in.quantity[j]
		s.clients[i]++
		s.cost += in.quantity[j] * in.cost[i][j]
	}
	for i := range s.load {
		s.cost += s.copiesCost(i, 0, 0)
	}
}

// copiesCost returns the cost of a site's copies after some change in its load and its number of clients.
func (s *singleSourceSearch) copiesCost(site int, moreLoad float64, moreClients int) float64 {
	if s.clients[site]+moreClients == 0 {
		return 0
	}
	return s.in.fixed[site] * copiesFor(s.load[site]+moreLoad, s.in.facility(site).Capacity)
}

// serviceSaving returns the service cost that a client saves by going to a site.
func (s *singleSourceSearch) serviceSaving(client, site int) float64 {
	return s.in.quantity[client] * (s.in.cost[s.server[client]][client] - s.in.cost[site][client])
}

func (s *singleSourceSearch) takeSingleClients(site int) (improved bool) {
	for j, from := range s.server {
		if from == site {
			continue
		}
		quantity := s.in.quantity[j]
		before := s.copiesCost(from, 0, 0) + s.copiesCost(site, 0, 0)
		after := s.copiesCost(from, -quantity, -1) + s.copiesCost(site, quantity, 1)
		if s.serviceSaving(j, site)+before-after > s.in.leastGain*s.cost && !s.in.stopped() {
			s.server[j] = site
			s.recount()
			improved = true
		}
	}
	return improved
}

func (s *singleSourceSearch) replaceSites(site int) bool {
	items := make([]knapsackItem, s.in.sites())
	for i := range items {
		items[i] = knapsackItem{owner: i, load: s.load[i], saving: s.copiesCost(i, 0, 0)}
	}
	for j, i := range s.server {
		items[i].saving += s.serviceSaving(j, site)
	}
	closing := s.choose(items, site)
	closes := s.in.setOf(closing)
	var clients []int
	for j, i := range s.server {
		if closes[i] {
			clients = append(clients, j)
		}
	}
	return s.send(clients, site)
}

func (s *singleSourceSearch) addCopies(site int) bool {
	items := make([]knapsackItem, s.in.clients())
	for j := range items {
		items[j] = knapsackItem{owner: j, load: s.in.quantity[j], saving: s.serviceSaving(j, site)}
	}
	return s.send(s.choose(items, site), site)
}

// send moves some clients to a site, and reports whether that lowered the cost.
func (s *singleSourceSearch) send(clients []int, site int) bool {
	if len(clients) == 0 {
		return false
	}
	before := s.cost
	for _, j := range clients {
		s.server[j] = site
	}
	s.recount()
	return s.cost < before
}

// choose returns the owners of some items that save more than the new copies of a site that they need, if any do. It
// solves the knapsack only if the greedy solution does not gain, and the linear relaxation does.
func (s *singleSourceSearch) choose(items []knapsackItem, site int) []int {
	items = slices.DeleteFunc(items, func(item knapsackItem) bool { return item.saving <= 0 })
	threshold := s.in.leastGain * s.cost
	count, gain, bound := greedyKnapsack(items, s.in.fixed[site], s.in.facility(site).Capacity)
	var owners []int
	switch {
	case gain > threshold:
		for _, item := range items[:count] {
			owners = append(owners, item.owner)
		}
	case bound > threshold && s.err == nil:
		var best *itemSet
		best, s.err = bestKnapsack(s.in, items, site, threshold)
		owners = best.owners()
	}
	return owners
}

// greedyKnapsack sorts the items of bestKnapsack by saving per unit of load. It returns how many of the first gain
// most, that gain, and the most that any set could gain if items could be split.
func greedyKnapsack(items []knapsackItem, fixed, capacity float64) (count int, gain, bound float64) {
	slices.SortStableFunc(items, func(a, b knapsackItem) int { return cmp.Compare(b.saving/b.load, a.saving/a.load) })
	var load, saving float64
	for k, item := range items {
		// The gain is linear over the numbers of copies that a part of this item would fill.
		for _, copies := range []float64{copiesFor(load, capacity), math.Floor((load + item.load) / capacity)} {
			if part := (copies*capacity - load) / item.load; part >= 0 && part <= 1 {
				bound = max(bound, saving+part*item.saving-copies*fixed)
			}
		}
		load += item.load
		saving += item.saving
		if prefixGain := saving - fixed*copiesFor(load, capacity); prefixGain > gain {
			count, gain = k+1, prefixGain
		}
	}
	return count, gain, max(gain, bound)
}
