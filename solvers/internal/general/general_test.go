package general_test

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/exact"
	"siteplan/solvers/internal/general"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/network/supply/supplytest"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

var (
	cases = flag.Uint64("cases", 28, "the number of random problems")
	first = flag.Uint64("first", 0, "the seed of the first")
)

// optionsOf makes a solve stall soon. Half the seeds have sparse lists, and a third a guide.
func optionsOf(seed uint64, gap float64) model.Options {
	thresholds := model.DefaultThresholds()
	if thresholds.StallWork = 4_000_000; seed%2 == 0 {
		thresholds.DensePairs = 0
	}
	if seed%3 == 0 {
		thresholds.LeastGroups, thresholds.GroupsPerSite = 3, 0
	}
	return model.WithThresholds(model.Options{Seed: seed, TargetGap: gap, Threads: 1}, thresholds)
}

func solve(t *testing.T, by engine.Solver, p *model.Problem, warm *model.Warm, options model.Options,
) (*model.Solution, error) {
	runner := par.NewRunner(t.Context(), options.Threads, options.TimeLimit).Until(options.Stop)
	return by.Solve(engine.Request{Runner: runner, Problem: p, Warm: warm, Goal: progress.Goal{Options: options}})
}

// costOf works out a solution's cost from its openings and flows.
func costOf(p *model.Problem, solution *model.Solution) float64 {
	net := supply.New(p)
	plan := supply.Plan{Sizes: net.SizesOf(solution.Open), Shipments: make([]supply.Shipments, len(net.Periods))}
	for _, flow := range solution.Flows {
		plan.Shipments[flow.Period].Flows = append(plan.Shipments[flow.Period].Flows, flow)
	}
	for _, transfer := range solution.Transfers {
		plan.Shipments[transfer.Period].Transfers = append(plan.Shipments[transfer.Period].Transfers, transfer)
	}
	return net.Cost(&plan)
}

// tally sums up some comparisons with the exact engine.
type tally struct {
	// near counts the plans within 0.5% of the optimum, and gap adds up how far the bounds are below it.
	plans, near, missed, refuted, impossible int
	gap                                      float64
}

// compare solves a problem with both engines, and fails on an invalid plan, a false bound or a false verdict.
func (sum *tally) compare(t *testing.T, seed uint64, p *model.Problem, warm *model.Warm) *model.Solution {
	best, oracle := solve(t, exact.Engine{}, p, nil, model.Options{TargetGap: 1e-3, Threads: 1})
	solution, err := solve(t, general.Engine{}, p, warm, optionsOf(seed, 1e-3))
	var infeasible *model.InfeasibleError
	switch refuted := errors.As(err, &infeasible); {
	case errors.As(oracle, &infeasible) && err == nil, oracle == nil && refuted:
		t.Fatalf("seed %d: the verdict is %v, and the exact one %v", seed, err, oracle)
	case oracle != nil:
		if sum.impossible++; refuted {
			sum.refuted++
		}
		return nil
	case err != nil:
		t.Logf("seed %d: %v", seed, err)
		sum.missed++
		return nil
	}
	tolerance := 1e-7 * (1 + best.Objective)
	if cost := costOf(p, solution); math.Abs(cost-solution.Objective) > tolerance || cost < best.Bound-tolerance {
		t.Fatalf("seed %d: the plan costs %v, not %v, over a bound of %v", seed, cost, solution.Objective, best.Bound)
	}
	if solution.Bound > best.Objective+tolerance {
		t.Fatalf("seed %d: the bound %v is above a plan of %v", seed, solution.Bound, best.Objective)
	}
	excess := (solution.Objective - best.Objective) / (1 + best.Objective)
	gap := (best.Objective - solution.Bound) / (1 + best.Objective)
	if excess > 0.02 || gap > 0.05 {
		t.Logf("seed %d: the plan is %.1f%% over, and the bound %.1f%% under", seed, 100*excess, 100*gap)
	}
	if sum.plans, sum.gap = sum.plans+1, sum.gap+gap; excess <= 0.005 {
		sum.near++
	}
	return solution
}

// follow makes a solution the current plan, unless the problem has one for its change rules.
func follow(p *model.Problem, solution *model.Solution) {
	if p.Current == nil {
		p.Current = &model.Current{Known: slices.Repeat([]bool{true}, len(p.Demands))}
		for _, flow := range solution.Flows {
			if flow.Period == 0 {
				p.Current.Flows = append(p.Current.Flows, flow)
			}
		}
	}
	p.Current.Openings = solution.Open
}

// Where a few large clients must be served whole, the best sizes for split flows can be far from the best. So only most
// plans need be near the optimum. The exact engine takes such problems.
func TestPlansAndBoundsAgreeWithTheExactEngine(t *testing.T) {
	var sum tally
	for seed := *first; seed < *first+*cases; seed++ {
		p := supplytest.Problem(seed, 7, 8)
		solution := sum.compare(t, seed, p, nil)
		if solution == nil || seed%4 != 0 {
			continue
		}
		// The re-plan has a changed order, and a site and a demand with new names.
		follow(p, solution)
		p.Orders[0].Quantity++
		p.Facilities[seed%7].ID += "b"
		p.Demands[1].ID += "b"
		sum.compare(t, seed, p, &solution.Warm)
	}
	t.Logf("%+v", sum)
	if sum.missed > sum.plans/20 || sum.refuted < sum.impossible/2 || sum.near < sum.plans*85/100 ||
		sum.gap > 0.02*float64(sum.plans) {
		t.Errorf("the engine is too weak: %+v", sum)
	}
}

// planned returns a problem that has a plan, with a solution.
func planned(t *testing.T, seed uint64) (*model.Problem, *model.Solution) {
	for ; ; seed++ {
		p := supplytest.Problem(seed, 7, 12)
		if solution, err := solve(t, general.Engine{}, p, nil, optionsOf(1, 0.01)); err == nil && p.Current == nil {
			return p, solution
		}
	}
}

func TestOneThreadIsRepeatable(t *testing.T) {
	p, solution := planned(t, 1)
	if again, _ := solve(t, general.Engine{}, p, nil, optionsOf(1, 0.01)); !reflect.DeepEqual(again, solution) {
		t.Errorf("a second solve costs %v with the bound %v, and the first %v with %v",
			again.Objective, again.Bound, solution.Objective, solution.Bound)
	}
}

func TestLanesShareAPlanOnSeveralThreads(t *testing.T) {
	p, alone := planned(t, 10)
	options, reports := optionsOf(3, 0), 0
	options.Threads, options.Progress = 0, func(model.Progress) { reports++ }
	solution, err := solve(t, general.Engine{}, p, nil, options)
	if err != nil || math.Abs(costOf(p, solution)/solution.Objective-1) > 1e-9 || solution.Bound > alone.Objective {
		t.Fatalf("the solution is %+v, with %v", solution, err)
	}
	if reports == 0 {
		t.Error("no progress was reported")
	}
}

// A solve that is stopped from the start can only use what its parent left.
func TestAReplanRegainsThePlanAndTheBoundWithoutASearch(t *testing.T) {
	for seed := range uint64(2) {
		p, parent := planned(t, 10*seed)
		follow(p, parent)
		stop := make(chan struct{})
		options := optionsOf(1, 0)
		options.Stop, options.Progress = stop, func(model.Progress) {
			select {
			case <-stop:
			default:
				close(stop)
			}
		}
		solution, err := solve(t, general.Engine{}, p, &parent.Warm, options)
		if err != nil || !slices.Equal(solution.Open, parent.Open) || solution.Bound < parent.Bound*(1-1e-5) {
			t.Errorf("seed %d: the re-plan is %+v, with %v, after a bound of %v", seed, solution, err, parent.Bound)
		}
	}
}

func TestADamagedStateLeavesTheBoundTrue(t *testing.T) {
	p, parent := planned(t, 20)
	follow(p, parent)
	rng := rand.New(rand.NewPCG(1, 1))
	for range 15 {
		warm := model.Warm{State: slices.Clone(parent.Warm.State)}
		warm.State[rng.IntN(len(warm.State))] = byte(rng.IntN(256))
		solution, err := solve(t, general.Engine{}, p, &warm, optionsOf(1, 0.2))
		if err != nil || solution.Bound > parent.Objective {
			t.Fatalf("the re-plan is %+v, with %v, after a plan of %v", solution, err, parent.Objective)
		}
	}
}
