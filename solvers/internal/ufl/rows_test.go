package ufl

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/screen"
	"siteplan/solvers/internal/ufl/instance/instancetest"
)

// groupProblem is a problem with further rows, which no rule of a Problem can make.
type groupProblem struct {
	problem *model.Problem
	groups  []constraint.Row
}

// randomGroupProblem draws points on a plane. In half of the problems, random lanes replace their
// distances, which leaves a gap at the root.
func randomGroupProblem(rng *rand.Rand) groupProblem {
	sites, demands := 5+rng.IntN(6), 5+rng.IntN(25)
	p := &model.Problem{
		Objective:       model.Cost,
		Distance:        model.Euclidean,
		CostPerDistance: 1,
		MaxOpen:         model.NoLimit,
		Budget:          math.Inf(1),
		MaxSiteChanges:  model.NoLimit,
	}
	if rng.IntN(4) == 0 {
		p.MaxOpen = 2 + rng.IntN(sites/2)
	}
	place := func() model.Point { return model.Point{X: 100 * rng.Float64(), Y: 100 * rng.Float64()} }
	for i := range sites {
		f := model.Facility{
			ID:        fmt.Sprintf("f%02d", i),
			At:        place(),
			FixedCost: 200 * rng.Float64(),
			Capacity:  math.Inf(1),
			MaxCopies: 1,
			Status:    model.Candidate,
			Level:     1,
		}
		if rng.IntN(30) == 0 {
			f.Status = []model.Status{model.Required, model.Excluded}[rng.IntN(2)]
		}
		p.Facilities = append(p.Facilities, f)
	}
	reach := []float64{60, math.Inf(1), math.Inf(1)}[rng.IntN(3)]
	hasLanes := rng.IntN(2) == 0
	for j := range int32(demands) {
		p.Demands = append(p.Demands, model.Demand{
			ID:          fmt.Sprintf("d%02d", j),
			At:          place(),
			Quantity:    float64(1 + rng.IntN(4)),
			Penalty:     []float64{80, math.Inf(1)}[rng.IntN(2)],
			MaxDistance: reach,
			Redundancy:  1,
			PinnedTo:    model.None,
		})
		for i := int32(0); hasLanes && int(i) < sites; i++ {
			p.Lanes = append(p.Lanes, model.Lane{From: i, To: j, Distance: 100 * rng.Float64(), UnitCost: math.NaN()})
		}
	}
	return groupProblem{problem: p, groups: randomGroups(rng, sites)}
}

// randomGroups returns up to 50 rows. Some plan meets all of them, or all but a few.
func randomGroups(rng *rand.Rand, sites int) []constraint.Row {
	count := []int{1, 3, 8, 50}[rng.IntN(4)]
	groups := instancetest.GroupRows(rng, instancetest.RandomSites(rng, sites), count)
	if rng.IntN(4) == 0 {
		copy(groups, instancetest.GroupRows(rng, instancetest.RandomSites(rng, sites), 3))
	}
	return groups
}

// cost returns the cost of a plan, or +Inf if it breaks any rule.
func (g groupProblem) cost(plan []bool) (total float64) {
	p := g.problem
	open := 0
	for i, f := range p.Facilities {
		if f.Status != model.Candidate && plan[i] != (f.Status == model.Required) {
			return math.Inf(1)
		}
		if plan[i] {
			open++
			total += f.FixedCost
		}
	}
	if open > p.MaxOpen || !instancetest.Meets(g.groups, plan) {
		return math.Inf(1)
	}
	for j, d := range p.Demands {
		cheapest := d.Penalty
		for i, f := range p.Facilities {
			length := math.Hypot(f.At.X-d.At.X, f.At.Y-d.At.Y)
			if p.Lanes != nil {
				length = p.Lanes[j*len(plan)+i].Distance
			}
			if plan[i] && length <= d.MaxDistance {
				cheapest = min(cheapest, length)
			}
		}
		total += d.Quantity * cheapest
	}
	return total
}

func (g groupProblem) solve(runner par.Runner, warm *model.Warm, options model.Options) (*model.Solution, error) {
	net := network.New(g.problem)
	if err := screen.Rules(net); err != nil {
		return nil, err
	}
	net.Rows = constraint.NewSet(len(net.Sites), slices.Concat(net.Rows.Rows(), g.groups))
	return solve(runner, net, warm, progress.Goal{Options: options})
}

// next returns the problem with a solution as its current plan, other quantities, and perhaps other rows.
func (g groupProblem) next(rng *rand.Rand, s *model.Solution) groupProblem {
	p := *g.problem
	p.Demands = slices.Clone(p.Demands)
	p.Current = &model.Current{Flows: s.Flows, Known: slices.Repeat([]bool{true}, len(p.Demands))}
	for _, opening := range s.Open {
		p.Current.Open = append(p.Current.Open, opening.Facility)
	}
	for range 3 {
		p.Demands[rng.IntN(len(p.Demands))].Quantity = float64(1 + rng.IntN(9))
	}
	g.problem = &p
	switch rng.IntN(3) {
	case 0:
		g.groups = randomGroups(rng, len(p.Facilities))
	case 1:
		// The same keys with other sites and bounds put the earlier multipliers out of range.
		g.groups = instancetest.GroupRows(rng, instancetest.RandomSites(rng, len(p.Facilities)), len(g.groups))
	}
	return g
}

// outcomes counts what became of some solves.
type outcomes struct{ infeasible, feasible, optimal, proven int }

// check solves a problem, and fails the test unless the plan, the bound and the verdict are true.
func (n *outcomes) check(
	t *testing.T, runner par.Runner, g groupProblem, warm *model.Warm, options model.Options,
) *model.Solution {
	t.Helper()
	const precision = 1e-6
	optimum := math.Inf(1)
	for plan := range instancetest.Subsets(len(g.problem.Facilities)) {
		optimum = min(optimum, g.cost(plan))
	}
	s, err := g.solve(runner, warm, options)
	if math.IsInf(optimum, 1) {
		if _, proven := errors.AsType[*model.InfeasibleError](err); !proven {
			t.Fatalf("no plan exists, but the solver returned %v, %v", s, err)
		}
		n.infeasible++
		return nil
	}
	if err != nil {
		t.Fatalf("the optimum is %v, but the solver returned %v", optimum, err)
	}
	plan := make([]bool, len(g.problem.Facilities))
	for _, opening := range s.Open {
		plan[opening.Facility] = true
	}
	cost := g.cost(plan)
	if math.Abs(cost-s.Objective) > precision*optimum || s.Bound > optimum {
		t.Fatalf("plan %v: cost %v, objective %v, bound %v, optimum %v", plan, cost, s.Objective, s.Bound, optimum)
	}
	n.feasible++
	if cost <= optimum*(1+precision) {
		n.optimal++
	}
	if s.Bound >= cost*(1-precision) {
		n.proven++
	}
	return s
}

// solveGroupProblems plans and re-plans random problems under some thresholds.
func solveGroupProblems(t *testing.T, thresholds func(*rand.Rand) model.Thresholds) (n outcomes) {
	t.Helper()
	instancetest.ForSeeds(t, 500, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		options := model.WithThresholds(model.Options{Seed: rng.Uint64()}, thresholds(rng))
		g := randomGroupProblem(rng)
		s := n.check(t, runner, g, nil, options)
		if s != nil {
			n.check(t, runner, g.next(rng, s), &s.Warm, options)
		}
	})
	if n.infeasible == 0 || n.feasible < n.infeasible {
		t.Errorf("the problems are a poor mix: %+v", n)
	}
	return n
}

func TestGroupRowsAgainstBruteForce(t *testing.T) {
	t.Parallel()
	n := solveGroupProblems(t, func(*rand.Rand) model.Thresholds { return model.DefaultThresholds() })
	if n.proven < n.feasible {
		t.Errorf("not every optimum was proven: %+v", n)
	}
}

func TestGroupRowsOnThePathsOfLargeProblems(t *testing.T) {
	t.Parallel()
	taken := map[model.Path]bool{}
	n := solveGroupProblems(t, func(rng *rand.Rand) model.Thresholds {
		thresholds := model.DefaultThresholds()
		thresholds.SampleSites = 1
		if rng.IntN(2) == 0 {
			thresholds.CoarseClients, thresholds.CoarseClientsPerSite = 2+rng.IntN(4), 0
		}
		thresholds.BoundRegionSize = 1 + rng.IntN(2)
		thresholds.StallWork = 4_000_000
		thresholds.Trace = func(path model.Path) { taken[path] = true }
		if rng.IntN(2) == 0 {
			thresholds.LongestMeanList = 2
		}
		if rng.IntN(2) == 0 {
			thresholds.TabuSwaps = 0
		}
		return thresholds
	})
	if n.proven < n.feasible {
		t.Errorf("not every optimum was proven: %+v", n)
	}
	for _, path := range []model.Path{model.CoarseRoot, model.Shortlist, model.RegionBound, model.IteratedLocalSearch} {
		if !taken[path] {
			t.Errorf("no solve took the path %q", path)
		}
	}
}
