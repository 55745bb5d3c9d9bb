package planner_test

import (
	"slices"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// village has 12 demands of uneven quantities, with a site at each.
var village = []string{
	"INSERT INTO instances (name, distance, target_gap) VALUES ('a', 'euclidean', 0.01)",
	`WITH RECURSIVE n(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM n WHERE k < 12)
	 INSERT INTO demands (instance, id, x, y, quantity, price)
		SELECT 'a', k, k * k * 7 % 31, k * 11 % 17, 0.3 + k % 5 * 1.1, 9 FROM n`,
	"INSERT INTO facilities (instance, id, x, y, fixed_cost, unit_cost) " +
		"SELECT 'a', id, x, y, 20 + id, id % 2 FROM demands",
	"INSERT INTO facilities (instance, id, status) VALUES ('a', '0', 'excluded')",
	"INSERT INTO demands (instance, id, quantity) VALUES ('a', '0', 0)",
}

const (
	asMedian   = "UPDATE instances SET min_open = 3, max_open = 3; UPDATE facilities SET fixed_cost = 0;"
	withCopies = "UPDATE facilities SET capacity = 4.5, max_copies = 20;"
	withLevels = "UPDATE facilities SET level = 2 WHERE id IN ('1', '5', '7');"
	withFines  = "UPDATE demands SET penalty = 8 WHERE id > '3';"
	forProfit  = "UPDATE instances SET objective = 'profit';"
)

// models turns the village into each model that the algorithms list.
var models = map[string]string{
	"uncapacitated":               "",
	"uncapacitated with max_open": "UPDATE instances SET max_open = 2",
	"k-median":                    asMedian,
	"k-median, 2 at a time":       asMedian,
	"k-median with max_distance": asMedian + "UPDATE instances SET max_distance = 20; " +
		"UPDATE facilities SET unit_cost = 0",
	"soft capacities":                    withCopies,
	"soft capacities with single_source": withCopies + "UPDATE instances SET single_source = 1",
	"equal hard capacities":              "UPDATE facilities SET capacity = 9",
	"universal: capacities, copies, sizes": `UPDATE facilities SET capacity = 4.5, max_copies = 1 + id % 2;
		INSERT INTO facility_sizes (instance, facility, size, capacity, fixed_cost)
			VALUES ('a', '2', 'small', 3, 5), ('a', '2', 'large', 9, 15)`,
	"redundancy":       "UPDATE demands SET redundancy = 1 + id % 3",
	"equal redundancy": "UPDATE demands SET redundancy = 2",
	"levels": withLevels + "UPDATE facilities SET level = 3 WHERE id IN ('2', '11'); " +
		"INSERT INTO supply_lanes (instance, supplier, facility) VALUES ('a', '1', '3')",
	"levels with penalties":       withLevels + withFines,
	"levels with soft capacities": withLevels + withCopies,
	"profit":                      forProfit + withFines,
	"profit on two levels":        forProfit + withLevels + withFines,
}

var localSearches = []string{
	"add-drop-swap", "multi-swap", "restricted-swap", "provider-game", "charikar-guha-local", "soft-local", "pivot",
	"open-close",
}

func TestEveryAlgorithmStoresACheckedPlanWithABound(t *testing.T) {
	t.Parallel()
	for _, a := range solvers.Algorithms() {
		t.Run(a.Name+" "+a.Model, func(t *testing.T) {
			t.Parallel()
			if slices.Contains([]string{"lp-rounding", "better-of-two", "profit-rounding"}, a.Name) {
				needCBC(t)
			}
			f := open(t, append(slices.Clone(village), models[a.Model])...)
			f.plan()
			contains(t, f.run(schema.RunOptions{Algorithm: a.Name}, nil).Message, "guarantees "+a.Guarantee)
			warm := ",0,"
			if slices.Contains(localSearches, a.Name) {
				warm = ",1,"
			}
			f.expect(`SELECT b.algorithm, b.warm_start, abs(b.bound / a.objective_value - 1) < 0.1
				FROM plans a JOIN current_plans b ON b.parent_id = a.id`, a.Name+warm+"1")
		})
	}
}

func TestAnAlgorithmsFailureLeavesTheRevisionDue(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ algorithm, edit, reason, message string }{
		{"myz", "UPDATE instances SET reassign_cost = 1", planner.ReasonRefused, "with instances.reassign_cost"},
		{
			"restricted-swap",
			asMedian + "UPDATE instances SET max_distance = 9; " +
				"UPDATE demands SET quantity = 900 WHERE id IN ('1', '3', '4')",
			"no_plan",
			"and longest distance",
		},
	} {
		f := open(t, append(slices.Clone(village), c.edit)...)
		contains(t, f.run(schema.RunOptions{Algorithm: c.algorithm}, nil).Message, c.message)
		f.expect("SELECT state, stop_reason, plan_id FROM runs", "failed,"+c.reason+",")
		if !must(f.store.Due(t.Context(), "a")) {
			t.Errorf("%s: the default solver would not get its turn", c.algorithm)
		}
		f.plan()
	}
}

func TestAnInfeasibleInstanceIsSoUnderAnyAlgorithm(t *testing.T) {
	t.Parallel()
	f := open(t, append(slices.Clone(village), "UPDATE facilities SET status = 'excluded'")...)
	contains(t, f.run(schema.RunOptions{Algorithm: "jms"}, nil).Message, `demand "1" must be served`)
	f.expect("SELECT state FROM runs", "infeasible")
}
