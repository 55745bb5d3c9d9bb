package published

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

type edit func(*model.Problem)

func TestNoAlgorithmTakesTheseRules(t *testing.T) {
	t.Parallel()
	for rule, add := range map[string]edit{
		"budget":                        func(p *model.Problem) { p.Budget = 1e9 },
		"site_change_cost":              func(p *model.Problem) { p.SiteChangeCost = 1 },
		"reassign_cost":                 func(p *model.Problem) { p.ReassignCost = 1 },
		"max_site_changes":              func(p *model.Problem) { p.MaxSiteChanges = 9 },
		"worst_distance":                func(p *model.Problem) { p.Objective = model.WorstDistance },
		`"required" (facility "f1")`:    func(p *model.Problem) { p.Facilities[1].Status = model.Required },
		`min_load (facility "f0")`:      func(p *model.Problem) { p.Facilities[0].MinLoad = 1 },
		`pinned_to (demand "d2")`:       func(p *model.Problem) { p.Demands[2].PinnedTo = 0 },
		"max_distance that varies by d": func(p *model.Problem) { p.Demands[2].MaxDistance = 77 },
	} {
		for _, v := range catalog {
			p := triangle()
			add(p)
			_, _, err := Solve(t.Context(), v.name, p, 1, nil)
			wantRefusal(t, err, v.name+" cannot plan with", rule)
		}
	}
}

func TestAVariantWithCapacitiesAcceptsBindingOnes(t *testing.T) {
	t.Parallel()
	for _, v := range catalog {
		if v.supports.Has(feature.HardCapacity|feature.SoftCapacity) != v.supports.Has(feature.BindingCapacity) {
			t.Errorf("%s, %s: its support for capacities and for binding ones differs", v.name, v.model)
		}
	}
}

func TestAMisfitIsRefusedByName(t *testing.T) {
	t.Parallel()
	smallCopies := func(copies int) edit {
		return func(p *model.Problem) {
			for i := range p.Facilities {
				p.Facilities[i].Capacity = 0.4
				p.Facilities[i].MaxCopies = copies
			}
		}
	}
	sizes := func(sizes ...model.Size) edit {
		return func(p *model.Problem) { p.Facilities[1].Sizes = sizes }
	}
	replacedBy := func(other *model.Problem) edit {
		return func(p *model.Problem) { *p = *other }
	}
	for _, test := range []struct {
		algorithm string
		edit      edit
		want      string
	}{
		{algorithm: "jms", edit: smallCopies(1), want: "capacity with max_copies 1"},
		{algorithm: "jms", edit: smallCopies(2), want: "over max_copies 2"},
		{algorithm: "dual-fitting", edit: smallCopies(9), want: "capacity with max_copies above 1"},
		{algorithm: "jms", edit: func(p *model.Problem) { p.Demands[1].Penalty = 3 }, want: `penalty (demand "d1")`},
		{
			algorithm: "jms",
			edit:      func(p *model.Problem) { p.Lanes = p.Lanes[1:] },
			want:      `none joins facility "f0" to demand "d0"`,
		},
		{algorithm: "jms", edit: replacedBy(blank(5000, 2001)), want: "this instance has 10005000"},
		{algorithm: "lp-rounding", edit: replacedBy(blank(200, 100, 100)), want: "this instance needs 2000000"},
		{algorithm: "lp-rounding", edit: func(p *model.Problem) { p.Facilities[2].Level = 2 }, want: "supply_lanes"},
		{algorithm: "multi-swap", edit: func(p *model.Problem) { p.MaxOpen = 2 }, want: "fixed_cost"},
		{algorithm: "restricted-swap", edit: replacedBy(blank(2, 2)), want: "needs max_open, max_distance"},
		{
			algorithm: "redundant-primal-dual",
			edit:      func(p *model.Problem) { p.Demands[1].Redundancy = 2 },
			want:      "redundancy that varies",
		},
		{algorithm: "profit-greedy", edit: func(*model.Problem) {}, want: `objective "cost"`},
		{algorithm: "pivot", edit: func(p *model.Problem) { p.SingleSource = true }, want: "single_source"},
		{
			algorithm: "pivot",
			edit:      sizes(model.Size{Capacity: 1}, model.Size{MinLoad: 2, Capacity: 3}),
			want:      "gap at min_load 2",
		},
		{
			algorithm: "open-close",
			edit:      sizes(model.Size{Capacity: 2, FixedCost: 5}, model.Size{MinLoad: 2, Capacity: 3}),
			want:      `facility_sizes of "f1" fall`,
		},
	} {
		p := triangle()
		test.edit(p)
		_, _, err := Solve(t.Context(), test.algorithm, p, 1, nil)
		wantRefusal(t, err, test.algorithm, test.want)
	}
}

func TestAGuaranteeIsClaimedOnlyOnMetricCosts(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		sitesByLevel []int
		longest      float64
		want         string
	}{
		{sitesByLevel: []int{2}, longest: 3, want: "guarantees cost <= 6"},
		{sitesByLevel: []int{2}, longest: 3.01, want: "not metric"},
		{sitesByLevel: []int{2, 2}, longest: 3, want: "guarantees cost <= 6"},
		{sitesByLevel: []int{2, 2}, longest: 3.01, want: "not metric"},
	} {
		// All lanes are 1 long, except for one from the top level.
		p := blank(2, test.sitesByLevel...)
		one := func(int, int) float64 { return 1 }
		listLanes(p, one, one)
		if len(test.sitesByLevel) == 1 {
			p.Lanes[0].Distance = test.longest
		} else {
			p.SupplyLanes[0].Distance = test.longest
		}
		_, note, err := Solve(t.Context(), "multilevel-primal-dual", p, 1, nil)
		if !strings.Contains(note, test.want) {
			t.Errorf("%v: %q, %v", test, note, err)
		}
	}
}

// dearFirstSite multiplies the transport costs of site 0.
type dearFirstSite struct {
	distance.Costs
	factor float64
}

func (c dearFirstSite) Pairs(sites []int32, demand int32, into []distance.Pair) {
	c.Costs.Pairs(sites, demand, into)
	into[0].Transport *= c.factor
}

func TestCostsOutOfProportionToDistanceAreTestedForAMetric(t *testing.T) {
	t.Parallel()
	p := blank(2, 2)
	p.Facilities[1].At.X = 1
	p.Demands[1].At.X = 2
	for factor, want := range map[float64]string{1: "", 10: notMetric} {
		in := instanceOf(t, p)
		in.prices = dearFirstSite{Costs: in.prices, factor: factor}
		if err := in.price(); err != nil {
			t.Fatal(err)
		}
		if got := in.whyNotMetric(); got != want {
			t.Errorf("factor %v: got %q, want %q", factor, got, want)
		}
	}
}

// countdown is a context that ends once it has been asked some number of times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.ended() {
		return context.DeadlineExceeded
	}
	return nil
}

func (c *countdown) ended() bool { return c.left < 0 }

func TestARunStoppedAtAnyPointHasAValidPlanOrNone(t *testing.T) {
	t.Parallel()
	stoppableSimplex := func(ctx context.Context, program []byte) (map[string]float64, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return simplex(ctx, program)
	}
	for _, r := range allRequests() {
		p := randomFor(&r.variant, rand.New(rand.NewPCG(2, 2)))
		for allowed := 0; ; allowed += 1 + allowed/8 {
			ctx := &countdown{Context: t.Context(), left: allowed}
			s, note, err := Solve(ctx, r.text, p, 1, stoppableSimplex)
			if err != nil {
				wantNoPlan(t, err, r.text)
			} else {
				audit(t, p, s)
			}
			if !ctx.ended() {
				break
			}
			if err == nil && !strings.Contains(note, "no guarantee") {
				t.Errorf("stopped after %d: %s", allowed, note)
			}
		}
	}
}

// Whatever the costs, each algorithm ends with a valid plan.
func TestOddCostsStillGiveAPlan(t *testing.T) {
	t.Parallel()
	for _, v := range allRequests() {
		for seed := range uint64(20) {
			if len(v.given) > 0 && seed > 3 {
				break // one of each kind of cost is enough for a tuning
			}
			random := rand.New(rand.NewPCG(seed, 10))
			p := randomFor(&v.variant, random)
			odd := func(int, int) float64 {
				choices := []float64{0, 0, 1, 40 * random.Float64()}
				return choices[random.IntN(len(choices))] * float64(seed%4)
			}
			p.Lanes, p.SupplyLanes = nil, nil
			listLanes(p, odd, odd)
			s, _, err := Solve(t.Context(), v.text, p, seed, simplex)
			if v.supports.Has(feature.MaxDistance) && errors.Is(err, model.ErrNoPlan) {
				continue
			}
			audit(t, p, must(s, err))
		}
	}
}

func TestNothingToServeOrNothingToServeItFrom(t *testing.T) {
	t.Parallel()
	for _, v := range catalog {
		p := randomFor(&v, rand.New(rand.NewPCG(1, 1)))
		for i := range p.Facilities {
			p.Facilities[i].Status = model.Excluded
		}
		_, _, err := Solve(t.Context(), v.name, p, 1, nil)
		wantNoPlan(t, err, "no facility to open")

		if v.needs.Has(feature.MaxDistance) {
			continue // without a demand there is no max_distance, so it refuses
		}
		for j := range p.Demands {
			p.Demands[j].Quantity = 0
		}
		if s, _, err := Solve(t.Context(), v.name, p, 1, nil); err != nil || s.Objective != 0 {
			t.Error(v.name, s, err)
		}
	}
}
