package solvers_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"siteplan/solvers"
)

// unitSquare returns an uncapacitated problem on the plane.
func unitSquare(sites, demands int) *solvers.Problem {
	random, inf := rand.New(rand.NewPCG(1, 1)), math.Inf(1)
	point := func() solvers.Point { return solvers.Point{X: random.Float64(), Y: random.Float64()} }
	p := &solvers.Problem{Objective: solvers.Cost, Distance: solvers.Euclidean, CostPerDistance: 1, MaxOpen: solvers.NoLimit, Budget: inf, MaxSiteChanges: solvers.NoLimit}
	for i := range sites {
		p.Facilities = append(p.Facilities, solvers.Facility{ID: fmt.Sprint(i), At: point(), FixedCost: 1, Capacity: inf, MaxCopies: 1, Status: solvers.Candidate, Level: 1})
	}
	for j := range demands {
		p.Demands = append(p.Demands, solvers.Demand{ID: fmt.Sprint(j), At: point(), Quantity: 1, Penalty: inf, MaxDistance: inf, Redundancy: 1, PinnedTo: solvers.None})
	}
	return p
}

func TestAPublishedPlanKeepsItsCostAndGetsTheDefaultBound(t *testing.T) {
	t.Parallel()
	p := unitSquare(20, 80)
	best, err := solvers.Solve(t.Context(), p, nil, solvers.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	var shown []float64
	options := solvers.Options{Threads: 1, Progress: func(now solvers.Progress) { shown = append(shown, now.Objective) }}
	s, note, err := solvers.SolveWith(t.Context(), "mettu-plaxton", p, options, nil)
	if err != nil {
		t.Fatal(err)
	}
	if s.Algorithm != "mettu-plaxton" || s.Objective < 1.01*best.Objective || s.Bound != best.Bound || !strings.Contains(note, "guarantees cost <= 3 x") {
		t.Errorf("%s: %v with the bound %v, against %v and %v", note, s.Objective, s.Bound, best.Objective, best.Bound)
	}
	if len(shown) == 0 || shown[len(shown)-1] != s.Objective {
		t.Errorf("progress showed the objectives %v", shown)
	}
}

func TestAPublishedAlgorithmEndsWithItsTimeOrItsContext(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	endless := func(ctx context.Context, _ []byte) (map[string]float64, error) {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	if _, _, err := solvers.SolveWith(ctx, "lp-rounding", unitSquare(3, 3), solvers.Options{TimeLimit: time.Millisecond}, endless); !errors.Is(err, solvers.ErrNoPlan) {
		t.Errorf("out of time: %v", err)
	}
	if _, _, err := solvers.SolveWith(ctx, "lp-rounding", unitSquare(3, 3), solvers.Options{}, func(ctx context.Context, _ []byte) (map[string]float64, error) {
		cancel()
		return endless(ctx, nil)
	}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
