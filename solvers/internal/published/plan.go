package published

import "math"

// plan is what an algorithm returns.
type plan struct {
	open   []bool
	routes []route // a client without one is unserved
	// whyNoGuarantee says why the guarantee does not apply to this run, if the algorithm knows.
	whyNoGuarantee string
	// longestDistance is set only if it is beyond max_distance, which a bicriteria guarantee allows.
	longestDistance float64
}

// route is a quantity that reaches a client along a path.
type route struct {
	client   int
	path     path
	quantity float64
}

// servingNearest makes a method of one that only chooses sites.
func servingNearest(chooseSites siteChooser) method {
	return func(in *instance) (*plan, error) {
		open, err := chooseSites(in)
		if err != nil {
			return nil, err
		}
		return in.serveNearest(open), nil
	}
}

// serveNearest serves each client from the cheapest open sites, as many as its redundancy asks.
func (in *instance) serveNearest(open []bool) *plan {
	p := &plan{open: open}
	for j, sites := range in.nearest(open) {
		for k := range sites {
			p.routes = append(p.routes, route{client: j, path: sites[k : k+1], quantity: in.quantity[j]})
		}
	}
	return p
}

// serveAlong opens some paths, and serves each client along the cheapest of them if it accepts
// that cost per unit.
func (in *instance) serveAlong(paths []path, accepts func(client int, cost float64) bool) *plan {
	p := &plan{open: make([]bool, in.sites())}
	best := make([]path, in.clients())
	least := filled(in.clients(), math.Inf(1))
	for _, candidate := range paths {
		for _, i := range candidate {
			p.open[i] = true
		}
		upstream := in.upstreamCost(candidate)
		for j, c := range in.cost[candidate[0]] {
			if c+upstream < least[j] {
				best[j], least[j] = candidate, c+upstream
			}
		}
	}
	for j := range best {
		if best[j] != nil && accepts(j, least[j]) {
			p.routes = append(p.routes, route{client: j, path: best[j], quantity: in.quantity[j]})
		}
	}
	return p
}

// atAnyCost is the test for serveAlong under which every client is served.
func atAnyCost(int, float64) bool { return true }
