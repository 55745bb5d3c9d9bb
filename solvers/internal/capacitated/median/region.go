package median

import (
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
)

// region is some districts of a plan as a problem of their own (POPMUSIC; Taillard and Voss 2002). The open sites
// around them take part with the capacity that they have to spare.
type region struct {
	*problem
	// around is the whole plan, and inside marks its sites that the region may move.
	around *plan
	inside []bool
	// cost is that of those sites and their shipments.
	cost float64
}

// A region has borderSites open sites around it, and one more for each of its own.
const borderSites = 4

// nearestOpen returns up to some number of a plan's sites, in order of their cost to a client.
func (p *problem) nearestOpen(a *plan, c *client, count int) []int32 {
	pairs := make([]distance.Pair, len(a.open))
	p.costs.Pairs(a.open, c.demand, pairs)
	arcs := make([]distance.Arc, len(a.open))
	for k, i := range a.open {
		arcs[k] = distance.NewArc(i, pairs[k].Cost)
	}
	slices.Sort(arcs)
	sites := make([]int32, min(count, len(arcs)))
	for k := range sites {
		sites[k] = arcs[k].Site()
	}
	return sites
}

// randomRegion cuts out about some number of districts, in one or more patches. Several patches let a site move far.
// Its candidates are the promising sites and its own. It returns nil if the districts have no clients.
func (p *problem) randomRegion(rng *rand.Rand, a *plan, promising []bool, districts, patches int) *region {
	r := &region{problem: new(*p), around: a, inside: make([]bool, len(p.sites))}
	border := make([]bool, len(p.sites))
	own := (districts + patches - 1) / patches
	for range patches {
		for k, i := range p.nearestOpen(a, &p.clients[rng.IntN(len(p.clients))], 2*own+borderSites) {
			r.inside[i] = r.inside[i] || k < own
			border[i] = true
		}
	}
	if r.addClients(p); len(r.clients) == 0 {
		return nil
	}
	r.addSites(p, promising, border)
	return r
}

// addClients takes what the sites inside send. Its blocks are what is left of those of the whole.
func (r *region) addClients(whole *problem) {
	r.clients, r.blockStart, r.load = nil, nil, 0
	block := int32(none)
	for _, s := range r.around.shipments {
		if !r.inside[s.site()] {
			continue
		}
		r.cost += s.cost()
		r.load += s.quantity
		if last := len(r.clients) - 1; last >= 0 && r.clients[last].whole == s.client {
			r.clients[last].quantity += s.quantity
			continue
		}
		if next := whole.clients[s.client].block; next != block {
			r.blockStart, block = append(r.blockStart, int32(len(r.clients))), next
		}
		c := whole.clients[s.client]
		c.quantity = s.quantity
		r.clients = append(r.clients, c)
	}
	r.blockStart = append(r.blockStart, int32(len(r.clients)))
}

func (r *region) addSites(whole *problem, promising, border []bool) {
	r.sites, r.candidates, r.districts = make([]site, len(whole.sites)), nil, 0
	isOpen, loads := whole.marks(r.around.open), whole.loads(r.around.shipments)
	members := make([]bool, len(whole.sites))
	for _, i := range whole.candidates {
		s := whole.sites[i]
		switch {
		case r.inside[i]:
			r.cost += s.fixedCost
			r.districts++
		case isOpen[i] && border[i] && loads[i] < s.capacity:
			s = site{capacity: s.capacity - loads[i], candidate: true, required: true}
		case isOpen[i]:
			r.least, r.most = r.least-1, r.most-1
			continue
		case !promising[i]:
			continue
		}
		r.sites[i], members[i] = s, true
		r.candidates = append(r.candidates, i)
	}
	// An index of its own pays only if it spares the searches most of the sites.
	if 2*len(r.candidates) < len(whole.candidates) {
		r.index = r.costs.Index(members)
	}
}

// dropUnlisted removes the candidates that no client lists and that need not open.
func (m *master) dropUnlisted(r *region) {
	m.usePrices()
	m.growLists(spareReach)
	r.candidates = slices.DeleteFunc(r.candidates, func(i int32) bool {
		s := &r.sites[i]
		s.candidate = s.required || r.inside[i] || len(m.columns.bySite[i].blocks) > 0
		return !s.candidate
	})
}

// lift returns the whole plan with a plan of the region in place of its districts.
func (r *region) lift(whole *problem, part *plan) *plan {
	open := slices.DeleteFunc(slices.Clone(r.around.open), func(i int32) bool { return r.inside[i] })
	wasOpen := whole.marks(open)
	for _, i := range part.open {
		if !wasOpen[i] {
			open = append(open, i)
		}
	}
	shipments, rest := make([]shipment, 0, len(r.around.shipments)), part.shipments
	add := func(s shipment) {
		for k := len(shipments) - 1; k >= 0 && shipments[k].client == s.client; k-- {
			if shipments[k].site() == s.site() {
				shipments[k].quantity += s.quantity
				return
			}
		}
		shipments = append(shipments, s)
	}
	for _, s := range r.around.shipments {
		for ; len(rest) > 0 && r.clients[rest[0].client].whole == s.client; rest = rest[1:] {
			add(shipment{client: s.client, arc: rest[0].arc, quantity: rest[0].quantity})
		}
		if !r.inside[s.site()] {
			add(s)
		}
	}
	return whole.newPlan(open, shipments)
}

// mayHoldLoad reports whether the count allows the required sites, and enough others of the largest capacity.
func (p *problem) mayHoldLoad() bool {
	var capacity, largest float64
	others := p.most
	for _, i := range p.candidates {
		if s := p.sites[i]; s.required {
			capacity, others = capacity+s.capacity, others-1
		} else {
			largest = max(largest, s.capacity)
		}
	}
	return others >= 0 && capacity+float64(others)*largest >= p.load*(1-instance.FlowTolerance)
}
