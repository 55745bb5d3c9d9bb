package published

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// failsWith expects an error that matches a target, or for nil a refusal, and has some parts.
func failsWith(t *testing.T, err, target error, parts ...string) {
	t.Helper()
	if _, refused := errors.AsType[*model.UnsupportedError](err); refused != (target == nil) || (target != nil && !errors.Is(err, target)) {
		t.Fatalf("the error for %q is %#v", parts, err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func TestNoAlgorithmTakesTheseRules(t *testing.T) {
	t.Parallel()
	for rule, set := range map[string]func(*model.Problem){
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
			set(p)
			_, _, err := Solve(t.Context(), v.name, p, 1, nil)
			failsWith(t, err, nil, v.name+" cannot plan with", rule)
		}
	}
}

func TestAMisfitIsRefusedByName(t *testing.T) {
	t.Parallel()
	capacity := func(copies int) func(*model.Problem) {
		return func(p *model.Problem) {
			for i := range p.Facilities {
				p.Facilities[i].Capacity, p.Facilities[i].MaxCopies = 0.4, copies
			}
		}
	}
	sized := func(sizes ...model.Size) func(*model.Problem) {
		return func(p *model.Problem) { p.Facilities[1].Sizes = sizes }
	}
	for _, c := range []struct {
		name string
		set  func(*model.Problem)
		want string
	}{
		{"jms", capacity(1), "capacity with max_copies 1"},
		{"jms", capacity(2), "over max_copies 2"},
		{"myz", capacity(9), "capacity with max_copies above 1"},
		{"jms", func(p *model.Problem) { p.Demands[1].Penalty = 3 }, `penalty (demand "d1")`},
		{"jms", func(p *model.Problem) { p.Lanes = p.Lanes[1:] }, `none joins facility "f0" to demand "d0"`},
		{"jms", func(p *model.Problem) { *p = *blank(5000, 2001) }, "this instance has 10005000"},
		{"lp-rounding", func(p *model.Problem) { *p = *blank(200, 100, 100) }, "this instance needs 2000000"},
		{"lp-rounding", func(p *model.Problem) { p.Facilities[2].Level = 2 }, "supply_lanes"},
		{"multi-swap", func(p *model.Problem) { p.MaxOpen = 2 }, "fixed_cost"},
		{"restricted-swap", func(p *model.Problem) { *p = *blank(2, 2) }, "needs max_open, max_distance"},
		{"redundant-primal-dual", func(p *model.Problem) { p.Demands[1].Redundancy = 2 }, "redundancy that varies"},
		{"profit-greedy", func(*model.Problem) {}, `objective "cost"`},
		{"soft-local", func(p *model.Problem) { p.SingleSource = true }, "single_source"},
		{"pivot", sized(model.Size{Capacity: 1}, model.Size{MinLoad: 2, Capacity: 3}), "gap at min_load 2"},
		{"open-close", sized(model.Size{Capacity: 2, FixedCost: 5}, model.Size{MinLoad: 2, Capacity: 3}), `facility_sizes of "f1" fall`},
	} {
		p := triangle()
		c.set(p)
		_, _, err := Solve(t.Context(), c.name, p, 1, nil)
		failsWith(t, err, nil, c.name, c.want)
	}
}

func TestAGuaranteeIsClaimedOnlyOnMetricCosts(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		sites []int
		long  float64
		want  string
	}{
		{[]int{2}, 3, "guarantees cost <= 6"}, {[]int{2}, 3.01, "not metric"},
		{[]int{2, 2}, 3, "guarantees cost <= 6"}, {[]int{2, 2}, 3.01, "not metric"},
	} {
		// All lanes are 1 long, but for one on the top level.
		p := blank(2, c.sites...)
		one := func(int, int) float64 { return 1 }
		if listLanes(p, one, one); len(c.sites) == 1 {
			p.Lanes[0].Distance = c.long
		} else {
			p.SupplyLanes[0].Distance = c.long
		}
		if _, note, err := Solve(t.Context(), "multilevel-primal-dual", p, 1, nil); !strings.Contains(note, c.want) {
			t.Errorf("%v: %q, %v", c, note, err)
		}
	}
}

// fuse is a context that ends once it has been asked some number of times.
type fuse struct {
	context.Context
	left *int
}

func (f fuse) Err() error {
	if *f.left--; *f.left < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestARunStoppedAtAnyPointHasAValidPlanOrNone(t *testing.T) {
	t.Parallel()
	for _, v := range catalog {
		p := randomFor(&v, rand.New(rand.NewPCG(2, 2)))
		for asked, left := 0, -1; left < 0; asked += 1 + asked/8 {
			left = asked
			s, note, err := Solve(fuse{t.Context(), &left}, v.name, p, 1, func(ctx context.Context, program []byte) (map[string]float64, error) {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				return simplex(ctx, program)
			})
			if err != nil {
				failsWith(t, err, model.ErrNoPlan, v.name)
			} else if audit(t, p, s); left < 0 && !strings.Contains(note, "no guarantee") {
				t.Errorf("stopped after %d: %s", asked, note)
			}
		}
	}
}

// Whatever the costs, each algorithm ends with a valid plan.
func TestOddCostsStillGiveAPlan(t *testing.T) {
	t.Parallel()
	for _, v := range catalog {
		for seed := range uint64(20) {
			random := rand.New(rand.NewPCG(seed, 10))
			p := randomFor(&v, random)
			odd := func(int, int) float64 {
				return []float64{0, 0, 1, 40 * random.Float64()}[random.IntN(4)] * float64(seed%4)
			}
			p.Lanes, p.SupplyLanes = nil, nil
			listLanes(p, odd, odd)
			s, _, err := Solve(t.Context(), v.name, p, seed, simplex)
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
		failsWith(t, err, model.ErrNoPlan, "no facility to open")
		for j := 0; j < len(p.Demands) && !v.needs.Has(feature.MaxDistance); j++ {
			p.Demands[j].Quantity = 0
		}
		if s, _, err := Solve(t.Context(), v.name, p, 1, nil); !v.needs.Has(feature.MaxDistance) && (err != nil || s.Objective != 0) {
			t.Error(v.name, s, err)
		}
	}
}
