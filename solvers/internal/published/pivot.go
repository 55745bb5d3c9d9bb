package published

import "slices"

// pivot is the local search of Pandit 2004, 6, after Mahdian and Pal 2003, for the universal
// problem.
//
// Besides add, it has two moves. In a single pivot, any sites shrink and send their load to one
// site, which passes it on to any that grow. A double pivot does that through two sites at once.
// A local optimum is within 7 of the optimum. The best amounts are found by an exchange, or
// by the paper's moveTable. A pass solves O(m^2) of them, and a transportation problem for each
// move.
func pivot(in *instance) (*plan, error) {
	u, err := newUniversalSearch(in, mostPivots)
	if err != nil {
		return nil, err
	}
	singlePivot := func(site int) bool { return u.try(pivotMove(u, site)) }
	doublePivot := func(site int) (improved bool) {
		for other := range site {
			if u.try(pivotMove(u, site, other)) {
				improved = true
			}
		}
		return improved
	}
	descend(in, u.add, singlePivot, doublePivot)
	return u.assignment.plan(), nil
}

func pivotMove(u *universalSearch, pivots ...int) move {
	m := move{pivots: pivots, addSite: none}
	for _, site := range pivots {
		m.arcs = slices.Concat(m.arcs, u.arcsInto(site), u.arcsOutOf(site))
	}
	return m
}
