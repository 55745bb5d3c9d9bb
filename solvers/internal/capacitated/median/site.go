package median

import (
	"math/bits"

	"siteplan/solvers/internal/knapsack"
)

const (
	// scanRounding is the relative error that each term adds to a float32 sum, and scanTerms the number of
	// roundings beside those.
	scanRounding = 0x1p-23
	scanTerms    = 16

	// likelyItems is the share of a site's last capacity price below which its items are first left out.
	likelyItems = 0.8
	// knapsackNodes is the size of a search at which a binary knapsack makes do with its continuous bound.
	knapsackNodes = 400

	workPerScan  = 15
	workPerItem  = 10
	workPerSolve = 60
)

// estimate bounds a site's value in one scan, by the dual of its knapsack at the last capacity price.
func (r *relaxation) estimate(i int32) {
	s, site, col := &r.sites[i], &r.problem.sites[i], &r.columns.bySite[i]
	rent := r.cuts.applyDiscounts(s.bonuses, site.capacity)
	price := float32(s.capacityPrice)
	gain := float64(scan(col, r.offers, r.cuts.atomOf, r.cuts.shortDiscounts, price, price, r.masks))
	gain *= r.unit * (1 + scanRounding*float64(scanTerms+len(col.blocks)))
	s.value, s.solved = s.fixedCost-rent-float64(price)*site.capacity-gain, false
	r.work += int64(workPerScan + len(col.blocks))
}

// solve finds a site's value and its packing.
func (r *relaxation) solve(i int32) {
	discounts := len(r.cuts.list) > 0 && r.problem.sites[i].capacity > 0
	if discounts {
		r.fitDiscounts(i)
	}
	if !discounts || r.problem.binary() {
		r.pack(i)
	}
}

// pack solves a site's knapsack under its present discounts.
func (r *relaxation) pack(i int32) {
	s, site := &r.sites[i], &r.problem.sites[i]
	rent := r.cuts.applyDiscounts(s.bonuses, site.capacity)
	cutoff := float32(likelyItems * s.capacityPrice)
	if r.problem.binary() {
		cutoff = 0
	}
	packing := knapsack.Continuous(r.gather(i, cutoff), 0, 0, site.capacity)
	if packing.CriticalProfit < float64(cutoff) {
		packing = knapsack.Continuous(r.gather(i, 0), 0, 0, site.capacity)
	}
	s.capacityPrice = packing.CriticalProfit
	if r.problem.binary() && packing.Fraction > 0 {
		if whole, finished := r.knapsack.Binary(r.items, 0, site.capacity, knapsackNodes); finished {
			packing = whole
		} else {
			packing = knapsack.Continuous(r.items, 0, 0, site.capacity)
		}
	}
	s.value, s.solved = s.fixedCost-rent-packing.Gain, true

	s.taken = s.taken[:0]
	for _, item := range r.items[:packing.Taken] {
		r.take(i, item.ID, 1)
	}
	if packing.Fraction > 0 {
		r.take(i, r.items[packing.Taken].ID, packing.Fraction)
	}
}

// take adds a share of an item to a site's packing.
func (r *relaxation) take(i, item int32, share float64) {
	place := item / blockWidth
	slot := r.columns.bySite[i].blocks[place]*blockWidth + item%blockWidth
	r.sites[i].taken = append(r.sites[i].taken, portion{slot: slot, place: place, share: share})
}

// gather lists a site's items, with at least all whose profit is above a cutoff. An item's ID is its place in the
// column, counted in lanes.
func (r *relaxation) gather(i int32, cutoff float32) []knapsack.Item {
	col, items := &r.columns.bySite[i], r.items[:0]
	scan(col, r.offers, r.cuts.atomOf, r.cuts.shortDiscounts, cutoff, cutoff, r.masks)
	for place, block := range col.blocks {
		for mask := r.masks[place]; mask != 0; mask &= mask - 1 {
			lane := bits.TrailingZeros8(mask) % blockWidth
			slot := int(block)*blockWidth + lane
			items = append(items, knapsack.Item{
				Profit: r.prices[slot] - r.cuts.discounts[r.cuts.atomOf[block]] - float64(col.costs[place][lane]),
				Weight: r.quantities[slot],
				ID:     int32(place*blockWidth + lane),
			})
		}
	}
	r.items = items
	r.work += int64(workPerSolve + 2*len(col.blocks) + workPerItem*len(items))
	return items
}
