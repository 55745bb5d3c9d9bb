package published

import "slices"

// path is one site from each level, upward.
type path []int

// allPaths lists every path, in lexical order.
func (in *instance) allPaths() []path {
	paths := []path{nil}
	for _, sites := range in.levels {
		var longer []path
		for _, p := range paths {
			for _, i := range sites {
				longer = append(longer, append(slices.Clip(p), i))
			}
		}
		paths = longer
	}
	return paths
}

// upstreamCost returns the cost per unit of a path, down to its site on level 1.
func (in *instance) upstreamCost(p path) float64 {
	var cost float64
	for level := 1; level < len(p); level++ {
		cost += in.supplyCost(p[level-1], p[level])
	}
	return cost
}

// pathCost returns c_jp, the cost per unit of serving a client along a path.
func (in *instance) pathCost(client int, p path) float64 {
	return in.cost[p[0]][client] + in.upstreamCost(p)
}
