// Package near answers which sites are cheap for a demand, without ever holding
// the full matrix of a coordinate instance.
//
// A Network prices any pair. A Finder searches a subset of its sites. A Table
// keeps each client's cheapest sites, sorted, and grows on need.
package near

import (
	"math"
	"slices"
)

// Arc is a site and what one unit served from it costs, packed so that arcs
// sort by cost, then site, as plain integers.
//
// The cost is a float32 rounded down. No arc is dearer than the truth, so bounds
// stay valid, and a plan is priced at most 1.2e-7 of its cost too low.
type Arc uint64

// NewArc packs a site and a cost, which must not be negative.
func NewArc(site int32, cost float64) Arc {
	rounded := float32(cost)
	bits := math.Float32bits(rounded) &^ (1 << 31) // minus zero sorts as zero
	if float64(rounded) > cost {
		bits--
	}
	return Arc(bits)<<32 | Arc(uint32(site))
}

// Site returns the arc's site.
func (a Arc) Site() int32 { return int32(uint32(a)) }

// Cost returns the arc's cost per unit.
func (a Arc) Cost() float64 { return float64(math.Float32frombits(uint32(a >> 32))) }

// To returns the arc with another index in place of its site.
func (a Arc) To(index int32) Arc { return a&^math.MaxUint32 | Arc(uint32(index)) }

// Sorted fills into, which it returns, with the arcs of from by cost, then site.
// Rows are short and their costs spread fairly evenly, so one pass into buckets
// leaves little for an insertion sort.
func (f *Finder) Sorted(from, into []Arc) []Arc {
	n := len(from)
	lo, hi := Arc(math.MaxUint64), Arc(0)
	for _, a := range from {
		lo, hi = min(lo, a), max(hi, a)
	}
	if n < 12 || lo.Cost() == hi.Cost() {
		copy(into, from)
		slices.Sort(into)
		return into
	}
	f.buckets = slices.Grow((f.buckets)[:0], 2*n+1)[:2*n+1]
	first := f.buckets
	clear(first)
	base, scale := lo.Cost(), float64(2*n-1)/(hi.Cost()-lo.Cost())
	crowded := int32(0)
	for _, a := range from {
		first[int((a.Cost()-base)*scale)+1]++
	}
	for b := 1; b < len(first); b++ {
		crowded = max(crowded, first[b])
		first[b] += first[b-1]
	}
	for _, a := range from {
		b := int((a.Cost() - base) * scale)
		into[first[b]] = a
		first[b]++
	}
	if crowded > 64 {
		slices.Sort(into)
		return into
	}
	for k := 1; k < n; k++ {
		a, at := into[k], k
		for ; at > 0 && into[at-1] > a; at-- {
			into[at] = into[at-1]
		}
		into[at] = a
	}
	return into
}
