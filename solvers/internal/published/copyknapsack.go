package published

import (
	"cmp"
	"math"
	"slices"
)

// mostPartialSolutions keeps the sets of a knapsack within about 100 MB.
const mostPartialSolutions = 1 << 20

// openCopy is one copy of a site, with its load and what it saves to close it and send that load
// to another site.
type openCopy struct {
	site         int
	load, saving float64
}

// copySet is a set of copies as a linked list: one of a site, and the rest. Its load and saving
// are the totals. The empty set has no rest.
type copySet struct {
	load, saving float64
	site         int
	rest         *copySet
}

// bestCopiesToClose solves the knapsack of Pandit 2004, 4.2.1, for every number of new copies of
// a site at once. With f and u that site's fixed cost and capacity, it finds the set T that
// maximises
//
//	saving(T) - f * ceil(load(T) / u),
//
// and returns nil unless that gain is above a threshold. It reorders copies.
//
// The paper's table needs integral loads. This is the dynamic program over lists, which takes
// any. It keeps each set that no lighter one dominates, unless the copies to come could not make
// it the best even without the ceiling. The lists may grow exponentially, so they are limited.
func bestCopiesToClose(in *instance, copies []openCopy, site int, threshold float64) (*copySet, error) {
	fixed, capacity := in.fixed[site], in.facility(site).Capacity
	relaxedGain := func(load, saving float64) float64 { return saving - load*fixed/capacity }
	slices.SortStableFunc(copies, func(a, b openCopy) int {
		return cmp.Compare(relaxedGain(b.load, b.saving), relaxedGain(a.load, a.saving))
	})
	var gainToCome float64
	for _, c := range copies {
		gainToCome += max(0, relaxedGain(c.load, c.saving))
	}

	var best *copySet
	bestGain := threshold
	sets := []*copySet{{}}
	for _, c := range copies {
		if len(sets) == 0 || in.stopped() {
			break
		}
		if len(sets) > mostPartialSolutions {
			return nil, in.refuse("holds at most %d partial solutions of a knapsack, and this instance needs more",
				mostPartialSolutions)
		}
		gainToCome -= max(0, relaxedGain(c.load, c.saving))
		for _, rest := range sets {
			set := &copySet{load: rest.load + c.load, saving: rest.saving + c.saving, site: c.site, rest: rest}
			if gain := set.saving - fixed*copiesFor(set.load, capacity); gain > bestGain {
				best, bestGain = set, gain
			}
			sets = append(sets, set)
		}

		slices.SortStableFunc(sets, func(a, b *copySet) int { return cmp.Compare(a.load, b.load) })
		kept := sets[:0]
		bestLighterSaving := math.Inf(-1)
		for _, set := range sets {
			if set.saving > bestLighterSaving && relaxedGain(set.load, set.saving)+gainToCome > bestGain {
				kept = append(kept, set)
			}
			bestLighterSaving = max(bestLighterSaving, set.saving)
		}
		sets = kept
	}
	return best, nil
}
