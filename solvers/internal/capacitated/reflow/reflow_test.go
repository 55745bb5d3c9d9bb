package reflow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// randomInstance mixes capacities, sizes, minimum loads, penalties, redundancy and levels.
func randomInstance(rng *rand.Rand) *instance.Instance {
	p := oracle.Plain(rng, 16, 40)
	levels, minimums, redundant := 1+rng.IntN(3), rng.IntN(2) == 0, rng.IntN(3) == 0
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.Level = min(levels, 1+max(0, i-7)/3)
		f.Capacity = float64(f.Level*f.Level) * (10 + 20*rng.Float64())
		if rng.IntN(6) == 0 {
			f.Capacity = math.Inf(1)
		}
		if minimums {
			f.MinLoad = 7 * rng.Float64()
		}
		if rng.IntN(3) == 0 {
			f.Sizes = []model.Size{
				{MinLoad: f.MinLoad, Capacity: f.Capacity, FixedCost: f.FixedCost, UnitCost: 3},
				{Capacity: 2 * f.Capacity, FixedCost: 2 * f.FixedCost, UnitCost: 1},
			}
		}
	}
	for j := range p.Demands {
		if d := &p.Demands[j]; rng.IntN(3) == 0 {
			d.Penalty = 40 * rng.Float64()
		} else if redundant && rng.IntN(2) == 0 {
			d.Redundancy = 2
		}
	}
	return oracle.Instance(network.New(p), true)
}

func TestEveryChangeCostsWhatAFreshFlowDoes(t *testing.T) {
	var kept, rejected int
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 1))
		in := randomInstance(rng)
		assigner, noPrices := assign.New(in, rng), make([]float64, len(in.Sites))
		fresh := func(sizes []int32) *instance.Plan {
			return assigner.Flows(oracle.Runner(), assign.Request{Sizes: sizes, Hint: noPrices})
		}
		start := fresh(in.Root.Hi)
		if start.Violation > 0 {
			continue
		}
		all := slices.Repeat([]bool{true}, len(in.Sites))
		flow := New(NewCore(in, Shape{Candidates: all, SitePrices: noPrices, ArcsPerClient: 16, Plan: start}), start)
		for range 60 {
			before, sizes := flow.Cost(), slices.Clone(flow.Sizes())
			for _, i := range rng.Perm(len(sizes))[:1+rng.IntN(3)] {
				sizes[i] = rng.Int32N(in.Root.Hi[i] + 1)
				flow.Set(int32(i), sizes[i])
			}
			plan, limit := fresh(sizes), before+60*rng.Float64()
			below := flow.Evaluate(limit)
			if below != (in.PenalisedCost(plan) < limit) || (below && !oracle.Agree(flow.Cost(), plan.Cost)) {
				t.Fatalf("seed %d: %v with cost %v under the limit %v, but a fresh flow costs %v with violation %v",
					seed, below, flow.Cost(), limit, plan.Cost, plan.Violation)
			}
			if below && rng.IntN(4) > 0 {
				flow.Commit()
				kept++
				continue
			}
			flow.Undo()
			rejected++
			if flow.Cost() != before {
				t.Fatalf("seed %d: Undo leaves the cost at %v, not %v", seed, flow.Cost(), before)
			}
		}
	}
	if kept < 1500 || rejected < 1500 {
		t.Errorf("%d changes were kept and %d rejected", kept, rejected)
	}
}
