package planner_test

import (
	"slices"
	"testing"

	"siteplan/schema"
)

func TestAPlanBeyondTheLimitIsKeptAsAScenario(t *testing.T) {
	t.Parallel()
	f := open(t, append(slices.Clone(village), asMedian+`UPDATE demands SET max_distance = 9;
		UPDATE demands SET quantity = 900 WHERE id IN ('1', '3', '4')`)...)
	f.plan()
	const scenarios = "SELECT group_concat(instance, ' ') FROM scenarios WHERE base = 'a' AND kind = 'bicriteria'"
	for range 2 {
		message := f.run(schema.RunOptions{Algorithm: "restricted-swap"}, nil).Message
		contains(t, message, `its plan is kept in the scenario "a~bicriteria-1"`)
		f.expect(scenarios, "a~bicriteria-1")
	}
	f.expect("SELECT count(*), min(d.max_distance) FROM plans p, demands d WHERE p.instance = 'a' AND d.id = '1' "+
		"AND d.instance = 'a'", "1,9")
	f.expect(`SELECT p.algorithm, p.warm_start, p.stale, p.total_cost < base.total_cost, p.gap < 0.02,
			(SELECT max(distance) FROM current_assignments a WHERE a.instance = n.name)
				BETWEEN max(9, 0.999 * n.max_distance) AND n.max_distance AS just_long_enough
		FROM instances n JOIN current_plans p ON p.instance = n.name JOIN current_plans base ON base.instance = 'a'
		WHERE n.name = 'a~bicriteria-1'`, "restricted-swap,1,0,1,1,1")

	f.exec("UPDATE demands SET quantity = 2 WHERE instance = 'a~bicriteria-1'")
	f.run(schema.RunOptions{Algorithm: "restricted-swap"}, nil)
	f.expect(scenarios, "a~bicriteria-1 a~bicriteria-2")
}

func TestAPlanBeyondALimitThatNoPlanKeepsIsKeptWithoutAGuarantee(t *testing.T) {
	t.Parallel()
	f := open(t, append(slices.Clone(village), asMedian+"UPDATE instances SET max_distance = 5")...)
	message := f.run(schema.RunOptions{Algorithm: "restricted-swap"}, nil).Message
	contains(t, message, "it has no guarantee, since no plan keeps that limit; its plan is kept")
	f.expect("SELECT state FROM runs", "infeasible")
	f.expect("SELECT instance FROM current_plans", "a~bicriteria-1")
}
