package knapsack_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/knapsack"
)

const charge = 2

func taken(items []knapsack.Item, p knapsack.Packing) (load, gain float64) {
	for k, item := range items[:min(len(items), p.Taken+1)] {
		if k == p.Taken {
			item.Weight *= p.Fraction
		}
		load, gain = load+item.Weight, gain+item.Weight*(item.Profit-charge)
	}
	return load, gain
}

func TestAgainstPlainVersions(t *testing.T) {
	var packer knapsack.BinarySolver
	for seed := range uint64(5000) {
		rng := rand.New(rand.NewPCG(seed, 0))
		items := make([]knapsack.Item, rng.IntN(11))
		for k := range items {
			items[k] = knapsack.Item{Profit: float64(rng.IntN(8)), Weight: float64(1+rng.IntN(9)) / 3}
		}
		least := float64(rng.IntN(2) * rng.IntN(12))
		most := least + float64(rng.IntN(8))

		want, load := 0.0, 0.0
		for _, item := range slices.SortedFunc(slices.Values(items), func(a, b knapsack.Item) int { return cmp.Compare(b.Profit, a.Profit) }) {
			limit := least
			if item.Profit > charge {
				limit = most
			}
			take := max(0, min(item.Weight, limit-load))
			want, load = want+take*(item.Profit-charge), load+take
		}
		split := knapsack.Continuous(items, charge, least, most)
		gotLoad, gotGain := taken(items, split)
		if load < least-1e-9 != math.IsInf(split.Gain, -1) ||
			(load >= least-1e-9 && math.Abs(split.Gain-want)+math.Abs(gotGain-want)+math.Abs(gotLoad-load) > 1e-9) {
			t.Fatalf("seed %d: split gives %+v, want gain %v at load %v", seed, split, want, load)
		}

		want = 0
		for set := range 1 << len(items) {
			var chosen []knapsack.Item
			for k, item := range items {
				if set>>k&1 == 1 {
					chosen = append(chosen, item)
				}
			}
			if load, gain := taken(chosen, knapsack.Packing{Taken: len(chosen)}); load <= most+1e-9 {
				want = max(want, gain)
			}
		}
		whole, ok := packer.Binary(items, charge, most, 1e6)
		if gotLoad, gotGain = taken(items, whole); !ok || math.Abs(whole.Gain-want)+math.Abs(gotGain-want) > 1e-9 || gotLoad > most+1e-9 {
			t.Fatalf("seed %d: whole gives %+v, want gain %v", seed, whole, want)
		}
	}
}
