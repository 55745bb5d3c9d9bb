package solvers_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"siteplan/solvers"
)

// line returns a Euclidean problem with sites and demands at the given x.
func line(sites, demands []float64) *solvers.Problem {
	p := blank(len(sites), len(demands), solvers.Euclidean)
	for i, x := range sites {
		p.Facilities[i].At.X = x
	}
	for j, x := range demands {
		p.Demands[j].At.X = x
	}
	return p
}

func mustSolve(t *testing.T, p *solvers.Problem, warm *solvers.Warm, options solvers.Options) *solvers.Solution {
	t.Helper()
	s, err := solvers.Solve(t.Context(), p, warm, options)
	if err != nil {
		t.Fatal(err)
	}
	recost(t, p, s)
	return s
}

func TestInfeasibleNamesRowsAndNumbers(t *testing.T) {
	t.Parallel()
	tests := map[string]struct {
		edit func(p *solvers.Problem)
		want []string
	}{
		"out of reach": {func(p *solvers.Problem) { p.Demands[1].At.X, p.Demands[1].MaxDistance = 142.5, 30 },
			[]string{`"d00001"`, "max_distance 30", `"f00001"`, "42.5 away", "penalty"}},
		"too many required": {func(p *solvers.Problem) {
			p.MaxOpen, p.Facilities[0].Status, p.Demands[1].PinnedTo = 1, solvers.Required, 1
		}, []string{"max_open is 1", `"f00000", "f00001"`}},
		"pin to an excluded site": {func(p *solvers.Problem) { p.Facilities[0].Status, p.Demands[1].PinnedTo = solvers.Excluded, 0 },
			[]string{`"d00001"`, `"f00000"`, "excluded"}},
		"pin too far": {func(p *solvers.Problem) { p.Demands[1].PinnedTo, p.Demands[1].MaxDistance = 0, 5 },
			[]string{`"d00001"`, "100 away", "max_distance 5"}},
		"too few to cover": {func(p *solvers.Problem) { p.MaxOpen, p.Demands[0].MaxDistance, p.Demands[1].MaxDistance = 1, 5, 5 },
			[]string{"max_open 1", "at least 1", `"d0000`}},
		"min_open": {func(p *solvers.Problem) { p.MinOpen = 3 }, []string{"min_open is 3", "only 2"}},
		"budget": {func(p *solvers.Problem) {
			p.Budget, p.Facilities[0].Status, p.Facilities[0].FixedCost = 7, solvers.Required, 9
		}, []string{"budget 7", "at least 9", `"f00000"`}},
		"changes": {func(p *solvers.Problem) {
			p.MaxSiteChanges, p.Current = 0, &solvers.Current{Gone: []string{"old"}, Known: make([]bool, 2)}
		}, []string{"max_site_changes 0", `"old"`}},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			p := line([]float64{0, 100}, []float64{0, 100})
			test.edit(p)
			_, err := solvers.Solve(t.Context(), p, nil, solvers.Options{})
			if _, ok := errors.AsType[*solvers.InfeasibleError](err); !ok {
				t.Fatalf("got %v", err)
			}
			for _, want := range test.want {
				if !strings.Contains(err.Error(), want) {
					t.Errorf("%q lacks %q", err, want)
				}
			}
		})
	}
}

func TestWorstDistanceRefusesPenalties(t *testing.T) {
	t.Parallel()
	p := line([]float64{0}, []float64{0})
	p.Objective, p.Demands[0].Penalty = solvers.WorstDistance, 1
	_, err := solvers.Solve(t.Context(), p, nil, solvers.Options{})
	if _, ok := errors.AsType[*solvers.UnsupportedError](err); !ok || !strings.Contains(err.Error(), "penalty") {
		t.Errorf("got %v", err)
	}
}

func TestDegenerateProblems(t *testing.T) {
	t.Parallel()
	identical := line([]float64{5, 5, 5}, []float64{5, 5, 5})
	identical.MinOpen, identical.MaxOpen = 2, 2
	required := line([]float64{0, 9}, []float64{1, 2})
	required.Facilities[0].Status, required.Facilities[1].Status = solvers.Required, solvers.Required
	atLimit := line([]float64{0}, []float64{0.3})
	atLimit.Demands[0].MaxDistance = 0.3
	for name, p := range map[string]*solvers.Problem{
		"empty": line(nil, nil), "one of each": line([]float64{0}, []float64{3}), "no demand": line([]float64{1, 2}, nil),
		"identical points": identical, "all required": required, "exactly at max_distance": atLimit,
	} {
		t.Run(name, func(t *testing.T) { solveExactly(t, p, nil, solvers.Options{}) })
	}
}

// The two clusters share no near site, so rows have to grow for one site to serve both.
func TestOneSiteServesDistantClusters(t *testing.T) {
	t.Parallel()
	var xs []float64
	for k := range 300 {
		xs = append(xs, float64(k%2*100000+k))
	}
	p := line(xs, xs)
	p.MaxOpen = 1
	if s := mustSolve(t, p, nil, solvers.Options{}); len(s.Open) != 1 || len(s.Flows) != len(xs) {
		t.Errorf("%d sites serve %d demands", len(s.Open), len(s.Flows))
	}
}

func TestTiesKeepTheCurrentSites(t *testing.T) {
	t.Parallel()
	// Three pairs of twins. Moving demand makes site 4 lose to 6, and nothing else.
	p := line([]float64{0, 0, 100, 100, 200, 200, 210}, []float64{0, 100, 210})
	for i := range p.Facilities {
		p.Facilities[i].FixedCost = 1
	}
	for _, kept := range [][2]int32{{0, 2}, {1, 3}, {0, 3}} {
		for _, warm := range []*solvers.Warm{nil, {}} {
			p.Current = &solvers.Current{Open: []int32{kept[0], kept[1], 4}, Known: make([]bool, 3)}
			var got []int32
			for _, o := range mustSolve(t, p, warm, solvers.Options{}).Open {
				got = append(got, o.Facility)
			}
			if diff := cmp.Diff([]int32{kept[0], kept[1], 6}, got); diff != "" {
				t.Error(diff)
			}
		}
	}
}

func TestFreeTransportStillUsesTheNearestSite(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 10}, []float64{9, 1})
	p.CostPerDistance, p.MinOpen = 0, 2
	want := []solvers.Flow{{Demand: 0, Facility: 1, Quantity: 1}, {Demand: 1, Facility: 0, Quantity: 1}}
	if diff := cmp.Diff(want, mustSolve(t, p, nil, solvers.Options{}).Flows); diff != "" {
		t.Error(diff)
	}
}

func TestOneThreadRepeatsItself(t *testing.T) {
	t.Parallel()
	p := scattered(rand.New(rand.NewPCG(2, 2)), 600, 1500, 600)
	options := solvers.Options{Threads: 1, Seed: 9}
	a, b := mustSolve(t, p, nil, options), mustSolve(t, p, nil, options)
	if !cmp.Equal(a.Flows, b.Flows) || a.Bound != b.Bound {
		t.Errorf("costs %v and %v, bounds %v and %v", a.Objective, b.Objective, a.Bound, b.Bound)
	}
}

func TestNoTimeStillGivesAPlan(t *testing.T) {
	t.Parallel()
	p := scattered(rand.New(rand.NewPCG(3, 3)), 300, 3000, 5000)
	s := mustSolve(t, p, nil, solvers.Options{TimeLimit: time.Nanosecond})
	if s.Stop != "time_limit" || s.Bound >= s.Objective {
		t.Errorf("stopped for %s with cost %v and bound %v", s.Stop, s.Objective, s.Bound)
	}
}

func TestNoTimeNeverSaysInfeasible(t *testing.T) {
	t.Parallel()
	p := scattered(rand.New(rand.NewPCG(4, 4)), 400, 2000, 1)
	for j := range p.Demands {
		p.Demands[j].MaxDistance = 150
	}
	p.CostPerDistance = 0
	p.MaxOpen = len(mustSolve(t, p, nil, solvers.Options{TargetGap: 0.2}).Open)
	if _, err := solvers.Solve(t.Context(), p, nil, solvers.Options{TimeLimit: time.Nanosecond}); !errors.Is(err, solvers.ErrNoPlan) {
		t.Errorf("got %v", err)
	}
}

func TestCancellation(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := scattered(rand.New(rand.NewPCG(5, 5)), 300, 3000, 5000)
	_, err := solvers.Solve(ctx, p, nil, solvers.Options{Progress: func(solvers.Progress) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// A reused index must give the answer of a cold solve while demands move, come and go.
func TestWarmIndexFollowsDrift(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(6, 6))
	p := scattered(rng, 120, 2000, 9000)
	s := mustSolve(t, p, nil, solvers.Options{})
	for step := range 12 {
		p = after(p, s)
		p.ReassignCost = float64(step / 6 * 5)
		for range 40 {
			d := &p.Demands[rng.IntN(len(p.Demands))]
			d.Quantity, d.At.X = float64(rng.IntN(40)), math.Mod(d.At.X+float64(rng.IntN(2)*300), 1000)
		}
		cold := mustSolve(t, p, nil, solvers.Options{})
		s = mustSolve(t, p, &s.Warm, solvers.Options{})
		if !near(cold.Objective, s.Objective, 1e-6) || s.Bound > cold.Objective*(1+2e-7) {
			t.Fatalf("step %d: cold %v, warm %v with bound %v", step, cold.Objective, s.Objective, s.Bound)
		}
	}
}
