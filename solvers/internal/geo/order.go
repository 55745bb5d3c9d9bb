package geo

import (
	"slices"

	"siteplan/solvers/internal/model"
)

// Order returns the numbers below n along a Z-order curve through their points,
// so that neighbours in the result are mostly neighbours in space. Points in one
// cell of the curve are ordered by tie, which puts equal ones side by side.
func Order(n int, at func(k int32) model.Point, tie func(a, b int32) int) []int32 {
	if n == 0 {
		return nil
	}
	cellX := quantizer(n, func(k int32) float64 { return at(k).X })
	cellY := quantizer(n, func(k int32) float64 { return at(k).Y })
	keys := make([]uint64, n)
	for k := range keys {
		p := at(int32(k))
		keys[k] = (spread(cellX(p.X))|spread(cellY(p.Y))<<1)<<32 | uint64(k)
	}
	slices.Sort(keys)
	order := make([]int32, n)
	for k, key := range keys {
		order[k] = int32(uint32(key))
	}
	for lo := 0; lo < n; {
		hi := lo + 1
		for hi < n && keys[hi]>>32 == keys[lo]>>32 {
			hi++
		}
		if hi-lo > 1 {
			slices.SortStableFunc(order[lo:hi], tie)
		}
		lo = hi
	}
	return order
}

// quantizer maps a coordinate to 16 bits. Its range comes from a trimmed sample,
// so that one far outlier does not squeeze all the rest into one cell.
func quantizer(n int, coordinate func(k int32) float64) func(float64) uint64 {
	var sample []float64
	for k := 0; k < n; k += 1 + n/1000 {
		sample = append(sample, coordinate(int32(k)))
	}
	slices.Sort(sample)
	trim := len(sample) / 100
	lo, hi := sample[trim], sample[len(sample)-1-trim]
	if hi == lo {
		return func(float64) uint64 { return 0 }
	}
	return func(x float64) uint64 { return uint64(min(1, max(0, (x-lo)/(hi-lo))) * 0xffff) }
}

// spread moves the low 16 bits of x to the even positions.
func spread(x uint64) uint64 {
	x = (x | x<<8) & 0x00ff00ff
	x = (x | x<<4) & 0x0f0f0f0f
	x = (x | x<<2) & 0x33333333
	return (x | x<<1) & 0x55555555
}
