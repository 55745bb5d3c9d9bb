package general

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/knapsack"
)

// selectSites picks one level's sites by their offers. It returns the least total
// value, and the weaker one that the reduced costs belong to. 0-1 knapsacks only
// raise an offer's value, so they are solved only for the sites that get picked.
func (r *relaxation) selectSites(level int, tolls []float64) (value, fallback float64) {
	for {
		value, fallback = r.selectToCover(level)
		if level == 0 && !math.IsInf(value, 1) && !r.countHolds() {
			counted, ok := r.selectByCount()
			if !ok || counted >= value {
				value, fallback = counted, counted
			} else {
				value, fallback = r.selectToCover(level)
			}
		}
		settled := true
		for _, i := range r.levels[level] {
			if o := &r.offers[i]; o.share > 0 && !o.exact && !math.IsInf(value, 1) {
				*o, settled = r.bestOffer(i, tolls, true), false
				o.exact = true
			}
		}
		if settled {
			return value, fallback
		}
	}
}

// selectToCover picks the cheapest sites whose capacity covers the load that must be
// served. The relaxed rows imply that only for fractions of sites, so for whole
// ones it raises the bound (Görtz and Klose 2012).
func (r *relaxation) selectToCover(level int) (value, fallback float64) {
	const mostChosen, mostNodes = 40, 2000
	d, missing := r.domain, r.must*(1-fit)
	capacity := func(i int32) float64 { return r.sites[i].form(d.hi[i]).most }
	for _, i := range r.levels[level] {
		if o := &r.offers[i]; d.lo[i] > 0 {
			value, missing, o.share, o.reduced = value+o.value, missing-capacity(i), 1, 0
		}
	}
	// The knapsack holds the sites that stay closed: as much value as the spare capacity allows.
	r.cover, missing = r.cover[:0], max(0, missing)
	spare, avoidable := -missing, 0.0
	for _, i := range r.levels[level] {
		o, weight := &r.offers[i], min(missing, capacity(i))
		switch {
		case d.lo[i] > 0:
		case o.value < 0:
			value, spare, o.share = value+o.value, spare+weight, 1
		case math.IsInf(o.value, 1) || weight == 0:
			o.share = 0
		default:
			r.cover = append(r.cover, knapsack.Item{Profit: o.value / weight, Weight: weight, ID: i})
			spare, avoidable, o.share = spare+weight, avoidable+o.value, 1
		}
	}
	if spare < -fit*missing {
		return math.Inf(1), math.Inf(1)
	}
	spare = max(0, spare) + fit*missing
	// A charge just under zero keeps a site of no value closed.
	const charge = -math.SmallestNonzeroFloat64
	packing := knapsack.Continuous(r.cover, charge, 0, spare)
	fallback = value + avoidable - packing.Gain - fit*avoidable
	for _, i := range r.levels[level] {
		if d.lo[i] == 0 {
			r.offers[i].reduced = r.offers[i].value - packing.CriticalProfit*min(missing, capacity(i))
		}
	}
	if packing.Fraction > 0 && len(r.cover)-packing.Taken <= mostChosen {
		var ok bool
		if packing, ok = r.packer.Binary(r.cover, charge, spare, mostNodes); !ok {
			packing = knapsack.Continuous(r.cover, charge, 0, spare)
		}
	}
	for _, item := range r.cover[:packing.Taken] {
		r.offers[item.ID].share = 0
	}
	if packing.Fraction > 0 {
		r.offers[r.cover[packing.Taken].ID].share = 1 - packing.Fraction
	}
	return value + avoidable - packing.Gain - fit*avoidable, fallback
}

func (r *relaxation) countHolds() bool {
	open := 0.0
	for _, i := range r.levels[0] {
		open += r.offers[i].share
	}
	return open >= float64(r.problem.MinOpen) && open <= float64(r.problem.MaxOpen)
}

// selectByCount picks the cheapest sites of level 0 within min_open and max_open, and
// no fewer than could cover the load. It reports false, with +Inf, if there are none.
func (r *relaxation) selectByCount() (value float64, ok bool) {
	d, missing := r.domain, r.must*(1-fit)
	fewest, most := r.problem.MinOpen, r.problem.MaxOpen
	free := r.cover[:0]
	for _, i := range r.levels[0] {
		o, capacity := &r.offers[i], r.sites[i].form(d.hi[i]).most
		if o.share, o.reduced = 0, o.value; d.lo[i] > 0 {
			value, missing, fewest, most, o.share, o.reduced = value+o.value, missing-capacity, fewest-1, most-1, 1, 0
		} else if !math.IsInf(o.value, 1) {
			free = append(free, knapsack.Item{Profit: o.value, Weight: capacity, ID: i})
		}
	}
	r.cover, r.work = free, r.work+int64(64*len(free))
	slices.SortFunc(free, func(a, b knapsack.Item) int { return cmp.Compare(b.Weight, a.Weight) })
	needed := 0
	for ; missing > 0 && needed < len(free); needed++ {
		missing -= free[needed].Weight
	}
	if fewest, most = max(fewest, needed), min(most, len(free)); fewest > most {
		return math.Inf(1), false
	}
	slices.SortFunc(free, func(a, b knapsack.Item) int { return cmp.Compare(a.Profit, b.Profit) })
	wanted, _ := slices.BinarySearchFunc(free, 0.0, func(item knapsack.Item, zero float64) int { return cmp.Compare(item.Profit, zero) })
	take, toll := min(most, max(fewest, wanted)), 0.0
	if take != wanted {
		toll = -(free[max(0, take-1)].Profit + free[min(take, len(free)-1)].Profit) / 2
	}
	for k, item := range free {
		o := &r.offers[item.ID]
		if o.reduced += toll; k < take {
			value, o.share = value+o.value, 1
		}
	}
	return value, true
}
