package planner_test

import (
	"testing"

	"siteplan/planner"
	"siteplan/schema"
)

func TestExplanationsInTheViews(t *testing.T) {
	t.Parallel()
	f := open(t, append(street, "UPDATE demands SET y = 0", "UPDATE demands SET x = 10 WHERE id = 'w'")...)
	f.plan()
	// w: 2 units at 10 + 1 from west, 40 from mid, 90 from east. e: 3 units at 0 from east, 50 from mid, 101 from west.
	f.expect("SELECT facility, added_cost, estimate FROM closing_costs", "east,273,0 west,128,0")
	f.expect("SELECT facility, to_facility, quantity FROM takeovers", "east,west,3 west,east,2")
	f.expect("SELECT facility, added_cost, swap_for, swap_added_cost FROM opening_costs", "mid,70,west,98")
	f.expect("SELECT demand, facility, extra_unit_cost, extra_cost FROM next_best", "e,west,101,303 w,east,79,158")
	f.expect("SELECT up_to, quantity, cost FROM distance_bands", "1,3,0 10,2,20")

	f.exec("UPDATE facilities SET capacity = 100, status = iif(id = 'west', 'excluded', status)")
	f.plan()
	f.expect("SELECT DISTINCT plan_id, estimate FROM closing_costs", "2,1")
	f.expect("SELECT plan_id, opened, closed, moved FROM cost_history WHERE cost_change > 0", "2,1,1,2")
	f.expect("SELECT facility, plans_open, last_plan_id FROM site_history", "east,2,2 mid,1,2 west,1,1")
}

func TestALargePlanIsExplainedAfterItIsStored(t *testing.T) {
	t.Parallel()
	f := open(t, append(street, `WITH RECURSIVE n(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM n WHERE k < 6000)
		INSERT INTO demands (instance, id, x, y) SELECT 'a', k, k % 101, 0 FROM n`)...)
	for run, edit := range []string{
		"DELETE FROM demands WHERE y > 0",
		"UPDATE demands SET x = 100 - x WHERE id LIKE '%7'",
		"DELETE FROM demands WHERE id LIKE '%3'",
	} {
		f.exec(edit)
		result := f.run(schema.RunOptions{}, nil)
		f.expect("SELECT count(*) FROM next_best", "0")
		if err := f.store.SaveExplanation(t.Context(), int64(run+1), must(result.Explain(t.Context()))); err != nil {
			t.Fatal(err)
		}
		f.expect("SELECT count(*) FROM next_best", f.csv("SELECT count(*) FROM demands"))
		f.expect(`SELECT count(*) FROM next_best b JOIN demands d ON d.instance = b.instance AND d.id = b.demand
			JOIN store_assignments a ON a.key = 1 AND a.shelf = 0 AND a.demand = b.demand
			WHERE b.extra_unit_cost <>
				(SELECT min(abs(f.x - d.x) + f.unit_cost) FROM facilities f WHERE f.id <> a.facility)
				- a.distance - (a.facility = 'west')`, "0")
	}
}

func TestAScenariosEditsReachOnlyItsCopy(t *testing.T) {
	t.Parallel()
	f := open(t, append(street, "UPDATE instances SET schedule = '0 3 * * *'")...)
	f.plan()
	scenario := planner.Scenario{Name: "b", From: "a", Set: map[string]string{"max_open": "1"}, SQL: []string{
		"UPDATE demands SET quantity = quantity * 2",
		"DELETE FROM facilities WHERE id = 'mid'",
		"DELETE FROM demands WHERE instance = 'a'",
	}}
	notes := must(f.MakeScenario(t.Context(), scenario))
	if len(notes) != 1 {
		t.Errorf("notes: %q", notes)
	}
	const state = `SELECT name, max_open, schedule, (SELECT sum(quantity) FROM demands WHERE instance = i.name),
		(SELECT count(*) FROM facilities WHERE instance = i.name), stale
			FROM instances i JOIN current_plans ON instance = name ORDER BY name`
	f.expect(state, "a,,0 3 * * *,6,3,0 b,1,,12,2,1")
	f.expect("SELECT * FROM scenarios", "b,a,scenario")

	for _, bad := range []planner.Scenario{
		{Name: "b", From: "a"}, {Name: "a", From: "a"}, {Name: "c", From: "nowhere"},
		{Name: "c", From: "a", Set: map[string]string{"max_open": "many"}},
		{Name: "c", From: "a", SQL: []string{"DROP TABLE demands"}},
		{Name: "c", From: "a", SQL: []string{"ATTACH ':memory:' AS other"}},
		{Name: "c", From: "a", SQL: []string{"UPDATE demands SET quantity = -1"}},
		{Name: "c", From: "a", SQL: []string{"DELETE FROM lanes; DELETE FROM demands"}},
	} {
		if _, err := f.MakeScenario(t.Context(), bad); schema.CodeOf(err) == "" {
			t.Errorf("%+v: got %v", bad, err)
		}
	}
	f.expect(state, "a,,0 3 * * *,6,3,0 b,1,,12,2,1")
	f.expect("SELECT count(*) FROM instances", "2")
}
