package published

import (
	"math"
	"slices"
)

// This file holds what the algorithms for profit share. With every price counted as
// earned, the most profit is the least cost, where a client that goes without costs its
// price and its penalty. So they work on costs like the others.
//
// Profit may be negative, so their guarantees are for the shifted profit: the profit above
// that of paying for every site and giving each client its worst choice (Bumb 2002, 5.1.2).

// forgone returns the cost per unit of leaving a client unserved, or +Inf.
func (in *instance) forgone(client int) float64 {
	d := in.demand(client)
	return d.Price + d.Penalty
}

// worstChoices returns each client's cost per unit of going without, or if it must be
// served, that of the dearest of some paths.
func (in *instance) worstChoices(paths []path) []float64 {
	worst := make([]float64, len(in.weight))
	for _, p := range paths {
		upstream := in.upstream(p)
		for j, c := range in.cost[p[0]] {
			worst[j] = max(worst[j], c+upstream)
		}
	}
	for j := range worst {
		if forgone := in.forgone(j); finite(forgone) {
			worst[j] = forgone
		}
	}
	return worst
}

// mustServe reports whether some client has no penalty.
func (in *instance) mustServe() bool {
	return slices.ContainsFunc(in.demandOf, func(k int32) bool { return !finite(in.problem.Demands[k].Penalty) })
}

// serveProfitably opens some sites on one or two levels, and gives each client its best choice.
func (in *instance) serveProfitably(open []bool) *plan {
	var paths []path
	for _, i := range members(open[:len(in.cost)]) {
		way, least := path{i}, math.Inf(1)
		for _, l := range in.supply[i] {
			if open[l.site] && l.cost < least {
				way, least = path{i, l.site}, l.cost
			}
		}
		if len(way) == len(in.levels) {
			paths = append(paths, way)
		}
	}
	p := in.serveAlong(paths, in.forgone)
	p.open = open
	return p
}
