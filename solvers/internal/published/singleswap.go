package published

// singleSwap is the local search of Arya et al. 2001, as in Pandit 2004, 3.3, for the k-median
// problem.
//
// It swaps an open site for a closed one while that lowers the cost. A local optimum is within 5
// of the optimum. A cold start is k random sites. A pass over all swaps takes O(mn).
func singleSwap(in *instance) ([]bool, error) {
	in = in.forSwaps()
	return newSwapSearch(in, in.startingSites(in.mostOpen()), swapMoves{}).descend(), nil
}

// forSwaps returns the instance that a k-median search sees. Each proof swaps in every site of the optimum once.
func (in *instance) forSwaps() *instance { return in.forLocalSearch(unscaled, float64(in.mostOpen())) }
