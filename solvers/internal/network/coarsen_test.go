package network_test

import (
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// groups divides the demands at random, and leaves out any group that has no quantity.
func (g generator) groups(p *model.Problem) [][]int32 {
	groups := make([][]int32, 3)
	for j := range int32(len(p.Demands)) {
		k := g.rng.IntN(len(groups))
		groups[k] = append(groups[k], j)
	}
	return slices.DeleteFunc(groups, func(members []int32) bool {
		return !slices.ContainsFunc(members, func(j int32) bool { return p.Demands[j].Quantity > 0 })
	})
}

// costFrom returns the cost of serving all of a demand from a site or, for model.None, of leaving
// it unserved. It is +Inf if a rule forbids that.
func costFrom(net *network.Network, site, demand int32) float64 {
	d := &net.Demands[demand]
	switch {
	case d.Quantity == 0:
		return 0
	case d.PinnedTo != model.None && d.PinnedTo != site:
		return inf
	case site == model.None:
		return d.Quantity * d.Penalty
	default:
		return d.Quantity * net.Costs.Pair(site, demand).Cost
	}
}

func TestAMergedFlowCostsWhatItsMembersDo(t *testing.T) {
	for seed := range uint64(trials) {
		g := newGenerator(seed)
		p := g.capacitated(1)
		p.SingleSource = true
		net := network.New(p)
		groups := g.groups(p)
		coarse := net.Coarsen(groups)
		if coarse.SingleSource || !net.SingleSource || len(coarse.Demands) != len(groups) {
			t.Fatalf("seed %d: %d groups became %+v", seed, len(groups), coarse)
		}
		for k, members := range groups {
			for site := int32(model.None); site < sites; site++ {
				var wantCost, wantLoad float64
				for _, j := range members {
					wantCost += costFrom(net, site, j)
					wantLoad += p.Demands[j].Quantity
				}
				cost, load := costFrom(coarse, site, int32(k)), coarse.Demands[k].Quantity
				if !near(cost, wantCost) || load != wantLoad {
					t.Fatalf("seed %d: site %d serves %v of group %v for %v, want %v for %v",
						seed, site, load, members, cost, wantLoad, wantCost)
				}
			}
		}
		numbers := g.sizeNumbers(coarse)
		sameVerdict := coarse.Activity(numbers).Holds() == meetsLimits(net, numbers)
		if !sameVerdict || sitesCost(coarse, numbers) != sitesCost(net, numbers) {
			t.Fatalf("seed %d: the sizes %v do not carry over", seed, numbers)
		}
	}
}
