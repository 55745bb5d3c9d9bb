//go:build !purego

package tabu

import "golang.org/x/sys/cpu"

// vectorStep is the number of values that the vector loop takes at a time.
const vectorStep = 16

// leastDifference returns the least a[i] - b[i], or +Inf for empty slices.
func leastDifference(a, b []float64) float64 {
	n := len(a) &^ (vectorStep - 1)
	if n == 0 || !cpu.X86.HasAVX {
		return leastDifferenceGo(a, b)
	}
	return min(leastDifferenceAVX(&a[0], &b[:n][0], n), leastDifferenceGo(a[n:], b[n:]))
}

// leastDifferenceAVX needs n to be a positive multiple of vectorStep.
//
//go:noescape
func leastDifferenceAVX(a, b *float64, n int) float64
