package published

import "math"

// This file holds what the algorithms for profit share. Their problem is
//
//	maximise   sum q_j (price_j - c_jp) x_jp - sum q_j penalty_j (1 - sum_p x_jp) - sum f_i y_i
//
// over the paths p of open sites, with no capacities. With every price counted as earned, the
// most profit is the least cost, where an unserved client costs its price and its penalty. So
// they work on costs like the others.
//
// Profit may be negative, so their guarantees are for the shifted profit: the profit above that
// of paying for every site and giving each client its worst choice (Bumb 2002, 5.1.2).

// unservedCost returns the cost per unit of leaving a client unserved, or +Inf.
func (in *instance) unservedCost(client int) float64 {
	d := in.demand(client)
	return d.Price + d.Penalty
}

// worstChoices returns each client's cost per unit of going unserved or, if it must be served,
// that of the dearest of some paths.
func (in *instance) worstChoices(paths []path) []float64 {
	worst := make([]float64, in.clients())
	for _, p := range paths {
		upstream := in.upstreamCost(p)
		for j, c := range in.cost[p[0]] {
			worst[j] = max(worst[j], c+upstream)
		}
	}
	for j := range worst {
		if cost := in.unservedCost(j); finite(cost) {
			worst[j] = cost
		}
	}
	return worst
}

// mustServeSome reports whether some client may not go unserved.
func (in *instance) mustServeSome() bool {
	for j := range in.clients() {
		if !finite(in.demand(j).Penalty) {
			return true
		}
	}
	return false
}

// serveProfitably opens some sites on one or two levels, and gives each client its best choice.
func (in *instance) serveProfitably(open []bool) *plan {
	var paths []path
	for _, i := range members(open[:len(in.cost)]) {
		cheapest, least := path{i}, math.Inf(1)
		for _, arc := range in.supply[i] {
			if open[arc.supplier] && arc.cost < least {
				cheapest, least = path{i, arc.supplier}, arc.cost
			}
		}
		if len(cheapest) == len(in.levels) {
			paths = append(paths, cheapest)
		}
	}
	p := in.serveAlong(paths, func(client int, cost float64) bool { return cost <= in.unservedCost(client) })
	p.open = open
	return p
}
