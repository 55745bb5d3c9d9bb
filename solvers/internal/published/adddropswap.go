package published

// addDropSwapInequalities is the Q of the proofs, for each site. Those add each site of the optimum once for the
// service cost. For the facility cost they take each site of either plan once, or with a limit make two moves for each
// open site at most.
const addDropSwapInequalities = 3

// addDropSwap is the local search of Arya et al. 2001, as in Pandit 2004, 4.1 and 5, for the
// uncapacitated problem with or without a limit k on the number of sites.
//
// It opens a site, closes one or swaps one for another, while that lowers the cost. A local
// optimum is within 3 of the optimum, or 5 with the limit. Without the limit, a scale of sqrt 2 gives 1 + sqrt 2
// (Theorem 4.1.4). A cold start is one random site. A pass over all moves takes O(mn).
func addDropSwap(in *instance) ([]bool, error) {
	in = in.forLocalSearch(unscaled, addDropSwapInequalities*float64(in.sites()))
	return newSwapSearch(in, in.startingSites(1), swapMoves{addAndDrop: true}).descend(), nil
}
