package planner_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"siteplan/planner"
	"siteplan/schema"
)

const (
	adoptLatest = "UPDATE instances SET adopted_plan = (SELECT max(id) FROM plans) WHERE name = 'a'"
	openSites   = "SELECT facility FROM current_facilities WHERE instance = 'a' ORDER BY 1"
)

// chain has five sites in a row, each with a demand that would rather have it open, and a plan with only the first.
func chain(t *testing.T) fixture {
	t.Helper()
	f := open(t, "INSERT INTO instances (name, distance, max_open, keep_plans) VALUES ('a', 'euclidean', 1, 1)",
		`INSERT INTO facilities (instance, id, x, y, fixed_cost)
			SELECT 'a', key, 10 * key, 0, 1 FROM json_each('[0, 0, 0, 0, 0]')`,
		"INSERT INTO demands (instance, id, x, y, quantity) SELECT 'a', id, x, y, iif(x, 1, 100) FROM facilities")
	f.plan()
	f.expect(openSites, "0")
	return f
}

func TestChangesCountAgainstTheAdoptedPlanAndDoNotDrift(t *testing.T) {
	t.Parallel()
	f := chain(t)
	f.exec(adoptLatest, "UPDATE instances SET max_open = NULL, max_site_changes = 1, site_change_cost = 2")
	for _, cold := range []bool{false, false, true} {
		f.run(schema.RunOptions{Cold: cold}, nil)
		f.expect(openSites, "0 3")
		f.expect("SELECT change_cost, warm_start FROM current_plans", fmt.Sprint("2,", map[bool]int{false: 1}[cold]))
		// The adopted site costs 1 + 100 of transport, and the plan 2 + 30 and a change.
		f.expect("SELECT opened, closed, adopted_total_cost, saving, stale FROM pending_savings", "1,0,101,67,0")
	}

	must(f.MakeScenario(t.Context(), planner.Scenario{Name: "copy", From: "a"}))
	const pending = "SELECT change, facility, demand, from_facility FROM pending_changes WHERE instance = "
	f.expect(pending+"'copy'", f.csv(pending+"'a'"))
	f.expect("SELECT state, opened FROM pending_savings WHERE instance = 'copy'", "unknown,1")
	f.exec("DELETE FROM instances WHERE name = 'copy'", adoptLatest)
	f.plan()
	f.expect("SELECT count(*) FROM current_facilities", "3")
}

func TestAdoptedSitesThatAreLostOrCannotServeAreNamed(t *testing.T) {
	t.Parallel()
	f := chain(t)
	f.exec(adoptLatest, "UPDATE instances SET max_open = NULL, max_distance = 35")
	f.plan()
	const cannotServe = `SELECT state, saving, stale, message LIKE '%can no longer serve%"4"%' FROM pending_savings`
	f.expect(cannotServe, "infeasible,,0,1")

	// The run itself finds no plan.
	f.exec("UPDATE instances SET max_site_changes = 0")
	if result := f.run(schema.RunOptions{}, nil); result.State != schema.Infeasible {
		t.Errorf("got %+v", result)
	}
	f.expect(cannotServe, "infeasible,,0,1")

	f.exec("UPDATE instances SET max_site_changes = NULL")
	f.plan()
	f.exec(adoptLatest, "DELETE FROM facilities WHERE id = '2'",
		"UPDATE facilities SET status = 'excluded' WHERE id = '4'")
	f.plan()
	f.expect(`SELECT closed, state, saving, message LIKE '%2 of the adopted sites%' FROM pending_savings`,
		"2,priced,0,1")

	f.exec("DROP TRIGGER instances_adopt", "UPDATE instances SET adopted_plan = 99")
	if result := f.run(schema.RunOptions{}, nil); result.Reason != schema.ReasonInvalid {
		t.Errorf("with an adopted plan that does not exist: %+v", result)
	}
}

func TestPricingStopsAtTheTimeLimit(t *testing.T) {
	t.Parallel()
	f := chain(t)
	f.exec(adoptLatest, "UPDATE instances SET max_open = NULL")
	f.runWith(schema.RunOptions{}, func(ctx context.Context, task planner.Task) planner.Answer {
		task.Options.TimeLimit, task.Problem.MinOpen = time.Nanosecond, 2
		return planner.Solve(ctx, task)
	})
	f.expect("SELECT state, saving, message LIKE '%time limit%' FROM pending_savings", "unknown,,1")
}

// A planner with its memory amends the price where it can. It must agree with one that reads and solves everything.
func TestAnAmendedPriceIsThatOfAWholeSolve(t *testing.T) {
	t.Parallel()
	const steps = 25
	for seed := range uint64(1 + *cases/45) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			e := editor{rand.New(rand.NewPCG(seed, 15))}
			f := open(t, e.setUp([]string{"euclidean", "lanes"}[seed%2])...)
			f.exec(repair, "DELETE FROM facility_sizes", "DELETE FROM side_constraints")
			f.plan()
			f.exec(adoptLatest, fmt.Sprintf("UPDATE instances SET keep_plans = 2, target_gap = 0, reassign_cost = %d",
				(seed+1)/2%2),
				"UPDATE facilities SET fixed_cost = 60 * (id IN (SELECT facility FROM current_facilities))")
			amended := 0
			for range steps {
				f.exec(e.fill(editTemplates[e.IntN(len(editTemplates))]))
				whole := planner.New(f.store).Run(t.Context(), schema.Run{Instance: "a"}, planner.Solve)
				result := f.runWith(schema.RunOptions{}, func(ctx context.Context, task planner.Task) planner.Answer {
					if !task.PriceAdopted {
						amended++
					}
					return planner.Solve(ctx, task)
				})
				f.samePrice(whole.Adopted, result.Adopted)
				if result.Plan == nil {
					f.exec(repair)
				}
				f.exec("DELETE FROM facility_sizes WHERE instance = 'a'", "DELETE FROM side_constraints",
					"UPDATE facilities SET capacity = NULL, level = 1 WHERE instance = 'a'")
			}
			if amended < steps/4 {
				t.Errorf("only %d of %d prices were amended", amended, steps)
			}
		})
	}
}

func (f fixture) samePrice(want, got *schema.AdoptedPrice) {
	f.Helper()
	if want == nil || got == nil || want.ObjectiveValue == nil || got.ObjectiveValue == nil {
		f.same("the price", want, got)
	} else if math.Abs(*want.ObjectiveValue-*got.ObjectiveValue) > 1e-6*(1+*want.TotalCost) {
		f.Fatalf("the price is %v, and after a whole solve %v", *got.ObjectiveValue, *want.ObjectiveValue)
	}
}

// cbc checks a re-plan under the adopted plan, and then the price, on the LP export of just the adopted sites.
func TestAdoptedPlansAndTheirPricesAgainstCBC(t *testing.T) {
	t.Parallel()
	needCBC(t)
	const gap = 0.003
	for seed := range uint64(1 + *cases/18) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			d := dice{rand.New(rand.NewPCG(seed, 15))}
			f := open(t, d.instance(8, 16, int(seed%tiers)))
			options := schema.RunOptions{TargetGap: new(gap), TimeLimit: limit}
			if f.run(options, nil).Plan == nil {
				return
			}
			f.exec(adoptLatest, d.drift())
			f.run(options, nil)
			f.exec(d.drift())
			best, finished := f.cbc()
			result := f.run(options, nil)
			f.compare(result, gap, best, finished)

			f.exec(`UPDATE instances SET (min_open, max_open, budget, max_site_changes) = (NULL, NULL, NULL, NULL)`,
				`UPDATE facilities SET status = iif(status <> 'excluded' AND id IN (SELECT facility
					FROM plan_facilities JOIN instances ON plan_id = adopted_plan), 'required', 'excluded')`)
			want, _ := f.cbc()
			switch price := result.Adopted; {
			case price.State == schema.AdoptedInfeasible && math.IsNaN(want):
			case price.State != schema.AdoptedPriced:
				t.Errorf("cbc gives %v, and the price is %+v", want, price)
			case !(math.Abs(*price.ObjectiveValue-want) <= (gap+1e-6)*(math.Abs(want)+*price.TotalCost)):
				t.Errorf("cbc gives %v, and the price is %v", want, *price.ObjectiveValue)
			}
		})
	}
}
