package published

import (
	"math"
	"slices"
)

// step is some more capacity at a site, and the transport that each unit of it saves.
type step struct{ quantity, saves float64 }

// savings returns what more capacity at a site would save an assignment, up to some
// quantity, in steps that save ever less. That prices the move add(site, d) for every d at
// once. It takes successive shortest paths among the sites in use, along which each hands
// one client on to the next.
func (in *instance) savings(a *assignment, site int, most float64) []step {
	c := newChains(in, a, site)
	var steps []step
	for most > 0 && !in.stopped() {
		chain, saves := c.best()
		if chain == nil {
			break
		}
		quantity := c.shift(chain, most)
		steps, most = append(steps, step{quantity, saves}), most-quantity
	}
	return steps
}

// chains is a copy of an assignment. Its nodes are the site that grows, which is node 0,
// and the others in use.
type chains struct {
	*instance
	sites   []int
	parcels [][]parcel
	// handover is the cheapest way to move a unit from one node to another.
	handover [][]handover
	// slack is the least change in cost per unit that is not rounding error.
	slack float64
}

type handover struct {
	parcel int
	cost   float64
}

func newChains(in *instance, a *assignment, site int) *chains {
	c := &chains{instance: in, sites: []int{site}, parcels: [][]parcel{nil}, slack: noise * slices.Max(in.cost[site])}
	for i, parcels := range a.parcels {
		if i != site && len(parcels) > 0 {
			c.sites, c.parcels = append(c.sites, i), append(c.parcels, slices.Clone(parcels))
		}
	}
	c.handover = make([][]handover, len(c.sites))
	for node := 1; node < len(c.sites); node++ {
		c.handover[node] = make([]handover, len(c.sites))
		c.price(node)
	}
	return c
}

func (c *chains) price(node int) {
	own := c.cost[c.sites[node]]
	for to, i := range c.sites {
		best := handover{none, math.Inf(1)}
		for k, x := range c.parcels[node] {
			if cost := c.cost[i][x.client] - own[x.client]; cost < best.cost {
				best = handover{k, cost}
			}
		}
		c.handover[node][to] = best
	}
}

// best returns the nodes of the chain to node 0 that saves most, or nil if none saves.
func (c *chains) best() (chain []int, saves float64) {
	n := len(c.sites)
	cost, next := filled(n, math.Inf(1)), make([]int, n)
	cost[0] = 0
	for round, changed := 0, []int{0}; len(changed) > 0 && round < n; round++ {
		targets := changed
		changed = nil
		for from := 1; from < n; from++ {
			before := cost[from]
			for _, to := range targets {
				if via := c.handover[from][to].cost + cost[to]; via < cost[from]-c.slack {
					cost[from], next[from] = via, to
				}
			}
			if cost[from] < before {
				changed = append(changed, from)
			}
		}
	}
	first := slices.Index(cost, slices.Min(cost))
	if cost[first] >= -c.slack {
		return nil, 0
	}
	for node := first; node != 0; node = next[node] {
		if chain = append(chain, node); len(chain) > n {
			return nil, 0 // rounding has made a cycle
		}
	}
	return append(chain, 0), -cost[first]
}

// shift moves as much along a chain as it can, up to some quantity, and returns how much.
func (c *chains) shift(chain []int, quantity float64) float64 {
	moved := make([]*parcel, len(chain)-1)
	for k := range moved {
		moved[k] = &c.parcels[chain[k]][c.handover[chain[k]][chain[k+1]].parcel]
		quantity = min(quantity, moved[k].quantity)
	}
	for k, x := range slices.Backward(moved) {
		x.quantity -= quantity
		to := chain[k+1]
		if at := slices.IndexFunc(c.parcels[to], func(y parcel) bool { return y.client == x.client }); at >= 0 {
			c.parcels[to][at].quantity += quantity
		} else {
			c.parcels[to] = append(c.parcels[to], parcel{x.client, quantity})
		}
	}
	for _, node := range chain[:len(moved)] {
		c.parcels[node] = slices.DeleteFunc(c.parcels[node], func(x parcel) bool { return x.quantity <= loadSlack*c.weight[x.client] })
		c.price(node)
	}
	return quantity
}
