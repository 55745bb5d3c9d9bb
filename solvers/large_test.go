package solvers_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/solverstest"
)

// tally counts the solves that had an optimum to find, and those that found it.
type tally struct{ feasible, optimal int }

// solve fails the test unless the plan, the bound and the verdict are true. The paths of
// large problems need not close the gap, nor prove that there is no plan.
func (n *tally) solve(
	t *testing.T, optimum float64, p *solvers.Problem, warm *solvers.Warm, options solvers.Options,
) *solvers.Solution {
	t.Helper()
	s, err := solvers.Solve(t.Context(), p, warm, options)
	if math.IsInf(optimum, 1) {
		if _, ok := errors.AsType[*solvers.InfeasibleError](err); !ok && !errors.Is(err, solvers.ErrNoPlan) {
			t.Fatalf("no plan exists, but the solver returned %v, %v", s, err)
		}
		return nil
	}
	n.feasible++
	if errors.Is(err, solvers.ErrNoPlan) {
		return nil
	}
	if err != nil {
		t.Fatalf("the optimum is %v, but the solver returned %v", optimum, err)
	}
	if s.Bound > optimum+1e-12*(1+math.Abs(optimum)) {
		t.Fatalf("bound %v is above the optimum %v", s.Bound, optimum)
	}
	if cost := recost(t, p, s); cost <= optimum+precision(p, cost) {
		n.optimal++
	}
	return s
}

func TestPathsOfLargeProblemsAgainstBruteForce(t *testing.T) {
	t.Parallel()
	large := solverstest.NewLarge(t)
	var solves tally
	for seed := range uint64(*cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := newDice(seed)
			options := large.Options(solvers.Options{Seed: seed, Threads: 1})
			p, oracle := d.problem(6+d.IntN(6), 10+d.IntN(30)), bruteForce
			limited := d.oneIn(2)
			if limited {
				p, oracle = d.problem(maxSites, 3+d.IntN(4)), bruteForceLoads
				d.addLimits(p)
			}
			s := solves.solve(t, oracle(p), p, nil, options)
			if s == nil {
				return
			}
			p = after(p, s)
			d.drift(p)
			if limited {
				keepQuantitiesSmall(p)
			}
			solves.solve(t, oracle(p), p, &s.Warm, options)
		})
	}
	if t.Logf("%+v", solves); solves.optimal < solves.feasible*99/100 {
		t.Errorf("only %d of %d solves found the optimum", solves.optimal, solves.feasible)
	}
}
