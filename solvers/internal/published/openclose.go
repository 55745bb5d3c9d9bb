package published

// openClose is the local search of Bansal, Garg and Gupta for the universal problem, of which
// hard capacities are a case.
//
// Besides add, it has two moves. In open, one site grows by the load that any others give up, and
// by more clients that gain from it. In close, one site shrinks and sends its load to any others,
// one of which may take more clients that gain from it. A local optimum is within 5 of the
// optimum. The best amounts are found by an exchange, and not by the paper's tables. A pass
// solves O(m^2) exchanges, and a transportation problem for each move.
func openClose(in *instance) (*plan, error) {
	u, err := newUniversalSearch(in)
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
	return u.descend(u.add, openSite, closeSite), nil
}

func openMove(u *universalSearch, site int) move {
	return move{arcs: u.arcsInto(site), pivots: []int{site}, addSite: site}
}

func closeMove(u *universalSearch, site, addSite int) move {
	return move{arcs: u.arcsOutOf(site), pivots: []int{site}, addSite: addSite}
}
