package choose_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/general/choose"
	"siteplan/solvers/internal/simplex/lu"
)

func costOf(p *choose.Problem, choice []int32) (cost float64) {
	values := make([]float64, len(p.Rows))
	for g, k := range choice {
		cost += p.Groups[g][k].Cost
		for _, e := range p.Groups[g][k].Entries {
			values[e.Index] += e.Value
		}
	}
	for r, row := range p.Rows {
		if violation := max(row.Min-row.Fixed-values[r], values[r]+row.Fixed-row.Max); violation > 0 {
			cost += violation * row.Penalty
		}
	}
	return cost
}

func leastCost(p *choose.Problem, chosen []int32) float64 {
	if len(chosen) == len(p.Groups) {
		return costOf(p, chosen)
	}
	least := math.Inf(1)
	for k := range p.Groups[len(chosen)] {
		least = min(least, leastCost(p, append(chosen, int32(k))))
	}
	return least
}

// The problems are tight assignments to three bins, of which one is soft.
func TestAnnealingFindsTheOptimumOfSmallProblems(t *testing.T) {
	const problems = 20
	optimal := 0
	for seed := range uint64(problems) {
		rng := rand.New(rand.NewPCG(seed, 1))
		p := &choose.Problem{Rows: []choose.Row{
			{Min: 12, Max: 13, Penalty: math.Inf(1), Weight: 1},
			{Min: math.Inf(-1), Max: 14, Penalty: math.Inf(1), Weight: 1, Fixed: 2},
			{Min: math.Inf(-1), Max: 5, Penalty: 2},
		}}
		for range 7 {
			weight := float64(1 + rng.IntN(9))
			var options []choose.Option
			for bin := range int32(3) {
				entries := []lu.Entry{{Index: bin, Value: weight}}
				options = append(options, choose.Option{Cost: 10 * rng.Float64(), Entries: entries})
			}
			p.Groups = append(p.Groups, options)
		}
		choice := make([]int32, len(p.Groups))
		feasible, _ := p.Anneal(choice, choose.Schedule{Steps: 5000, Temperature: 5}, rng)
		cost, least := costOf(p, choice), leastCost(p, nil)
		if feasible == math.IsInf(cost, 1) || feasible == math.IsInf(least, 1) {
			t.Fatalf("seed %d: feasible is %v at a cost of %v, and the least is %v", seed, feasible, cost, least)
		}
		if cost <= least+1e-9 {
			optimal++
		}
	}
	if optimal < problems*9/10 {
		t.Errorf("%d of %d were optimal", optimal, problems)
	}
}
