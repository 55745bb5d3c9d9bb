package median

import (
	"cmp"
	"math"
	"slices"
)

const (
	// A site is filled from its mostFlips cheapest flips, in a search of at most fillingNodes.
	mostFlips    = 48
	fillingNodes = 4000

	workPerFillingNode = 6
)

// rounder rounds an optimal flow in which each site has many clients. The split clients link the sites into a forest,
// and all sites but the roots are full. From the leaves up, each site trades clients with those that are still to come,
// so as to be as full as is worth it at its price. That is a small knapsack, and the roots take up the differences.
type rounder struct {
	transport *transport
	prices    []float64
	// sites holds each client's, and the rest is by site.
	sites  []int32
	loads  []float64
	filled []bool
	// listers are the clients that list each open site.
	listers [][]int32

	// flips are those of the site that is being filled, in order of regret.
	flips        []flip
	price        float64
	chosen, best uint64
	leastLoss    float64
	nodesLeft    int
}

// flip moves a client into or out of a site. Its regret is what that adds to the cost under the dual prices.
type flip struct {
	client, to   int32
	load, regret float64
}

// round returns a site for each client, given the transport's optimal shipments and prices. Sites may be overloaded.
func (t *transport) round(shipments []shipment, prices []float64) []int32 {
	p := t.problem
	r := &rounder{
		transport: t,
		prices:    prices,
		sites:     mainSites(p, shipments),
		loads:     make([]float64, len(p.sites)),
		filled:    make([]bool, len(p.sites)),
		listers:   make([][]int32, len(t.open)),
	}
	for j, list := range t.lists {
		r.loads[r.sites[j]] += p.clients[j].quantity
		for _, arc := range list {
			k := t.indexOf[arc.Site()]
			r.listers[k] = append(r.listers[k], int32(j))
		}
	}
	for _, i := range slices.Backward(t.rootsFirst(shipments)) {
		r.fill(i)
	}
	return r.sites
}

// rootsFirst orders the open sites so that each comes after its parent in the forest. Roots are in order of room.
func (t *transport) rootsFirst(shipments []shipment) (order []int32) {
	p := t.problem
	links := make([][]int32, len(t.open))
	for k := 1; k < len(shipments); k++ {
		if a, b := shipments[k-1], shipments[k]; a.client == b.client {
			links[t.indexOf[a.site()]] = append(links[t.indexOf[a.site()]], b.site())
			links[t.indexOf[b.site()]] = append(links[t.indexOf[b.site()]], a.site())
		}
	}
	loads, byRoom := p.loads(shipments), slices.Clone(t.open)
	room := func(i int32) float64 { return p.sites[i].capacity - loads[i] }
	slices.SortStableFunc(byRoom, func(a, b int32) int { return cmp.Compare(room(b), room(a)) })
	var descendants []int32
	seen := make([]bool, len(p.sites))
	visit := func(parent int32) {
		for _, i := range links[t.indexOf[parent]] {
			if !seen[i] {
				seen[i], descendants = true, append(descendants, i)
			}
		}
	}
	for _, root := range byRoom {
		if seen[root] {
			continue
		}
		seen[root], order = true, append(order, root)
		next := len(descendants)
		for visit(root); next < len(descendants); next++ {
			visit(descendants[next])
		}
	}
	return append(order, descendants...)
}

func (r *rounder) fill(site int32) {
	p := r.transport.problem
	r.filled[site] = true
	room := p.sites[site].capacity - r.loads[site]
	if room >= 0 && r.prices[site] == 0 {
		return
	}
	r.listFlips(site)
	r.price, r.chosen, r.best, r.leastLoss, r.nodesLeft = r.prices[site], 0, 0, math.Inf(1), fillingNodes
	// Searches of growing depth find the small sets first, which are the likeliest.
	for depth := 1; depth <= len(r.flips) && r.nodesLeft > 0 && depth < 8; depth++ {
		r.search(0, depth, room, 0)
	}
	r.transport.work += int64(workPerFillingNode * (fillingNodes - r.nodesLeft))
	for k, f := range r.flips {
		if r.best&(1<<k) != 0 {
			quantity := p.clients[f.client].quantity
			r.loads[r.sites[f.client]] -= quantity
			r.loads[f.to] += quantity
			r.sites[f.client] = f.to
		}
	}
}

func (r *rounder) listFlips(site int32) {
	t := r.transport
	r.flips = r.flips[:0]
	for _, j := range r.listers[t.indexOf[site]] {
		from, quantity := r.sites[j], t.problem.clients[j].quantity
		if from != site && r.filled[from] {
			continue
		}
		var here float64
		other, there := int32(none), math.Inf(1)
		for _, arc := range t.lists[j] {
			i := arc.Site()
			cost := arc.Cost() + r.prices[i]
			if i == site {
				here = cost
			} else if !r.filled[i] && cost < there && (from == site || from == i) {
				other, there = i, cost
			}
		}
		if from != site {
			r.flips = append(r.flips, flip{client: j, to: site, load: quantity, regret: quantity * (here - there)})
		} else if other != none {
			r.flips = append(r.flips, flip{client: j, to: other, load: -quantity, regret: quantity * (there - here)})
		}
	}
	t.work += int64(workPerTrial * 2 * len(r.listers[t.indexOf[site]]))
	slices.SortFunc(r.flips, func(a, b flip) int { return cmp.Compare(a.regret, b.regret) })
	r.flips = r.flips[:min(len(r.flips), mostFlips)]
}

// search adds up to some more flips, from next on, to those that are chosen.
func (r *rounder) search(next, more int, room, regret float64) {
	if loss := regret + r.price*room; room >= 0 && loss < r.leastLoss {
		r.best, r.leastLoss = r.chosen, loss
	}
	for k := next; more > 0 && k < len(r.flips) && r.nodesLeft > 0; k++ {
		f := &r.flips[k]
		if regret+f.regret >= r.leastLoss {
			return
		}
		r.nodesLeft--
		r.chosen ^= 1 << k
		r.search(k+1, more-1, room-f.load, regret+f.regret)
		r.chosen ^= 1 << k
	}
}
