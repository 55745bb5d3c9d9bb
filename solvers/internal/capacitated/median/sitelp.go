package median

import (
	"math"
	"math/bits"

	"siteplan/solvers/internal/knapsack"
)

const (
	// mostDuals is the most variables of a siteProgram, so that a set of them is a word.
	mostDuals = 64
	// pivotsPerDual limits the pivots, since degenerate ones could cycle.
	pivotsPerDual = 4
	// pivotTolerance is the size below which an entry of a direction counts as 0. The others are simple fractions.
	pivotTolerance = 1e-7
	// slopeTolerance is the share of the capacity by which a row may be off.
	slopeTolerance = 1e-6

	workPerPivotItem = 5
)

// siteProgram is the dual of a site's subproblem under cuts. Its first variable is the price of the site's capacity,
// and each other is the discount of a cut. Item j has a profit p_j, a weight q_j, and a set A_j of the variables that
// it pays. The program is
//
//	minimise  sum_k limit_k z_k  +  sum_j q_j max(0, p_j - sum over k in A_j of z_k),  for 0 <= z_k <= upper_k.
//
// It is solved as an L1 regression is (Barrodale and Roberts 1973): a simplex method that passes many kinks in one
// line search. It starts from any z, with a basis that holds each variable where it is.
type siteProgram struct {
	duals []dual
	items []programItem
	// classes holds the sets A_j that occur, and rates how fast each one's sum moves along a direction.
	classes []uint64
	rates   []float64
	// basis holds one edge for each variable.
	basis []edge
	kinks []knapsack.Item
	work  int64
}

type dual struct {
	value, upper float64
	// slope is its limit, less the weight of the items that pay it and are taken whole.
	slope float64
}

type programItem struct {
	// margin is its profit less what it pays.
	margin, weight float64
	// share is how much of it is taken. It is 0 or 1 until the end.
	share     float64
	class, id int32
	basic     bool
}

// edge is a condition of the basis, with the direction that changes it alone. The condition is that an item's margin
// is 0, or that a variable keeps its value.
type edge struct {
	item, dual int32
	direction  [mostDuals]float64
}

// solve takes duals whose slopes are their limits, and items with their margins. It leaves the optimal values and
// shares.
func (s *siteProgram) solve() {
	n := len(s.duals)
	tolerance := slopeTolerance * s.duals[0].slope
	s.rates = zeroed(s.rates, len(s.classes))
	for k := range s.items {
		if item := &s.items[k]; item.margin > 0 {
			item.share = 1
			s.rates[item.class] += item.weight
		}
	}
	for class, weight := range s.rates {
		s.addWeight(int32(class), weight)
	}
	if len(s.basis) < n {
		s.basis = make([]edge, mostDuals)
	}
	for k := range int32(n) {
		e := &s.basis[k]
		e.item, e.dual = none, k
		clear(e.direction[:n])
		e.direction[k] = 1
	}
	for range pivotsPerDual * (n + 2) {
		e, slope := s.steepestEdge(tolerance)
		if e == nil {
			break
		}
		s.move(e, slope)
	}
	for k := range n {
		if e := &s.basis[k]; e.item != none {
			s.items[e.item].share = max(0, min(1, s.slopeAlong(e)/s.items[e.item].weight))
		}
	}
}

func (s *siteProgram) addWeight(class int32, weight float64) {
	for set := s.classes[class]; set != 0; set &= set - 1 {
		s.duals[bits.TrailingZeros64(set)].slope -= weight
	}
}

func (s *siteProgram) slopeAlong(e *edge) (slope float64) {
	for k := range s.duals {
		slope += s.duals[k].slope * e.direction[k]
	}
	return slope
}

// steepestEdge returns the edge along which the objective falls fastest, turned that way, and its slope. It releases
// the edge's item. It returns nil at the optimum.
func (s *siteProgram) steepestEdge(tolerance float64) (best *edge, least float64) {
	least, backward := -tolerance, false
	for k := range s.duals {
		e := &s.basis[k]
		forth := s.slopeAlong(e)
		back := -forth
		switch {
		case e.item != none:
			back += s.items[e.item].weight
		case s.duals[e.dual].value <= 0:
			back = 0
		case s.duals[e.dual].value >= s.duals[e.dual].upper:
			forth = 0
		}
		if slope := min(forth, back); slope < least {
			best, least, backward = e, slope, back < forth
		}
	}
	s.work += int64(len(s.duals) * len(s.duals))
	if best != nil && best.item != none {
		s.items[best.item].basic = false
		if backward {
			s.flip(&s.items[best.item])
		}
	}
	if backward {
		for k := range s.duals {
			best.direction[k] *= -1
		}
	}
	return best, least
}

func (s *siteProgram) flip(item *programItem) {
	s.addWeight(item.class, (1-2*item.share)*item.weight)
	item.share = 1 - item.share
}

// move goes along an edge to the least value, and makes what stops it there the edge's new condition.
func (s *siteProgram) move(e *edge, slope float64) {
	length := math.Inf(1)
	var moving uint64
	for k := range int32(len(s.duals)) {
		d, rate := &s.duals[k], e.direction[k]
		if math.Abs(rate) < pivotTolerance {
			e.direction[k] = 0
			continue
		}
		moving |= 1 << k
		if room := max((d.upper-d.value)/rate, -d.value/rate); room < length {
			length, e.item, e.dual = room, none, k
		}
	}
	for class, set := range s.classes {
		s.rates[class] = sumOver(set&moving, &e.direction)
	}
	if kink := s.passKinks(length, -slope); kink != none {
		item := &s.items[kink]
		length, e.item, e.dual = max(0, item.margin/s.rates[item.class]), kink, none
		if item.basic = true; item.share == 1 {
			s.flip(item)
		}
	}
	for k := range s.items {
		s.items[k].margin -= length * s.rates[s.items[k].class]
	}
	for k := range s.duals {
		d := &s.duals[k]
		d.value = max(0, min(d.upper, d.value+length*e.direction[k]))
	}
	var normal uint64
	if e.item != none {
		normal = s.classes[s.items[e.item].class]
	} else {
		normal = 1 << e.dual
		d := &s.duals[e.dual]
		d.value = d.upper * math.Round(d.value/d.upper) // it is at a bound, but for rounding error
	}
	s.exchange(e, normal)
	s.work += int64(workPerPivotItem * len(s.items))
}

// passKinks flips the items whose margins change sign within some length, until the slope has risen by an amount. It
// returns the item at which that happens, or none.
func (s *siteProgram) passKinks(length, rise float64) int32 {
	kinks := s.kinks[:0]
	var weight float64
	for k := range s.items {
		item := &s.items[k]
		// Both are positive for an item on its way to a kink.
		sign := 2*item.share - 1
		rate, margin := sign*s.rates[item.class], sign*item.margin
		if margin < length*rate && rate > pivotTolerance && !item.basic {
			kinks = append(kinks, knapsack.Item{Profit: length - margin/rate, Weight: rate * item.weight, ID: int32(k)})
			weight += rate * item.weight
		}
	}
	s.kinks = kinks
	s.work += int64(workPerItem * len(kinks))
	passed := len(kinks)
	if weight > rise {
		passed = knapsack.Continuous(kinks, -length-1, 0, rise).Taken
	}
	for _, kink := range kinks[:passed] {
		s.flip(&s.items[kink.ID])
	}
	if passed == len(kinks) {
		return none
	}
	return kinks[passed].ID
}

// exchange updates the directions after an edge has got a new condition, on the sum of some variables.
func (s *siteProgram) exchange(e *edge, normal uint64) {
	n := len(s.duals)
	pivot := sumOver(normal, &e.direction)
	for k := range n {
		e.direction[k] /= pivot
	}
	for b := range n {
		other := &s.basis[b]
		if rate := sumOver(normal, &other.direction); other != e && rate != 0 {
			for k := range n {
				other.direction[k] -= rate * e.direction[k]
			}
		}
	}
}

func sumOver(set uint64, values *[mostDuals]float64) (sum float64) {
	for ; set != 0; set &= set - 1 {
		sum += values[bits.TrailingZeros64(set)%mostDuals]
	}
	return sum
}
