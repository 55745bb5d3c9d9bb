package published

// singleSwap is the local search of Arya et al. 2001, as in Pandit 2004, 3.3, for the k-median
// problem.
//
// It swaps an open site for a closed one while that lowers the cost. A local optimum is within 5
// of the optimum. The paper starts from any k sites, and this starts from random ones. A pass
// over all swaps takes O(mn).
func singleSwap(in *instance) ([]bool, error) {
	return newSwapSearch(in, in.randomSites(in.mostOpen()), swapMoves{}).descend(), nil
}
