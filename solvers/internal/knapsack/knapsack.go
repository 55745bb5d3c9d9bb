// Package knapsack solves the continuous and 0-1 knapsack problems that a
// Lagrangian relaxation meets thousands of times a second.
package knapsack

import (
	"math"
	"slices"
)

// Item may be taken for a profit on each unit of its weight.
type Item struct {
	Profit, Weight float64
	ID             int32 // the caller's
}

// Packing says what was taken from a reordered list: the first Taken items, and
// Fraction of the next.
type Packing struct {
	Gain     float64 // -Inf if the least load cannot be reached
	Taken    int
	Fraction float64
	// CriticalProfit is the profit, after the charge, of the last unit taken where a limit
	// on load binds, and otherwise 0.
	CriticalProfit float64
}

// fit is the share of a limit by which a sum of weights may miss it through rounding.
const fit = 1e-12

// Continuous fills a knapsack to a load from least to most, with items that can be
// split. Each unit taken is charged. It runs in expected linear time.
func Continuous(items []Item, charge, least, most float64) Packing {
	var p Packing
	wanted, load := promote(items, charge)
	switch p.Taken = wanted; {
	case load > most:
		p = fill(items[:wanted], 0, most, load)
	case load < least*(1-fit):
		_, rest := promote(items[wanted:], math.Inf(-1))
		if load+rest < least*(1-fit) {
			return Packing{Gain: math.Inf(-1)}
		}
		p = fill(items, wanted, least-load, rest)
	default:
		p.CriticalProfit = charge
	}
	for _, item := range items[:p.Taken] {
		p.Gain += item.Weight * (item.Profit - charge)
	}
	if p.CriticalProfit -= charge; p.Fraction > 0 {
		p.Gain += p.Fraction * items[p.Taken].Weight * p.CriticalProfit
	}
	return p
}

// promote moves the items of a profit above a threshold to the front, and returns
// their number and weight. Its loop has no branch, as it would be mispredicted half the time.
func promote(items []Item, threshold float64) (n int, weight float64) {
	for k := range items {
		item, above := items[k], 0
		if item.Profit > threshold {
			above = 1
		}
		items[k], items[n] = items[n], item
		n += above
	}
	for k := range items[:n] {
		weight += items[k].Weight
	}
	return n, weight
}

// fill takes the best items from some place on until room is used up, by quickselect.
// total is their weight. It sets CriticalProfit to the last one's profit, and no Gain.
func fill(items []Item, from int, room, total float64) Packing {
	p := Packing{Taken: from}
	for end := len(items); p.Taken < end; {
		rest := items[p.Taken:end]
		// Of three samples, the pivot is the one likeliest to be near the margin.
		a, b, c := rest[0].Profit, rest[len(rest)/2].Profit, rest[len(rest)-1].Profit
		pivot := max(min(a, b), min(max(a, b), c))
		if room < total/5 {
			pivot = max(a, b, c)
		} else if room > total*4/5 {
			pivot = min(a, b, c)
		}
		better, weight := promote(rest, pivot)
		if weight > room {
			end, total = p.Taken+better, weight
			continue
		}
		if better == 0 {
			// The pivot is the best left, so take it and its equals one by one.
			better, _ = promote(rest, math.Nextafter(pivot, math.Inf(-1)))
			for k, item := range rest[:better] {
				if weight+item.Weight > room {
					return Packing{Taken: p.Taken + k, Fraction: (room - weight) / item.Weight, CriticalProfit: pivot}
				}
				weight += item.Weight
			}
		}
		p.Taken, p.CriticalProfit, room, total = p.Taken+better, pivot, room-weight, total-weight
	}
	return p
}

// BinarySolver solves 0-1 knapsacks by depth-first branch and bound. It holds scratch
// space, so each goroutine needs its own.
type BinarySolver struct {
	// Work counts the nodes visited.
	Work int64

	items        []Item
	charge, best float64
	weight, gain []float64 // sums of the items before each
	taken, kept  []int32
	left         int
}

// Binary fills a knapsack up to most with whole items. It reports false, and leaves
// only their order changed, if it could not finish within some nodes.
func (p *BinarySolver) Binary(items []Item, charge, most float64, nodes int) (Packing, bool) {
	most *= 1 + fit
	n := 0
	for k := range items {
		if item := items[k]; item.Profit > charge && item.Weight <= most {
			items[k], items[n] = items[n], item
			n++
		}
	}
	p.items, p.charge, p.best, p.left = items[:n], charge, 0, nodes
	slices.SortFunc(p.items, func(a, b Item) int {
		if a.Profit > b.Profit {
			return -1
		} else if a.Profit < b.Profit {
			return 1
		}
		return 0
	})
	p.weight, p.gain, p.taken, p.kept = append(p.weight[:0], 0), append(p.gain[:0], 0), p.taken[:0], p.kept[:0]
	for k, item := range p.items {
		p.weight, p.gain = append(p.weight, p.weight[k]+item.Weight), append(p.gain, p.gain[k]+item.Weight*(item.Profit-charge))
	}
	p.search(0, 0, most, 0)
	p.Work += int64(8*(nodes-p.left) + 32*n)
	if p.left < 0 {
		return Packing{}, false
	}
	for k, at := range p.kept {
		items[k], items[at] = items[at], items[k]
	}
	return Packing{Gain: p.best, Taken: len(p.kept)}, true
}

// search extends a packing with items from next on. split is a guess at the first
// of them that no longer fits if all before it are taken.
func (p *BinarySolver) search(next, split int, room, gain float64) {
	if gain > p.best {
		p.best, p.kept = gain, append(p.kept[:0], p.taken...)
	}
	for n := len(p.items); next < n && p.left >= 0; next++ {
		item := &p.items[next]
		if item.Weight > room {
			continue
		}
		p.left--
		reach := p.weight[next] + room
		split = max(split, next)
		for p.weight[split] > reach {
			split--
		}
		for split < n && p.weight[split+1] <= reach {
			split++
		}
		bound := gain + p.gain[split] - p.gain[next]
		if split < n {
			bound += (reach - p.weight[split]) * (p.items[split].Profit - p.charge)
		}
		if bound <= p.best*(1+1e-14) {
			return
		}
		p.taken = append(p.taken, int32(next))
		p.search(next+1, split, room-item.Weight, gain+item.Weight*(item.Profit-p.charge))
		p.taken = p.taken[:len(p.taken)-1]
	}
}
