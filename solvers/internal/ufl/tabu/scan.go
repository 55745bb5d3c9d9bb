package tabu

import "math"

// leastDifferenceGo returns the least a[i] - b[i], or +Inf for empty slices. It is the portable
// form of leastDifference, in which a scan of the swaps spends most of its time.
func leastDifferenceGo(a, b []float64) float64 {
	least := math.Inf(1)
	for i, subtrahend := range b[:len(a)] {
		difference := a[i] - subtrahend
		if difference < least {
			least = difference
		}
	}
	return least
}
