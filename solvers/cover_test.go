package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"siteplan/solvers"
)

// makeSetCover takes all costs but those of sites out of a problem. Now and then it leaves the rows or the penalties,
// under which the problem is no set cover after all.
func (g generator) makeSetCover(p *solvers.Problem) {
	p.CostPerDistance = 0
	for k := range p.Lanes {
		p.Lanes[k].UnitCost = sometimes(g, 2, 0, math.NaN())
	}
	for i := range p.Facilities {
		p.Facilities[i].UnitCost = 0
	}
	if !g.oneIn(8) {
		p.MinOpen, p.MaxOpen, p.Budget, p.MaxSiteChanges = 0, solvers.NoLimit, inf, solvers.NoLimit
		p.ReassignCost = 0
	}
	keepsPenalties := g.oneIn(8)
	for j := range p.Demands {
		d := &p.Demands[j]
		d.MaxDistance = min(d.MaxDistance, 9)
		if !keepsPenalties {
			d.Penalty = inf
		}
	}
}

func TestSetCoversAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases / 2) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := g.options(seed)
			p := g.problem(6+g.below(6), g.below(30))
			g.makeSetCover(p)
			s := solveExactly(t, p, nil, options)
			for step := 0; s != nil && step < 2; step++ {
				p = after(p, s)
				g.drift(p)
				g.makeSetCover(p)
				s = solveExactly(t, p, sometimes(g, 4, nil, &s.Warm), options)
			}
		})
	}
}

// evenCover returns a set cover with many equally good plans.
func evenCover(sites, demands int, reach float64) *solvers.Problem {
	p := scattered(rand.New(rand.NewPCG(1, 1)), sites, demands, 0)
	p.CostPerDistance = 0
	for i := range p.Facilities {
		p.Facilities[i].FixedCost = 10
	}
	for j := range p.Demands {
		p.Demands[j].MaxDistance = reach
	}
	return p
}

func TestAnOptimalCoverIsKept(t *testing.T) {
	t.Parallel()
	p := evenCover(150, 400, 170)
	first := mustSolve(t, p, nil, solvers.Options{Seed: 1})
	for name, warm := range map[string]*solvers.Warm{"cold": nil, "new process": {}, "warm": &first.Warm} {
		again := mustSolve(t, after(p, first), warm, solvers.Options{Seed: 2})
		if !slices.Equal(again.Open, first.Open) || !slices.Equal(again.Flows, first.Flows) {
			t.Errorf("%s: the plan went from %v to %v", name, first.Open, again.Open)
		}
	}
}

func TestACoverNeedsNoTime(t *testing.T) {
	t.Parallel()
	for _, demands := range []int{500, 5000} {
		p := evenCover(500, demands, 150)
		s := mustSolve(t, p, nil, solvers.Options{TimeLimit: time.Nanosecond})
		if s.Stop != "time_limit" {
			t.Errorf("%d demands: stopped for %s", demands, s.Stop)
		}
	}
}
