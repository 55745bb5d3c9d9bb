package bound_test

import (
	"math"
	"testing"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/exact"
	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/bound"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/network/supply/supplytest"
	"siteplan/solvers/internal/par"
)

// In the domain of just the optimal sizes, only clients that are served whole and wide classes of copies leave a gap.
func TestEveryEpochIsBelowTheOptimumAndTheLastNearIt(t *testing.T) {
	runner, plans, near := par.NewRunner(t.Context(), 1, 0), 0, 0
	for seed := range uint64(24) {
		net := supply.New(supplytest.Problem(seed, 6, 5))
		best, err := exact.Engine{}.Solve(engine.Request{Runner: runner, Problem: net.Problem})
		if err != nil {
			continue
		}
		var decided bound.Domain
		for _, numbers := range net.SizesOf(best.Open) {
			for _, number := range numbers {
				decided = append(decided, bound.Range{Least: number, Most: number})
			}
		}
		r := bound.New(arcs.New(runner, net, 0))
		var value float64
		for _, domain := range []bound.Domain{bound.WholeDomain(net), decided} {
			value = r.Move(runner, r.Origin(), domain)
			for range 25 {
				if value = max(value, r.Ascend(runner, 16)); value > best.Objective*(1+1e-9) || r.Impossible(runner) {
					t.Fatalf("seed %d: the bound %v rules out a plan of %v", seed, value, best.Objective)
				}
			}
		}
		if plans++; value > 0.99*best.Objective {
			near++
		}
		names, before := bound.NamesOf(net, nil), r.Move(runner, r.Point(), decided)
		again := r.Move(runner, r.Import(r.Export(r.Point(), true), bound.NewMatch(names, names)), decided)
		if math.Abs(again-before) > 1e-5*best.Objective {
			t.Errorf("seed %d: a point proves %v, and its record %v", seed, before, again)
		}
	}
	if near < plans*2/3 {
		t.Errorf("%d bounds of %d were within 1%%", near, plans)
	}
}
