package solvers_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/internal/explain"
	"siteplan/solvers/internal/model/feature"
)

// costOf prices a set of sites from scratch, with no limits on counts.
func costOf(p *solvers.Problem, costs [][]float64, open []bool, flipped ...int32) (total float64) {
	open = slices.Clone(open)
	for _, i := range flipped {
		open[i] = !open[i]
	}
	for i, f := range p.Facilities {
		if open[i] {
			total += f.FixedCost
		}
	}
	for j := range p.Demands {
		total += serviceCost(p, costs, open, j)
	}
	return total
}

func TestExplanationsAgainstPricingEachChange(t *testing.T) {
	t.Parallel()
	explained := 0
	for seed := range uint64(1500) {
		p := newDice(seed).problem(2+int(seed%7), 1+int(seed%13))
		s, err := solvers.Solve(t.Context(), p, nil, solvers.Options{Threads: 1})
		if err != nil {
			continue
		}
		x, err := solvers.Explain(t.Context(), p, s)
		if err != nil || x.Estimate {
			t.Fatalf("seed %d: error %v, estimate %v", seed, err, x.Estimate)
		}
		explained++
		costs, open := laneCosts(p), make([]bool, len(p.Facilities))
		for _, o := range s.Open {
			open[o.Facility] = true
		}
		now := costOf(p, costs, open)
		agree := func(what string, i int32, got, want float64) {
			if got != want && (math.IsInf(want, 1) || math.Abs(got-want) > 1e-5*max(1, now, math.Abs(want))) {
				t.Errorf("seed %d, %s %d: got %v, want %v", seed, what, i, got, want)
			}
		}
		for _, site := range x.Sites {
			agree("flipping", site.Facility, site.Flip, costOf(p, costs, open, site.Facility)-now)
			best := inf
			for _, o := range s.Open {
				if !site.Open && p.Facilities[o.Facility].Status != solvers.Required {
					best = min(best, costOf(p, costs, open, site.Facility, o.Facility)-now)
				}
			}
			agree("swapping in", site.Facility, site.Swap, best)
			if best < inf {
				agree("the partner of", site.Facility, costOf(p, costs, open, site.Facility, site.Partner)-now, best)
			}
		}
		for k, next := range x.NextBest {
			flow, other := s.Flows[k], inf
			unit := func(i int32) float64 { return costs[flow.Demand][i] + p.Facilities[i].UnitCost }
			for _, o := range s.Open {
				if o.Facility != flow.Facility {
					other = min(other, unit(o.Facility))
				}
			}
			agree("the next best for", next.Demand, next.Extra, other-unit(flow.Facility))
		}
	}
	if explained < 500 {
		t.Errorf("only %d problems had a plan", explained)
	}
}

func TestAnExplanationRefusesAnUndeclaredFeatureByName(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 10}, []float64{1, 9})
	p.Demands[1].Penalty = 50
	s := mustSolve(t, p, nil, solvers.Options{})

	support := explain.Supported()
	support.Exact = support.Exact.Without(feature.Penalty)
	x, err := solvers.ExplainWithSupport(t.Context(), support, p, s)
	refusal, refused := errors.AsType[*solvers.UnsupportedError](err)
	const want = `a plan with penalty (demand "d00001") cannot be explained`
	if x != nil || !refused || refusal.Reason != want {
		t.Errorf("got %v and the error %v, want %q", x, err, want)
	}

	support.Estimated |= feature.Penalty
	x, err = solvers.ExplainWithSupport(t.Context(), support, p, s)
	if err != nil || !x.Estimate {
		t.Errorf("got %+v and the error %v, want an estimate", x, err)
	}
}

func TestRulesThatCoupleFlowsMakeAnExplanationAnEstimate(t *testing.T) {
	t.Parallel()
	for name, edit := range map[string]func(p *solvers.Problem){
		"capacity":       func(p *solvers.Problem) { p.Facilities[0].Capacity = 1 },
		"min_load":       func(p *solvers.Problem) { p.Facilities[0].MinLoad = 1 },
		"sizes":          func(p *solvers.Problem) { p.Facilities[0].Sizes = []solvers.Size{{Capacity: inf}} },
		"level":          func(p *solvers.Problem) { p.Facilities[0].Level = 2 },
		"redundancy":     func(p *solvers.Problem) { p.Demands[0].Redundancy = 2 },
		"worst_distance": func(p *solvers.Problem) { p.Objective = solvers.WorstDistance },
	} {
		p := line([]float64{0, 10}, []float64{1, 9})
		edit(p)
		s, err := solvers.Solve(t.Context(), p, nil, solvers.Options{})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if x, err := solvers.Explain(t.Context(), p, s); err != nil || !x.Estimate {
			t.Errorf("%s: got %+v and the error %v, want an estimate", name, x, err)
		}
	}
}

func TestACancelledExplanationReturnsTheContextsError(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 10}, []float64{1, 9})
	s := mustSolve(t, p, nil, solvers.Options{})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if x, err := solvers.Explain(ctx, p, s); x != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v and the error %v", x, err)
	}
}
