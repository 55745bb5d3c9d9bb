package published

import "slices"

// This file holds the changes of cost by which one algorithm is made from another.

// scaled returns the instance with each site's fixed cost multiplied by a factor.
func (in *instance) scaled(factor func(site int) float64) *instance {
	out := *in
	out.fixed = slices.Clone(in.fixed)
	for i := range out.fixed {
		out.fixed[i] *= factor(i)
	}
	return &out
}

// by scales all sites alike.
func by(factor float64) func(int) float64 { return func(int) float64 { return factor } }

// charged returns the instance with a charge on each unit that leaves a site. The
// guarantees survive it: each proof's detour ends at the site it stands in for.
func (in *instance) charged(charge func(site int) float64) *instance {
	out := *in
	out.cost, out.supply = slices.Clone(in.cost), slices.Clone(in.supply)
	for i, row := range in.cost {
		if extra := charge(i); extra != 0 {
			out.cost[i] = make([]float64, len(row))
			for j, c := range row {
				out.cost[i][j] = c + extra
			}
		}
	}
	for i, links := range in.supply {
		out.supply[i] = make([]link, len(links))
		for k, l := range links {
			out.supply[i][k] = link{l.site, l.cost + charge(l.site)}
		}
	}
	return &out
}

// linearised extends an uncapacitated algorithm to soft capacities u_i (Charikar and
// Guha 2004, 5). The copies for a load x cost at most f_i + x f_i/u_i, and at least
// half that, so the algorithm runs with f_i/u_i charged on each unit.
func linearised(run func(*instance) (*plan, error)) func(*instance) (*plan, error) {
	return func(in *instance) (*plan, error) {
		return run(in.charged(func(i int) float64 { return in.fixed[i] / in.facility(i).Capacity }))
	}
}

// halfLinearised moves soft capacities into the objective with the multipliers
// f_i/2u_i (Bumb 2002, 4.3.1). That is linearised with half of each such fixed cost.
func halfLinearised(run func(*instance) (*plan, error)) func(*instance) (*plan, error) {
	return func(in *instance) (*plan, error) {
		return linearised(run)(in.scaled(func(i int) float64 {
			if finite(in.facility(i).Capacity) {
				return 0.5
			}
			return 1
		}))
	}
}
