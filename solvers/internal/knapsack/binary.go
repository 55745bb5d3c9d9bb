package knapsack

import "slices"

const (
	// nodeWork is the work of one node of the search, and itemWork that of sorting one item.
	nodeWork = 8
	itemWork = 32

	// gainTolerance is the share by which a bound must beat the incumbent, so that rounding error
	// does not keep tied nodes open.
	gainTolerance = 1e-14
)

// BinarySolver solves binary knapsacks by depth-first branch and bound, with the continuous
// problem as the bound. It holds scratch space, so each goroutine needs its own.
type BinarySolver struct {
	// Work counts the nodes visited and the items sorted.
	Work int64

	// items are those worth taking, in order of falling profit.
	items  []Item
	charge float64
	// weightBefore and gainBefore are the sums over the items before each, and then over all.
	weightBefore, gainBefore []float64

	// taken is the packing at the present node, and incumbent the best so far.
	taken, incumbent []int32
	incumbentGain    float64
	nodesLeft        int
}

// Binary solves the binary problem, and reorders the items. It reports false, with no packing, if
// it could not finish within some number of nodes. It takes O(n log n) besides those.
func (s *BinarySolver) Binary(items []Item, charge, most float64, nodes int) (Packing, bool) {
	most *= 1 + weightTolerance
	s.prepare(items, charge, most)
	s.nodesLeft = nodes
	s.search(0, 0, most, 0)
	s.Work += int64(nodeWork*(nodes-s.nodesLeft) + itemWork*len(s.items))
	if s.nodesLeft < 0 {
		return Packing{}, false
	}
	for k, at := range s.incumbent {
		items[k], items[at] = items[at], items[k]
	}
	return Packing{Gain: s.incumbentGain, Taken: len(s.incumbent)}, true
}

// prepare sorts the items that are profitable and fit to the front, and starts with none taken.
func (s *BinarySolver) prepare(items []Item, charge, most float64) {
	count := 0
	for k, item := range items {
		if item.Profit > charge && item.Weight <= most {
			items[k], items[count] = items[count], item
			count++
		}
	}
	s.items = items[:count]
	s.charge = charge
	slices.SortFunc(s.items, byFallingProfit)

	s.weightBefore = append(s.weightBefore[:0], 0)
	s.gainBefore = append(s.gainBefore[:0], 0)
	for k, item := range s.items {
		s.weightBefore = append(s.weightBefore, s.weightBefore[k]+item.Weight)
		s.gainBefore = append(s.gainBefore, s.gainBefore[k]+item.Weight*(item.Profit-charge))
	}
	s.taken = s.taken[:0]
	s.incumbent = s.incumbent[:0]
	s.incumbentGain = 0
}

// byFallingProfit is faster than cmp.Compare, which also orders NaN.
func byFallingProfit(a, b Item) int {
	switch {
	case a.Profit > b.Profit:
		return -1
	case a.Profit < b.Profit:
		return 1
	default:
		return 0
	}
}

// search extends a packing of some gain with items from next on. critical is a guess at the
// critical item among them.
func (s *BinarySolver) search(next, critical int, room, gain float64) {
	if gain > s.incumbentGain {
		s.incumbentGain = gain
		s.incumbent = append(s.incumbent[:0], s.taken...)
	}
	for count := len(s.items); next < count && s.nodesLeft >= 0; next++ {
		item := &s.items[next]
		if item.Weight > room {
			continue
		}
		s.nodesLeft--

		// The bound takes the items from next up to the critical one, and a fraction of that.
		limit := s.weightBefore[next] + room
		critical = max(critical, next)
		for s.weightBefore[critical] > limit {
			critical--
		}
		for critical < count && s.weightBefore[critical+1] <= limit {
			critical++
		}
		bound := gain + s.gainBefore[critical] - s.gainBefore[next]
		if critical < count {
			bound += (limit - s.weightBefore[critical]) * (s.items[critical].Profit - s.charge)
		}
		if bound <= s.incumbentGain*(1+gainTolerance) {
			return
		}

		s.taken = append(s.taken, int32(next))
		s.search(next+1, critical, room-item.Weight, gain+item.Weight*(item.Profit-s.charge))
		s.taken = s.taken[:len(s.taken)-1]
	}
}
