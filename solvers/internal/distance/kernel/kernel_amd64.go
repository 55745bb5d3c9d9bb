//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Savings returns, for each site, the sum over the targets within reach of
// Weight * max(0, Limit - Charge - raised length * Rate * Factor).
func Savings(group *Group, targets []Target, curve *Curve) (sums [Width]float32) {
	if len(targets) == 0 || !cpu.X86.HasAVX || (curve.Power.Method == byLogarithm && !cpu.X86.HasAVX2) {
		return savingsGo(group, targets, curve)
	}
	savingsAVX(group, &targets[0], len(targets), curve, &sums)
	return sums
}

// savingsAVX needs n to be positive.
//
//go:noescape
func savingsAVX(group *Group, targets *Target, n int, curve *Curve, sums *[Width]float32)
