package published

import (
	"math"
	"slices"
)

// multilevelPrimalDual is the algorithm of Bumb and Kern 2001, as in Bumb 2002, 4.2.2
// and 4.3.2. Each client is served along a path of open sites, one from each level and
// with no capacities, or else pays its penalty.
//
// In the dual ascent a client waits at each site until it is paid for, then goes on
// toward the level above, and stops at a paid site of the top level or at its penalty.
// Each such site has a path down, by which it could first be reached. In order of time,
// the paths that share no contributor with an earlier one open. A client that stopped at
// its penalty goes unserved, and the others take the cheapest of those paths. On metric
// costs it is within 6 of the optimum. It takes O(m^2 n).
func multilevelPrimalDual(in *instance) (*plan, error) {
	a := newAscent(in)
	connected := make([]bool, len(in.weight))
	expected := make([][]float64, len(in.weight)) // each client's earliest arrival at each site
	err := a.runUntilPaid(func(j, i int) {
		if len(in.supply[i]) == 0 {
			connected[j] = true
			a.stop(j)
			return
		}
		if expected[j] == nil {
			expected[j] = filled(len(in.fixed), math.Inf(1))
		}
		for _, l := range in.supply[i] {
			if at := a.now + l.cost; at < expected[j][l.site] {
				expected[j][l.site] = at
				a.arrivals.push(arrival{at, j, l.site})
			}
		}
	})
	if err != nil {
		return nil, err
	}
	tops := slices.DeleteFunc(slices.Clone(a.paid), func(i int) bool { return len(in.supply[i]) > 0 })
	var central []path
	for _, top := range centres(tops, len(in.weight), func(top int) (clients []int) {
		for _, i := range a.pathDown(top) {
			clients = append(clients, a.contributors(i)...)
		}
		return clients
	}) {
		central = append(central, a.pathDown(top))
	}
	return in.serveAlong(central, func(j int) float64 {
		if connected[j] {
			return math.Inf(1)
		}
		return math.Inf(-1)
	}), nil
}

// pathDown returns the path of predecessors of a paid site on the top level. A site's
// predecessor is the one below from which a client leaving at once would reach it first.
func (a *ascent) pathDown(top int) path {
	way := filled(len(a.levels), top)
	for l := len(way) - 2; l >= 0; l-- {
		least := math.Inf(1)
		for _, i := range a.levels[l] {
			if at := a.accounts[i].paidAt + a.link(i, way[l+1]).cost; at < least {
				way[l], least = i, at
			}
		}
	}
	return way
}
