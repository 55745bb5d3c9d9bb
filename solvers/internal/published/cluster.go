package published

import "slices"

// centres is the clustering that the primal-dual and rounding algorithms share. It
// passes over candidates in order, and keeps each whose neighbourhood meets that of
// none kept before. Neighbours are numbered below n.
func centres(order []int, n int, neighbourhood func(candidate int) []int) []int {
	var kept []int
	taken := make([]bool, n)
	for _, candidate := range order {
		neighbours := neighbourhood(candidate)
		if slices.ContainsFunc(neighbours, func(k int) bool { return taken[k] }) {
			continue
		}
		kept = append(kept, candidate)
		for _, k := range neighbours {
			taken[k] = true
		}
	}
	return kept
}

// setOf returns some sites as a set.
func (in *instance) setOf(sites []int) []bool {
	set := make([]bool, len(in.fixed))
	for _, i := range sites {
		set[i] = true
	}
	return set
}
