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

const (
	// trials is the number of instances for each variant, and draws the number of seeds over
	// which an expectation is taken.
	trials = 100
	draws  = 30
)

// With -v it prints the worst ratio of each variant.
func TestEachGuaranteeHoldsAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for _, v := range slices.Concat(catalog, variantsNamed("multi-swap:3")) {
		if v.supports.Has(feature.MaxDistance) {
			continue // its result need not be a plan, so it has a test of its own
		}
		t.Run(v.name+" "+v.model, func(t *testing.T) {
			t.Parallel()
			worst, own := 1.0, 0
			for seed := range uint64(trials) {
				p := randomFor(&v, rand.New(rand.NewPCG(seed, 7)))
				chosen := must(choose(v.name, p))
				if chosen.model == v.model {
					own++
				}
				ratio := meanRatio(t, chosen, p)
				if lo, hi := min(1, chosen.ratio), max(1, chosen.ratio); !(ratio > lo-1e-7 && ratio < hi+1e-7) {
					t.Errorf("seed %d: the ratio is %v, against a guarantee of %v", seed, ratio, chosen.ratio)
				}
				if math.Abs(ratio-1) > math.Abs(worst-1) {
					worst = ratio
				}
			}
			if t.Logf("%s, %s: worst %.3f, guarantee %.3f", v.name, v.model, worst, v.ratio); own < trials/2 {
				t.Errorf("only %d instances were of this model", own)
			}
		})
	}
}

// meanRatio returns the objective over the optimum, on the mean where that is what is promised.
func meanRatio(t *testing.T, v *variant, p *model.Problem) float64 {
	t.Helper()
	best, shift, runs := optimum(p), 0.0, 1
	if p.Objective == model.Profit {
		shift = worstProfit(p)
	}
	if v.promise == expected {
		runs = draws
	}
	var answer map[string]float64
	once := func(ctx context.Context, program []byte) (map[string]float64, error) {
		if answer == nil {
			answer = must(simplex(ctx, program))
		}
		return answer, nil
	}
	var sum float64
	for seed := 0; seed < runs; seed++ {
		s, note, err := Solve(t.Context(), v.name, p, uint64(seed), once)
		if err != nil || !strings.Contains(note, "guarantees "+v.guarantee()) {
			t.Fatal(note, err)
		}
		if audit(t, p, s); (s.Bound < best) != (p.Objective == model.Cost) && !near(s.Bound, best) {
			t.Fatalf("the bound %v is beyond the optimum %v", s.Bound, best)
		}
		if sum += s.Objective; !fractional(answer) {
			runs = 1 // there is nothing to draw
		}
	}
	return (sum/float64(runs) - shift) / (best - shift)
}

func TestRestrictedSwapKeepsBothOfItsGuarantees(t *testing.T) {
	t.Parallel()
	var worstCost, worstDistance float64
	beyond := 0
	for seed := range uint64(trials) {
		p := randomTowns(rand.New(rand.NewPCG(seed, 7)), 11)
		in := instanceOf(t, p)
		open, longest := must(restrictedSearch(in, in.cost, 1)), 0.0
		for j, sites := range in.nearest(open) {
			longest = max(longest, lastLeg(p, sites[0], j))
		}
		worstCost, worstDistance = max(worstCost, in.total(open)/optimum(p)), max(worstDistance, longest)
		found, err := restrictedSwap(instanceOf(t, p))
		if longest > 1 {
			beyond++
			failsWith(t, err, model.ErrNoPlan, "cost "+model.Number(in.total(open)), "longest distance "+model.Number(longest))
		} else if audit(t, p, must(in.solution(must(found, err)))); found.doubt != "" {
			t.Error(found.doubt)
		}
	}
	t.Logf("worst cost %.3f, worst distance %.3f, %d beyond the limit", worstCost, worstDistance, beyond)
	if worstCost > 13 || worstDistance > 28 || beyond == 0 || beyond == trials {
		t.Fail()
	}
}

// A k-median search would give both sites to the heavy pair, and leave the light demand 100 away.
func TestRestrictedSwapKeepsASiteInAFarRegion(t *testing.T) {
	t.Parallel()
	p := blank(3, 3)
	p.MaxOpen = 2
	for j, x := range []float64{0, 1, 100} {
		p.Facilities[j].At.X, p.Demands[j].At.X, p.Demands[j].MaxDistance = x, x, 1
	}
	p.Demands[0].Quantity, p.Demands[1].Quantity = 1000, 1000
	if s, _, err := Solve(t.Context(), "restricted-swap", p, 1, nil); err != nil || s.Objective != 1000 {
		t.Error(s, err)
	}
}

// Three sites on a triangle, each near two of three demands: the relaxation opens half of each.
func triangle() *model.Problem {
	p := blank(3, 3)
	for i := range p.Facilities {
		p.Facilities[i].FixedCost = 2
	}
	listLanes(p, func(i, j int) float64 {
		if i == j {
			return 3
		}
		return 1
	}, nil)
	return p
}

// One centre opens one of its two sites, and the third opens half of the time.
func TestRoundingOpensEachSiteAsOftenAsTheRelaxationSays(t *testing.T) {
	t.Parallel()
	r := must(relax(instanceOf(t, triangle())))
	const rounds = 4000
	opened := make([]float64, 3)
	for range rounds {
		for _, i := range members(r.roundClusters()) {
			opened[i] += 1.0 / rounds
		}
	}
	for i, often := range opened {
		if !near(r.opened[i], 0.5) || !near(r.value[i], 2) || math.Abs(often-0.5) > 0.03 {
			t.Errorf("site %d: y is %v, the dual value %v, and it opens %v of the time", i, r.opened[i], r.value[i], often)
		}
	}
}

// The guarantees of the primal-dual algorithms come from sharper claims, which a mistake breaks sooner.
func TestTheDualValuesPayForThePlans(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		p := randomMetric(rand.New(rand.NewPCG(seed, 8)), 14, 8)
		in := instanceOf(t, p).charged(func(i int) float64 { return p.Facilities[i].UnitCost })
		a, dual := must(jainVaziraniDual(in)), 0.0
		for j, v := range a.value {
			dual += in.weight[j] * v
		}
		for i, f := range in.fixed {
			if offered := in.saving(i, a.value); offered > f+1e-9 {
				t.Errorf("seed %d: site %d is offered %v of %v", seed, i, offered, f)
			}
		}
		tripled := in.scaled(by(3))
		if cost := tripled.total(must(jainVazirani(in))); cost > 3*dual+1e-9 {
			t.Errorf("seed %d: %v is over three times the dual %v", seed, cost, dual)
		}
		open := must(jms(in))
		augmented := slices.Clone(open)
		if augment(in, augmented); !near(in.total(augmented), in.total(open)) {
			t.Errorf("seed %d: jms left a site that pays for itself", seed)
		}
		for j := range p.Demands {
			p.Demands[j].Redundancy, in.redundancy[j] = 3, 3
		}
		if cost := tripled.total(must(saturate(in))); cost > 3*optimum(p)+1e-9 {
			t.Errorf("seed %d: with redundancy, %v is over three times the optimum", seed, cost)
		}
	}
}

// fractional reports whether an answer opens part of some site.
func fractional(answer map[string]float64) bool {
	for name, y := range answer {
		if name[0] == 'y' && !near(y, math.Round(y)) {
			return true
		}
	}
	return false
}
