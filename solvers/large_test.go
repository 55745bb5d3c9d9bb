package solvers_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/solverstest"
)

// solveCounts counts the solves that had an optimum to find, and those that found it.
type solveCounts struct{ feasible, optimal int }

// solve fails the test unless the plan, the bound and the verdict are true. The paths of
// large problems need not close the gap, nor prove that there is no plan.
func (n *solveCounts) solve(
	t *testing.T, optimum float64, p *solvers.Problem, warm *solvers.Warm, options solvers.Options,
) *solvers.Solution {
	t.Helper()
	s, err := solvers.Solve(t.Context(), p, warm, options)
	if math.IsInf(optimum, 1) {
		if !isInfeasible(err) && !errors.Is(err, solvers.ErrNoPlan) {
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
	checkBound(t, s, optimum)
	if cost := recost(t, p, s); cost <= optimum+precision(p, cost) {
		n.optimal++
	}
	return s
}

func TestPathsOfLargeProblemsAgainstBruteForce(t *testing.T) {
	t.Parallel()
	large := solverstest.NewLarge(t)
	var solves solveCounts
	for seed := range uint64(*cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := large.Options(solvers.Options{Seed: seed, Threads: 1})
			p := g.problem(6+g.below(6), 10+g.below(30))
			oracle := bruteForce
			hasLoadRules := g.oneIn(2)
			if hasLoadRules {
				p = g.problem(maxSites, 3+g.below(4))
				g.addLoadRules(p)
				oracle = bruteForceLoads
			}
			s := solves.solve(t, oracle(p), p, nil, options)
			if s == nil {
				return
			}
			p = after(p, s)
			g.drift(p)
			if hasLoadRules {
				keepQuantitiesSmall(p)
			}
			solves.solve(t, oracle(p), p, &s.Warm, options)
		})
	}
	t.Logf("%+v", solves)
	if solves.optimal < solves.feasible*99/100 {
		t.Errorf("only %d of %d solves found the optimum", solves.optimal, solves.feasible)
	}
}
