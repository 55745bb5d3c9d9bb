package bound_test

import (
	"math"
	"testing"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/exact"
	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/bound"
	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/network/supply/supplytest"
	"siteplan/solvers/internal/par"
)

// In the domain of just the optimal sizes, only clients that are served whole and wide classes of copies leave a gap.
func TestEveryEpochIsBelowTheOptimumAndTheLastNearIt(t *testing.T) {
	runner, plans, near := par.NewRunner(t.Context(), 1, 0), 0, 0
	for seed := range uint64(14) {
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
		r := bound.New(arcs.New(runner, net, 0), openings.New(net, 1).Selections())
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

func TestSelectionsCountWholeSites(t *testing.T) {
	inf := math.Inf(1)
	site := model.Facility{Level: 1, FixedCost: 100, Capacity: 10, Status: model.Candidate}
	net := supply.New(&model.Problem{
		Distance: model.Euclidean, MaxOpen: model.NoLimit, MaxSiteChanges: model.NoLimit, Budget: inf,
		Facilities: []model.Facility{site, site, site, site, site},
		Demands:    []model.Demand{{Quantity: 21, Penalty: inf, MaxDistance: inf, PinnedTo: model.None}},
	})
	runner := par.NewRunner(t.Context(), 1, 0)
	r := bound.New(arcs.New(runner, net, 100), openings.New(net, 1).Selections())
	if value := r.Move(runner, r.Origin(), bound.WholeDomain(net)); math.Abs(value-300) > 1e-6 {
		t.Errorf("the bound on three sites of 100 is %v", value)
	}
}
