package planner_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// seasons has demand in the west in spring, and in the east in autumn, which counts twice. The best plan moves from
// the one site to the other, for 83.
var seasons = []string{
	"INSERT INTO instances (name, distance) VALUES ('a', 'euclidean')",
	`INSERT INTO facilities (instance, id, x, y, fixed_cost, existing, startup_cost, shutdown_cost)
		VALUES ('a', 'west', 0, 0, 10, 1, 0, 3), ('a', 'east', 100, 0, 10, 0, 7, 0)`,
	"INSERT INTO demands (instance, id, x, y) VALUES ('a', 'w', 3, 4), ('a', 'e', 100, 2)",
	`INSERT INTO instance_periods (instance, period, position, weight)
		VALUES ('a', 'spring', 10, 1), ('a', 'autumn', 20, 2)`,
	`INSERT INTO demand_quantities (instance, demand, product, period, quantity) VALUES
		('a', 'w', 'ale', 'spring', 1), ('a', 'w', 'rye', 'spring', 2),
		('a', 'e', 'ale', 'autumn', 3), ('a', 'e', 'rye', 'autumn', 1)`,
	`INSERT INTO side_constraints (instance, id, measure, per_demand, within, at_least, at_most, penalty)
		VALUES ('a', 'near', 'share', 'id', 3, 0.5, NULL, 4), ('a', 'two', 'open_count', NULL, NULL, NULL, 2, NULL)`,
}

func TestTheViewsOfAPlanWithPeriodsAndProducts(t *testing.T) {
	t.Parallel()
	f := open(t, seasons...)
	f.plan()
	f.expect("SELECT fixed_cost, transport_cost, penalty_cost, total_cost, open_count FROM plans", "50,31,2,83,2")
	f.expect("SELECT * FROM plan_periods ORDER BY position",
		"1,a,spring,1,1,10,0,15,2,27,0,0,0,1 1,a,autumn,2,2,40,0,16,0,56,14,6,0,1")
	f.expect("SELECT period, facility, load, fixed_cost FROM current_facilities ORDER BY 1",
		"autumn,east,4,20 spring,west,3,10")
	f.expect("SELECT period, product, facility, quantity, cost FROM current_assignments ORDER BY 1, 2",
		"autumn,ale,east,3,12 autumn,rye,east,1,4 spring,ale,west,1,5 spring,rye,west,2,10")
	f.expect("SELECT * FROM constraint_values ORDER BY id, period",
		"1,a,near,,e,autumn,1,0.5,,0 1,a,near,,w,spring,0,0.5,,0.5 1,a,two,,,autumn,1,,2,0 1,a,two,,,spring,1,,2,0")
	f.expect("SELECT up_to, quantity, cost FROM distance_bands", "2,4,16 5,3,15")
	f.expect("SELECT facility, revenue, cost FROM site_profits", "east,,50 west,,31")

	var geojson strings.Builder
	must(0, f.Export(t.Context(), &geojson, planner.Export{Instance: "a", Format: "geojson"}))
	contains(t, geojson.String(), `"cost":12,"period":"autumn","product":"ale"`)

	// With both sites open throughout, each demand has a next-best site.
	f.exec("UPDATE facilities SET status = 'required'", "UPDATE demands SET x = 10 * round(x / 10), y = 0")
	f.plan()
	f.expect("SELECT demand, facility, extra_unit_cost, extra_cost FROM next_best", "e,west,100,800 w,east,100,300")
	f.expect("SELECT facility, added_cost, estimate FROM closing_costs", "east,763,1 west,273,1")
	f.expect("SELECT facility, profit FROM site_profits", "east,763 west,270")
	f.expect("SELECT period, change, facility FROM plan_changes", "spring,opened,east autumn,opened,west")
	f.expect("SELECT facility, plans_open, max_load FROM site_history", "east,2,4 west,2,3")
}

func TestAReplanStartsFromThePeriodsOfTheSameNames(t *testing.T) {
	t.Parallel()
	f := open(t, seasons...)
	var task planner.Task
	replan := func(edit string) string {
		t.Helper()
		f.exec(edit)
		result := f.runWith(schema.RunOptions{}, func(ctx context.Context, posed planner.Task) planner.Answer {
			answer := planner.Solve(ctx, posed)
			if task = posed; answer.Solution != nil {
				answer.Solution.Warm = solvers.Warm{State: []byte(edit), Multipliers: []float32{1, 2}}
			}
			return answer
		})
		if result.Plan == nil {
			t.Fatal(result.Message)
		}
		return edit
	}
	expectCurrent := func(want string) {
		t.Helper()
		if got := fmt.Sprint(*task.Problem.Current); got != want {
			t.Errorf("the current plan is\n     %s\nwant %s", got, want)
		}
	}
	state := replan("UPDATE instances SET reassign_cost = 1")
	replan("INSERT INTO instance_periods (instance, period, position) VALUES ('a', 'winter', 30)")
	// The indexes of east and of e are 0. Winter starts from the sites of autumn.
	expectCurrent("{[1] [] [{1 1 3 0 0}] [false true] [{1 1 -1 0} {0 1 -1 1} {0 1 -1 2}]}")
	if string(task.Warm.State) != state || fmt.Sprint(task.Warm.Multipliers) != "[1 2]" {
		t.Errorf("the warm start is %+v", task.Warm)
	}
	f.expect("SELECT count(*), max(first) FROM store_assignments", "4,1")

	replan(`DELETE FROM instance_periods WHERE period <> 'autumn'; DELETE FROM demand_quantities WHERE demand = 'w';
		DELETE FROM demands WHERE id = 'w'`)
	expectCurrent("{[0] [] [{0 0 4 0 0}] [true] [{0 1 -1 0}]}")

	// An instance that names no period is compared with the first.
	replan(`DELETE FROM instance_periods; DELETE FROM demand_quantities; UPDATE demands SET x = 0`)
	expectCurrent("{[0] [] [{0 0 4 0 0}] [true] []}")
	f.expect("SELECT plan_id, change, facility, demand, period FROM plan_changes",
		"4,opened,west,, 4,closed,east,, 4,moved,west,e,")
	f.expect("SELECT change_cost FROM current_plans", "1")
}

func TestTheAdoptedSitesArePricedOnTheirOwnSchedule(t *testing.T) {
	t.Parallel()
	f := open(t, seasons...)
	f.plan()
	f.exec("UPDATE instances SET adopted_plan = 1",
		"INSERT INTO demand_quantities (instance, demand, period, quantity) VALUES ('a', 'w', 'autumn', 1)",
		"UPDATE demands SET x = 0, y = 0 WHERE id = 'w'",
		"UPDATE side_constraints SET at_least = 2, period = 'autumn' WHERE id = 'two'")
	f.plan()
	f.expect("SELECT period, change, facility FROM pending_changes", "autumn,opened,west")
	// With west closed in autumn, w costs 2 * 100 and a penalty of 2 * 2. Keeping it costs 2 * (10 - 3).
	f.expect("SELECT state, opened, adopted_total_cost, saving FROM pending_savings", "priced,1,270,190")

	f.exec("UPDATE facilities SET status = 'excluded' WHERE id = 'east'", "DELETE FROM side_constraints",
		"UPDATE demands SET penalty = 1000")
	f.plan()
	contains(t, f.csv("SELECT state, message FROM pending_savings"), "priced", "leaves out 1", "east")
}

func TestAPartialReplanKeepsConstraintsAndShutdownsRight(t *testing.T) {
	t.Parallel()
	f := open(t, seasons[:3]...)
	f.exec("UPDATE facilities SET fixed_cost = 500 WHERE id = 'west'",
		`INSERT INTO side_constraints (instance, id, measure, per_facility, at_most)
			VALUES ('a', 'each', 'open_count', 'id', 1)`)
	f.replanBothWays()
	f.exec("UPDATE instances SET adopted_plan = 1")
	f.replanBothWays()
	// Only east is adopted, so its price includes the shutdown of west.
	for _, edit := range []string{
		"UPDATE demands SET quantity = 100 WHERE id = 'w'",
		"UPDATE facilities SET shutdown_cost = 50 WHERE id = 'west'",
	} {
		f.exec(edit)
		if _, partial := f.replanBothWays(); !partial {
			t.Errorf("every row was listed after %s", edit)
		}
	}
	f.expect("SELECT plan_id, value FROM constraint_values WHERE facility_group = 'west' ORDER BY 1", "1,0 2,0 3,1 4,1")
	f.expect("SELECT round(adopted_total_cost) FROM pending_savings", "9777")
}
