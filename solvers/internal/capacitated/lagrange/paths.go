package lagrange

import (
	"math"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// priceUpperPaths sets upstream for one client, given its path multipliers. With two levels
// every upper site is on top, and upstream stays zero.
func (r *relaxation) priceUpperPaths(paths []float64) {
	if len(r.in.Levels) > 2 {
		for _, i := range r.layout.uppers {
			r.upstream[i], _ = r.cheapestPath(i, paths)
		}
	}
}

// cheapestPath returns the least cost of a unit from the top level to a site, under the path
// multipliers last given to priceUpperPaths, and the supplier that it comes through.
func (r *relaxation) cheapestPath(site int32, paths []float64) (cost float64, supplier int32) {
	sites := r.in.Sites
	if len(paths) == 0 || r.in.Net.OnTop(site) {
		return sites[site].SupplyCost, model.None
	}
	cost, supplier = math.Inf(1), model.None
	for _, arc := range sites[site].Supply {
		k := arc.Site()
		if arc.Cost()+sites[k].SupplyCost >= cost {
			break // the arcs are in order of this, and multipliers only add to it
		}
		through := arc.Cost() + paths[r.layout.upperPlace[k]] + r.upstream[k]
		if through < cost && r.domain.Hi[k] != network.Closed {
			cost, supplier = through, k
		}
	}
	return cost, supplier
}

// addPathFlow adds a flow to the subgradient of each path multiplier on a client's way to a site.
func (r *relaxation) addPathFlow(site int32, client int, flow float64, multipliers []float64) {
	paths, subgradient := r.layout.paths(multipliers, client), r.layout.paths(r.subgradient, client)
	r.priceUpperPaths(paths)
	for {
		_, site = r.cheapestPath(site, paths)
		if site == model.None {
			return
		}
		subgradient[r.layout.upperPlace[site]] += flow
	}
}
