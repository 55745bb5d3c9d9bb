package network_test

import (
	"math"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

func mustServe(d model.Demand) bool { return math.IsInf(d.Penalty, 1) || d.PinnedTo != model.None }

func TestAGroupCostsWhatItsMembersDoAndAllowsOnlyWhatAllDo(t *testing.T) {
	merged := 0
	for seed := range uint64(trials) {
		g := newGenerator(seed)
		net := network.New(g.capacitated(1))
		aggregate := net.Aggregate(par.NewRunner(t.Context(), 2, 0), 1+g.rng.IntN(3))
		coarse := aggregate.Network
		merged += len(net.Demands) - len(coarse.Demands)
		for group := range int32(len(coarse.Demands)) {
			whole := coarse.Demands[group]
			quantity, costs := 0.0, make([]float64, len(net.Sites))
			for j, d := range net.Demands {
				if aggregate.GroupOf[j] != group {
					continue
				}
				sameRules := d.PinnedTo == whole.PinnedTo && d.Redundancy == whole.Redundancy
				if !sameRules || mustServe(d) != mustServe(whole) {
					t.Fatalf("seed %d: %+v is in %+v", seed, d, whole)
				}
				quantity += d.Quantity
				for i := range costs {
					costs[i] += d.Quantity * net.Costs.Pair(int32(i), int32(j)).Cost
				}
			}
			for i, serves := range net.Servers() {
				got, want := quantity*coarse.Costs.Pair(int32(i), group).Cost, costs[i]
				if quantity != whole.Quantity || (serves && got != want && !(math.Abs(got-want) < 1e-4)) {
					t.Fatalf("seed %d: %+v holds %v, and costs %v, not %v", seed, whole, quantity, got, want)
				}
			}
		}
		for j, d := range net.Demands {
			if (aggregate.GroupOf[j] == model.None) != (d.Quantity == 0) {
				t.Fatalf("seed %d: %+v is in group %d", seed, d, aggregate.GroupOf[j])
			}
		}
	}
	if merged < trials {
		t.Errorf("only %d demands were merged", merged)
	}
}
