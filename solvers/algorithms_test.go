package solvers_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"siteplan/solvers"
)

// unitSquare returns an uncapacitated problem on the plane.
func unitSquare(sites, demands int) *solvers.Problem {
	rng := rand.New(rand.NewPCG(1, 1))
	p := blank(sites, demands, solvers.Euclidean)
	for i := range p.Facilities {
		p.Facilities[i].At = solvers.Point{X: rng.Float64(), Y: rng.Float64()}
		p.Facilities[i].FixedCost = 1
	}
	for j := range p.Demands {
		p.Demands[j].At = solvers.Point{X: rng.Float64(), Y: rng.Float64()}
	}
	return p
}

func TestAPublishedPlanKeepsItsCostAndGetsTheDefaultBound(t *testing.T) {
	t.Parallel()
	p := unitSquare(20, 80)
	best := mustSolve(t, p, nil, solvers.Options{Threads: 1})
	var shown []float64
	options := solvers.Options{
		Threads:  1,
		Progress: func(now solvers.Progress) { shown = append(shown, now.Objective) },
	}
	s, note, err := solvers.SolveWith(t.Context(), "mettu-plaxton", p, options, nil)
	if err != nil {
		t.Fatal(err)
	}
	if s.Algorithm != "mettu-plaxton" || !strings.Contains(note, "guarantees cost <= 3 x") {
		t.Errorf("the algorithm is %q, with the note %q", s.Algorithm, note)
	}
	// Its plan is well above the optimum here, which shows that the default solver's was not taken.
	if s.Objective < 1.01*best.Objective || s.Bound != best.Bound {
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
	p := unitSquare(3, 3)
	_, _, err := solvers.SolveWith(ctx, "lp-rounding", p, solvers.Options{TimeLimit: time.Millisecond}, endless)
	if !errors.Is(err, solvers.ErrNoPlan) {
		t.Errorf("out of time: %v", err)
	}

	cancelling := func(ctx context.Context, program []byte) (map[string]float64, error) {
		cancel()
		return endless(ctx, program)
	}
	_, _, err = solvers.SolveWith(ctx, "lp-rounding", p, solvers.Options{}, cancelling)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
