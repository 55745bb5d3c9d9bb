package ufl

import (
	"math"
	"reflect"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// This file carries a bound B that branching proved over to an amended problem. Such a bound is above
// that of the relaxation, L, and is no sum from which a demand's terms could be taken out.
//
// An added unit costs every plan at least what it costs at its cheapest site. For a unit that is removed,
// take a radius T, and split the plans in two. Those that open a site within T of it save at most T. Those
// that open none leave its neighbours far from any site, and every plan costs at least
//
//	L + sum_k w_k max(0, the cost of a unit of demand k in that plan - v_k).
//
// The radius grows until that is no less than B. Each try is a pass over the demands' sites, and a search
// for each neighbour. The bound falls by a few demands' costs with each amendment, until a search renews it.

// widestDepth is the most open sites within a radius. With more, too much of the bound would be lost.
const widestDepth = 8

// carriedBound returns a bound for the ledger's network from that of an earlier ledger, or -Inf.
// relaxed is L.
func (l *ledger) carriedBound(earlier *ledger, difference distance.Difference, relaxed float64) float64 {
	old, now := earlier.form, l.form
	if len(difference.Added) > alwaysAmended || len(difference.Removed) > alwaysAmended ||
		!slices.Equal(old.fixings, now.fixings) || !reflect.DeepEqual(old.sites.Rows.Rows(), now.sites.Rows.Rows()) {
		return math.Inf(-1)
	}
	bound := earlier.bound + now.sites.Constant - old.sites.Constant
	magnitude := math.Abs(earlier.bound) + math.Abs(now.sites.Constant) + math.Abs(old.sites.Constant)
	for i, fixedCost := range now.sites.FixedCosts {
		saving := max(0, old.sites.FixedCosts[i]-fixedCost)
		bound, magnitude = bound-saving, magnitude+saving
	}

	usable := now.usableIndex().NewFinder()
	for _, j := range difference.Added {
		if quantity := surplus(now, j, difference.Added, old, difference.Removed); quantity > 0 {
			cheapest := min(now.net.Demands[j].Penalty, distance.KthCost(usable, new(now.net.Costs.Target(j)), 1))
			bound, magnitude = bound+quantity*cheapest, magnitude+quantity*cheapest
		}
	}
	wanted, others := bound, math.Inf(1)
	for _, j := range difference.Removed {
		if quantity := surplus(old, j, difference.Removed, now, difference.Added); quantity > 0 {
			radius, excess := l.radiusAround(new(old.net.Costs.Target(j)), old.net.Demands[j].Penalty, wanted-relaxed)
			bound, others = bound-quantity*radius, min(others, relaxed+excess)
		}
	}
	return min(bound, others) - roundoff*magnitude
}

// surplus returns the quantity of a demand that has a client, less that of its like among some of
// another formulation's. Those are the same row before and after a change of quantity. Orders may give
// several like demands one id, and each of the changed ones then has its share of their surplus.
func surplus(form *formulation, demand int32, changed []int32, other *formulation, candidates []int32) float64 {
	d := &form.net.Demands[demand]
	if !needsClient(d) {
		return 0
	}
	quantityOfLikes := func(in *formulation, among []int32) (quantity float64) {
		for _, j := range among {
			like := &in.net.Demands[j]
			if like.ID == d.ID && needsClient(like) && like.Penalty == d.Penalty &&
				form.net.Tariff.Alike(demand, in.net.Tariff, j) {
				quantity += like.Quantity
			}
		}
		return quantity
	}
	return d.Quantity - quantityOfLikes(other, candidates)*(d.Quantity/quantityOfLikes(form, changed))
}

// radiusAround returns a cost per unit for a target with some penalty. Every plan in which it would
// pay more costs at least L plus the excess. It widens the radius until that is as large as wanted.
func (l *ledger) radiusAround(target *distance.Target, penalty, wanted float64) (radius, excess float64) {
	form := l.form
	open, usable := form.net.Costs.Index(l.plan).NewFinder(), form.usableIndex().NewFinder()
	for depth := 1; depth <= widestDepth && (depth == 1 || excess < wanted); depth++ {
		limit := distance.KthCost(open, target, depth)
		arcs, _ := usable.Within(target, min(limit, penalty))
		outside := slices.Clone(form.usable)
		radius = 0
		for _, arc := range arcs {
			outside[arc.Site()], radius = false, max(radius, arc.Cost()*arcMargin)
		}
		if limit >= penalty && !math.IsInf(penalty, 1) {
			return penalty, math.Inf(1)
		}
		excess = l.excessWithin(outside, wanted)
	}
	return radius, excess
}

// excessWithin returns how much more than L a plan costs at least if it opens only some sites. It counts
// only the demands that would lose their site, and stops once it has enough.
func (l *ledger) excessWithin(sites []bool, enough float64) (excess float64) {
	net := l.form.net
	finder := net.Costs.Index(sites).NewFinder()
	var target distance.Target
	for k, site := range l.sites {
		if site == model.None || sites[site] || !needsClient(&net.Demands[k]) {
			continue
		}
		target = net.Costs.Target(int32(k))
		cost := min(net.Demands[k].Penalty, distance.KthCost(finder, &target, 1))
		if excess += net.Demands[k].Quantity * max(0, cost/arcMargin-l.multipliers[k]); excess >= enough {
			break
		}
	}
	return excess
}
