package planner_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers/solverstest"
)

var (
	cases    = flag.Int("cases", 15, "random instances to compare with cbc")
	networks = flag.Int("networks", 6, "random networks to compare with cbc")
	first    = flag.Uint64("first", 0, "the seed of the first of those networks")
	fullSize = flag.Bool("full-size", false, "give the networks 12 sites, 20 demands, 3 products and 3 periods")
	// The tests do not depend on the clock unless asked to, as for docs/benchmarks.md.
	limit = flag.Float64("limit", 600, "the time limit of each of their runs, in seconds")
)

type solveFunc = func(context.Context, planner.Task) planner.Answer

// asLarge solves on the paths of large problems, within a time limit or none.
func asLarge(large *solverstest.Large, limit time.Duration) solveFunc {
	return func(ctx context.Context, task planner.Task) planner.Answer {
		task.Options = large.Options(task.Options)
		task.Options.TimeLimit = limit
		return planner.Solve(ctx, task)
	}
}

func TestRandomRulesAgainstCBC(t *testing.T) {
	t.Parallel()
	needCBC(t)
	// With a time limit, a solve would persist at the wide gaps that these paths leave.
	solveAsLarge := asLarge(solverstest.NewLarge(t), 0)
	const weakCases = 10
	for seed := range uint64(*cases + weakCases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			d, tier := dice{rand.New(rand.NewPCG(seed, 3))}, int(seed%tiers)
			statements := d.instance(14, 45, tier)
			if seed >= uint64(*cases) {
				statements, tier = d.weakInstance(14, 45), uncapacitatedTier
			}
			gaps := [tiers]float64{uncapacitatedTier: 0, loadTier: 0.003, fullTier: 0.01}
			open(t, statements).planTwice(seed, gaps[tier], solveAsLarge, d.drift)
		})
	}
}

// Networks have products, periods, direct shipping and side constraints, as well as the rules above.
func TestRandomNetworksAgainstCBC(t *testing.T) {
	t.Parallel()
	needCBC(t)
	const gap = 0.005
	solveAsLarge := asLarge(new(solverstest.Large), 0)
	for seed := *first; seed < *first+uint64(*networks); seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			f := open(t)
			network := f.drawNetwork(seed, askedSize())
			f.planTwice(seed, gap, solveAsLarge, network.drift)
		})
	}
}

// planTwice has the instance planned, changed and planned again, through real SQL, and holds each run to cbc. Each
// time it is also planned on the paths of large problems, which need not close the gap, but whose plans, bounds and
// verdicts must be as true.
func (f fixture) planTwice(seed uint64, gap float64, solveAsLarge solveFunc, drift func() string) {
	options := schema.RunOptions{Seed: seed, TargetGap: &gap, TimeLimit: limit}
	trials := planner.New(f.store) // its plans are checked, but not stored
	for _, round := range []string{"first", "changed"} {
		f.keep(round)
		best, finished := f.cbc()
		trial := trials.Run(f.Context(), schema.Run{Instance: "a", Options: options}, solveAsLarge)
		if trial.Reason != "no_plan" {
			f.Logf("the %s instance, on the paths of large problems:", round)
			f.compare(trial, math.MaxFloat32, best, finished)
		}
		result := f.run(options, nil)
		f.Logf("the %s instance, as usual:", round)
		if f.compare(result, gap, best, finished); result.Plan == nil {
			return
		}
		f.checkViews()
		f.exec(drift())
	}
}

// compare holds a run to what cbc finds: the same verdict, a bound that cbc's
// plan does not beat, and a plan within a gap of cbc's and no better than an optimum.
func (f fixture) compare(result schema.Result, gap, best float64, finished bool) {
	f.Helper()
	p := result.Plan
	if p != nil {
		f.Logf("%s stopped at %s in %.3f s, gap %.4f", p.Algorithm, result.Reason, p.SolveSeconds, p.Gap)
	}
	// Where cbc can say nothing either, it is no fault to have no plan.
	failed := result.State == schema.Failed && (result.Reason != "no_plan" || finished)
	if failed || (p == nil && !math.IsNaN(best)) || (p != nil && finished && math.IsNaN(best)) {
		f.Fatalf("cbc says %v, and the run %s: %s", best, result.State, result.Message)
	}
	if p == nil || math.IsNaN(best) {
		return
	}
	sense, slack := 1.0, 1e-6*(math.Abs(best)+p.TotalCost)
	if f.csv("SELECT objective FROM instances") == "profit" {
		sense = -1
	}
	excess := sense * (p.ObjectiveValue - best)
	boundIsBeaten := sense*(p.Bound-best) > slack
	beyondGap := excess > gap*math.Abs(p.ObjectiveValue)+slack
	beatsOptimum := finished && excess < -slack
	if boundIsBeaten || beyondGap || beatsOptimum {
		f.Fatalf("objective %v, bound %v, cbc %v", p.ObjectiveValue, p.Bound, best)
	}
}

// checkViews holds the current plan's views to each other, and the stored changes
// to those that SQL derives.
func (f fixture) checkViews() {
	f.Helper()
	f.expect(`SELECT abs(total_cost - handling_cost
		- (SELECT total(startup_cost + shutdown_cost) FROM plan_periods WHERE plan_id = p.id)
		- (SELECT total(v.violation * c.penalty * coalesce(t.weight, 1)) FROM constraint_values v
			JOIN side_constraints c USING (id) LEFT JOIN instance_periods t ON t.period = v.period
			WHERE plan_id = p.id)
		- (SELECT total(fixed_cost) FROM plan_facilities WHERE plan_id = p.id)
		- (SELECT total(cost) FROM transfers WHERE plan_id = p.id)
		- (SELECT total(cost) FROM assignments WHERE plan_id = p.id)
		- (SELECT total(cost) FROM unserved WHERE plan_id = p.id)) < 1e-6 AS ok
		FROM current_plans p`, "1")
	plan := must(f.store.CurrentPlan(f.Context(), "a"))
	if plan.ParentID == nil {
		return
	}
	var lists [2]string
	for k, kind := range []string{"changes", "diff"} {
		listing := schema.Listing{Plan: plan.ID, Kind: kind, Other: *plan.ParentID, Limit: 9999}
		for _, item := range must(f.store.List(f.Context(), listing)).Items {
			var change struct {
				Change, Facility, Demand, Period string
				From                             string `json:"from_facility"`
			}
			if err := json.Unmarshal(item, &change); err != nil {
				f.Fatal(err)
			}
			lists[k] += fmt.Sprint(change)
		}
	}
	if lists[0] != lists[1] {
		f.Errorf("stored  %s\nderived %s", lists[0], lists[1])
	}
}
