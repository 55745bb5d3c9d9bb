// Package setcover solves the set covering problem. Set i costs c_i > 0, and is chosen if y_i = 1:
//
//	minimise  Σ_i c_i y_i   subject to   Σ_{i ∋ j} y_i ≥ 1   for each element j.
//
// A Solver works in steps:
//
//  1. Dominance removes sets and elements (reduce.go), and the rest falls into independent
//     components (component.go).
//  2. Dual ascent finds a Lagrangian bound (ascent.go). Where sets far outnumber elements it
//     runs on a core of them, and prices the others (core.go).
//  3. Dives (dive.go) and two local searches with row weighting (weighting.go, swap.go) look for
//     covers in the core. Each is merged with the incumbent wherever it is better (merge.go).
//  4. Branch and bound closes the gap (tree.go).
//
// The package knows nothing of sites, demands or distances. Only the stop depends on the clock.
package setcover

import (
	"math"
	"slices"
)

// none stands for an absent set, element or position.
const none = -1

// Instance is a set covering problem. Nothing changes one once it is made. A cover is a list of
// distinct sets.
type Instance struct {
	// Costs holds the cost of each set. That of an empty set does not matter.
	Costs []float64
	// ElementsOf holds the elements of each set, and SetsOf the sets of each element, in order.
	ElementsOf, SetsOf [][]int32

	// pairs is the number of pairs of a set and one of its elements. Running times call it z.
	pairs int64
}

// NewInstance returns the instance in which each element is in the listed sets, which may be in
// any order. It keeps costs and setsOf, and sorts the lists. It takes O(z).
func NewInstance(costs []float64, setsOf [][]int32) *Instance {
	elementsOf, pairs := transpose(setsOf, len(costs))
	for j := range setsOf {
		setsOf[j] = setsOf[j][:0]
	}
	invertInto(setsOf, elementsOf)
	return &Instance{Costs: costs, ElementsOf: elementsOf, SetsOf: setsOf, pairs: pairs}
}

// transpose returns, for each of some items, the lists that hold it, and their total length.
func transpose(lists [][]int32, items int) (holders [][]int32, pairs int64) {
	counts := make([]int32, items)
	for _, list := range lists {
		pairs += int64(len(list))
		for _, item := range list {
			counts[item]++
		}
	}
	holders = make([][]int32, items)
	block := make([]int32, pairs)
	for item, count := range counts {
		holders[item], block = block[:0:count], block[count:]
	}
	invertInto(holders, lists)
	return holders, pairs
}

// invertInto appends the number of each list to the holders of each of its items.
func invertInto(holders, lists [][]int32) {
	for k, list := range lists {
		for _, item := range list {
			holders[item] = append(holders[item], int32(k))
		}
	}
}

// listWork is the work of starting on a list, where visiting one of its items is 1.
const listWork = 6

// size returns the work of one pass over the instance.
func (in *Instance) size() int64 {
	return in.pairs + listWork*int64(len(in.Costs)+len(in.SetsOf))
}

// Bytes estimates the memory that the instance takes.
func (in *Instance) Bytes() int64 {
	const bytesPerPair, bytesPerList = 8, 32
	return bytesPerPair*in.pairs + bytesPerList*int64(len(in.Costs)+len(in.SetsOf))
}

// Cost returns the cost of some sets.
func (in *Instance) Cost(sets []int32) (cost float64) {
	for _, i := range sets {
		cost += in.Costs[i]
	}
	return cost
}

// coverage counts, for each element, how many of some sets hold it.
func (in *Instance) coverage(sets []int32) []int32 {
	counts := make([]int32, len(in.SetsOf))
	for _, i := range sets {
		in.count(counts, i, 1)
	}
	return counts
}

// count adds a change to the counts of a set's elements.
func (in *Instance) count(counts []int32, set, change int32) {
	for _, j := range in.ElementsOf[set] {
		counts[j] += change
	}
}

// coverable reports whether every element is in some set.
func (in *Instance) coverable() bool {
	return !slices.ContainsFunc(in.SetsOf, func(sets []int32) bool { return len(sets) == 0 })
}

// uniform reports whether all sets cost the same.
func (in *Instance) uniform() bool {
	return !slices.ContainsFunc(in.Costs, func(cost float64) bool { return cost != in.Costs[0] })
}

// grain is an amount of which the cost of every cover is a multiple, or 0 if none is known.
type grain float64

const (
	// largestInteger is the largest cost whose sums over any cover are still exact.
	largestInteger = 1e9
	// roundoff is the share of a bound, and of a cost, that may be rounding error.
	roundoff = 1e-10
)

// grain returns the cost of all sets if it is the same, or else the greatest common divisor of
// costs that are all integers.
func (in *Instance) grain() grain {
	if len(in.Costs) > 0 && in.uniform() {
		return grain(in.Costs[0])
	}
	var divisor int64
	for _, cost := range in.Costs {
		if cost != math.Floor(cost) || cost > largestInteger {
			return 0
		}
		for rest := int64(cost); rest != 0; {
			divisor, rest = rest, divisor%rest
		}
	}
	return grain(divisor)
}

// roundUp returns the least that a cover can cost, given a computed bound on it.
func (g grain) roundUp(bound float64) float64 {
	bound *= 1 - roundoff
	if g == 0 {
		return bound
	}
	return math.Ceil(bound/float64(g)) * float64(g)
}

// below returns a cost that separates one cover's from those of all cheaper ones. Without a grain,
// a cover counts as cheaper only if rounding error cannot explain it.
func (g grain) below(cost float64) float64 {
	// The margin is well above roundoff, so that a bound that meets the cost passes it.
	const margin = 10 * roundoff
	return cost - max(float64(g)/2, margin*cost)
}

// marks returns n flags, of which the listed ones are set.
func marks(n int, listed []int32) []bool {
	marked := make([]bool, n)
	for _, k := range listed {
		marked[k] = true
	}
	return marked
}

// indexes returns the numbers below n that pass a test, in order.
func indexes(n int, passes func(k int32) bool) []int32 {
	var passed []int32
	for k := range int32(n) {
		if passes(k) {
			passed = append(passed, k)
		}
	}
	return passed
}

// gather returns the values at some positions.
func gather[T any](values []T, positions []int32) []T {
	gathered := make([]T, len(positions))
	for k, at := range positions {
		gathered[k] = values[at]
	}
	return gathered
}
