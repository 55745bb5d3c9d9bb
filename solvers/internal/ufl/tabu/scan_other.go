//go:build !amd64 || purego

package tabu

// leastDifference returns the least a[i] - b[i], or +Inf for empty slices.
func leastDifference(a, b []float64) float64 { return leastDifferenceGo(a, b) }
