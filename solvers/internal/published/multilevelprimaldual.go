package published

import "math"

// multilevelPrimalDual is the algorithm of Bumb and Kern 2001, as in Bumb 2002, 4.2.2 and 4.3.2,
// for the multilevel problem: each client is served along a path of open sites, one from each
// level and with no capacities, or else pays its penalty.
//
// In the dual ascent a client waits at each site until it is fully paid, then goes on toward the
// level above. It freezes at a fully paid site of the top level, or at its penalty. Each such
// site has a path down, by which it could first be reached. In order of time, the paths that
// share no contributor with an earlier one are central, and open. A client that froze at its
// penalty goes unserved, and the others take the cheapest central path. The cost is within 6 of
// the optimum. It takes O(m^2 n).
func multilevelPrimalDual(in *instance) (*plan, error) {
	a := newDualAscent(in)
	connected := make([]bool, in.clients())
	earliest := make([][]float64, in.clients()) // each client's first queued arrival at each site
	err := a.runConnecting(func(client, site int) {
		if in.onTop(site) {
			connected[client] = true
			a.freeze(client)
			return
		}
		if earliest[client] == nil {
			earliest[client] = filled(in.sites(), math.Inf(1))
		}
		for _, arc := range in.supply[site] {
			if at := a.now + arc.cost; at < earliest[client][arc.supplier] {
				earliest[client][arc.supplier] = at
				a.queue.push(arrival{at: at, client: client, site: arc.supplier})
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return in.serveAlong(centralPaths(a), func(client int, _ float64) bool { return connected[client] }), nil
}

func centralPaths(a *dualAscent) (central []path) {
	var paidOnTop []int
	for _, i := range a.paid {
		if a.in.onTop(i) {
			paidOnTop = append(paidOnTop, i)
		}
	}
	contributors := func(top int) (clients []int) {
		for _, i := range predecessorPath(a, top) {
			clients = append(clients, a.contributors(i)...)
		}
		return clients
	}
	for _, top := range clusterCentres(paidOnTop, a.in.clients(), contributors) {
		central = append(central, predecessorPath(a, top))
	}
	return central
}

// predecessorPath returns the path of predecessors of a fully paid site on the top level. A
// site's predecessor is the one below from which a client that left at once would reach it first.
func predecessorPath(a *dualAscent, top int) path {
	p := filled(len(a.in.levels), top)
	for level := len(p) - 2; level >= 0; level-- {
		earliest := math.Inf(1)
		for _, i := range a.in.levels[level] {
			if at := a.payments[i].paidAt + a.in.supplyCost(i, p[level+1]); at < earliest {
				p[level], earliest = i, at
			}
		}
	}
	return p
}
