package openings_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/network/supply/supplytest"
	"siteplan/solvers/internal/par"
)

func TestChangesCostWhatTheNetworkSays(t *testing.T) {
	const problems = 40
	rounded := 0
	for seed := range uint64(problems) {
		rng, net := rand.New(rand.NewPCG(seed, 2)), supply.New(supplytest.Problem(seed, 9, 6))
		rules := openings.New(net, 50)
		sizes, _ := rules.Round(openings.FractionsOf(net.NoSizes()), openings.Rounding{Threshold: 0.5, Effort: 1}, rng)
		if sizes == nil {
			continue
		}
		rounded++
		for range 30 {
			span := rules.Spans[rng.IntN(len(rules.Spans))]
			c := openings.Change{Site: rng.Int32N(9), Number: rng.Int32N(3), Span: span}
			if !rules.Allows(c) {
				continue
			}
			more, changed := rules.NewLedger(sizes).Price(c)+rules.SiteCost(sizes, c), sizes.Clone()
			if c.Apply(changed); math.IsInf(more, 1) {
				continue // a cover may forbid what the network's rows allow
			}
			if want := net.OpeningCost(changed) - net.OpeningCost(sizes); !(math.Abs(more-want) < 1e-6) {
				t.Fatalf("seed %d: %+v adds %v, want %v", seed, c, more, want)
			}
			sizes = changed
		}
	}
	if rounded < problems*8/10 {
		t.Errorf("%d of %d problems got sizes", rounded, problems)
	}
}

func TestTooFewSitesForTheLoadAreRefuted(t *testing.T) {
	p := supplytest.Problem(1, 9, 6)
	p.Current, p.SideConstraints, p.MinOpen, p.MinSpacing, p.Budget = nil, nil, 0, 0, math.Inf(1)
	p.Products, p.Periods = p.Products[:1], p.Periods[:1]
	p.Products[0].Volume, p.Orders = 1, []model.Order{{Demand: 1, Quantity: 25, Penalty: math.Inf(1)}}
	p.Demands[1].Redundancy = 1
	for i := range p.Facilities {
		p.Facilities[i] = model.Facility{Level: 1, Capacity: 10, Status: model.Candidate}
	}
	for p.MaxOpen = 2; p.MaxOpen <= 3; p.MaxOpen++ {
		rules := openings.New(supply.New(p), 1)
		if got := rules.Impossible(par.NewRunner(t.Context(), 1, 0)); got != (p.MaxOpen == 2) {
			t.Errorf("with %d sites of 10 for 25, Impossible is %v", p.MaxOpen, got)
		}
	}
}
