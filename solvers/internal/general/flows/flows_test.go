package flows_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/exact"
	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/flows"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/network/supply/supplytest"
	"siteplan/solvers/internal/par"
)

// The flows come to the optimal sizes from others, and by way of a change that is undone.
func TestFlowsThroughOptimalSitesAreOptimal(t *testing.T) {
	runner, inf := par.NewRunner(t.Context(), 1, 0), math.Inf(1)
	for seed := range uint64(14) {
		rng, net := rand.New(rand.NewPCG(seed, 2)), supply.New(supplytest.Problem(seed, 6, 6))
		best, err := exact.Engine{}.Solve(engine.Request{Runner: runner, Problem: net.Problem})
		if err != nil {
			continue
		}
		sizes, lists := net.SizesOf(best.Open), arcs.New(runner, net, math.MaxInt32)
		relaxed, planned, split := net.OpeningCost(sizes), net.OpeningCost(sizes), true
		for period, own := range sizes {
			other := make([]int32, len(own))
			for i := range other {
				other[i] = rng.Int32N(net.Sites[i].Sizes.Count + 1)
			}
			f := flows.New(lists, period, other, nil)
			f.Solve(runner, other, inf)
			outcome := f.Solve(runner, own, inf)
			f.Keep()
			f.Solve(runner, other, outcome.Cost)
			f.Undo()
			_, cost := f.Shipments(runner, 4, rng)
			relaxed, planned = relaxed+outcome.Cost, planned+cost
			whole := func(c supply.Client) bool { return c.Whole }
			split = split && !slices.ContainsFunc(net.Periods[period].Clients, whole)
		}
		most := 1.01 * best.Objective
		if split {
			most = best.Objective * (1 + 1e-6)
		}
		if relaxed > best.Objective*(1+1e-6) || planned < best.Bound*(1-1e-9) || planned > most {
			t.Errorf("seed %d: the flows cost %v, and %v once rounded, want %v", seed, relaxed, planned, best.Objective)
		}
	}
}
