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

func TestWorstDistanceRefusesPenalties(t *testing.T) {
	t.Parallel()
	p := line([]float64{0}, []float64{0})
	p.Objective = solvers.WorstDistance
	p.Demands[0].Penalty = 1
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
		"empty":                   line(nil, nil),
		"one of each":             line([]float64{0}, []float64{3}),
		"no demand":               line([]float64{1, 2}, nil),
		"identical points":        identical,
		"all required":            required,
		"exactly at max_distance": atLimit,
	} {
		t.Run(name, func(t *testing.T) { solveExactly(t, p, nil, solvers.Options{}) })
	}
}

// The two clusters share no near site, so neighbour lists have to grow for one site to serve both.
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
	// Sites 0 to 5 are three pairs, each at one place. Only site 4 has a better one, site 6.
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
	p.CostPerDistance = 0
	p.MinOpen = 2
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

func TestNoTimeStillGivesAPlanWithinReach(t *testing.T) {
	t.Parallel()
	for _, capacity := range []float64{math.Inf(1), 1000} {
		p := scattered(rand.New(rand.NewPCG(3, 3)), 300, 3000, 500_000)
		for i := range p.Facilities {
			p.Facilities[i].Capacity = capacity
		}
		for j := range p.Demands {
			p.Demands[j].MaxDistance = 150
		}
		s := mustSolve(t, p, nil, solvers.Options{TimeLimit: time.Nanosecond})
		if cost := recost(t, p, s); s.Bound > cost {
			t.Errorf("capacity %v: cost %v and bound %v", capacity, cost, s.Bound)
		}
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
	_, err := solvers.Solve(t.Context(), p, nil, solvers.Options{TimeLimit: time.Nanosecond})
	if !errors.Is(err, solvers.ErrNoPlan) {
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
	const steps = 12
	// arcRounding is the most by which 32-bit arcs understate the cost of a plan.
	const arcRounding = 2e-7
	rng := rand.New(rand.NewPCG(6, 6))
	p := scattered(rng, 120, 2000, 9000)
	s := mustSolve(t, p, nil, solvers.Options{})
	for step := range steps {
		p = after(p, s)
		if step >= steps/2 {
			p.ReassignCost = 5
		}
		for range 40 {
			d := &p.Demands[rng.IntN(len(p.Demands))]
			d.Quantity = float64(rng.IntN(40))
			d.At.X = math.Mod(d.At.X+float64(rng.IntN(2)*300), squareSide)
		}
		cold := mustSolve(t, p, nil, solvers.Options{})
		s = mustSolve(t, p, &s.Warm, solvers.Options{})
		if !near(cold.Objective, s.Objective, costTolerance) || s.Bound > cold.Objective*(1+arcRounding) {
			t.Fatalf("step %d: cold %v, warm %v with bound %v", step, cold.Objective, s.Objective, s.Bound)
		}
	}
}
