package published

import (
	"context"
	"errors"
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
	for _, v := range catalog {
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
				if !chosen.allows(ratio) {
					t.Errorf("seed %d: the ratio is %v, against %s", seed, ratio, chosen.guarantee())
				}
				if math.Abs(ratio-1) > math.Abs(worst-1) {
					worst = ratio
				}
			}
			t.Logf("%s, %s: worst %.3f, against %s", v.name, v.model, worst, v.guarantee())
			if ofThisModel < trials/2 {
				t.Errorf("only %d instances were of this model", ofThisModel)
			}
		})
	}
}

// allows reports whether a ratio lies between 1 and that of the variant's guarantee.
func (v *variant) allows(ratio float64) bool {
	claimed := v.analysis(v.given).ratio()
	return ratio > min(1, claimed)-looseTolerance && ratio < max(1, claimed)+looseTolerance
}

// meanRatio returns the objective over the optimum, as a mean where the claim is an expectation.
func meanRatio(t *testing.T, v *variant, p *model.Problem) float64 {
	t.Helper()
	best := optimum(p)
	var shift float64
	if p.Objective == model.Profit {
		shift = worstProfit(p)
	}
	objective, bound := meanObjective(t, v.name, p, 0, samples)
	if (bound < best) != (p.Objective == model.Cost) && !near(bound, best) {
		t.Fatalf("the bound %v is beyond the optimum %v", bound, best)
	}
	return (objective - shift) / (best - shift)
}

// meanObjective runs an algorithm with a seed, or with some number from there on if its claim is an expectation.
// Each run must give a valid plan and claim the guarantee.
func meanObjective(t *testing.T, request string, p *model.Problem, seed, seeds uint64) (mean, bound float64) {
	t.Helper()
	v := must(choose(request, p))
	var answer map[string]float64
	solveOnce := func(ctx context.Context, program []byte) (map[string]float64, error) {
		if answer == nil {
			answer = must(simplex(ctx, program))
		}
		return answer, nil
	}
	var objectives []float64
	for sample := range seeds {
		s, note, err := Solve(t.Context(), request, p, seed+sample, solveOnce)
		if err != nil || !strings.Contains(note, "guarantees "+v.guarantee()) {
			t.Fatalf("%s, %v on %+v", note, err, p)
		}
		audit(t, p, s)
		objectives, bound = append(objectives, s.Objective), s.Bound
		if v.analysis(v.given).claim != expectedCost || !fractional(answer) {
			break // one run says all
		}
	}
	return sum(objectives) / float64(len(objectives)), bound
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

// solveBicriteria returns the plan of restricted-swap and its longest distance. If that is beyond max_distance, the
// plan must come in an error, with a limit that is just long enough.
func solveBicriteria(t *testing.T, request string, p *model.Problem, seed uint64) (s *model.Solution, longest float64) {
	t.Helper()
	s, note, err := Solve(t.Context(), request, p, seed, nil)
	limit := p.Demands[0].MaxDistance
	beyond, isBeyond := errors.AsType[*BeyondLimitError](err)
	if isBeyond {
		s, note, limit = beyond.Solution, beyond.Note, beyond.MaxDistance
		wantNoPlan(t, err, "cost "+model.Number(s.Objective))
	}
	if !strings.Contains(note, "guarantees") {
		t.Fatalf("%s, %v on %+v", note, err, p)
	}
	audit(t, p, s)
	for _, f := range s.Flows {
		longest = max(longest, demandDistance(p, int(f.Facility), int(f.Demand)))
	}
	if longest > limit*(1+looseTolerance) || (isBeyond && limit > 1.001*longest) {
		t.Fatalf("the longest distance is %v, under a limit of %v", longest, limit)
	}
	return s, longest
}

func TestRestrictedSwapKeepsBothOfItsGuarantees(t *testing.T) {
	t.Parallel()
	const limit, costRatio, distanceRatio = 1, 13, 28
	var worstCost, worstDistance float64
	beyondLimit := 0
	for seed := range uint64(trials) {
		p := randomTowns(rand.New(rand.NewPCG(seed, 7)), 11)
		s, longest := solveBicriteria(t, "restricted-swap", p, seed)
		worstCost = max(worstCost, s.Objective/optimum(p))
		worstDistance = max(worstDistance, longest)
		if longest > limit {
			beyondLimit++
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
		for _, i := range members(must(chudakShmoys(r, unboosted))) {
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

// Half of the triangle's relaxation is fixed cost, so the boost is ln 4. One site is in no cluster.
func TestBetterOfTwoBoostsItsRounding(t *testing.T) {
	t.Parallel()
	const rounds, samplingError = 1000, 0.05
	in := instanceOf(t, triangle())
	frequency := make([]float64, 3)
	for range rounds {
		for _, i := range members(must(boostedRounding(in))) {
			frequency[i] += 1.0 / rounds
		}
	}
	if most := slices.Max(frequency); math.Abs(most-math.Log(4)/2) > samplingError {
		t.Errorf("the sites open %v of the time", frequency)
	}
}

// trapForGreed has k unit demands at price 3. Site 0 is 1 from all, and costs just under 2k - 2. Each other site is
// free, and 1 from its own demand.
func trapForGreed(k int) *model.Problem {
	g := newGraph(blank(k, 1+k))
	g.problem.Objective = model.Profit
	g.problem.Facilities[0].FixedCost = 2*float64(k) - 2.01
	for j := range k {
		g.problem.Demands[j].Price, g.problem.Demands[j].Penalty = 3, 0
		g.join(0, j, 1)
		g.join(1+j, j, 1)
	}
	return g.withLanes()
}

func TestProfitGreedyCanEarnLittleMoreThanHalf(t *testing.T) {
	t.Parallel()
	const k = 50
	p := trapForGreed(k)
	earned, _ := meanObjective(t, "profit-greedy", p, 0, 1)
	ratio := (earned - worstProfit(p)) / (2*k - worstProfit(p))
	if !near(earned, 2.01) || ratio > 0.506 || !variantsNamed("profit-greedy")[0].allows(ratio) {
		t.Errorf("it earns %v, a shifted ratio of %v", earned, ratio)
	}
}

// The answer serves each demand from its own site, and opens none. No plan is within reach of such a relaxation.
func TestProfitRoundingClaimsOnlyWhatItReaches(t *testing.T) {
	t.Parallel()
	p := blank(2, 2)
	p.Objective = model.Profit
	p.Facilities[0].FixedCost, p.Facilities[1].FixedCost = 1, 1
	tooGood := func(context.Context, []byte) (map[string]float64, error) {
		return map[string]float64{shareColumn(0, 0): 1, shareColumn(1, 1): 1}, nil
	}
	if _, note, err := Solve(t.Context(), "profit-rounding", p, 1, tooGood); !strings.Contains(note, "no guarantee") {
		t.Error(note, err)
	}
}

// Charikar and Guha 2004, Theorem 3.2.
func TestATradeOffBoundsEachKindOfCost(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		p := randomMetric(rand.New(rand.NewPCG(seed, 11)), 6, 4)
		if seed%10 == 0 {
			p.CostPerDistance = 0
		}
		in := instanceOf(t, p).withHandling()
		g := []float64{0.05, 1, 20}[seed%3]
		open := must(tradeOff(in, g))
		facility, service := must(relax(in)).costs()
		fixed := in.fixedCostOf(open)
		if rest := in.totalCost(open) - fixed; fixed > (1+g)*facility+looseTolerance ||
			rest > (1+2/g)*service+looseTolerance {
			t.Errorf("seed %d: with g = %v, %v and %v against %v and %v", seed, g, fixed, rest, facility, service)
		}
	}
}
