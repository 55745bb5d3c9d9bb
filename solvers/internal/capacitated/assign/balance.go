package assign

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"siteplan/solvers/internal/model"
)

// Rounding a split flow leaves full sites a little over or under their limits, and where many neighbours are full,
// random moves seldom carry the excess to a distant gap. Balancing does that directly. It grows a spanning forest
// from the bins that have room, along the borders that are cheapest to cross. From the leaves inward, each bin then
// exchanges a few slots with its parent, chosen by enumeration to bring it just within its limits. One pass takes
// time about linear in the slots.

const (
	// mostPasses limits the passes. A further one is needed only if a root has overflowed.
	mostPasses = 6
	// A border is judged by its borderSlots cheapest crossings.
	borderSlots = 3
	// An exchange chooses among exchangedSlots in each direction.
	exchangedSlots = 7

	workPerBalancedSlot = 60
	workPerExchange     = 1 << (2 * exchangedSlots)
)

// crossing is a shift of a slot into a neighbouring bin.
type crossing struct {
	slot, choice int32
	// reducedCost is what it adds to the cost, if both bins' loads are worth their dual prices.
	reducedCost float64
}

// balance tries to bring every bin within its limits, and returns its work. All slots must be movable. If sparing, it
// leaves alone the bins that are within them already, and otherwise it also fills those whose room has a price.
func (a *assignment) balance(sparing bool) (work int64) {
	for pass := 0; pass < mostPasses && len(a.violated) > 0; pass++ {
		order, parents := a.spanningForest(a.roots(pass))
		work += workPerBalancedSlot * int64(len(a.slots))
		for _, i := range slices.Backward(order) {
			b := &a.bins[i]
			if parents[i] != model.None && (b.violation(b.load) > 0 || (pass == 0 && !sparing)) {
				a.exchange(i, parents[i])
				work += workPerExchange
			}
		}
	}
	return work
}

// room returns how far a bin's load can move either way.
func (b *bin) room() float64 {
	if b.minLoad > 0 {
		return min(b.capacity-b.load, b.load-b.minLoad)
	}
	return b.capacity - b.load
}

// roots returns the bins that are to take up what the others pass on. At first they are those whose limits have no
// price. Later they are those with room for the largest violation, or else the roomiest.
func (a *assignment) roots(pass int) (roots []int32) {
	var needed, roomiest float64
	for i := range a.bins[:a.unservedBin()] {
		b := &a.bins[i]
		needed, roomiest = max(needed, b.violation(b.load)), max(roomiest, b.room())
	}
	needed = min(roomiest, float64(pass)*needed)
	for i := range int32(len(a.bins)) {
		if b := &a.bins[i]; b.room() > 0 && b.room() >= needed && (pass > 0 || b.price == 0) {
			roots = append(roots, i)
		}
	}
	return roots
}

// crossing returns the shift of a slot to an option, and reports whether it leads to a bin that the client lacks.
func (a *assignment) crossing(id, choice int32) (crossing, bool) {
	s := &a.slots[id]
	from, to := s.options[s.choice], s.options[choice]
	for k := range s.siblings {
		if a.slots[s.firstSibling+k].bin() == to.bin {
			return crossing{}, false
		}
	}
	reducedCost := to.cost - from.cost + s.quantity*(a.bins[to.bin].price-a.bins[from.bin].price)
	return crossing{slot: id, choice: choice, reducedCost: reducedCost}, true
}

// border is the way out of a bin into a neighbour.
type border struct {
	from int32
	// cheapest holds its least reduced costs.
	cheapest [borderSlots]float64
}

// bordersInto returns the borders that lead into each bin.
func (a *assignment) bordersInto() [][]border {
	missing := math.Abs(a.cost) / float64(len(a.slots)) // stands for a crossing that a border lacks
	borders := make([][]border, len(a.bins))
	for i := range int32(len(a.bins)) {
		for _, id := range a.bins[i].members {
			for choice, o := range a.slots[id].options {
				c, ok := a.crossing(id, int32(choice))
				if !ok {
					continue
				}
				if n := len(borders[o.bin]); n == 0 || borders[o.bin][n-1].from != i {
					first := border{from: i, cheapest: [borderSlots]float64{c.reducedCost, missing, missing}}
					borders[o.bin] = append(borders[o.bin], first)
				} else {
					borders[o.bin][n-1].offer(c.reducedCost)
				}
			}
		}
	}
	return borders
}

func (b *border) offer(reducedCost float64) {
	for k := range b.cheapest {
		if reducedCost < b.cheapest[k] {
			b.cheapest[k], reducedCost = reducedCost, b.cheapest[k]
		}
	}
}

// spanningForest is Prim's method. It returns the bins that it reaches, each after its parent, and those parents.
func (a *assignment) spanningForest(roots []int32) (order, parents []int32) {
	borders := a.bordersInto()
	parents = slices.Repeat([]int32{model.None}, len(a.bins))
	weights, joined := slices.Repeat([]float64{math.Inf(1)}, len(a.bins)), make([]bool, len(a.bins))
	waiting := slices.Clone(roots)
	for _, i := range roots {
		weights[i] = math.Inf(-1)
	}
	for len(waiting) > 0 {
		next := slices.MinFunc(waiting, func(x, y int32) int { return cmp.Compare(weights[x], weights[y]) })
		waiting = slices.DeleteFunc(waiting, func(i int32) bool { return i == next })
		order, joined[next] = append(order, next), true
		for _, b := range borders[next] {
			weight := 0.0
			for _, reducedCost := range b.cheapest {
				weight += reducedCost
			}
			if joined[b.from] || weight >= weights[b.from] {
				continue
			}
			if parents[b.from] == model.None {
				waiting = append(waiting, b.from)
			}
			weights[b.from], parents[b.from] = weight, next
		}
	}
	return order, parents
}

// crossings returns the shifts from one bin into another, cheapest first.
func (a *assignment) crossings(from, to int32) (found []crossing) {
	for _, id := range a.bins[from].members {
		if at := slices.IndexFunc(a.slots[id].options, func(o option) bool { return o.bin == to }); at >= 0 {
			if c, ok := a.crossing(id, int32(at)); ok {
				found = append(found, c)
			}
		}
	}
	slices.SortFunc(found, func(x, y crossing) int { return cmp.Compare(x.reducedCost, y.reducedCost) })
	return found
}

// shiftBulk makes crossings, those of least cost for each unit first, until the cheapest few that are left could move
// the rest of some load. It returns those few.
func (a *assignment) shiftBulk(crossings []crossing, load float64) []crossing {
	quantity := func(c crossing) float64 { return a.slots[c.slot].quantity }
	for {
		few, within := crossings[:min(len(crossings), exchangedSlots)], 0.0
		for _, c := range few {
			within += quantity(c)
		}
		if within >= load || len(few) == len(crossings) {
			return few
		}
		best := slices.MinFunc(crossings, func(x, y crossing) int {
			return cmp.Compare(x.reducedCost/quantity(x), y.reducedCost/quantity(y))
		})
		a.shift(best.slot, best.choice)
		load -= quantity(best)
		crossings = slices.DeleteFunc(crossings, func(c crossing) bool { return c == best })
	}
}

// exchange makes the cheapest set of crossings between a bin and its parent that leaves the bin within its limits, or
// else nearest to them. The parent's load is taken to be worth its price.
func (a *assignment) exchange(i, parent int32) {
	b := &a.bins[i]
	outward := a.shiftBulk(a.crossings(i, parent), b.load-b.capacity)
	inward := a.shiftBulk(a.crossings(parent, i), b.minLoad-b.load)
	candidates := slices.Concat(outward, inward)
	var loads, costs [2 * exchangedSlots]float64
	for k, c := range candidates {
		loads[k] = a.slots[c.slot].quantity
		if k < len(outward) {
			loads[k] = -loads[k]
		}
		costs[k] = c.reducedCost - b.price*loads[k]
	}

	// The subsets come in the order of a Gray code, so each differs from the last by one crossing.
	var subset, best uint
	load, cost := b.load, 0.0
	leastViolation, leastCost := b.violation(load), cost
	for step := uint(1); step < 1<<len(candidates); step++ {
		k := bits.TrailingZeros(step)
		subset ^= 1 << k
		load, cost = load+loads[k], cost+costs[k]
		loads[k], costs[k] = -loads[k], -costs[k]
		violation := b.violation(load)
		if violation < leastViolation || (violation == leastViolation && cost < leastCost) {
			best, leastViolation, leastCost = subset, violation, cost
		}
	}
	for k, c := range candidates {
		if best&(1<<k) != 0 {
			a.shift(c.slot, c.choice)
		}
	}
}
