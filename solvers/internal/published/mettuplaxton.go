package published

import (
	"math"
	"slices"
)

// mettuPlaxton is the algorithm of Mettu and Plaxton 2000, as in Bumb 2002, 2.2.2, for the
// uncapacitated problem.
//
// A site's radius r_i solves sum_j q_j max(0, r_i - c_ij) = f_i. In order of radius, each site
// opens unless an open one is within 2 r_i of it. The cost is within 3 of the optimum. The
// distance between two sites is here that of the shortest path through a client. It takes
// O(mn log n), and O(mn) for each site opened.
func mettuPlaxton(in *instance) ([]bool, error) {
	radii := make([]float64, len(in.cost))
	for i := range radii {
		if in.stopped() {
			return nil, in.outOfTime()
		}
		radii[i] = radiusOf(in, i)
	}
	var open []int
	for _, i := range ascending(radii) {
		if in.stopped() {
			return nil, in.outOfTime()
		}
		tooNear := func(other int) bool { return in.distanceViaClient(i, other) <= 2*radii[i] }
		if !slices.ContainsFunc(open, tooNear) {
			open = append(open, i)
		}
	}
	return in.setOf(open), nil
}

// radiusOf finds r_i as the least cost per unit of serving some of the nearest clients from the
// site, its fixed cost included.
func radiusOf(in *instance, site int) float64 {
	costs := in.cost[site]
	radius := math.Inf(1)
	total := in.fixed[site]
	var quantity float64
	for _, j := range ascending(costs) {
		if costs[j] >= radius {
			break
		}
		quantity += in.quantity[j]
		total += in.quantity[j] * costs[j]
		radius = total / quantity
	}
	return radius
}
