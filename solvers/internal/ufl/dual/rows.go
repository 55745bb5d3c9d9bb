package dual

import (
	"math"

	"siteplan/solvers/internal/ufl/core"
)

// The limits as linear rows over the sites' shares.
const (
	countRow = iota
	changeRow
	// A swap takes two changes, so an odd one left over is worth nothing, though
	// the relaxation would make half a swap with it. These two rows, the rounded
	// half-sums of the first two, forbid that.
	openedRow
	closedRow
	budgetRow
	rowCount
)

// Tolls are the multipliers of the limits. A positive toll presses a row down to
// its maximum and a negative one up to its minimum.
type Tolls [rowCount]float64

// row demands min <= sum of coefficient * share <= max.
type row struct {
	id          int
	min, max    float64
	coefficient []float64
}

// rowsOf returns the limits that can bind, as rows.
func rowsOf(s *core.Sites) []row {
	m := len(s.Fixed)
	fill := func(ifWas, ifNot float64) []float64 {
		coefficient := make([]float64, m)
		for i := range coefficient {
			coefficient[i] = ifNot
			if s.Was != nil && s.Was[i] {
				coefficient[i] = ifWas
			}
		}
		return coefficient
	}
	var rows []row
	none := math.Inf(-1)
	if s.MinOpen > 0 || s.MaxOpen < m {
		rows = append(rows, row{countRow, float64(max(0, s.MinOpen)), float64(min(m, s.MaxOpen)), fill(1, 1)})
	}
	if s.Was != nil && s.MaxChanges < m {
		spare := s.MaxChanges - s.Usage(make([]bool, m)).Changes
		rows = append(rows, row{changeRow, none, float64(spare), fill(-1, 1)})
		if s.MaxOpen < m && (spare+s.MaxOpen)&1 == 1 {
			rows = append(rows, row{openedRow, none, float64((spare + s.MaxOpen) >> 1), fill(0, 1)})
		}
		if s.MinOpen > 0 && (spare-s.MinOpen)&1 == 1 {
			rows = append(rows, row{closedRow, none, float64((spare - s.MinOpen) >> 1), fill(-1, 0)})
		}
	}
	if s.Spend != nil {
		rows = append(rows, row{budgetRow, none, s.Budget, s.Spend})
	}
	return rows
}

// charge returns what a toll on the row takes off the bound.
func (r *row) charge(toll float64) float64 {
	switch {
	case toll > 0:
		return toll * r.max
	case toll < 0:
		return toll * r.min
	default:
		return 0
	}
}

// balance returns the toll at which the sites' shares satisfy the row, and moves
// their pressures to match. The row's sum falls with the toll, piecewise
// linearly, so Newton steps inside a shrinking bracket find it in a few passes.
func (r *row) balance(sites []site, old float64) float64 {
	measure := func(toll float64) (sum, slope float64) {
		for i, a := range r.coefficient {
			s := &sites[i]
			if z := s.pressure - s.rate*a*(toll-old); z >= 1 {
				sum += a
			} else if z > 0 {
				sum += a * z
				slope += a * a * s.rate
			}
		}
		return sum, slope
	}
	toll := 0.0
	if free, _ := measure(0); free > r.max || free < r.min {
		target, lo, hi := r.max, 0.0, math.Inf(1)
		if free < r.min {
			target, lo, hi = r.min, math.Inf(-1), 0
		}
		stride := 0.0
		for i, a := range r.coefficient {
			stride = math.Max(stride, math.Abs(a)*sites[i].rate)
		}
		stride = 1 / math.Max(stride, math.SmallestNonzeroFloat32)
		toll = min(hi, max(lo, old))
		for range 60 {
			sum, slope := measure(toll)
			excess := sum - target
			if math.Abs(excess) <= 1e-9*(1+math.Abs(target)) {
				break
			}
			if excess > 0 {
				lo = toll
			} else {
				hi = toll
			}
			switch next := toll + excess/slope; {
			case next > lo && next < hi:
				toll = next
			case math.IsInf(hi-lo, 0):
				toll += math.Copysign(stride, excess)
				stride *= 2
			default:
				toll = (lo + hi) / 2
			}
		}
	}
	for i, a := range r.coefficient {
		sites[i].pressure -= sites[i].rate * a * (toll - old)
	}
	return toll
}
