package exact_test

import (
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/exact"
	"siteplan/solvers/internal/general"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// The plans, bounds and verdicts of this engine are held to the checker and to cbc in package planner.

var tiny = shape{sites: 6, demands: 5, products: 2, periods: 2}

func requestOf(t testing.TB, p *model.Problem, options model.Options) engine.Request {
	runner := par.NewRunner(t.Context(), max(1, options.Threads), options.TimeLimit)
	return engine.Request{Runner: runner, Problem: p, Goal: progress.Goal{Options: options}}
}

// solve returns a proven optimum, or nil if there is proven to be no plan.
func solve(t *testing.T, p *model.Problem) *model.Solution {
	t.Helper()
	solution, err := exact.Engine{}.Solve(requestOf(t, p, model.Options{}))
	if _, infeasible := errors.AsType[*model.InfeasibleError](err); infeasible {
		return nil
	}
	if err != nil {
		t.Fatal(err)
	}
	if solution.Stop != model.TargetGap || solution.Bound < solution.Objective*(1-1e-6) {
		t.Fatalf("it stops at %s with the cost %v and the bound %v", solution.Stop, solution.Objective, solution.Bound)
	}
	return solution
}

// scaleCosts multiplies every cost.
func scaleCosts(p *model.Problem, by float64) {
	p.CostPerDistance *= by
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.FixedCost, f.UnitCost = f.FixedCost*by, f.UnitCost*by
		f.StartupCost, f.ShutdownCost = f.StartupCost*by, f.ShutdownCost*by
		for k := range f.Sizes {
			f.Sizes[k].FixedCost, f.Sizes[k].UnitCost = f.Sizes[k].FixedCost*by, f.Sizes[k].UnitCost*by
		}
	}
	for k := range p.Orders {
		p.Orders[k].Penalty *= by
	}
	for k := range p.SideConstraints {
		p.SideConstraints[k].Penalty *= by
	}
}

// addNever lets every rule be broken, and adds a site that could do all, at prices that stand for "never".
func addNever(p *model.Problem, never float64) {
	for k := range p.Orders {
		p.Orders[k].Penalty = min(p.Orders[k].Penalty, never)
	}
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		if c.Penalty = min(c.Penalty, never); c.Facilities.Of != nil {
			c.Facilities.Of = append(c.Facilities.Of, model.None)
		}
	}
	p.Facilities = append(p.Facilities, model.Facility{ID: "never", Level: 1, Capacity: inf, FixedCost: never})
}

func TestTheScaleOfCostsChangesNothing(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		want := solve(t, tightNetwork(seed, tiny))
		for _, scale := range []float64{1e-9, 1e9} {
			p := tightNetwork(seed, tiny)
			if scaleCosts(p, scale); want != nil && scale < 1 {
				addNever(p, 1e13)
			}
			got := solve(t, p)
			if (got == nil) != (want == nil) || (got != nil && math.Abs(got.Objective/scale/want.Objective-1) > 1e-6) {
				t.Fatalf("seed %d at the scale %v: got %+v, want %+v", seed, scale, got, want)
			}
		}
	}
}

func TestOneThreadRepeatsItselfAndReportsProgress(t *testing.T) {
	t.Parallel()
	p := tightNetwork(0, shape{sites: 8, demands: 10, products: 2, periods: 2})
	var histories [2][]model.Progress
	for k := range histories {
		options := model.Options{TargetGap: 0.01}
		options.Progress = func(at model.Progress) { histories[k] = append(histories[k], at) }
		if _, err := (exact.Engine{}).Solve(requestOf(t, p, options)); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff(histories[0], histories[1]); diff != "" || len(histories[0]) < 2 {
		t.Errorf("%d reports: %s", len(histories[0]), diff)
	}
}

// line has sites and unit demands at some places, and two periods that are alike.
func line(sites, demands []float64) *model.Problem {
	p := &model.Problem{
		Objective: model.Cost, Distance: model.Euclidean, CostPerDistance: 1,
		MaxOpen: model.NoLimit, MaxSiteChanges: model.NoLimit, Budget: inf,
		Products: []model.Product{{Volume: 1}}, Periods: []model.Period{{Weight: 1}, {Weight: 1}},
	}
	for _, x := range sites {
		site := model.Facility{At: model.Point{X: x}, Level: 1, Capacity: inf, FixedCost: 1}
		p.Facilities = append(p.Facilities, site)
	}
	for _, x := range demands {
		p.Demands = append(p.Demands, model.Demand{At: model.Point{X: x}, MaxDistance: inf, PinnedTo: model.None})
	}
	for t := range p.Periods {
		for j := range demands {
			p.Orders = append(p.Orders, model.Order{Period: int32(t), Demand: int32(j), Quantity: 1, Penalty: inf})
		}
	}
	return p
}

func openings(sites ...int32) (open []model.Opening) {
	for t := range int32(2) {
		for _, site := range sites {
			open = append(open, model.Opening{Facility: site, Copies: 1, Size: model.None, Period: t})
		}
	}
	return open
}

func TestTiesKeepTheCurrentSites(t *testing.T) {
	t.Parallel()
	// Sites 0 to 5 are three pairs, each at one place. Only site 4 has a better one, site 6.
	p := line([]float64{0, 0, 100, 100, 200, 200, 210}, []float64{0, 100, 210})
	for _, kept := range [][2]int32{{0, 2}, {1, 3}, {0, 3}} {
		for _, warm := range []*model.Warm{nil, {}} {
			p.Current = &model.Current{Open: []int32{kept[0], kept[1], 4}, Openings: openings(kept[0], kept[1], 4)}
			request := requestOf(t, p, model.Options{})
			request.Warm = warm
			solution, err := exact.Engine{}.Solve(request)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(openings(kept[0], kept[1], 6), solution.Open); diff != "" {
				t.Error(diff)
			}
		}
	}
}

func TestTiesKeepTheCurrentFlows(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 10}, []float64{0, 5, 10})
	for site := range int32(2) {
		p.Current = &model.Current{Open: []int32{0, 1}, Known: []bool{true, true, true}, Flows: []model.Flow{
			{Quantity: 1}, {Demand: 1, Facility: site, Quantity: 1}, {Demand: 2, Facility: 1, Quantity: 1},
		}}
		if flows := solve(t, p).Flows; flows[1].Facility != site || flows[4].Facility != site {
			t.Errorf("site %d served the demand half way, and the flows are %+v", site, flows)
		}
	}
}

func TestFreeTransportUsesTheNearestSiteAndFreeSitesStayClosed(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 10, 50}, []float64{9, 1})
	p.CostPerDistance = 0
	for i := range p.Facilities {
		p.Facilities[i].FixedCost = 0
	}
	solution := solve(t, p)
	if solution.Flows[0].Facility != 1 || solution.Flows[1].Facility != 0 ||
		!slices.Equal(solution.Open, openings(0, 1)) {
		t.Errorf("got %+v", solution)
	}
}

func TestAMillionCopiesAreKeptRatherThanStartedAgain(t *testing.T) {
	t.Parallel()
	p := line([]float64{0}, []float64{0})
	site := &p.Facilities[0]
	site.Capacity, site.MaxCopies, site.StartupCost = 1, math.MaxInt32, 5
	for fewer, want := range map[float64]float64{2: 2e6 + 5, 7: 2e6 - 7 + 10} {
		p.Orders[0].Quantity, p.Orders[1].Quantity = 1e6, 1e6-fewer
		if got := solve(t, p).Objective; got != want {
			t.Errorf("with %v fewer the cost is %v, want %v", fewer, got, want)
		}
	}
}

func TestATinyOrderIsSuppliedBesideAHugeOne(t *testing.T) {
	t.Parallel()
	for _, small := range []float64{1, 1e-3, 1e-6} {
		p := line([]float64{0, 100, 50}, []float64{0, 100})
		p.Facilities[2].Level = 2
		p.Facilities[1].FixedCost, p.Demands[1].MaxDistance = 1e6, 1
		for k := range p.Orders {
			p.Orders[k].Quantity = []float64{1e9, small}[k%2]
		}
		if got := solve(t, p); len(got.Transfers) != 4 || got.Transfers[1].Quantity != small {
			t.Errorf("for %v the transfers are %+v", small, got.Transfers)
		}
	}
}

// fixedAnswer is an engine that always gives the same result.
type fixedAnswer struct {
	solution *model.Solution
	err      error
}

func (a fixedAnswer) Solve(engine.Request) (*model.Solution, error) { return a.solution, a.err }

func TestItGoesOnFromTheEngineForLargeNetworks(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 10}, []float64{0})
	poor := &model.Solution{Open: openings(1), Objective: 22, Stop: model.NoProgress, Flows: []model.Flow{
		{Facility: 1, Quantity: 1}, {Facility: 1, Quantity: 1, Period: 1},
	}}
	thresholds := model.DefaultThresholds()
	thresholds.ExactFlows = 0
	for _, large := range []fixedAnswer{{solution: poor}, {err: model.ErrNoPlan}} {
		got, err := exact.Engine{Large: large}.Solve(requestOf(t, p, model.WithThresholds(model.Options{}, thresholds)))
		if err != nil || got.Objective != 2 || got.Stop != model.TargetGap {
			t.Errorf("after %+v: got %+v, %v", large, got, err)
		}
	}
}

// BenchmarkTightNetworks reports the mean gap that is proven within 2 s, and the worst.
func BenchmarkTightNetworks(b *testing.B) {
	const cases = 40
	var sum, worst float64
	for b.Loop() {
		sum, worst = 0, 0
		for seed := range uint64(cases) {
			p := tightNetwork(seed, shape{sites: 12, demands: 20, products: 3, periods: 3})
			options := model.Options{TargetGap: 0.005, TimeLimit: 2 * time.Second, Threads: 2}
			solution, err := exact.Engine{Large: general.Engine{}}.Solve(requestOf(b, p, options))
			if errors.Is(err, model.ErrNoPlan) {
				b.Fatalf("seed %d: %v", seed, err)
			}
			if err == nil {
				gap := 100 * (1 - solution.Bound/solution.Objective)
				sum, worst = sum+gap, max(worst, gap)
			}
		}
	}
	b.ReportMetric(sum/cases, "mean-gap-%")
	b.ReportMetric(worst, "worst-gap-%")
}
