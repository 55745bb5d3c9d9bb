package published

import "slices"

// This file holds the changes of cost by which one algorithm is made from another.

// scaled returns the instance with all fixed costs multiplied by a factor.
func (in *instance) scaled(factor float64) *instance {
	return in.scaledBySite(func(int) float64 { return factor })
}

// scaledBySite is scaled with a factor for each site.
func (in *instance) scaledBySite(factor func(site int) float64) *instance {
	out := *in
	out.fixed = slices.Clone(in.fixed)
	for i := range out.fixed {
		out.fixed[i] *= factor(i)
	}
	return &out
}

// withHandling returns the instance with each site's unit_cost added to its arcs.
func (in *instance) withHandling() *instance {
	return in.charged(func(site int) float64 { return in.facility(site).UnitCost })
}

// charged returns the instance with a charge on each unit that leaves a site. The guarantees
// still hold, since each proof bounds a cost by a detour that ends at the same site, and so
// pays the same charge.
func (in *instance) charged(charge func(site int) float64) *instance {
	out := *in
	out.cost = slices.Clone(in.cost)
	for i, row := range in.cost {
		extra := charge(i)
		if extra == 0 {
			continue
		}
		out.cost[i] = make([]float64, len(row))
		for j, c := range row {
			out.cost[i][j] = c + extra
		}
	}
	out.supply = make([][]supplyArc, len(in.supply))
	for i, arcs := range in.supply {
		out.supply[i] = slices.Clone(arcs)
		for k, arc := range arcs {
			out.supply[i][k].cost += charge(arc.supplier)
		}
	}
	return &out
}
