package knapsack_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/knapsack"
)

const (
	// charge is within the range of the profits, so that some items lose.
	charge    = 2
	trials    = 5000
	tolerance = 1e-9
	// ampleNodes is more than any search over so few items can visit.
	ampleNodes = 1_000_000
)

// randomKnapsack returns up to ten items, with many ties, and limits on their load.
func randomKnapsack(seed uint64) (items []knapsack.Item, least, most float64) {
	rng := rand.New(rand.NewPCG(seed, 0))
	items = make([]knapsack.Item, rng.IntN(11))
	for k := range items {
		items[k] = knapsack.Item{Profit: float64(rng.IntN(8)), Weight: float64(1+rng.IntN(9)) / 3}
	}
	least = float64(rng.IntN(2) * rng.IntN(12))
	return items, least, least + float64(rng.IntN(8))
}

// measure returns the load and the gain of what a packing takes.
func measure(items []knapsack.Item, p knapsack.Packing) (load, gain float64) {
	for k, item := range items[:min(len(items), p.Taken+1)] {
		if k == p.Taken {
			item.Weight *= p.Fraction
		}
		load += item.Weight
		gain += item.Weight * (item.Profit - charge)
	}
	return load, gain
}

// greedy solves the continuous problem by sorting.
func greedy(items []knapsack.Item, least, most float64) (load, gain float64) {
	byFallingProfit := func(a, b knapsack.Item) int { return cmp.Compare(b.Profit, a.Profit) }
	for _, item := range slices.SortedFunc(slices.Values(items), byFallingProfit) {
		limit := least
		if item.Profit > charge {
			limit = most
		}
		taken := max(0, min(item.Weight, limit-load))
		load += taken
		gain += taken * (item.Profit - charge)
	}
	return load, gain
}

// bestSubset solves the binary problem by enumeration.
func bestSubset(items []knapsack.Item, most float64) (best float64) {
	for set := range 1 << len(items) {
		var chosen []knapsack.Item
		for k, item := range items {
			if set>>k&1 == 1 {
				chosen = append(chosen, item)
			}
		}
		if load, gain := measure(chosen, knapsack.Packing{Taken: len(chosen)}); load <= most+tolerance {
			best = max(best, gain)
		}
	}
	return best
}

func TestContinuousAgreesWithSorting(t *testing.T) {
	for seed := range uint64(trials) {
		items, least, most := randomKnapsack(seed)
		wantLoad, wantGain := greedy(items, least, most)
		packing := knapsack.Continuous(items, charge, least, most)

		feasible := wantLoad >= least-tolerance
		if feasible == math.IsInf(packing.Gain, -1) {
			t.Fatalf("seed %d: got %+v, where the load can reach %v of %v", seed, packing, wantLoad, least)
		}
		load, gain := measure(items, packing)
		difference := math.Abs(packing.Gain-wantGain) + math.Abs(gain-wantGain) + math.Abs(load-wantLoad)
		if feasible && difference > tolerance {
			t.Fatalf("seed %d: got %+v, want gain %v at load %v", seed, packing, wantGain, wantLoad)
		}
	}
}

func TestBinaryAgreesWithEnumeration(t *testing.T) {
	var solver knapsack.BinarySolver
	for seed := range uint64(trials) {
		items, _, most := randomKnapsack(seed)
		want := bestSubset(items, most)
		packing, finished := solver.Binary(items, charge, most, ampleNodes)
		load, gain := measure(items, packing)
		if !finished || math.Abs(packing.Gain-want)+math.Abs(gain-want) > tolerance || load > most+tolerance {
			t.Fatalf("seed %d: got %+v, want gain %v", seed, packing, want)
		}
	}
}
