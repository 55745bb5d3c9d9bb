package published

import (
	"math"
	"slices"
)

// mettuPlaxton is the algorithm of Mettu and Plaxton 2000, as in Bumb 2002, 2.2.2, for
// the uncapacitated problem.
//
// A site's radius r_i solves sum_j q_j max(0, r_i - c_ij) = f_i. In order of radius,
// each site opens unless an open one is within 2 r_i of it. On metric costs it is
// within 3 of the optimum. It takes O(mn log n), and O(mn) for each site opened.
func mettuPlaxton(in *instance) ([]bool, error) {
	radius := make([]float64, len(in.cost))
	for i := range radius {
		if in.stopped() {
			return nil, in.outOfTime()
		}
		radius[i] = in.radius(i)
	}
	var open []int
	for _, i := range ascending(len(radius), func(i int) float64 { return radius[i] }) {
		if in.stopped() {
			return nil, in.outOfTime()
		}
		if !slices.ContainsFunc(open, func(other int) bool { return in.between(i, other) <= 2*radius[i] }) {
			open = append(open, i)
		}
	}
	return in.setOf(open), nil
}

func (in *instance) radius(site int) float64 {
	row := in.cost[site]
	radius, weight, spent := math.Inf(1), 0.0, in.fixed[site]
	for _, j := range ascending(len(row), func(j int) float64 { return row[j] }) {
		if row[j] >= radius {
			break
		}
		weight, spent = weight+in.weight[j], spent+in.weight[j]*row[j]
		radius = spent / weight
	}
	return radius
}
