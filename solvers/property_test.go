package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers"
)

func TestRandomRulesAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := g.options(seed)
			p := g.problem(g.below(11), g.below(30))
			s := solveExactly(t, p, nil, options)
			for step := 0; s != nil && step < 2; step++ {
				p = after(p, s)
				g.drift(p)
				// The start is warm as in a running service, warm as in a new process, or cold.
				warm := sometimes(g, 3, &solvers.Warm{Multipliers: s.Warm.Multipliers}, &s.Warm)
				warm = sometimes(g, 4, nil, warm)
				s = solveExactly(t, p, warm, options)
			}
		})
	}
}

// Uniform random costs leave a wide gap at the root, so these are proven only by
// reduced-cost fixing and branching.
func TestBranchingAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases / 15) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			p := blank(13, 40, solvers.LanesOnly)
			p.MaxOpen = sometimes(g, 2, 2+g.below(4), p.MaxOpen)
			p.Budget = sometimes(g, 4, 300+g.upTo(300), inf)
			for i := range p.Facilities {
				p.Facilities[i].FixedCost = 100 + g.upTo(50)
			}
			for j := range p.Demands {
				for i := range p.Facilities {
					lane := solvers.Lane{From: int32(i), To: int32(j), Distance: g.upTo(100), UnitCost: math.NaN()}
					p.Lanes = append(p.Lanes, lane)
				}
			}
			s := solveExactly(t, p, nil, solvers.Options{Seed: seed})
			p = after(p, s)
			g.drift(p)
			solveExactly(t, p, &s.Warm, solvers.Options{Seed: seed})
		})
	}
}

// With two sites open out of hundreds, the engine holds only a shortlist of them.
// Its bound must still cover all.
func TestShortlistAgainstEveryPair(t *testing.T) {
	t.Parallel()
	p := scattered(rand.New(rand.NewPCG(1, 1)), 400, 2500, 2000)
	p.MaxOpen = 2
	p.Demands[0].At = solvers.Point{X: 1e5, Y: -1e5}
	costs := pairCosts(p)
	optimum := inf
	for a := range p.Facilities {
		totals := make([]float64, a)
		for j, row := range costs {
			for b := range totals {
				totals[b] += p.Demands[j].Quantity * min(row[a], row[b])
			}
		}
		for b, total := range totals {
			optimum = min(optimum, total+p.Facilities[a].FixedCost+p.Facilities[b].FixedCost)
		}
	}
	s := mustSolve(t, p, nil, solvers.Options{})
	cost := recost(t, p, s)
	if !near(cost, optimum, costTolerance) || s.Bound > optimum || !near(optimum, s.Bound, costTolerance) {
		t.Errorf("cost %v, bound %v, optimum %v", cost, s.Bound, optimum)
	}
}

// Islands too far apart to help each other can be solved by brute force one at a
// time, which gives the optimum of an instance large enough to branch by region.
func TestRegionsAgainstIslands(t *testing.T) {
	t.Parallel()
	const islands, sites, demands = 40, 9, 18
	for seed := range uint64(5) {
		g := newGenerator(seed)
		p := blank(islands*sites, islands*demands, solvers.LanesOnly)
		var optimum float64
		for k := range islands {
			island := blank(sites, demands, solvers.LanesOnly)
			for i := range sites {
				island.Facilities[i].FixedCost = 60 + g.upTo(20)
				p.Facilities[k*sites+i].FixedCost = island.Facilities[i].FixedCost
			}
			for pair := range sites * demands {
				lane := solvers.Lane{From: int32(pair % sites), To: int32(pair / sites), UnitCost: g.upTo(100)}
				island.Lanes = append(island.Lanes, lane)
				lane.From += int32(k * sites)
				lane.To += int32(k * demands)
				p.Lanes = append(p.Lanes, lane)
			}
			optimum += bruteForce(island)
		}
		s := mustSolve(t, p, nil, solvers.Options{Seed: seed})
		cost := recost(t, p, s)
		if s.Bound > optimum*(1+boundTolerance) || !near(cost, s.Bound, costTolerance) {
			t.Errorf("seed %d: cost %v, bound %v, optimum %v", seed, cost, s.Bound, optimum)
		}
	}
}
