package pcenter

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
)

// pairWork is the work of listing one site for a client.
const pairWork = 100

// row is a client of the subset, with every candidate that is within the best radius at the time that it joined.
type row struct {
	// sites are in order of their lengths.
	sites   []int32
	lengths []float64
	// toForced is the client's.
	toForced float64
	// weight is what the swap search last made of it.
	weight int32
}

// newRow lists the candidates within a radius of a client.
func newRow(in *instance, finder distance.Finder, c *client, radius float64) row {
	arcs, _ := finder.Within(&c.target, radius)
	neighbours := make([]neighbour, len(arcs))
	for k, arc := range arcs {
		neighbours[k] = neighbour{site: arc.Site(), length: in.lengths.Pair(arc.Site(), c.demand).Distance}
	}
	slices.SortFunc(neighbours, func(a, b neighbour) int {
		return cmp.Or(cmp.Compare(a.length, b.length), cmp.Compare(a.site, b.site))
	})
	r := row{sites: make([]int32, len(arcs)), lengths: make([]float64, len(arcs)), toForced: c.toForced, weight: 1}
	for k, n := range neighbours {
		r.sites[k], r.lengths[k] = n.site, n.length
	}
	return r
}

// binds reports whether the row needs a candidate within a radius.
func (r *row) binds(radius float64) bool { return r.toForced > radius }

// within returns the candidates within a radius.
func (r *row) within(radius float64) []int32 {
	count, _ := slices.BinarySearch(r.lengths, math.Nextafter(radius, math.Inf(1)))
	return r.sites[:count]
}

// nextLength returns the least radius above a given one at which a row that binds is easier to cover.
func (r *row) nextLength(radius float64) float64 {
	if count := len(r.within(radius)); count < len(r.lengths) {
		return min(r.toForced, r.lengths[count])
	}
	return r.toForced
}
