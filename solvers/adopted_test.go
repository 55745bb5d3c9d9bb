package solvers_test

import (
	"fmt"
	"testing"
)

// The first plan is adopted. Each later one starts from the one before, which the limit on changes may no longer allow.
func TestAdoptedPlansAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases / 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := g.options(seed)
			p, oracle := g.problem(1+g.below(9), 1+g.below(20)), bruteForce
			limitsLoads := seed%3 == 0
			if limitsLoads {
				p, oracle = g.problem(2+g.below(maxSites-1), g.below(6)), bruteForceLoads
				g.addLoadRules(p)
			}
			s := solveAgainst(t, oracle(p), p, nil, options)
			if s == nil {
				return
			}
			adopted := after(p, s).Current
			adopted.Gone = sometimes(g, 5, []string{"gone"}, nil)
			for step := 0; s != nil && step < 3; step++ {
				p = after(p, s)
				p.Adopted = adopted
				g.drift(p)
				if limitsLoads {
					keepQuantitiesSmall(p)
				}
				s = solveAgainst(t, oracle(p), p, sometimes(g, 4, nil, &s.Warm), options)
			}
		})
	}
}
