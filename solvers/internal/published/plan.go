package published

import (
	"math"
	"slices"
)

// noise is the share of a plan's cost that a move must save, so that rounding error
// cannot keep a search going.
const noise = 1e-10

// plan is what an algorithm returns.
type plan struct {
	open   []bool
	routes []route // what they leave of a client is unserved
	// doubt says why the guarantee does not apply to this run, if the algorithm knows.
	doubt string
}

// path is one site from each level, upward.
type path []int

// route is a quantity that reaches a client along a path.
type route struct {
	client   int
	path     path
	quantity float64
}

// opening makes an algorithm of one that only picks sites. Each client is served from
// the cheapest of them, as many as its redundancy asks.
func opening(pick func(*instance) ([]bool, error)) func(*instance) (*plan, error) {
	return func(in *instance) (*plan, error) {
		open, err := pick(in)
		if err != nil {
			return nil, err
		}
		return in.serveNearest(open), nil
	}
}

func (in *instance) serveNearest(open []bool) *plan {
	p := &plan{open: open}
	for j, sites := range in.nearest(open) {
		for k := range sites {
			p.routes = append(p.routes, route{j, sites[k : k+1], in.weight[j]})
		}
	}
	return p
}

// nearest returns each client's cheapest open sites, in order and up to its redundancy.
func (in *instance) nearest(open []bool) [][]int {
	lists := make([][]int, len(in.weight))
	for _, i := range members(open) {
		in.offer(lists, i)
	}
	return lists
}

// offer puts a newly opened site into the lists of the clients that prefer it.
func (in *instance) offer(lists [][]int, site int) {
	for j, list := range lists {
		at := len(list)
		for at > 0 && in.cost[site][j] < in.cost[list[at-1]][j] {
			at--
		}
		if r := in.redundancy[j]; at < r {
			lists[j] = slices.Insert(list[:min(len(list), r-1)], at, site)
		}
	}
}

// total returns the cost of some sites and of service from the nearest of them.
func (in *instance) total(open []bool) float64 {
	var sum float64
	for _, i := range members(open) {
		sum += in.fixed[i]
	}
	for j, sites := range in.nearest(open) {
		for _, i := range sites {
			sum += in.weight[j] * in.cost[i][j]
		}
	}
	return sum
}

// upstream returns the cost per unit of a path, short of the client.
func (in *instance) upstream(p path) float64 {
	var cost float64
	for l := 1; l < len(p); l++ {
		cost += in.link(p[l-1], p[l]).cost
	}
	return cost
}

// serveAlong opens some paths, and serves each client along the cheapest of them if
// that costs no more per unit than its limit.
func (in *instance) serveAlong(paths []path, limit func(client int) float64) *plan {
	p := &plan{open: make([]bool, len(in.fixed))}
	best, least := make([]path, len(in.weight)), filled(len(in.weight), math.Inf(1))
	for _, way := range paths {
		for _, i := range way {
			p.open[i] = true
		}
		upstream := in.upstream(way)
		for j, c := range in.cost[way[0]] {
			if c+upstream < least[j] {
				best[j], least[j] = way, c+upstream
			}
		}
	}
	for j, way := range best {
		if way != nil && least[j] <= limit(j) {
			p.routes = append(p.routes, route{j, way, in.weight[j]})
		}
	}
	return p
}

// members lists a set.
func members(set []bool) []int {
	var list []int
	for i, in := range set {
		if in {
			list = append(list, i)
		}
	}
	return list
}
