package published

import (
	"cmp"
	"fmt"
	"slices"
)

const (
	// mostColumns keeps a relaxation within a few gigabytes in the LP solver.
	mostColumns = 1_000_000
	// lpTolerance is the error allowed in an LP solver's values, which it prints to eight digits.
	lpTolerance = 1e-6
	// assignmentTolerance is how far a client's shares may fall short. It allows for the many
	// that are dropped as zero, and still catches an answer that is no solution at all.
	assignmentTolerance = 0.01
)

// relaxation is an optimal solution of the linear program that the rounding algorithms share
// (Bumb 2002, 2.1.1, 3.1.1 and 4.1.1). With p ranging over paths and r_j the redundancy, it is
//
//	minimise   sum f_i y_i + sum q_j c_jp x_jp
//	subject to sum_p x_jp = r_j               for each client (assignment)
//	           sum_{p through i} x_jp <= y_i  for each client and site
//	           0 <= x_jp <= 1
//
// Where profit is sought, a client with a penalty may also go unserved.
type relaxation struct {
	in *instance
	// opening is y.
	opening []float64
	// shares holds each client's positive x.
	shares [][]share
	// price is the dual price of each client's assignment constraint, for each unit.
	price []float64
}

// share is the fraction of a client that goes along a path.
type share struct {
	path     path
	fraction float64
}

// site returns the site of level 1 on the share's path.
func (s share) site() int { return s.path[0] }

// relax has the instance's LP solver solve the relaxation.
func relax(in *instance) (*relaxation, error) {
	columns := float64(in.clients())
	for _, sites := range in.levels {
		columns *= float64(len(sites))
	}
	if columns > mostColumns {
		return nil, in.refuse("has a variable for each demand and path, at most %d, and this instance needs %.0f",
			mostColumns, columns)
	}
	paths := in.allPaths()
	scale := costScaleOf(in, paths)
	values, err := in.lp(in.ctx, writeProgram(in, paths, scale))
	if in.stopped() {
		return nil, in.outOfTime()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", in.algorithm, err)
	}

	r := &relaxation{in: in, shares: make([][]share, in.clients())}
	for i := range in.sites() {
		r.opening = append(r.opening, min(1, max(0, values[openingColumn(i)])))
	}
	for j, quantity := range in.quantity {
		assigned := values[unservedColumn(j)]
		for k, p := range paths {
			if fraction := values[shareColumn(j, k)]; fraction > lpTolerance {
				r.shares[j] = append(r.shares[j], share{path: p, fraction: fraction})
				assigned += fraction
			}
		}
		if assigned < float64(in.redundancy[j])-assignmentTolerance {
			return nil, fmt.Errorf("%s: the LP solver's answer does not serve demand %q", in.algorithm, in.demand(j).ID)
		}
		r.price = append(r.price, values[assignmentRow(j)]*scale.unit/quantity)
	}
	return r, nil
}

// costs returns the two parts of the objective. Service includes what it costs to leave clients unserved.
func (r *relaxation) costs() (facility, service float64) {
	in := r.in
	for i, y := range r.opening {
		facility += y * in.fixed[i]
	}
	for j, shares := range r.shares {
		unserved := 1.0
		for _, s := range shares {
			service += in.quantity[j] * s.fraction * in.pathCost(j, s.path)
			unserved -= s.fraction
		}
		if cost := in.unservedCost(j); finite(cost) && unserved > lpTolerance {
			service += in.quantity[j] * unserved * cost
		}
	}
	return facility, service
}

// usedSites returns the sites of level 1 that partly serve some client.
func (r *relaxation) usedSites() []bool {
	used := make([]bool, r.in.sites())
	for _, s := range slices.Concat(r.shares...) {
		used[s.site()] = true
	}
	return used
}

// cheapestSite returns the site of least fixed cost among those of some shares.
func (in *instance) cheapestSite(shares []share) int {
	byFixedCost := func(a, b share) int { return cmp.Compare(in.fixed[a.site()], in.fixed[b.site()]) }
	return slices.MinFunc(shares, byFixedCost).site()
}

// centres clusters the clients in order of dual price plus fractional service cost, each with
// the sites that partly serve it as its neighbourhood.
func (r *relaxation) centres() []int {
	keys := slices.Clone(r.price)
	for j, shares := range r.shares {
		for _, s := range shares {
			keys[j] += s.fraction * r.in.pathCost(j, s.path)
		}
	}
	return r.centresInOrderOf(keys)
}

func (r *relaxation) centresInOrderOf(keys []float64) []int {
	neighbourhood := func(client int) (sites []int) {
		for _, s := range r.shares[client] {
			sites = append(sites, s.path...)
		}
		return sites
	}
	return clusterCentres(ascending(keys), r.in.sites(), neighbourhood)
}

// samplePath picks one of a client's paths, with its share as the probability.
func (r *relaxation) samplePath(client int) path {
	shares := r.shares[client]
	left := r.in.random.Float64()
	for _, s := range shares {
		left -= s.fraction
		if left < 0 {
			return s.path
		}
	}
	return shares[len(shares)-1].path
}
