package network_test

import (
	"slices"
	"testing"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// boundary cuts out some sites and part of each demand, around a random plan.
func (g generator) boundary(net *network.Network) network.Boundary {
	b := network.Boundary{Sizes: g.sizeNumbers(net)}
	for _, i := range g.someSites() {
		if net.Sites[i].Level == 0 {
			b.Sites = append(b.Sites, i)
			b.SupplyPrices = append(b.SupplyPrices, g.upTo(4))
		}
	}
	for _, j := range g.rng.Perm(demands)[:demands/2] {
		b.Parts = append(b.Parts, network.Part{Demand: int32(j), Quantity: net.Demands[j].Quantity * g.rng.Float64()})
	}
	return b
}

func TestALiftedPlanMeetsItsParentsRowsAndChangesTheCostAlike(t *testing.T) {
	const plans = 20
	verdicts := map[bool]int{}
	for seed := range uint64(trials) {
		g := newGenerator(seed)
		net := network.New(g.capacitated(1 + g.rng.IntN(2)))
		b := g.boundary(net)
		region := net.Cut(b)
		before := region.Restrict(b.Sizes)
		if lifted := region.Lift(before, b.Sizes); !slices.Equal(lifted, b.Sizes) {
			t.Fatalf("seed %d: %v comes back as %v", seed, b.Sizes, lifted)
		}
		for range plans {
			numbers := g.sizeNumbers(region.Network)
			lifted := region.Lift(numbers, b.Sizes)
			holds := region.Network.Activity(numbers).Holds()
			verdicts[holds]++
			if holds != meetsLimits(net, lifted) {
				t.Fatalf("seed %d: that the region's rows hold is %v, but not so for %v", seed, holds, lifted)
			}
			got := sitesCost(region.Network, numbers) - sitesCost(region.Network, before)
			if want := sitesCost(net, lifted) - sitesCost(net, b.Sizes); !near(got, want) {
				t.Fatalf("seed %d: the cost changes by %v in the region, and by %v in its parent", seed, got, want)
			}
		}
	}
	if min(verdicts[true], verdicts[false]) < trials*plans/4 {
		t.Errorf("the verdicts are too one-sided: %v", verdicts)
	}
}

func TestARegionsFlowsCostWhatTheyDoInItsParentWithSupply(t *testing.T) {
	for seed := range uint64(trials) {
		g := newGenerator(seed)
		net := network.New(g.capacitated(2))
		b := g.boundary(net)
		cut := net.Cut(b).Network
		// A list of sites may be in any order, and may repeat one.
		asked := make([]int32, len(b.Sites))
		for k := range asked {
			asked[k] = g.rng.Int32N(int32(len(b.Sites)))
		}
		pairs := make([]distance.Pair, len(asked))
		for j, part := range b.Parts {
			cut.Costs.Pairs(asked, int32(j), pairs)
			for k, i := range asked {
				want := net.Costs.Pair(b.Sites[i], part.Demand).Cost + b.SupplyPrices[i]
				if got := cut.Costs.Pair(i, int32(j)).Cost; got != want || pairs[k].Cost != want {
					t.Fatalf("seed %d: site %d costs %v alone and %v among %v, want %v",
						seed, i, got, pairs[k].Cost, asked, want)
				}
			}
			got, parent := cut.Demands[j], net.Demands[part.Demand]
			wantPin := int32(model.None)
			if at := slices.Index(b.Sites, parent.PinnedTo); at >= 0 {
				wantPin = int32(at)
			}
			if got.Quantity != part.Quantity || got.Penalty != parent.Penalty || got.PinnedTo != wantPin {
				t.Fatalf("seed %d: %+v of %+v became %+v", seed, part, parent, got)
			}
		}
	}
}
