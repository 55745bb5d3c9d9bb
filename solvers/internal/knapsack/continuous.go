package knapsack

import "math"

// If the critical item is expected in the first or the last of outerParts equal parts of the
// weight, the highest or the lowest of three samples is a better pivot than their median.
const outerParts = 5

// Continuous solves the continuous problem, and reorders the items. The optimum takes them in
// order of profit, but only the critical item need be found, so this takes expected linear time.
func Continuous(items []Item, charge, least, most float64) Packing {
	profitable, load := partition(items, charge)
	var p Packing
	switch {
	case load > most:
		p = fillToCritical(items[:profitable], 0, most, load)
	case load < least*(1-weightTolerance):
		_, otherWeight := partition(items[profitable:], math.Inf(-1))
		if load+otherWeight < least*(1-weightTolerance) {
			return Packing{Gain: math.Inf(-1)}
		}
		p = fillToCritical(items, profitable, least-load, otherWeight)
	default:
		p = Packing{Taken: profitable, CriticalProfit: charge}
	}
	p.CriticalProfit -= charge
	for _, item := range items[:p.Taken] {
		p.Gain += item.Weight * (item.Profit - charge)
	}
	if p.Fraction > 0 {
		p.Gain += p.Fraction * items[p.Taken].Weight * p.CriticalProfit
	}
	return p
}

// partition moves the items of a profit above a threshold to the front, and returns their number
// and weight. Its loop compiles without a branch, which would be mispredicted half of the time.
func partition(items []Item, threshold float64) (count int, weight float64) {
	for k := range items {
		item := items[k]
		above := 0
		if item.Profit > threshold {
			above = 1
		}
		items[k], items[count] = items[count], item
		count += above
	}
	for k := range items[:count] {
		weight += items[k].Weight
	}
	return count, weight
}

// fillToCritical extends a packing of the first few items with the best of the others until room
// is used up, by quickselect. undecidedWeight is the weight of those others. It leaves Gain at 0,
// and CriticalProfit before the charge.
func fillToCritical(items []Item, taken int, room, undecidedWeight float64) Packing {
	p := Packing{Taken: taken}
	for end := len(items); p.Taken < end; {
		undecided := items[p.Taken:end]
		pivot := choosePivot(undecided, room, undecidedWeight)
		better, weight := partition(undecided, pivot)
		if weight > room {
			end = p.Taken + better
			undecidedWeight = weight
			continue
		}
		if better == 0 {
			// The pivot is the best that is left, so take it and its equals one by one.
			better, _ = partition(undecided, math.Nextafter(pivot, math.Inf(-1)))
			for k, item := range undecided[:better] {
				if weight+item.Weight > room {
					return Packing{Taken: p.Taken + k, Fraction: (room - weight) / item.Weight, CriticalProfit: pivot}
				}
				weight += item.Weight
			}
		}
		p.Taken += better
		p.CriticalProfit = pivot
		room -= weight
		undecidedWeight -= weight
	}
	return p
}

// choosePivot returns whichever of three sampled profits is likeliest to be near the critical one.
func choosePivot(items []Item, room, totalWeight float64) float64 {
	a, b, c := items[0].Profit, items[len(items)/2].Profit, items[len(items)-1].Profit
	switch {
	case room < totalWeight/outerParts:
		return max(a, b, c)
	case room > totalWeight*(outerParts-1)/outerParts:
		return min(a, b, c)
	default:
		return max(min(a, b), min(max(a, b), c))
	}
}
