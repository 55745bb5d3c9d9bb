package lagrange

import (
	"math"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/network"
)

// A binary knapsack with more items, or that needs more nodes, is left continuous.
const (
	mostBinaryItems = 400
	mostBinaryNodes = 1500
)

// knapsackKind says whether a knapsack may take parts of items.
type knapsackKind int

const (
	continuous knapsackKind = iota
	binary
)

// siteSolution is the solution of one site's subproblem, and its part in the selection.
type siteSolution struct {
	// value is value_i in L: what opening the site adds. It is +Inf if the site cannot open.
	value   float64
	size    int32
	packing knapsack.Packing
	// critical is the least profit of an item that any of its sizes takes at the margin.
	critical float64
	// final says that a binary knapsack would not raise the value.
	final bool

	// selected is y_i, which may be a fraction.
	selected    float64
	reducedCost float64
}

// solveSite returns a site's best size within the domain. It leaves the site's items in the
// order of that size's packing.
func (r *relaxation) solveSite(i int32, rowMultipliers []float64, kind knapsackKind) siteSolution {
	site, items := &r.in.Sites[i], r.items[i]
	price := r.in.Net.Rows.Price(i, rowMultipliers)
	fixedCostFactor := 1 + price.FixedCost
	first, last := max(1, r.domain.Lo[i]), r.domain.Hi[i]
	listed := r.covers.listsSizes(r.in, i)
	if listed {
		fill(r.covers.values[r.covers.firstOption[i]+1:r.covers.firstOption[i+1]], math.Inf(1)) // unless in the domain
	}
	if module, modular := site.Sizes.Module(); modular && first < last && !listed {
		// With continuous knapsacks the value is convex in the number of copies, so the best is
		// next to the load of the items that pay for their share of a copy.
		enough := last
		if copyCost := fixedCostFactor * module.FixedCost; copyCost >= 0 {
			enough = site.Sizes.SmallestFor(instance.LoadThatPays(items, module.Capacity, copyCost))
		}
		first, last = min(last, max(first, enough-1)), max(first, min(last, enough))
		kind = continuous
	}

	best := siteSolution{value: math.Inf(1), critical: math.Inf(1)}
	for number := first; number <= last; number++ {
		size := site.Sizes.At(number)
		packing := r.pack(items, size, kind)
		value := fixedCostFactor*size.FixedCost - packing.Gain
		if value < best.value {
			best.value, best.size, best.packing = value, number, packing
		}
		best.critical = min(best.critical, packing.CriticalProfit+size.UnitCost)
		if listed {
			r.covers.values[r.covers.firstOption[i]+number] = value + site.ChangeCost + price.Opening
		}
	}
	if best.size != last && best.size != network.Closed {
		best.packing = r.pack(items, site.Sizes.At(best.size), kind)
	}
	best.value += site.ChangeCost
	best.value += price.Opening
	alreadyBinary := first == last && best.packing.Fraction == 0
	best.final = kind == binary || !r.binary || site.Level > 0 || alreadyBinary
	return best
}

// pack fills one size. A binary packing ignores the minimum load, so it is used only where it
// gains less than the continuous one. Either way the gain is at least that of any real load.
func (r *relaxation) pack(items []knapsack.Item, size network.Size, kind knapsackKind) knapsack.Packing {
	relaxed := knapsack.Continuous(items, size.UnitCost, size.MinLoad, size.Capacity)
	capacitySplitsItem := relaxed.Fraction > 0 && relaxed.CriticalProfit > 0
	if kind == continuous || !capacitySplitsItem || len(items) > mostBinaryItems {
		return relaxed
	}
	packing, solved := r.knapsack.Binary(items, size.UnitCost, size.Capacity, mostBinaryNodes)
	if solved && packing.Gain <= relaxed.Gain {
		packing.CriticalProfit = relaxed.CriticalProfit
		return packing
	}
	// The attempt reordered the items.
	return knapsack.Continuous(items, size.UnitCost, size.MinLoad, size.Capacity)
}
