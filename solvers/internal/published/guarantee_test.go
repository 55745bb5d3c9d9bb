package published

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// samples is the number of seeds over which an expectation is taken.
const samples = 30

// With -v it prints the worst ratio of each variant.
func TestEachGuaranteeHoldsAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for _, v := range slices.Concat(catalog, variantsNamed("multi-swap:3")) {
		if v.supports.Has(feature.MaxDistance) {
			continue // its result need not be a plan, so it has a test of its own
		}
		t.Run(v.name+" "+v.model, func(t *testing.T) {
			t.Parallel()
			worst := 1.0
			ofThisModel := 0
			for seed := range uint64(trials) {
				p := randomFor(&v, rand.New(rand.NewPCG(seed, 7)))
				chosen := must(choose(v.name, p))
				if chosen.model == v.model {
					ofThisModel++
				}
				ratio := meanRatio(t, chosen, p)
				low, high := min(1, chosen.ratio), max(1, chosen.ratio)
				if holds := ratio > low-looseTolerance && ratio < high+looseTolerance; !holds {
					t.Errorf("seed %d: the ratio is %v, against a guarantee of %v", seed, ratio, chosen.ratio)
				}
				if math.Abs(ratio-1) > math.Abs(worst-1) {
					worst = ratio
				}
			}
			t.Logf("%s, %s: worst %.3f, guarantee %.3f", v.name, v.model, worst, v.ratio)
			if ofThisModel < trials/2 {
				t.Errorf("only %d instances were of this model", ofThisModel)
			}
		})
	}
}

// meanRatio returns the objective over the optimum, as a mean where the claim is an expectation.
func meanRatio(t *testing.T, v *variant, p *model.Problem) float64 {
	t.Helper()
	best := optimum(p)
	var shift float64
	if p.Objective == model.Profit {
		shift = worstProfit(p)
	}
	var answer map[string]float64
	solveOnce := func(ctx context.Context, program []byte) (map[string]float64, error) {
		if answer == nil {
			answer = must(simplex(ctx, program))
		}
		return answer, nil
	}
	var objectives []float64
	for seed := range uint64(samples) {
		s, note, err := Solve(t.Context(), v.name, p, seed, solveOnce)
		if err != nil || !strings.Contains(note, "guarantees "+v.guarantee()) {
			t.Fatal(note, err)
		}
		audit(t, p, s)
		if (s.Bound < best) != (p.Objective == model.Cost) && !near(s.Bound, best) {
			t.Fatalf("the bound %v is beyond the optimum %v", s.Bound, best)
		}
		objectives = append(objectives, s.Objective)
		if v.claim != expectedCost || !fractional(answer) {
			break // one run says all
		}
	}
	return (sum(objectives)/float64(len(objectives)) - shift) / (best - shift)
}

// fractional reports whether an answer opens part of some site.
func fractional(answer map[string]float64) bool {
	for name, y := range answer {
		if strings.HasPrefix(name, "y") && !near(y, math.Round(y)) {
			return true
		}
	}
	return false
}

func TestRestrictedSwapKeepsBothOfItsGuarantees(t *testing.T) {
	t.Parallel()
	const limit, costRatio, distanceRatio = 1, 13, 28
	var worstCost, worstDistance float64
	beyondLimit := 0
	for seed := range uint64(trials) {
		p := randomTowns(rand.New(rand.NewPCG(seed, 7)), 11)
		in := instanceOf(t, p)
		open := must(restrictedSearch(in, in.cost, limit))
		var longest float64
		for j, sites := range in.nearest(open) {
			longest = max(longest, demandDistance(p, sites[0], j))
		}
		worstCost = max(worstCost, in.totalCost(open)/optimum(p))
		worstDistance = max(worstDistance, longest)

		found, err := restrictedSwap(instanceOf(t, p))
		if longest > limit {
			beyondLimit++
			wantNoPlan(t, err, "cost "+model.Number(in.totalCost(open)), "longest distance "+model.Number(longest))
			continue
		}
		audit(t, p, must(in.solution(must(found, err))))
		if found.whyNoGuarantee != "" {
			t.Error(found.whyNoGuarantee)
		}
	}
	t.Logf("worst cost %.3f, worst distance %.3f, %d beyond the limit", worstCost, worstDistance, beyondLimit)
	if worstCost > costRatio || worstDistance > distanceRatio {
		t.Error("a guarantee does not hold")
	}
	if beyondLimit == 0 || beyondLimit == trials {
		t.Error("the instances do not cover both outcomes")
	}
}

// A k-median search would give both sites to the heavy pair, and leave the light demand 100 away.
func TestRestrictedSwapKeepsASiteInAFarRegion(t *testing.T) {
	t.Parallel()
	p := blank(3, 3)
	p.MaxOpen = 2
	for j, x := range []float64{0, 1, 100} {
		p.Facilities[j].At.X = x
		p.Demands[j].At.X = x
		p.Demands[j].MaxDistance = 1
	}
	p.Demands[0].Quantity, p.Demands[1].Quantity = 1000, 1000
	if s, _, err := Solve(t.Context(), "restricted-swap", p, 1, nil); err != nil || s.Objective != 1000 {
		t.Error(s, err)
	}
}

// One centre opens one of its two sites, and the third opens half of the time.
func TestRoundingOpensEachSiteAsOftenAsTheRelaxationSays(t *testing.T) {
	t.Parallel()
	const rounds, samplingError = 4000, 0.03
	r := must(relax(instanceOf(t, triangle())))
	frequency := make([]float64, 3)
	for range rounds {
		for _, i := range members(roundClusters(r)) {
			frequency[i] += 1.0 / rounds
		}
	}
	for i := range frequency {
		if !near(r.opening[i], 0.5) || !near(r.price[i], 2) || math.Abs(frequency[i]-0.5) > samplingError {
			t.Errorf("site %d: y is %v, the dual price %v, and it opens %v of the time",
				i, r.opening[i], r.price[i], frequency[i])
		}
	}
}

// The guarantees of the primal-dual algorithms come from sharper claims, which a mistake breaks sooner.
func TestTheDualPricesPayForThePlans(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		p := randomMetric(rand.New(rand.NewPCG(seed, 8)), 14, 8)
		in := instanceOf(t, p).withHandling()
		a := must(jainVaziraniDual(in))
		for i, fixed := range in.fixed {
			if contributed := in.saving(i, a.price); contributed > fixed+tolerance {
				t.Errorf("seed %d: site %d gets %v toward %v", seed, i, contributed, fixed)
			}
		}
		tripled := in.scaled(3)
		if cost := tripled.totalCost(must(jainVazirani(in))); cost > 3*dualObjective(a)+tolerance {
			t.Errorf("seed %d: %v is over three times the dual %v", seed, cost, dualObjective(a))
		}

		open := must(jms(in))
		augmented := slices.Clone(open)
		augment(in, augmented)
		if !near(in.totalCost(augmented), in.totalCost(open)) {
			t.Errorf("seed %d: jms left a site that pays for itself", seed)
		}

		for j := range p.Demands {
			p.Demands[j].Redundancy = 3
		}
		redundant := instanceOf(t, p).withHandling()
		if cost := redundant.scaled(3).totalCost(must(saturate(redundant))); cost > 3*optimum(p)+tolerance {
			t.Errorf("seed %d: with redundancy, %v is over three times the optimum", seed, cost)
		}
	}
}
