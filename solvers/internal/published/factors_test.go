package published

import (
	"math/rand/v2"
	"strings"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// drawFactors gives a problem a circuity, and its sites, its demands or both a factor from low to high.
func drawFactors(p *model.Problem, random *rand.Rand, low, high int) {
	const steps = 10 // in a factor of 1
	factor := func() model.Factor {
		return model.FactorOf(float64(low*steps+random.IntN((high-low)*steps+1)) / steps)
	}
	p.Circuity = 1.3
	which := random.IntN(3)
	for i := 0; i < len(p.Facilities) && which != 0; i++ {
		p.Facilities[i].CostFactor = factor()
	}
	for j := 0; j < len(p.Demands) && which != 1; j++ {
		p.Demands[j].CostFactor = factor()
	}
}

func TestEveryAlgorithmHonoursFactorsAndKeepsWhatItClaims(t *testing.T) {
	t.Parallel()
	const problems = 30
	for _, v := range catalog {
		if v.supports.Has(feature.MaxDistance) {
			continue // its result need not be a plan, so it has a test of its own
		}
		t.Run(v.name+" "+v.model, func(t *testing.T) {
			t.Parallel()
			claims := 0
			for seed := range uint64(problems) {
				random := rand.New(rand.NewPCG(seed, 9))
				p := randomFor(&v, random)
				low, high := 0, 3
				if seed%3 == 0 {
					low, high = 2, 2
				}
				drawFactors(p, random, low, high)
				s, note, err := Solve(t.Context(), v.name, p, seed, simplex)
				if err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
				audit(t, p, s)
				if strings.Contains(note, notMetric) {
					continue
				}
				claims++
				chosen := must(choose(v.name, p))
				if ratio := meanRatio(t, chosen, p); !chosen.allows(ratio) {
					t.Errorf("seed %d: the ratio is %v, against %s", seed, ratio, chosen.guarantee())
				}
			}
			alwaysClaims := v.supports.Has(feature.ProfitObjective)
			if claims == 0 || (claims == problems) != alwaysClaims {
				t.Errorf("%d of %d runs claimed a guarantee", claims, problems)
			}
		})
	}
}

func TestRestrictedSwapMeasuresWithCircuity(t *testing.T) {
	t.Parallel()
	p := blank(2, 2)
	p.MaxOpen = 1
	p.Circuity = 1.5
	for j := range p.Demands {
		p.Facilities[j].At.X = float64(j)
		p.Facilities[j].CostFactor = 2
		p.Demands[j].At.X = float64(j)
		p.Demands[j].MaxDistance = 1.5
	}
	s, note, err := Solve(t.Context(), "restricted-swap", p, 1, nil)
	if err != nil || s.Objective != 3 || !strings.Contains(note, "guarantees") {
		t.Error(s, note, err)
	}
	p.Circuity = 1.6
	if s, _, err := Solve(t.Context(), "restricted-swap", p, 1, nil); err == nil {
		t.Errorf("a demand is out of reach, and the plan is %+v", s)
	}
}
