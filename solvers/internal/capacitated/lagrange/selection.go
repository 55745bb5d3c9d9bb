package lagrange

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/network"
)

const (
	// The cover is chosen by a binary knapsack if it opens at most mostCoverSites that do not pay
	// for themselves, and takes at most mostCoverNodes. Otherwise one site is opened in part.
	mostCoverSites = 40
	mostCoverNodes = 2000
	// closeIfFree is a charge just under zero. It makes a cover leave a site of no value closed.
	closeIfFree = -math.SmallestNonzeroFloat64
	// workPerSortedSite is the work of selecting by count.
	workPerSortedSite = 64
)

// selection is the value of the sites that are chosen on one level.
type selection struct {
	value float64
	// reducedCostValue is the lower value that the sites' reduced costs apply to.
	reducedCostValue float64
}

func impossibleSelection() selection {
	return selection{value: math.Inf(1), reducedCostValue: math.Inf(1)}
}

// selectSites chooses the open sites of one level, and sets their reduced costs. A binary
// knapsack can only raise a site's value, so one is solved only once the site is selected.
func (r *relaxation) selectSites(level int, rowMultipliers []float64) selection {
	for {
		chosen := r.selectUnderTighterConstraint(level)
		if math.IsInf(chosen.value, 1) {
			return chosen
		}
		final := true
		for _, i := range r.in.Levels[level] {
			if site := &r.sites[i]; site.selected > 0 && !site.final {
				*site = r.solveSite(i, rowMultipliers, binary)
				site.final = true
				final = false
			}
		}
		if final {
			return chosen
		}
	}
}

// selectUnderTighterConstraint selects by cover or by count, whichever gives the higher bound.
func (r *relaxation) selectUnderTighterConstraint(level int) selection {
	byCover := r.selectToCover(level)
	if level > 0 || math.IsInf(byCover.value, 1) || r.countHolds() {
		return byCover
	}
	if byCount := r.selectByCount(); byCount.value >= byCover.value {
		return byCount
	}
	return r.selectToCover(level) // to restore its choice
}

// largestCapacity returns the most that a site can hold within the domain.
func (r *relaxation) largestCapacity(i int32) float64 { return r.in.Size(i, r.domain.Hi[i]).Capacity }

// selectFixedOpen selects the sites that the domain opens. It returns their value and their
// number, and the required load that they leave uncovered, which may be negative.
func (r *relaxation) selectFixedOpen(level int) (value, uncovered float64, count int) {
	uncovered = r.requiredLoad * (1 - network.Tolerance)
	for _, i := range r.in.Levels[level] {
		if r.domain.Lo[i] != network.Closed {
			site := &r.sites[i]
			site.selected, site.reducedCost = 1, 0
			value += site.value
			uncovered -= r.largestCapacity(i)
			count++
		}
	}
	return value, uncovered, count
}

// selectToCover selects the cheapest sites whose capacity covers the required load. It opens
// every site, and then closes as much value as the spare capacity allows, which is a knapsack.
func (r *relaxation) selectToCover(level int) selection {
	value, uncovered, _ := r.selectFixedOpen(level)
	uncovered = max(0, uncovered)
	spare := -uncovered
	closable := 0.0 // the value of the sites in the pool
	r.pool = r.pool[:0]
	for _, i := range r.in.Levels[level] {
		site, useful := &r.sites[i], min(uncovered, r.largestCapacity(i))
		switch {
		case r.domain.Lo[i] != network.Closed:
		case site.value < 0:
			site.selected = 1
			value += site.value
			spare += useful
		case math.IsInf(site.value, 1) || useful == 0:
			site.selected = 0
		default:
			// Any lower value is valid too, and a prohibitive one would drown the others in rounding error.
			limited := min(site.value, r.in.CostScale)
			site.selected = 1
			closable += limited
			spare += useful
			r.pool = append(r.pool, knapsack.Item{Profit: limited / useful, Weight: useful, ID: i})
		}
	}
	if spare < -network.Tolerance*uncovered {
		return impossibleSelection()
	}
	spare = max(0, spare) + network.Tolerance*uncovered
	valueAfter := func(closed knapsack.Packing) float64 {
		return value + closable - closed.Gain - network.Tolerance*closable
	}

	closed := knapsack.Continuous(r.pool, closeIfFree, 0, spare)
	reducedCostValue := valueAfter(closed)
	for _, i := range r.in.Levels[level] {
		if r.domain.Lo[i] == network.Closed {
			r.sites[i].reducedCost = r.sites[i].value - closed.CriticalProfit*min(uncovered, r.largestCapacity(i))
		}
	}
	if closed.Fraction > 0 && len(r.pool)-closed.Taken <= mostCoverSites {
		var solved bool
		closed, solved = r.knapsack.Binary(r.pool, closeIfFree, spare, mostCoverNodes)
		if !solved {
			closed = knapsack.Continuous(r.pool, closeIfFree, 0, spare)
		}
	}
	for _, item := range r.pool[:closed.Taken] {
		r.sites[item.ID].selected = 0
	}
	if closed.Fraction > 0 {
		r.sites[r.pool[closed.Taken].ID].selected = 1 - closed.Fraction
	}
	return selection{value: valueAfter(closed), reducedCostValue: reducedCostValue}
}

func (r *relaxation) countHolds() bool {
	open := 0.0
	for _, i := range r.in.Levels[0] {
		open += r.sites[i].selected
	}
	return open >= float64(r.count.Min) && open <= float64(r.count.Max)
}

// selectByCount selects the cheapest sites of level 0 within the count row, and no fewer than
// could cover the required load.
func (r *relaxation) selectByCount() selection {
	value, uncovered, fixedOpen := r.selectFixedOpen(0)
	free := r.pool[:0]
	for _, i := range r.in.Levels[0] {
		if r.domain.Lo[i] != network.Closed {
			continue
		}
		site := &r.sites[i]
		site.selected, site.reducedCost = 0, site.value
		if !math.IsInf(site.value, 1) {
			free = append(free, knapsack.Item{Profit: site.value, Weight: r.largestCapacity(i), ID: i})
		}
	}
	r.pool = free
	r.work += int64(workPerSortedSite * len(free))

	fewest := max(r.count.Min-fixedOpen, fewestToCover(free, uncovered))
	most := min(r.count.Max-fixedOpen, len(free))
	if fewest > most {
		return impossibleSelection()
	}
	slices.SortFunc(free, func(a, b knapsack.Item) int { return cmp.Compare(a.Profit, b.Profit) })
	profitable, _ := slices.BinarySearchFunc(free, 0.0, func(item knapsack.Item, zero float64) int {
		return cmp.Compare(item.Profit, zero)
	})
	taken := min(most, max(fewest, profitable))
	// Where the count binds, its multiplier is midway between the last site in and the first out.
	countMultiplier := 0.0
	if taken != profitable {
		countMultiplier = -(free[max(0, taken-1)].Profit + free[min(taken, len(free)-1)].Profit) / 2
	}
	r.countMultiplier = countMultiplier
	for k, item := range free {
		site := &r.sites[item.ID]
		site.reducedCost += countMultiplier
		if k < taken {
			site.selected = 1
			value += site.value
		}
	}
	return selection{value: value, reducedCostValue: value}
}

// fewestToCover returns how many of the largest sites it takes to cover a load, or all of them.
func fewestToCover(sites []knapsack.Item, load float64) (count int) {
	slices.SortFunc(sites, func(a, b knapsack.Item) int { return cmp.Compare(b.Weight, a.Weight) })
	for ; load > 0 && count < len(sites); count++ {
		load -= sites[count].Weight
	}
	return count
}
