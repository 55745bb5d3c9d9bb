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

// pairLengths returns the distance to each demand from each site, and +Inf where the rules forbid the pair.
func pairLengths(p *solvers.Problem) [][]float64 {
	plain := *p
	plain.CostPerDistance, plain.DistancePower, plain.Current = 1, 1, nil
	plain.Facilities, plain.Demands = slices.Clone(p.Facilities), slices.Clone(p.Demands)
	plain.Lanes = slices.Clone(p.Lanes)
	for i := range plain.Facilities {
		plain.Facilities[i].CostFactor = 1
	}
	for j := range plain.Demands {
		plain.Demands[j].CostFactor = 1
	}
	for k := range plain.Lanes {
		plain.Lanes[k].UnitCost = math.NaN()
	}
	return pairCosts(&plain)
}

// radiusOf returns the longest distance from a demand to its nearest open site.
func radiusOf(p *solvers.Problem, lengths [][]float64, open []int) (radius float64) {
	for j, row := range lengths {
		nearest := inf
		for _, i := range open {
			nearest = min(nearest, row[i])
		}
		if p.Demands[j].Quantity > 0 {
			radius = max(radius, nearest)
		}
	}
	return radius
}

// shortestRadius returns the optimum of an uncapacitated problem of worst distance, or +Inf.
func shortestRadius(p *solvers.Problem) float64 {
	lengths, best := pairLengths(p), inf
	isOpen := make([]bool, len(p.Facilities))
	for set := range 1 << len(isOpen) {
		var open []int
		for i := range isOpen {
			if isOpen[i] = set>>i&1 == 1; isOpen[i] {
				open = append(open, i)
			}
		}
		forSites := changeCost(p, isOpen) + sitePenalty(p, isOpen, ownFixedCosts(p))
		if withinBudget(p, fixedCostOf(p, isOpen)) && !math.IsInf(forSites, 1) {
			best = min(best, radiusOf(p, lengths, open))
		}
	}
	return best
}

// within returns the problem of least cost with no assignment longer than a radius.
func within(p *solvers.Problem, radius float64) *solvers.Problem {
	limited := *p
	limited.Objective, limited.Demands = solvers.Cost, slices.Clone(p.Demands)
	for j := range limited.Demands {
		limited.Demands[j].MaxDistance = min(limited.Demands[j].MaxDistance, radius)
	}
	return &limited
}

// costWithin fails the test unless a solution keeps the rules and its own radius, and returns its cost.
func costWithin(t *testing.T, p *solvers.Problem, s *solvers.Solution) float64 {
	t.Helper()
	limited, priced := within(p, s.Objective), *s
	isOpen := make([]bool, len(p.Facilities))
	for _, opening := range s.Open {
		isOpen[opening.Facility] = true
	}
	costs := pairCosts(limited)
	priced.Objective = fixedCostOf(p, isOpen) + changeCost(p, isOpen)
	for _, f := range s.Flows {
		priced.Objective += f.Quantity * (costs[f.Demand][f.Facility] + p.Facilities[f.Facility].UnitCost)
	}
	return recost(t, limited, &priced)
}

// solveCentre fails the test unless the solver proves a given radius, and reports no bound above it on the way.
func solveCentre(
	t *testing.T, radius float64, p *solvers.Problem, warm *solvers.Warm, options solvers.Options,
) *solvers.Solution {
	t.Helper()
	options.Progress = func(at solvers.Progress) {
		if at.Bound > radius+limitTolerance {
			t.Errorf("bound %v is above the optimum %v", at.Bound, radius)
		}
	}
	s, err := solvers.Solve(t.Context(), p, warm, options)
	switch {
	case math.IsInf(radius, 1) && isInfeasible(err):
		return nil
	case err != nil:
		t.Fatalf("the optimum is %v, but the solver returned %v", radius, err)
	case !near(s.Objective, radius, costTolerance) || s.Bound != s.Objective:
		t.Fatalf("radius %v, bound %v, optimum %v: stopped for %s", s.Objective, s.Bound, radius, s.Stop)
	}
	return s
}

func TestWorstDistanceAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases / 3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := solvers.Options{Seed: seed, Threads: 1 + g.below(2)}
			p := g.problem(g.below(12), g.below(30))
			p.Objective = solvers.WorstDistance
			p.MaxOpen = sometimes(g, 4, p.MaxOpen, 1+g.below(4))
			var warm *solvers.Warm
			for range 2 {
				for j := range p.Demands {
					p.Demands[j].Penalty = inf
				}
				s := solveCentre(t, shortestRadius(p), p, warm, options)
				if s == nil {
					return
				}
				cost, least := costWithin(t, p, s), bruteForce(within(p, s.Objective))
				if cost > least+precision(p, cost) {
					t.Fatalf("within its radius the plan costs %v, and the cheapest %v", cost, least)
				}
				p, warm = after(p, s), sometimes(g, 4, nil, &s.Warm)
				g.drift(p)
			}
		})
	}
}

// The last of these has so many demands that most checks of a plan see only a sample.
func TestThreeCentresAgainstEveryTriple(t *testing.T) {
	t.Parallel()
	for seed, size := range [][2]int{{50, 100}, {50, 150}, {40, 300}, {30, 600}, {16, 9000}} {
		p := scattered(rand.New(rand.NewPCG(uint64(seed), 1)), size[0], size[1], 0)
		p.Objective, p.MaxOpen = solvers.WorstDistance, 3
		lengths, radius := pairLengths(p), inf
		for a := range p.Facilities {
			for b := range a {
				for c := range b {
					radius = min(radius, radiusOf(p, lengths, []int{a, b, c}))
				}
			}
		}
		costWithin(t, p, solveCentre(t, radius, p, nil, solvers.Options{}))
	}
}

func TestOptimalCentresAreKept(t *testing.T) {
	t.Parallel()
	p := evenCover(100, 200, inf)
	p.Objective, p.MaxOpen = solvers.WorstDistance, 12
	first, err := solvers.Solve(t.Context(), p, nil, solvers.Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	again := solveCentre(t, first.Objective, after(p, first), &first.Warm, solvers.Options{Seed: 2})
	if !slices.Equal(again.Open, first.Open) || !slices.Equal(again.Flows, first.Flows) {
		t.Errorf("the plan went from %v to %v", first.Open, again.Open)
	}
}

// A re-plan may keep its parent's bound, but not after a change that shortens the radius.
func TestACentresBoundIsKeptOnlyWhileItHolds(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		edit   func(*solvers.Problem)
		radius float64
	}{
		"more demand":    {func(p *solvers.Problem) { p.Demands[0].Quantity = 2 }, 20},
		"no demand":      {func(p *solvers.Problem) { p.Demands[0].Quantity = 0 }, 10},
		"deleted demand": {func(p *solvers.Problem) { p.Demands, p.Current.Flows = p.Demands[1:], nil }, 10},
		"moved demand":   {func(p *solvers.Problem) { p.Demands[0].At.X = 10 }, 15},
		"more sites":     {func(p *solvers.Problem) { p.MaxOpen = 2 }, 10},
		"circuity":       {func(p *solvers.Problem) { p.Circuity = 0.5 }, 10},
	} {
		t.Run(name, func(t *testing.T) {
			p := line([]float64{0, 20, 25, 30}, []float64{0, 20, 40})
			p.Objective, p.MaxOpen = solvers.WorstDistance, 1
			first := solveCentre(t, 20, p, nil, solvers.Options{})
			p = after(p, first)
			c.edit(p)
			solveCentre(t, c.radius, p, &first.Warm, solvers.Options{})
		})
	}
	p := scattered(rand.New(rand.NewPCG(1, 1)), 60, 100, 0)
	p.Objective, p.MaxOpen = solvers.WorstDistance, 4
	first, err := solvers.Solve(t.Context(), p, nil, solvers.Options{})
	if err != nil {
		t.Fatal(err)
	}
	solveCentre(t, first.Objective, after(p, first), &first.Warm, solvers.Options{TimeLimit: time.Nanosecond})
}

func TestCentresNeedNoTime(t *testing.T) {
	t.Parallel()
	p := scattered(rand.New(rand.NewPCG(1, 1)), 300, 5000, 1e6)
	p.Objective, p.MaxOpen = solvers.WorstDistance, 30
	s, err := solvers.Solve(t.Context(), p, nil, solvers.Options{TimeLimit: time.Nanosecond})
	if err != nil {
		t.Fatal(err)
	}
	costWithin(t, p, s)
}
