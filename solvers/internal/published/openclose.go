package published

// openClose is the local search of Bansal, Garg and Gupta for the universal problem, of
// which hard capacities are a case.
//
// Besides add, it has two moves. In open, one site grows by the load that any others give
// up, and by more clients that gain from it. In close, one site shrinks and sends its load
// to any others, one of which may take more clients that gain from it. On metric costs a
// local optimum is within 5 of the optimum. A pass solves O(m^2) exchanges, and a flow for
// each move.
func openClose(in *instance) (*plan, error) {
	u, err := newUniversal(in)
	if err != nil {
		return nil, err
	}
	open := func(site int) bool { return u.try(u.openAt(site)) }
	shut := func(site int) (improved bool) {
		for drawing := range u.fixed {
			if drawing != site && u.assignment.load[site] > 0 {
				improved = u.try(u.closeAt(site, drawing)) || improved
			}
		}
		return improved
	}
	return u.descend(u.add, open, shut), nil
}

func (u *universal) openAt(site int) move { return move{[]int{site}, u.gathering(site), site} }

func (u *universal) closeAt(site, drawing int) move {
	return move{[]int{site}, u.scattering(site), drawing}
}
