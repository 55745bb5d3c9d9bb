package solvers_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/internal/explain"
	"siteplan/solvers/internal/model/feature"
)

// explainedPlan prices the changes to an uncapacitated plan from scratch, with no limits on counts.
type explainedPlan struct {
	problem  *solvers.Problem
	solution *solvers.Solution
	costs    [][]float64
}

// costWith returns the plan's cost with some sites flipped between open and closed.
func (e explainedPlan) costWith(flipped ...int32) float64 {
	open := make([]bool, len(e.problem.Facilities))
	for _, opening := range e.solution.Open {
		open[opening.Facility] = true
	}
	for _, i := range flipped {
		open[i] = !open[i]
	}
	total := fixedCostOf(e.problem, open)
	for j := range e.problem.Demands {
		total += serviceCost(e.problem, e.costs, open, j)
	}
	return total
}

func (e explainedPlan) addedCost(flipped ...int32) float64 {
	return e.costWith(flipped...) - e.costWith()
}

// bestSwap returns the least that it adds to open a closed site in place of another.
func (e explainedPlan) bestSwap(site int32) float64 {
	best := inf
	for _, opening := range e.solution.Open {
		if e.problem.Facilities[opening.Facility].Status != solvers.Required {
			best = min(best, e.addedCost(site, opening.Facility))
		}
	}
	return best
}

// nextBestExtra returns how much more a unit of a flow would cost from the next open site.
func (e explainedPlan) nextBestExtra(flow solvers.Flow) float64 {
	unitCost := func(i int32) float64 { return e.costs[flow.Demand][i] + e.problem.Facilities[i].UnitCost }
	next := inf
	for _, opening := range e.solution.Open {
		if opening.Facility != flow.Facility {
			next = min(next, unitCost(opening.Facility))
		}
	}
	return next - unitCost(flow.Facility)
}

func TestExplanationsAgainstPricingEachChange(t *testing.T) {
	t.Parallel()
	// A figure is a difference of sums over 32-bit arcs, so it is less exact than a cost.
	const tolerance = 1e-5
	const problems = 1500
	explained := 0
	for seed := range uint64(problems) {
		p := newGenerator(seed).plainProblem(2+int(seed%7), 1+int(seed%13))
		s, err := solvers.Solve(t.Context(), p, nil, solvers.Options{Threads: 1})
		if err != nil {
			continue
		}
		x, err := solvers.Explain(t.Context(), p, s)
		if err != nil || x.Estimate {
			t.Fatalf("seed %d: got %+v and the error %v, want exact figures", seed, x, err)
		}
		explained++

		plan := explainedPlan{problem: p, solution: s, costs: pairCosts(p)}
		agree := func(what string, index int32, got, want float64) {
			allowed := tolerance * max(1, plan.costWith(), math.Abs(want))
			if got != want && (math.IsInf(want, 1) || math.Abs(got-want) > allowed) {
				t.Errorf("seed %d, %s %d: got %v, want %v", seed, what, index, got, want)
			}
		}
		for _, site := range x.Sites {
			agree("flipping", site.Facility, site.Flip, plan.addedCost(site.Facility))
			best := inf
			if !site.Open {
				best = plan.bestSwap(site.Facility)
			}
			agree("swapping in", site.Facility, site.Swap, best)
			if best < inf {
				agree("the partner of", site.Facility, plan.addedCost(site.Facility, site.Partner), best)
			}
		}
		for k, next := range x.NextBest {
			agree("the next best for", next.Demand, next.Extra, plan.nextBestExtra(s.Flows[k]))
		}
	}
	if explained < problems/3 {
		t.Errorf("only %d problems had a plan", explained)
	}
}

// With hundreds of closed sites for each open one, most demands are priced in single precision.
func TestExplanationOfFewSitesAmongMany(t *testing.T) {
	t.Parallel()
	const tolerance = 1e-6
	for seed, kind := range []solvers.Distance{solvers.Euclidean, solvers.Kilometres, solvers.EuclideanFloor} {
		rng := rand.New(rand.NewPCG(uint64(seed), 2))
		p := scattered(rng, 400, 900, 2000)
		p.Distance, p.MaxOpen = kind, 3
		for i := range p.Facilities {
			p.Facilities[i].UnitCost = 20 * rng.Float64()
			p.Facilities[i].At = solvers.Point{X: p.Facilities[i].At.X / 12, Y: p.Facilities[i].At.Y / 16}
		}
		for j := range p.Demands {
			d := &p.Demands[j]
			d.At = solvers.Point{X: d.At.X / 12, Y: d.At.Y / 16}
			if j%10 == 0 {
				d.Penalty, d.MaxDistance = 5000, 3000*rng.Float64()
			}
			if j%7 == 0 {
				p.Lanes = append(p.Lanes, solvers.Lane{From: rng.Int32N(400), To: int32(j), Distance: 9, UnitCost: 40})
			}
		}
		s := mustSolve(t, p, nil, solvers.Options{TargetGap: 0.05})
		x, err := solvers.Explain(t.Context(), p, s)
		if err != nil {
			t.Fatal(err)
		}
		plan := explainedPlan{problem: p, solution: s, costs: pairCosts(p)}
		allowed := tolerance * plan.costWith()
		for k := 0; k < len(x.Sites); k += 9 {
			site := x.Sites[k]
			if want := plan.addedCost(site.Facility); math.Abs(site.Flip-want) > allowed {
				t.Errorf("%s: flipping %d adds %v, want %v", kind, site.Facility, site.Flip, want)
			}
			if want := plan.bestSwap(site.Facility); !site.Open && math.Abs(site.Swap-want) > allowed {
				t.Errorf("%s: swapping in %d adds %v, want %v", kind, site.Facility, site.Swap, want)
			}
		}
	}
}

// Each flow is moved on its own, so it cannot matter which of a demand's flows comes first.
func TestExplanationOfSeveralFlowsDoesNotDependOnTheirOrder(t *testing.T) {
	t.Parallel()
	p := scattered(rand.New(rand.NewPCG(1, 3)), 30, 60, 3000)
	for j := range p.Demands {
		p.Demands[j].Redundancy = 2
	}
	s := mustSolve(t, p, nil, solvers.Options{TargetGap: 0.1})
	reversed := &solvers.Solution{Open: s.Open, Flows: slices.Clone(s.Flows)}
	for pair := range slices.Chunk(reversed.Flows, 2) {
		slices.Reverse(pair)
	}
	want, err := solvers.Explain(t.Context(), p, s)
	got, errReversed := solvers.Explain(t.Context(), p, reversed)
	if err != nil || errReversed != nil {
		t.Fatal(err, errReversed)
	}
	for k, site := range got.Sites {
		if !site.Open && math.Abs(site.Swap-want.Sites[k].Swap) > 1e-9*s.Objective {
			t.Errorf("got %+v, want %+v", site, want.Sites[k])
		}
	}
}

func TestAnExplanationRefusesAnUndeclaredFeatureByName(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 10}, []float64{1, 9})
	p.Demands[1].Penalty = 50
	s := mustSolve(t, p, nil, solvers.Options{})

	support := explain.Supported()
	support.Exact = support.Exact.Without(feature.Penalty)
	x, err := solvers.ExplainWith(t.Context(), support, explain.LinearEffort(p), p, s)
	refusal, refused := errors.AsType[*solvers.UnsupportedError](err)
	const want = `a plan with penalty (demand "d00001") cannot be explained`
	if x != nil || !refused || refusal.Reason != want {
		t.Errorf("got %v and the error %v, want %q", x, err, want)
	}

	support.Estimated |= feature.Penalty
	x, err = solvers.ExplainWith(t.Context(), support, explain.LinearEffort(p), p, s)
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
