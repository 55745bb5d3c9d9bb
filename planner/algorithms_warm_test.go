package planner_test

import (
	"slices"
	"testing"

	"siteplan/schema"
)

// From the optimum, pivot has no move. From a cold start it stops at a worse plan.
func TestALocalSearchStartsFromTheCurrentPlanUnlessCold(t *testing.T) {
	t.Parallel()
	f := open(t, append(slices.Clone(village), "UPDATE instances SET target_gap = 0")...)
	f.plan()
	f.run(schema.RunOptions{Algorithm: "pivot"}, nil)
	f.run(schema.RunOptions{Algorithm: "pivot", Cold: true}, nil)
	f.expect(`SELECT group_concat(warm_start || (total_cost > 1.001 * (SELECT min(total_cost) FROM plans)), ' ')
		FROM (SELECT * FROM plans ORDER BY id)`, "00 10 01")
}
