package published

import "slices"

// This file prices the service of clients from sites that have no capacities. A slice named
// current holds what each client pays for a unit at present.

// nearest returns each client's cheapest open sites, in order and up to its redundancy.
func (in *instance) nearest(open []bool) [][]int {
	lists := make([][]int, in.clients())
	for _, i := range members(open) {
		in.updateNearest(lists, i)
	}
	return lists
}

// updateNearest puts a newly opened site into the lists of the clients that prefer it.
func (in *instance) updateNearest(lists [][]int, site int) {
	for j, list := range lists {
		at := len(list)
		for at > 0 && in.cost[site][j] < in.cost[list[at-1]][j] {
			at--
		}
		if needed := in.redundancy[j]; at < needed {
			lists[j] = slices.Insert(list[:min(len(list), needed-1)], at, site)
		}
	}
}

func (in *instance) fixedCostOf(open []bool) (cost float64) {
	for _, i := range members(open) {
		cost += in.fixed[i]
	}
	return cost
}

// totalCost returns the cost of some sites and of service from the nearest of them.
func (in *instance) totalCost(open []bool) float64 {
	cost := in.fixedCostOf(open)
	for j, sites := range in.nearest(open) {
		for _, i := range sites {
			cost += in.quantity[j] * in.cost[i][j]
		}
	}
	return cost
}

// plusService returns an amount plus what all clients pay.
func (in *instance) plusService(amount float64, current []float64) float64 {
	for j, c := range current {
		amount += in.quantity[j] * c
	}
	return amount
}

// saving returns the service cost that opening a site would save.
func (in *instance) saving(site int, current []float64) float64 {
	var saved float64
	for j, c := range in.cost[site] {
		if c < current[j] {
			saved += in.quantity[j] * (current[j] - c)
		}
	}
	return saved
}

// reassignTo moves to a site every client that it serves for less.
func (in *instance) reassignTo(site int, current []float64) {
	for j, c := range in.cost[site] {
		if c < current[j] {
			current[j] = c
		}
	}
}
