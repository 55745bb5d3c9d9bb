package schema_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"siteplan/schema"
)

func (f fixture) claim(instance string) *schema.Claim {
	f.Helper()
	claim := must(f.Claim(f.Context(), must(f.Enqueue(f.Context(), instance, "test", schema.RunOptions{})).ID))
	f.Cleanup(func() { _ = claim.Close() })
	return claim
}

// store stores a plan after its parent, and returns its id.
func (f fixture) store(instance string, parent, contents *schema.Contents) int64 {
	f.Helper()
	plan := &schema.NewPlan{Contents: *contents, Parent: parent}
	if parent != nil {
		plan.ParentID = new(must(f.CurrentPlan(f.Context(), instance)).ID)
	}
	if err := f.claim(instance).Finish(f.Context(), schema.Result{State: schema.Succeeded, Plan: plan}); err != nil {
		f.Fatal(err)
	}
	return must(f.CurrentPlan(f.Context(), instance)).ID
}

// Every plan must read back exactly, however its rows are shared with the others.
func TestHistoryKeepsEveryPlan(t *testing.T) {
	t.Parallel()
	for _, keep := range []int{1, 2, 11, 1000} {
		f := open(t, fmt.Sprintf("INSERT INTO instances (name, keep_plans) VALUES ('a', %d), ('b', NULL)", keep))
		rng := rand.New(rand.NewPCG(1, 1))
		state := make([]int, 25) // 0: absent, 1: unserved, else a site and a cost
		var parent *schema.Contents
		var ids []int64
		var want []string
		for range 70 {
			for range rng.IntN(5) {
				state[rng.IntN(len(state))] = rng.IntN(8)
			}
			next, rows := new(schema.Contents), []string{}
			for j, s := range state {
				demand := fmt.Sprintf("d%02d", j)
				if s == 1 {
					next.Unserved = append(next.Unserved, schema.Shortfall{Demand: demand})
					rows = append(rows, demand+",,0")
				} else if s > 1 {
					assignment := schema.Assignment{Demand: demand, Facility: fmt.Sprint(s / 2), Cost: float64(s)}
					next.Assignments = append(next.Assignments, assignment)
					rows = append(rows, fmt.Sprintf("%s,%d,%d", demand, s/2, s))
				}
			}
			ids, want, parent = append(ids, f.store("a", parent, next)), append(want, strings.Join(rows, " ")), next
		}
		f.store("b", nil, parent)
		for k, id := range ids {
			if k < len(ids)-keep {
				want[k] = ""
			}
			f.expect(fmt.Sprintf(`SELECT demand, facility, cost FROM assignments WHERE plan_id = %d
				UNION ALL SELECT demand, NULL, cost FROM unserved WHERE plan_id = %[1]d ORDER BY 1`, id), want[k])
		}
		f.expect("SELECT count(*) FROM plans WHERE instance = 'a'", fmt.Sprint(min(keep, len(ids))))
		// At most 4 rows change a step, and pruning leaves little besides.
		most := 2*len(state) + 4*min(keep, len(ids))
		f.expect(fmt.Sprintf("SELECT count(*) <= %d FROM store_assignments WHERE key = 1", most), "1")
	}
}

func TestViewsUseIndexes(t *testing.T) {
	t.Parallel()
	f := open(t)
	for _, view := range []string{
		"plan_facilities", "assignments", "unserved", "transfers", "plan_changes",
		"current_facilities", "current_assignments", "plan_periods", "constraint_values",
	} {
		for _, filter := range []string{"plan_id = 1", "instance = 'a'"} {
			plan := f.csv("EXPLAIN QUERY PLAN SELECT * FROM " + view + " WHERE " + filter)
			if strings.Contains(strings.ReplaceAll(plan, "SCAN i", ""), "SCAN") { // i is the instances.
				t.Errorf("%s where %s: %s", view, filter, plan)
			}
		}
	}
}

func TestAPlanNeedsItsParentToBeCurrent(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')")
	f.store("a", nil, new(schema.Contents))
	expectError(t, f.claim("a").Finish(t.Context(), schema.Result{Plan: new(schema.NewPlan)}), schema.Conflict)
	f.expect("SELECT count(*) FROM plans", "1")
}
