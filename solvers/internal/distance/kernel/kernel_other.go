//go:build !amd64 || purego

package kernel

// Savings returns, for each site, the sum over the targets within reach of
// Weight * max(0, Limit - Charge - length * Rate * Factor).
func Savings(group *Group, targets []Target, curve *Curve) [Width]float32 {
	return savingsGo(group, targets, curve)
}
