package planner_test

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"siteplan/planner"
	"siteplan/planner/internal/check"
	"siteplan/planner/internal/files/lpfile"
	"siteplan/planner/internal/lpsolve"
	"siteplan/planner/internal/mip"
	"siteplan/schema"
	"siteplan/solvers"
)

// This file tests the algorithm mip. The default solver would leave it nothing to do on instances this small,
// so most of the tests give it a poor start, or none.

var mipCases = flag.Int("mip-cases", 3, "random networks for the algorithm mip")

var toTheEnd = schema.RunOptions{Algorithm: mip.Name, TargetGap: new(0.0), TimeLimit: limit}

type firstSolve = func(solvers.Options) (*solvers.Solution, error)

func findsNothing(solvers.Options) (*solvers.Solution, error) { return nil, solvers.ErrNoPlan }

// finds stands for a default solver that finds one plan, and proves next to nothing.
func finds(p *solvers.Problem, plan *solvers.Solution) firstSolve {
	if plan == nil {
		return findsNothing
	}
	plan.Objective, plan.Bound = must(check.Plan(p, plan)).Objective, -1e30
	if p.Objective == solvers.Profit {
		plan.Bound = 1e30
	}
	return func(solvers.Options) (*solvers.Solution, error) { return plan, nil }
}

// mipAfter returns a solve that takes the default solver's place in the algorithm mip.
func mipAfter(first firstSolve) solveFunc {
	return func(ctx context.Context, task planner.Task) planner.Answer {
		solution, note, err := mip.SolveAfter(ctx, task.Problem, task.Options, first)
		if err != nil {
			return planner.Failure(err, mip.Name)
		}
		return planner.Answer{State: schema.Succeeded, Reason: string(solution.Stop), Message: note, Solution: solution}
	}
}

// poorPlan returns one that is good under other costs, or nil.
func (f fixture) poorPlan() *solvers.Solution {
	p := f.loaded()
	p.Objective = solvers.Cost
	for i := range p.Facilities {
		p.Facilities[i].CostFactor = solvers.Factor(math.Pow(4, float64(i%3-1)))
	}
	return f.roughPlan(p)
}

// expectAStart holds the start that is made of a plan, if there is one, to lead back to a plan that is as good.
func (f fixture) expectAStart(plan *solvers.Solution) *solvers.Solution {
	if plan == nil {
		return nil
	}
	p := f.loaded()
	program := must(lpfile.New(f.Context(), p, math.MaxInt)).Scaled(0)
	write := func(w io.Writer) ([]string, error) { return program.WriteFixed(w, program.Start(plan)) }
	outcome := must(lpsolve.Cbc.Search(f.Context(), lpsolve.Search{Write: write, Precise: true}))
	back, objective := program.Plan(outcome.Values), must(check.Plan(p, plan)).Objective
	if p.Objective == solvers.Profit {
		objective = -objective
	}
	_, err := check.Plan(p, back)
	if got := outcome.Objective * program.CostUnit; err != nil || !slices.Equal(back.Open, plan.Open) ||
		got > objective+1e-6*(1+math.Abs(objective)) {
		f.Errorf("the start of a plan at %v leads to one at %v: %v", objective, got, err)
	}
	return plan
}

func TestMIPReachesTheOptimumOfRandomNetworks(t *testing.T) {
	t.Parallel()
	needCBC(t)
	for seed := *first; seed < *first+uint64(*mipCases); seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			f := open(t)
			network := f.drawNetwork(seed, askedSize())
			for round := range uint64(2) {
				start := findsNothing
				if (seed+round)%2 == 0 {
					start = finds(f.loaded(), f.expectAStart(f.poorPlan()))
				}
				best, finished := f.cbc()
				result := f.runWith(toTheEnd, mipAfter(start))
				if f.Log(result.Message); result.Reason == "time_limit" {
					f.compare(result, math.MaxFloat32, best, finished)
				} else if f.compare(result, 0, best, finished); result.Plan != nil && result.Plan.Status != "optimal" {
					t.Errorf("a gap of %v", result.Plan.Gap)
				}
				f.exec(network.drift())
			}
		})
	}
}

// twoLevels has capacities that bind, split demands and a soft constraint.
var twoLevels = append(slices.Clone(village),
	"UPDATE facilities SET capacity = 17.3 WHERE id % 2 = 0",
	"UPDATE facilities SET capacity = 11.7 WHERE id % 2 = 1",
	"UPDATE facilities SET level = 2, capacity = 97.1 WHERE id IN ('1', '6', '7')",
	`INSERT INTO side_constraints (instance, id, measure, per_facility, facilities_where, at_most, penalty)
		VALUES ('a', 'even', 'load', 'id', 'level = 2', 9.9, 1.5)`)

func TestMIPDoesNotDependOnTheUnits(t *testing.T) {
	t.Parallel()
	needCBC(t)
	optimum, _ := open(t, twoLevels...).cbc()
	for _, unit := range []struct{ cost, quantity float64 }{{1e-12, 1e-3}, {1e12, 1e11}, {1, 1e-10}} {
		f := open(t, twoLevels...)
		f.exec(fmt.Sprintf(`UPDATE instances SET cost_per_distance = %[1]g / %[2]g;
			UPDATE facilities SET fixed_cost = fixed_cost * %[1]g, unit_cost = unit_cost * %[1]g / %[2]g,
				capacity = capacity * %[2]g;
			UPDATE demands SET quantity = quantity * %[2]g, penalty = 1e18;
			UPDATE side_constraints SET at_most = at_most * %[2]g, penalty = penalty * %[1]g / %[2]g`,
			unit.cost, unit.quantity))
		result := f.runWith(toTheEnd, mipAfter(findsNothing))
		if p := result.Plan; p == nil || math.Abs(p.TotalCost/unit.cost/optimum-1) > 1e-6 || p.Status != "optimal" {
			t.Errorf("%+v: %s; want %v, got %s",
				unit, result.Message, optimum, f.csv("SELECT total_cost, gap FROM plans"))
		}
	}
}

// The model of a distance leaves the flows open, so they must then be made the cheapest.
func TestMIPFindsTheDistanceAndThenTheCost(t *testing.T) {
	t.Parallel()
	needCBC(t)
	for _, objective := range []string{"worst_distance", "dispersion"} {
		f := open(t, append(slices.Clone(village), "DELETE FROM facilities WHERE id + 0 > 7",
			"UPDATE instances SET min_open = 3, max_open = 3, target_gap = 0, objective = '"+objective+"'")...)
		want := f.plan()
		got := f.runWith(toTheEnd, mipAfter(findsNothing)).Plan
		f.exec("UPDATE facilities SET status = 'excluded' WHERE id NOT IN (SELECT facility FROM current_facilities)")
		if got == nil || got.Status != "optimal" || got.ObjectiveValue != want.ObjectiveValue ||
			math.Abs(got.TotalCost-f.plan().TotalCost) > 1e-6 {
			t.Errorf("%s: %s", objective, f.csv("SELECT objective_value, bound, total_cost FROM plans"))
		}
	}
}

func TestMIPAsAnInstancesOwnAlgorithm(t *testing.T) {
	t.Parallel()
	needCBC(t)
	f := open(t, append(slices.Clone(village), "UPDATE instances SET algorithm = 'mip', target_gap = 0")...)
	f.plan()
	f.exec("UPDATE demands SET quantity = 2 WHERE id = '1'")
	f.plan()
	f.expect("SELECT algorithm, warm_start, status FROM plans ORDER BY id", "mip,0,optimal mip,1,optimal")
	f.exec("UPDATE instances SET max_open = 1", "UPDATE facilities SET capacity = 1")
	result := f.runWith(toTheEnd, mipAfter(findsNothing))
	if contains(t, result.Message, "proved that no plan"); result.State != schema.Infeasible {
		t.Error(result.State)
	}
}

func TestARunWithNoPlanSuggestsMIP(t *testing.T) {
	t.Parallel()
	result := open(t, village...).runWith(schema.RunOptions{}, func(context.Context, planner.Task) planner.Answer {
		return planner.Failure(solvers.ErrNoPlan, "")
	})
	contains(t, result.Message, "--algorithm mip")
}

// standIn makes a shell script the only solver on the PATH.
func standIn(t *testing.T, name, script string) {
	folder := t.TempDir()
	must(0, os.WriteFile(filepath.Join(folder, name), []byte("#!/bin/sh\n"+script), 0o700)) //nolint:gosec // it runs
	t.Setenv("PATH", folder)
}

// highsSays is a stand-in's script, whose solution is some lines of a name and a value.
func highsSays(status, bound, solution string) string {
	return fmt.Sprintf(`echo '  Dual bound  %s'; printf 'Model status\n%s\n\n# Primal solution values\nFeasible\n`+
		`Objective 1\n# Columns 1\n%s\n' > answer.txt; exit 1`, bound, status, solution)
}

func TestMIPKeepsOurPlanWhateverComesBack(t *testing.T) {
	f := open(t, village...)
	p := f.loaded()
	own := must(solvers.Solve(t.Context(), p, nil, solvers.Options{}))
	own.Bound, own.Stop = own.Objective/2, "time_limit"
	start := func(solvers.Options) (*solvers.Solution, error) { return own, nil }
	dearPlan := "y_1 1"
	for j := range p.Demands {
		dearPlan += fmt.Sprintf("\\nx_1_%d 1", j)
	}
	for _, c := range []struct{ script, note, stop string }{
		{"echo out of memory; exit 2", "out of memory", "no_progress"},
		{highsSays("Infeasible", "inf", ""), "a valid plan contradicts it", "no_progress"},
		{highsSays("Optimal", "1e9", dearPlan), "a valid plan contradicts it", "no_progress"},
		{highsSays("Optimal", "0", "y_1 1"), `failed the check, and was not used: demand "1" gets 0`, "no_progress"},
		{highsSays("Time limit reached", "-inf", dearPlan), "found no better plan", "time_limit"},
		{ // Its flows are right only once they are asked for again.
			"if /bin/grep -q Bounds program.lp; then " + highsSays("Optimal", "0", dearPlan) + "; fi; " +
				highsSays("Optimal", "0", "y_1 1"),
			"found no better plan than the default solver's.", "no_progress",
		},
		{"exec /bin/sleep 60", "found no better plan", "time_limit"},
	} {
		standIn(t, "highs", c.script)
		options := solvers.Options{}
		if strings.Contains(c.script, "sleep") {
			options.TimeLimit = 200 * time.Millisecond
		}
		got, note, err := mip.SolveAfter(t.Context(), p, options, start)
		if err != nil || !slices.Equal(got.Open, own.Open) || got.Bound != own.Bound || string(got.Stop) != c.stop {
			t.Fatalf("%s: %+v, %v", c.script, got, err)
		}
		contains(t, note+".", c.note)
	}
}

func TestMIPRefusesWhatItCannotDo(t *testing.T) {
	f := open(t, village...)
	standIn(t, "cbc", "")
	result := f.runWith(toTheEnd, func(ctx context.Context, task planner.Task) planner.Answer {
		task.Options.Memory = 40_000
		return planner.Solve(ctx, task)
	})
	contains(t, result.Message, "too large: its 13 facilities", "more than 10 pairs", "--max-memory")
	t.Setenv("PATH", t.TempDir())
	contains(t, f.run(schema.RunOptions{Algorithm: mip.Name}, nil).Message, "neither highs nor cbc is on the PATH")
	f.expect("SELECT state, stop_reason FROM runs", "failed,refused failed,refused")
	f.plan() // Nothing else needs them.
}
