package published

import "slices"

// clusterCentres is the greedy clustering that the primal-dual and rounding algorithms share. It
// passes over candidates in order, and keeps each whose neighbourhood is disjoint from those of
// all that it kept before. Neighbours are numbered below n. It takes time in proportion to the
// neighbourhoods.
func clusterCentres(order []int, n int, neighbourhood func(candidate int) []int) []int {
	var centres []int
	taken := make([]bool, n)
	for _, candidate := range order {
		neighbours := neighbourhood(candidate)
		if slices.ContainsFunc(neighbours, func(k int) bool { return taken[k] }) {
			continue
		}
		centres = append(centres, candidate)
		for _, k := range neighbours {
			taken[k] = true
		}
	}
	return centres
}
