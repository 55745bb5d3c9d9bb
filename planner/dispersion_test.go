package planner_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"siteplan/planner"
)

func TestPublishedOptimaOfDispersion(t *testing.T) {
	t.Parallel()
	for _, row := range listedValues(t, "optima-2.tsv") {
		count, isDispersion := strings.CutPrefix(row[1], "dispersion, rounded to nearest, p=")
		if !isDispersion || (!*everyOptimum && (count != "10" || !strings.Contains(row[0], "u1817"))) {
			continue
		}
		t.Run(row[0]+" "+count, func(t *testing.T) {
			t.Parallel()
			f := open(t)
			f.load(planner.Import{
				Instance: "a", Format: "tsplib", Files: []planner.File{benchmark(t, row[0])},
				Set: map[string]string{
					"objective": "dispersion", "distance": "euclidean", "min_open": count,
					"target_gap": "0", "time_limit": "600",
				},
			})
			plan, want := f.plan(), must(strconv.ParseFloat(row[2], 64))
			if math.Round(plan.ObjectiveValue) != want || plan.Status != "optimal" {
				t.Errorf("%v apart, with the bound %v; published: %v", plan.ObjectiveValue, plan.Bound, want)
			}
		})
	}
}

func TestDispersionOnListedDistancesWithNoDemands(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name, objective, distance, min_open) VALUES ('a', 'dispersion', 'lanes', 3)",
		"INSERT INTO facilities (instance, id) VALUES ('a', 'A'), ('a', 'B'), ('a', 'C'), ('a', 'D')",
		`INSERT INTO supply_lanes (instance, supplier, facility, distance) VALUES
			('a', 'A', 'B', 9), ('a', 'B', 'A', 2),
			('a', 'A', 'C', 8), ('a', 'A', 'D', 6), ('a', 'B', 'C', 7), ('a', 'B', 'D', 5), ('a', 'C', 'D', 9)`)
	f.plan()
	f.expect("SELECT facility FROM current_facilities", "A C D")
	f.expect("SELECT objective_value, bound FROM current_plans", "6,6")
}
