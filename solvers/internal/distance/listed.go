package distance

import "math"

// ceilingMargin lifts the cost of an arc, which is rounded down, above that of its pair.
const ceilingMargin = 1 + 1e-6

// listedOnly implements the part of Costs that is the same wherever a Target lists all of
// its pairs. A search then takes time in proportion to that list.
type listedOnly struct {
	sites, pairs int
}

func (listedOnly) Index(members []bool) Index { return listedIndex(members) }

func (listedOnly) Ceiling(target *Target) float64 { return target.dearestListed() * ceilingMargin }

func (l listedOnly) Cells([]bool) []int32 { return make([]int32, l.sites) }

func (l listedOnly) Listed() (pairs int, only bool) { return l.pairs, true }

// dearestListed returns the highest finite cost that a target lists, or 0.
func (t *Target) dearestListed() (dearest float64) {
	for _, arc := range t.listed {
		if cost := arc.Cost(); cost > dearest && !math.IsInf(cost, 1) {
			dearest = cost
		}
	}
	return dearest
}

// listedIndex marks the member sites.
type listedIndex []bool

func (x listedIndex) Members() []bool { return x }

func (x listedIndex) NewFinder() Finder { return &listedFinder{members: x} }

// listedFinder searches the arcs that a target lists.
type listedFinder struct {
	members  []bool
	found    []Arc
	cheapest cheapestArcs
}

func (f *listedFinder) Within(target *Target, limit float64) (arcs []Arc, floor float64) {
	arcs, floor = f.found[:0], math.Inf(1)
	limit = min(limit, math.MaxFloat32) // so that a forbidden pair is never within it
	for _, arc := range target.listed {
		if !f.members[arc.Site()] {
			continue
		}
		if cost := arc.Cost(); cost <= limit {
			arcs = append(arcs, arc)
		} else if cost < floor {
			floor = cost
		}
	}
	f.found = arcs
	return arcs, floor
}

func (f *listedFinder) Kth(target *Target, k int) (Arc, bool) {
	f.cheapest.reset(k)
	for _, arc := range target.listed {
		if f.members[arc.Site()] && !math.IsInf(arc.Cost(), 1) {
			f.cheapest.offer(arc)
		}
	}
	return f.cheapest.last()
}

func (f *listedFinder) Cheapest(target *Target, k int) []Arc {
	f.Kth(target, k)
	return f.cheapest.heap
}
