package distance

import (
	"math"
	"slices"
)

// Arc is a site and what one unit served from it costs, packed so that arcs sort by cost,
// and then by site, as plain integers.
//
// The cost is a float32 rounded down. No arc is dearer than the truth, so bounds stay valid,
// and a plan is priced at most 1.2e-7 of its cost too low.
type Arc uint64

const (
	costShift = 32
	signBit   = 1 << 31
	// costStep takes an arc to the next float32 cost.
	costStep Arc = 1 << costShift
)

// NewArc packs a site and a cost, which must not be negative.
func NewArc(site int32, cost float64) Arc {
	rounded := float32(cost)
	bits := math.Float32bits(rounded) &^ signBit // minus zero sorts as zero
	if float64(rounded) > cost {
		bits--
	}
	return Arc(bits)<<costShift | Arc(uint32(site))
}

// Site returns the arc's site.
func (a Arc) Site() int32 { return int32(uint32(a)) }

// Cost returns the arc's cost per unit.
func (a Arc) Cost() float64 { return float64(math.Float32frombits(uint32(a >> costShift))) }

// To returns the arc with another index in place of its site.
func (a Arc) To(index int32) Arc { return a&^math.MaxUint32 | Arc(uint32(index)) }

const (
	// shortestBucketed is the length from which buckets beat a comparison sort.
	shortestBucketed = 12
	// fullestBucket is the size of a bucket above which insertion sort would be slow.
	fullestBucket = 64
)

// Sorter sorts neighbour lists. Their costs spread fairly evenly, so one pass into buckets
// leaves little for an insertion sort, and the expected time is linear. It holds scratch
// space, so each goroutine needs its own.
type Sorter struct{ starts []int32 }

// Sort fills into, which it returns, with the arcs of from in order. Their costs are finite.
func (s *Sorter) Sort(from, into []Arc) []Arc {
	if len(from) < shortestBucketed || !s.distribute(from, into) {
		copy(into, from)
		slices.Sort(into)
		return into
	}
	for k := 1; k < len(into); k++ {
		arc, at := into[k], k
		for ; at > 0 && into[at-1] > arc; at-- {
			into[at] = into[at-1]
		}
		into[at] = arc
	}
	return into
}

// distribute copies the arcs into buckets of equal width, two for each arc. It reports false
// if they are too unevenly spread for that to help.
func (s *Sorter) distribute(from, into []Arc) bool {
	base, top := slices.Min(from).Cost(), slices.Max(from).Cost()
	if base == top {
		return false
	}
	buckets := 2 * len(from)
	scale := float64(buckets-1) / (top - base)
	s.starts = slices.Grow(s.starts[:0], buckets+1)[:buckets+1]
	starts := s.starts
	clear(starts)
	for _, arc := range from {
		starts[int((arc.Cost()-base)*scale)+1]++
	}
	for b := 1; b < len(starts); b++ {
		if starts[b] > fullestBucket {
			return false
		}
		starts[b] += starts[b-1]
	}
	for _, arc := range from {
		b := int((arc.Cost() - base) * scale)
		into[starts[b]] = arc
		starts[b]++
	}
	return true
}

// cheapestArcs keeps the cheapest few of the arcs offered to it.
type cheapestArcs struct {
	wanted int
	heap   []Arc // a max-heap, once it is full
}

func (c *cheapestArcs) reset(wanted int) { c.wanted, c.heap = wanted, c.heap[:0] }

// last returns the dearest arc kept, or false if fewer than wanted were offered.
func (c *cheapestArcs) last() (Arc, bool) {
	if len(c.heap) < c.wanted {
		return 0, false
	}
	return c.heap[0], true
}

func (c *cheapestArcs) offer(arc Arc) {
	heap := c.heap
	if len(heap) < c.wanted {
		c.heap = append(c.heap, arc)
		if len(c.heap) == c.wanted {
			slices.Sort(c.heap)
			slices.Reverse(c.heap) // descending order is a max-heap
		}
		return
	}
	if arc >= heap[0] {
		return
	}
	at := 0
	for child := 1; child < len(heap); child = 2*at + 1 {
		if child+1 < len(heap) && heap[child+1] > heap[child] {
			child++
		}
		if heap[child] <= arc {
			break
		}
		heap[at], at = heap[child], child
	}
	heap[at] = arc
}
