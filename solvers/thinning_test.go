package solvers_test

import (
	"fmt"
	"sync/atomic"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/internal/model"
)

// Every round sees only a sample of the sites, and the bound must still hold for all of them.
func TestThinnedSitesAgainstBruteForce(t *testing.T) {
	t.Parallel()
	var taken atomic.Int64
	thresholds := model.DefaultThresholds()
	thresholds.CrowdedSites, thresholds.CrowdedSitesPerOpen, thresholds.CrowdedArcs = 0, 0, 0
	thresholds.Trace = func(path model.Path) {
		if path == model.ThinnedSites {
			taken.Add(1)
		}
	}
	var solves solveCounts
	for seed := range uint64(*cases / 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := model.WithThresholds(solvers.Options{Seed: seed, Threads: 1}, thresholds)
			p := g.problem(maxSites, 3+g.below(4))
			g.addLoadRules(p)
			if s := solves.solve(t, bruteForceLoads(p), p, nil, options); s != nil {
				p = after(p, s)
				g.drift(p)
				keepQuantitiesSmall(p)
				solves.solve(t, bruteForceLoads(p), p, &s.Warm, options)
			}
		})
	}
	t.Logf("%+v, of which %d were thinned", solves, taken.Load())
	if taken.Load() < int64(solves.feasible/10) || solves.optimal < solves.feasible*95/100 {
		t.Errorf("of %d solves, %d were thinned and %d found the optimum", solves.feasible, taken.Load(),
			solves.optimal)
	}
}
