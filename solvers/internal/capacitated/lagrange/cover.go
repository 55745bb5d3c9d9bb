package lagrange

import (
	"cmp"
	"math"
	"slices"
)

const (
	// priceSteps is the number of bisections for the price of capacity. Any price gives the same optimum.
	priceSteps = 10
	// mostStates limits the dynamic programme. Past it the value is a lower bound, which keeps L valid.
	mostStates = 400

	workPerCoverOption = 4 * priceSteps
	workPerCoverCell   = 40
	workPerCoverState  = 30
)

// cover is the problem of one region: choose one option for each site, to minimise
//
//	sum of the options' values + shortfall(sum of their capacities),
//
// where shortfall(C) is the cost of leaving uncovered what C cannot hold, from the cells of least import
// multiplier up. It is a multiple-choice knapsack with a convex penalty.
type cover struct {
	covers       *covers
	sites, cells []int32
	// values is by option, and imports by cell.
	values, imports []float64
	// chosen receives each site's option, and uncovered the share of each cell that is left.
	chosen    []int32
	uncovered []float64
}

// coverSolver solves covers by dynamic programming over an expanding core (Pisinger 1997). At a price of
// capacity near the linear relaxation's, each site takes its best option, and any other has a reduced cost.
// The sites then join in order of that, until no reduced cost is below the gap that is left.
type coverSolver struct {
	cover
	load  float64
	price float64
	// loadBefore and costBefore are sums over the cells, in order of import multiplier.
	loadBefore, costBefore []float64
	// leastPenalty is the minimum of shortfall(C) + price * C.
	leastPenalty float64

	deviations []deviation
	states     []coverState
	// front lists the states that no other dominates, by falling capacity. next is scratch space.
	front, next []int32
	work        int64
}

// deviation is a site with the least reduced cost of its other options.
type deviation struct {
	site        int32
	reducedCost float64
}

// coverState is the best options, but for a chain of deviations.
type coverState struct {
	capacity, reducedCost float64
	// The last deviation gives site another option. parent is the state before it, or -1.
	site, option, parent int32
}

func (s *coverSolver) takeWork() int64 {
	work := s.work
	s.work = 0
	return work
}

// solve returns the least cost of a cover, and the magnitude of the terms in that.
func (s *coverSolver) solve(c cover) (value, magnitude float64) {
	s.cover = c
	s.sortCells()
	s.findPrice()

	start := coverState{parent: -1}
	s.deviations = s.deviations[:0]
	for _, i := range c.sites {
		best, least, second := s.bestOptions(i, s.price)
		c.chosen[i] = best
		value += least
		magnitude += math.Abs(least) + 2*s.price*s.capacity(best)
		start.capacity += s.capacity(best)
		s.deviations = append(s.deviations, deviation{site: i, reducedCost: second - least})
	}
	best, gap := s.search(start)

	missing := s.load - s.states[best].capacity
	for at := best; s.states[at].parent >= 0; at = s.states[at].parent {
		c.chosen[s.states[at].site] = s.states[at].option
	}
	for k, g := range c.cells {
		c.uncovered[g] = 0
		if left := missing - s.loadBefore[k]; left > 0 {
			c.uncovered[g] = min(1, left/c.covers.loads[g])
		}
	}
	s.work += int64(workPerCoverOption*2*len(c.sites) + workPerCoverCell*len(c.cells) + workPerCoverState*len(s.states))
	return value + s.leastPenalty + gap, magnitude + s.price*s.load + gap
}

// capacity returns an option's capacity, as far as the region has a use for it.
func (s *coverSolver) capacity(option int32) float64 { return min(s.load, s.covers.capacities[option]) }

// sortCells orders the cells by import multiplier. They stay nearly in order from step to step.
func (s *coverSolver) sortCells() {
	const mostInserted = 200
	cells, imports := s.cells, s.imports
	if len(cells) > mostInserted {
		slices.SortFunc(cells, func(a, b int32) int { return cmp.Compare(imports[a], imports[b]) })
	}
	for k := 1; k < len(cells); k++ {
		g, at := cells[k], k
		for ; at > 0 && imports[cells[at-1]] > imports[g]; at-- {
			cells[at] = cells[at-1]
		}
		cells[at] = g
	}
	s.loadBefore, s.costBefore = append(s.loadBefore[:0], 0), append(s.costBefore[:0], 0)
	for k, g := range cells {
		load := s.covers.loads[g]
		s.loadBefore = append(s.loadBefore, s.loadBefore[k]+load)
		s.costBefore = append(s.costBefore, s.costBefore[k]+load*imports[g])
	}
	s.load = s.loadBefore[len(cells)]
}

// cellsBelow returns the number of cells that are cheaper to leave uncovered than some price.
func (s *coverSolver) cellsBelow(price float64) int {
	count, _ := slices.BinarySearchFunc(s.cells, price, func(g int32, price float64) int {
		return cmp.Compare(s.imports[g], price)
	})
	return count
}

// findPrice finds about the price at which the best options and the cheap cells together meet the load.
func (s *coverSolver) findPrice() {
	low, high := 0.0, 0.0
	if len(s.cells) > 0 {
		high = s.imports[s.cells[len(s.cells)-1]]
	}
	for step := 0; step < priceSteps && high > 0; step++ {
		price := (low + high) / 2
		covered := s.loadBefore[s.cellsBelow(price)]
		for _, i := range s.sites {
			best, _, _ := s.bestOptions(i, price)
			covered += s.capacity(best)
		}
		if covered < s.load {
			low = price
		} else {
			high = price
		}
	}
	s.price = (low + high) / 2
	cheap := s.cellsBelow(s.price)
	s.leastPenalty = s.costBefore[cheap] + s.price*(s.load-s.loadBefore[cheap])
}

// bestOptions returns a site's option of least value after its capacity is paid for, that value, and the next.
func (s *coverSolver) bestOptions(site int32, price float64) (best int32, least, second float64) {
	best, least, second = s.covers.firstOption[site], math.Inf(1), math.Inf(1)
	for option := best; option < s.covers.firstOption[site+1]; option++ {
		if net := s.values[option] - price*s.capacity(option); net < least {
			best, least, second = option, net, least
		} else if net < second {
			second = net
		}
	}
	return best, least, second
}

// penalty returns how far a total capacity is from the best one, in cost. It is never negative.
func (s *coverSolver) penalty(capacity float64) float64 {
	shortfall := 0.0
	if missing := s.load - capacity; missing > 0 {
		k, _ := slices.BinarySearch(s.loadBefore, missing)
		k = min(k, len(s.cells)) - 1
		shortfall = s.costBefore[k] + (missing-s.loadBefore[k])*s.imports[s.cells[k]]
	}
	return shortfall + s.price*capacity - s.leastPenalty
}

// search returns the state of least reduced cost plus penalty, and that sum or a lower bound on it.
func (s *coverSolver) search(start coverState) (best int32, gap float64) {
	gap = s.penalty(start.capacity)
	s.states, s.front = append(s.states[:0], start), append(s.front[:0], 0)
	s.deviations = slices.DeleteFunc(s.deviations, func(d deviation) bool { return !(d.reducedCost < gap) })
	slices.SortFunc(s.deviations, func(a, b deviation) int { return cmp.Compare(a.reducedCost, b.reducedCost) })
	for _, d := range s.deviations {
		if d.reducedCost >= gap {
			break
		}
		if len(s.front) > mostStates {
			return best, d.reducedCost // every solution not yet seen costs at least this
		}
		own := s.chosen[d.site]
		s.next = s.next[:0]
		for option := s.covers.firstOption[d.site]; option < s.covers.firstOption[d.site+1]; option++ {
			added := s.capacity(option) - s.capacity(own)
			extra := s.values[option] - s.values[own] - s.price*added
			for _, parent := range s.front {
				from := s.states[parent]
				if option == own || !(from.reducedCost+extra < gap) {
					continue
				}
				state := coverState{
					capacity:    from.capacity + added,
					reducedCost: from.reducedCost + extra,
					site:        d.site,
					option:      option,
					parent:      parent,
				}
				if total := state.reducedCost + s.penalty(state.capacity); total < gap {
					best, gap = int32(len(s.states)), total
				}
				s.next = append(s.next, int32(len(s.states)))
				s.states = append(s.states, state)
			}
		}
		s.mergeFront(gap - d.reducedCost)
	}
	return best, gap
}

// mergeFront adds the new states to the front. It drops those that are dominated, and those whose reduced cost
// leaves no room for a further deviation.
func (s *coverSolver) mergeFront(room float64) {
	all := append(s.next, s.front...) //nolint:gocritic // next is scratch space, and gets it back below
	slices.SortFunc(all, func(a, b int32) int { return cmp.Compare(s.states[b].capacity, s.states[a].capacity) })
	s.front = s.front[:0]
	cheapest := math.Inf(1)
	for _, at := range all {
		state := &s.states[at]
		if cost := state.reducedCost + s.price*state.capacity; cost < cheapest && state.reducedCost < room {
			cheapest = cost
			s.front = append(s.front, at)
		}
	}
	s.next = all
}
