package geo

import (
	"slices"

	"siteplan/solvers/internal/model"
)

const (
	// lastCell is the highest cell on an axis. Two such numbers fill the upper half of a sort key,
	// and the point's index is the lower half.
	lastCell  = 1<<16 - 1
	indexBits = 32

	// The range of an axis comes from about sampleSize points, less one in outlierRarity at each
	// end, so that a far outlier does not put all the rest into one cell.
	sampleSize    = 1000
	outlierRarity = 100
)

// Order returns the numbers below n along a Z-order (Morton) curve through their points, so that
// neighbours in the result are mostly neighbours in space. Points in one cell of the curve are
// ordered by tie, which puts equal ones side by side. It takes O(n log n).
func Order(n int, at func(k int32) model.Point, tie func(a, b int32) int) []int32 {
	if n == 0 {
		return nil
	}
	xAxis := newAxis(n, func(k int32) float64 { return at(k).X })
	yAxis := newAxis(n, func(k int32) float64 { return at(k).Y })
	keys := make([]uint64, n)
	for k := range keys {
		p := at(int32(k))
		cell := spreadBits(xAxis.cell(p.X)) | spreadBits(yAxis.cell(p.Y))<<1
		keys[k] = cell<<indexBits | uint64(k)
	}
	slices.Sort(keys)
	order := make([]int32, n)
	for k, key := range keys {
		order[k] = int32(uint32(key))
	}
	for first := 0; first < n; {
		end := first + 1
		for end < n && keys[end]>>indexBits == keys[first]>>indexBits {
			end++
		}
		if end-first > 1 {
			slices.SortStableFunc(order[first:end], tie)
		}
		first = end
	}
	return order
}

// axis divides the range of one coordinate into equal cells.
type axis struct{ low, high float64 }

func newAxis(n int, coordinate func(k int32) float64) axis {
	var sample []float64
	for k := 0; k < n; k += 1 + n/sampleSize {
		sample = append(sample, coordinate(int32(k)))
	}
	slices.Sort(sample)
	outliers := len(sample) / outlierRarity
	return axis{low: sample[outliers], high: sample[len(sample)-1-outliers]}
}

func (a axis) cell(x float64) uint64 {
	if a.high == a.low {
		return 0
	}
	share := (x - a.low) / (a.high - a.low)
	return uint64(min(1, max(0, share)) * lastCell)
}

// spreadBits moves the low 16 bits of x to the even positions. Each step splits every group of
// bits in two, and moves the upper half away.
func spreadBits(x uint64) uint64 {
	x = (x | x<<8) & 0x00ff00ff
	x = (x | x<<4) & 0x0f0f0f0f
	x = (x | x<<2) & 0x33333333
	return (x | x<<1) & 0x55555555
}
