package published

import (
	"math"

	"siteplan/solvers/internal/model"
)

// loadTolerance is the share by which a sum of flows may pass a capacity through rounding.
const loadTolerance = 1e-10

// cheapestSize returns the cheapest way to build a facility for a load, and its fixed and
// handling cost. It does not look at max_copies. If no size fits, the cost is +Inf.
func cheapestSize(f *model.Facility, load float64) (model.Opening, float64) {
	opening := model.Opening{Copies: 1, Size: model.None}
	if len(f.Sizes) == 0 {
		copies := copiesFor(load, f.Capacity)
		opening.Copies = int32(min(copies, math.MaxInt32))
		return opening, copies*f.FixedCost + load*f.UnitCost
	}
	least := math.Inf(1)
	for k, size := range f.Sizes {
		fits := load >= size.MinLoad*(1-loadTolerance) && load <= size.Capacity*(1+loadTolerance)
		if cost := size.FixedCost + load*size.UnitCost; fits && cost < least {
			opening.Size, least = int32(k), cost
		}
	}
	return opening, least
}

// copiesFor returns the copies that an open site needs for a load.
func copiesFor(load, capacity float64) float64 {
	return max(1, math.Ceil(load/capacity*(1-loadTolerance)))
}
