package published

import (
	"cmp"
	"math"
	"slices"
)

// mostPartialSolutions keeps the sets of a knapsack within about 100 MB.
const mostPartialSolutions = 1 << 20

// knapsackItem is a load, and what it saves to send that to new copies of a site. Its owner is the site that has the
// load now, or the client whose load it is.
type knapsackItem struct {
	owner        int
	load, saving float64
}

// itemSet is a set of items as a linked list: the owner of one, and the rest. Its load and saving
// are the totals. The empty set has no rest.
type itemSet struct {
	load, saving float64
	owner        int
	rest         *itemSet
}

// owners lists the owner of each item. The set may be nil.
func (s *itemSet) owners() (owners []int) {
	for ; s != nil && s.rest != nil; s = s.rest {
		owners = append(owners, s.owner)
	}
	return owners
}

// bestKnapsack solves the knapsack of Pandit 2004, 4.2.1, for every number of new copies of
// a site at once. With f and u that site's fixed cost and capacity, it finds the set T that
// maximises
//
//	saving(T) - f * ceil(load(T) / u),
//
// and returns nil unless that gain is above a threshold. It reorders the items.
//
// The paper's table needs integral loads. This is the dynamic program over lists, which takes
// any. It keeps each set that no lighter one dominates, unless the items to come could not make
// it the best even without the ceiling. The lists may grow exponentially, so they are limited.
func bestKnapsack(in *instance, items []knapsackItem, site int, threshold float64) (*itemSet, error) {
	fixed, capacity := in.fixed[site], in.facility(site).Capacity
	relaxedGain := func(load, saving float64) float64 { return saving - load*fixed/capacity }
	slices.SortStableFunc(items, func(a, b knapsackItem) int {
		return cmp.Compare(relaxedGain(b.load, b.saving), relaxedGain(a.load, a.saving))
	})
	var gainToCome float64
	for _, c := range items {
		gainToCome += max(0, relaxedGain(c.load, c.saving))
	}

	var best *itemSet
	bestGain := threshold
	sets := []*itemSet{{}}
	for _, c := range items {
		if len(sets) == 0 || in.stopped() {
			break
		}
		if len(sets) > mostPartialSolutions {
			return nil, in.refuse("holds at most %d partial solutions of a knapsack, and this instance needs more",
				mostPartialSolutions)
		}
		gainToCome -= max(0, relaxedGain(c.load, c.saving))
		for _, rest := range sets {
			set := &itemSet{load: rest.load + c.load, saving: rest.saving + c.saving, owner: c.owner, rest: rest}
			if gain := set.saving - fixed*copiesFor(set.load, capacity); gain > bestGain {
				best, bestGain = set, gain
			}
			sets = append(sets, set)
		}

		slices.SortStableFunc(sets, func(a, b *itemSet) int { return cmp.Compare(a.load, b.load) })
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
