package published

// openClose is the local search of Bansal, Garg and Gupta for the universal problem, of which
// hard capacities are a case.
//
// Besides add, it has two moves. In open, one site grows by the load that any others give up, and
// by more clients that gain from it. In close, one site shrinks and sends its load to any others,
// one of which may take more clients that gain from it. A local optimum is within 5 of the
// optimum. The best amounts are found by an exchange, or by the paper's moveTable. A pass
// solves O(m^2) of them, and a transportation problem for each move.
func openClose(in *instance) (*plan, error) {
	u, err := newUniversalSearch(in, 1)
	if err != nil {
		return nil, err
	}
	openSite := func(site int) bool { return u.try(openMove(u, site)) }
	closeSite := func(site int) (improved bool) {
		for addSite := range in.sites() {
			if addSite != site && u.assignment.load[site] > 0 && u.try(closeMove(u, site, addSite)) {
				improved = true
			}
		}
		return improved
	}
	descend(in, u.add, openSite, closeSite)
	return u.assignment.plan(), nil
}

// openCloseGuarantee follows from the paper's (6), which bounds the whole cost under the scale d by 5d F + 5 C. Above
// a scale of 1, the bound of d F + C on the service cost alone adds to that.
func openCloseGuarantee(o options) guarantee {
	d := o.number(scaleOption, unscaled)
	if d < 1 {
		return costFactors(5, 5/d).loosened(o)
	}
	return costFactors(4+d, 1+4/d).loosened(o)
}

func openMove(u *universalSearch, site int) move {
	return move{arcs: u.arcsInto(site), pivots: []int{site}, addSite: site}
}

func closeMove(u *universalSearch, site, addSite int) move {
	return move{arcs: u.arcsOutOf(site), pivots: []int{site}, addSite: addSite}
}
