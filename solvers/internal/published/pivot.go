package published

import "slices"

// pivot is the local search of Pandit 2004, 6, after Mahdian and Pal 2003, for the
// universal problem.
//
// Besides add, it has two moves. In a single pivot, any sites shrink and send their load to
// one site, which passes it on to any that grow. A double pivot does that through two sites
// at once. On metric costs a local optimum is within 7 of the optimum. A pass solves O(m^2)
// exchanges, and a flow for each move.
func pivot(in *instance) (*plan, error) {
	u, err := newUniversal(in)
	if err != nil {
		return nil, err
	}
	single := func(site int) bool { return u.try(u.pivotAt(site)) }
	double := func(site int) (improved bool) {
		for other := range site {
			improved = u.try(u.pivotAt(site, other)) || improved
		}
		return improved
	}
	return u.descend(u.add, single, double), nil
}

func (u *universal) pivotAt(pivots ...int) move {
	shape := move{hubs: pivots, drawing: none}
	for _, site := range pivots {
		shape.lanes = slices.Concat(shape.lanes, u.gathering(site), u.scattering(site))
	}
	return shape
}
