package published

// addDropSwap is the local search of Arya et al. 2001, as in Pandit 2004, 4.1 and 5, for the
// uncapacitated problem with or without a limit k on the number of sites.
//
// It opens a site, closes one or swaps one for another, while that lowers the cost. A local
// optimum is within 3 of the optimum, or 5 with the limit. The paper starts from any plan, and
// this starts from one random site. A pass over all moves takes O(mn).
func addDropSwap(in *instance) ([]bool, error) {
	return newSwapSearch(in, in.randomSites(1), swapMoves{addAndDrop: true}).descend(), nil
}
