package network

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// Tolerance is the share of a load or a budget that may be rounding error. It lets amounts
// that fit a limit on paper fit it in floating point.
const Tolerance = 1e-12

// AnyLoad is the load for which a site has all its copies, whatever its capacity.
const AnyLoad = math.MaxFloat64

// Closed is the size number of a closed site.
const Closed = 0

// Size is one way to build a site: a range of load, with a fixed and a unit cost.
type Size struct {
	MinLoad, Capacity float64
	FixedCost         float64
	// UnitCost is the handling cost above the site's lowest, which its arcs include.
	UnitCost float64

	// Origin is an index into Facility.Sizes, or model.None.
	Origin int32
	Copies int32
}

// Holds reports whether a load is within the size's range.
func (s Size) Holds(load float64) bool {
	return load >= s.MinLoad*(1-Tolerance) && load <= s.Capacity*(1+Tolerance)
}

// Sizes is the ways to build one site, numbered from 1 to Count by rising capacity. Capacity,
// copies, minimum load and facility_sizes all reduce to that.
type Sizes struct {
	Count int32
	// HasMinLoad says that some size has a minimum load.
	HasMinLoad bool

	// listed holds every size. For a modular site it holds one module, with the fewest copies.
	listed []Size
}

// lowestUnitCost returns the part of a facility's handling cost that all of its sizes share.
func lowestUnitCost(f *model.Facility) float64 {
	if len(f.Sizes) == 0 {
		return f.UnitCost
	}
	return slices.MinFunc(f.Sizes, func(a, b model.Size) int { return cmp.Compare(a.UnitCost, b.UnitCost) }).UnitCost
}

// sizesOf lists the sizes of a facility that can carry some load. No site needs more copies
// than totalLoad fills.
func sizesOf(f *model.Facility, totalLoad float64) Sizes {
	var s Sizes
	if len(f.Sizes) > 0 {
		s = listedSizes(f)
	} else {
		s = modularSizes(f, totalLoad)
	}
	s.HasMinLoad = slices.ContainsFunc(s.listed, func(size Size) bool { return size.MinLoad > 0 })
	return s
}

func listedSizes(f *model.Facility) Sizes {
	var listed []Size
	lowest := lowestUnitCost(f)
	for k, size := range f.Sizes {
		if size.MinLoad <= size.Capacity {
			listed = append(listed, Size{
				MinLoad:   size.MinLoad,
				Capacity:  size.Capacity,
				FixedCost: size.FixedCost,
				UnitCost:  size.UnitCost - lowest,
				Origin:    int32(k),
				Copies:    1,
			})
		}
	}
	slices.SortStableFunc(listed, func(a, b Size) int { return cmp.Compare(a.Capacity, b.Capacity) })
	return Sizes{Count: int32(len(listed)), listed: listed}
}

func modularSizes(f *model.Facility, totalLoad float64) Sizes {
	fewest := copiesFor(f.MinLoad, f.Capacity)
	most := min(float64(max(1, f.MaxCopies)), max(fewest, copiesFor(totalLoad, f.Capacity)))
	switch {
	case totalLoad == AnyLoad:
		most = float64(max(1, f.MaxCopies))
	case f.Capacity == 0:
		most = 1
	}
	if fewest > most {
		return Sizes{}
	}
	module := Size{
		MinLoad:   f.MinLoad,
		Capacity:  f.Capacity,
		FixedCost: f.FixedCost,
		Origin:    model.None,
		Copies:    int32(fewest),
	}
	return Sizes{Count: int32(most-fewest) + 1, listed: []Size{module}}
}

// copiesFor returns the number of modules of some capacity that hold a load, at least 1.
func copiesFor(load, capacity float64) float64 {
	return max(1, math.Ceil(load/max(capacity, math.SmallestNonzeroFloat64)*(1-Tolerance)))
}

// Module returns what one copy holds and costs, if the sizes are numbers of copies. There may
// be very many of those, but costs are convex in their number, so no search need try them all.
func (s *Sizes) Module() (module *Size, modular bool) {
	if len(s.listed) != 1 || s.listed[0].Origin != model.None {
		return nil, false
	}
	return &s.listed[0], true
}

// At returns the size with a number. That of Closed is all zero.
func (s *Sizes) At(number int32) Size {
	if number == Closed {
		return Size{}
	}
	module, modular := s.Module()
	if !modular {
		return s.listed[number-1]
	}
	size := *module
	size.Copies += number - 1
	size.FixedCost *= float64(size.Copies)
	size.Capacity = max(size.MinLoad, size.Capacity*float64(size.Copies))
	return size
}

// Listed returns every size or, for a modular site, its module. The caller must not change them.
func (s *Sizes) Listed() []Size { return s.listed }

// SmallestFor returns the number of a modular site's smallest size that holds a load, or of
// its largest if none does.
func (s *Sizes) SmallestFor(load float64) int32 {
	module := &s.listed[0]
	number := copiesFor(load, module.Capacity) - float64(module.Copies) + 1
	return int32(min(float64(s.Count), max(1, number)))
}

// CheapestFor returns the number of the cheapest size that can carry a load, or Closed if none can.
func (s *Sizes) CheapestFor(load float64) int32 {
	first, last := int32(1), s.Count
	if _, modular := s.Module(); modular {
		first = s.SmallestFor(load)
		last = first
	}
	best, bestCost := int32(Closed), math.Inf(1)
	for number := first; number <= last; number++ {
		size := s.At(number)
		if cost := size.FixedCost + size.UnitCost*load; size.Holds(load) && cost < bestCost {
			best, bestCost = number, cost
		}
	}
	return best
}

// FixedCostRange returns the least and the greatest fixed cost of the sizes from first to last.
func (s *Sizes) FixedCostRange(first, last int32) (least, most float64) {
	step := int32(1)
	if _, modular := s.Module(); modular {
		step = max(1, last-first) // the extremes are at the ends
	}
	least, most = math.Inf(1), math.Inf(-1)
	for number := first; number <= last; number += step {
		cost := s.At(number).FixedCost
		least, most = min(least, cost), max(most, cost)
	}
	return least, most
}

// MinLoadRange returns the least and the greatest minimum load of the sizes.
func (s *Sizes) MinLoadRange() (least, most float64) {
	least = math.Inf(1)
	for _, size := range s.listed {
		least, most = min(least, size.MinLoad), max(most, size.MinLoad)
	}
	return least, most
}
