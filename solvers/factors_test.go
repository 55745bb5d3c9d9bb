package solvers_test

import (
	"errors"
	"strings"
	"testing"

	"siteplan/solvers"
)

func TestFactorsThatCouldOverflowAnArcAreRefused(t *testing.T) {
	t.Parallel()
	const largest = 1e18
	for want, edit := range map[string]func(p *solvers.Problem){
		"circuity 1e+09":           func(p *solvers.Problem) { p.Circuity = 1e9 },
		"1e+18 in facilities":      func(p *solvers.Problem) { p.Facilities[0].CostFactor = largest },
		"1e+18 in demands":         func(p *solvers.Problem) { p.Demands[0].CostFactor = largest },
		"circuity must be above 0": func(p *solvers.Problem) { p.Circuity = solvers.ZeroFactor },
		"distance_power 1.5":       func(p *solvers.Problem) { p.DistancePower = 1.5 },
		"could cost 2e+36": func(p *solvers.Problem) {
			p.Lanes = []solvers.Lane{{Distance: 1, UnitCost: largest}}
			p.CostPerDistance = 1
			p.Facilities[0].CostFactor = 2
			p.Demands[0].CostFactor = largest
		},
	} {
		p := line([]float64{0}, []float64{1e15})
		p.CostPerDistance = largest
		s := mustSolve(t, p, nil, solvers.Options{})
		edit(p)
		_, solveErr := solvers.Solve(t.Context(), p, nil, solvers.Options{})
		_, _, publishedErr := solvers.SolveWith(t.Context(), "jms", p, solvers.Options{}, nil)
		_, explainErr := solvers.Explain(t.Context(), p, s)
		for _, err := range []error{solveErr, publishedErr, explainErr} {
			_, refused := errors.AsType[*solvers.UnsupportedError](err)
			if !refused || !strings.Contains(err.Error(), want) {
				t.Errorf("got the error %v, want a refusal with %q", err, want)
			}
		}
	}
}

func TestExtremeFactorsWithinRangeArePlanned(t *testing.T) {
	t.Parallel()
	for _, capacity := range []float64{inf, 1} {
		for _, factor := range []solvers.Factor{1e17, 1e-17} {
			p := line([]float64{0, 10}, []float64{1, 8})
			for k := range 2 {
				p.Facilities[k].Capacity = capacity
				p.Facilities[k].CostFactor = factor
				p.Demands[k].CostFactor = factor
			}
			s := mustSolve(t, p, nil, solvers.Options{})
			want := 3 * float64(factor*factor)
			if !near(s.Objective/want, 1, costTolerance) || s.Bound > want {
				t.Errorf("capacity %v: cost %v and bound %v, want %v", capacity, s.Objective, s.Bound, want)
			}
		}
	}
}
