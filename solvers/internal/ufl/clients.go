package ufl

import (
	"cmp"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// targetChunk is the number of clients that a thread prepares at a time.
const targetChunk = 64

// clientSet maps demands to clients. A client stands for one or more demands that are alike (see
// distance.Tariff.Alike) and have the same penalty, so that they always choose the same site.
type clientSet struct {
	// ofDemand gives each demand's client, or model.None if it has none.
	ofDemand []int32
	// targets has one for each client.
	targets []distance.Target
	// ordered is the number of clients, from the first, that are in spatial order. That order
	// keeps the lists of neighbouring clients together in memory.
	ordered int
}

// noClients returns the set in which none of some demands has a client.
func noClients(demands int) clientSet {
	return clientSet{ofDemand: slices.Repeat([]int32{model.None}, demands)}
}

// needsClient reports whether the search has to find a site for a demand.
func needsClient(d *model.Demand) bool { return d.Quantity > 0 && d.PinnedTo == model.None }

// completed takes over the set, and returns it with a client for every demand that needs one. The
// new clients come last, in spatial order. It takes O(n log n) for n demands without a client.
func (c clientSet) completed(runner par.Runner, net *network.Network) clientSet {
	known := len(c.targets)
	var representatives []int32
	previous := int32(model.None)
	for _, demand := range c.waitingInOrder(net) {
		if previous == model.None || !interchangeable(net, previous, demand) {
			representatives = append(representatives, demand)
		}
		c.ofDemand[demand] = int32(known + len(representatives) - 1)
		previous = demand
	}

	c.targets = slices.Grow(c.targets, len(representatives))[:known+len(representatives)]
	runner.Untimed().For(len(representatives), targetChunk, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			c.targets[known+k] = net.Costs.Target(representatives[k])
		}
	})
	if known == 0 {
		c.ordered = len(c.targets)
	}
	return c
}

// waitingInOrder returns the demands that need a client and have none, in a spatial order that
// brings interchangeable ones together.
func (c clientSet) waitingInOrder(net *network.Network) []int32 {
	demands := net.Demands
	var waiting []int32
	for j, client := range c.ofDemand {
		if client == model.None && needsClient(&demands[j]) {
			waiting = append(waiting, int32(j))
		}
	}
	place := func(k int32) model.Point { return demands[waiting[k]].At }
	order := geo.Order(len(waiting), place, func(a, b int32) int {
		a, b = waiting[a], waiting[b]
		return cmp.Or(net.Tariff.Compare(a, b), cmp.Compare(demands[a].Penalty, demands[b].Penalty))
	})
	for at, k := range order {
		order[at] = waiting[k]
	}
	return order
}

func interchangeable(net *network.Network, a, b int32) bool {
	return net.Demands[a].Penalty == net.Demands[b].Penalty && net.Tariff.Alike(a, net.Tariff, b)
}
