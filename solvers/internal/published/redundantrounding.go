package published

import (
	"cmp"
	"fmt"
	"slices"
)

// redundantRounding is the rounding of Bumb 2002, 3.2.1, for the uncapacitated problem in which
// client j needs r_j different sites.
//
// The sites with y_i = 1 open, and serve in full each client that uses them. Then, while a client
// needs more, the one of least dual price opens the cheapest site that partly serves it. Its
// other sites give up as much y as that takes, and every client that shares one of them counts
// the new site as its own. The cost is within 4 of the optimum. Solving the relaxation takes most
// of the time.
func redundantRounding(in *instance) ([]bool, error) {
	r, err := relax(in)
	if err != nil {
		return nil, err
	}
	rest := newResidualProblem(r)
	for _, j := range ascending(r.price) {
		for rest.needed[j] > 0 {
			if in.stopped() {
				return nil, in.outOfTime()
			}
			if len(rest.shares[j]) == 0 {
				return nil, fmt.Errorf("%s: the LP solver's answer is too inexact to round for demand %q",
					in.algorithm, in.demand(j).ID)
			}
			rest.openSiteFor(j)
		}
	}
	return rest.open, nil
}

// residualProblem is the part of a relaxation that is still to round. Each client's shares are in
// order of cost, are at closed sites and within their y, and add up to the sites that it needs.
type residualProblem struct {
	in      *instance
	opening []float64
	shares  [][]share
	open    []bool
	needed  []int
}

// newResidualProblem opens the integral sites. It takes over the relaxation's y and x.
func newResidualProblem(r *relaxation) *residualProblem {
	in := r.in
	rest := &residualProblem{
		in:      in,
		opening: r.opening,
		shares:  r.shares,
		open:    make([]bool, in.sites()),
		needed:  slices.Clone(in.redundancy),
	}
	for i, y := range rest.opening {
		rest.open[i] = y >= 1-lpTolerance
	}
	for j, shares := range rest.shares {
		slices.SortStableFunc(shares, func(a, b share) int {
			return cmp.Compare(in.cost[a.site()][j], in.cost[b.site()][j])
		})
		for _, s := range shares {
			if rest.open[s.site()] && rest.needed[j] > 0 {
				rest.needed[j]--
			}
		}
		rest.trimShares(j)
	}
	return rest
}

// trimShares cuts a client's shares down until they are as residualProblem describes.
func (r *residualProblem) trimShares(client int) {
	left := float64(r.needed[client])
	kept := r.shares[client][:0]
	for _, s := range r.shares[client] {
		s.fraction = min(s.fraction, r.opening[s.site()], left)
		if !r.open[s.site()] && s.fraction > lpTolerance {
			kept = append(kept, s)
			left -= s.fraction
		}
	}
	r.shares[client] = kept
}

// openSiteFor opens the cheapest site of a cluster's centre, and takes its cost from the y of the
// centre's other sites, farthest first.
func (r *residualProblem) openSiteFor(centre int) {
	shares := r.shares[centre]
	site := r.in.cheapestSite(shares)
	r.open[site] = true

	inCluster := make([]bool, len(r.open))
	shortfall := 1 - r.opening[site]
	for _, s := range slices.Backward(shares) {
		i := s.site()
		inCluster[i] = true
		if i != site {
			taken := min(shortfall, r.opening[i])
			r.opening[i] -= taken
			shortfall -= taken
		}
	}
	for j := range r.shares {
		if slices.ContainsFunc(r.shares[j], func(s share) bool { return inCluster[s.site()] }) {
			r.needed[j]--
			r.trimShares(j)
		}
	}
}
