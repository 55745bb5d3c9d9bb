package main

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/solvers"
)

// records returns what the algorithms command prints as JSON.
func records[Record any](t *testing.T, db string, args ...string) (list []Record) {
	t.Helper()
	text := siteplan(t, db, append([]string{"algorithms", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(text), &list); err != nil {
		t.Fatal(err)
	}
	return list
}

func TestEveryAlgorithmRunsOnTheSampleWithItsGuarantee(t *testing.T) {
	t.Parallel()
	needTool(t, "cbc")
	db := trackedSample(t)
	const classics = "SELECT name FROM instances WHERE name GLOB 'classic-*' AND schedule IS NULL"
	guaranteed := map[string]bool{}
	for _, instance := range strings.Fields(siteplan(t, db, "query", classics, "--format", "csv"))[1:] {
		for _, trial := range records[planner.Trial](t, db, instance, "--compare", "--time-limit", "10m") {
			if trial.Objective == nil {
				t.Errorf("%s fits %s, but made no plan: %s", trial.Algorithm, instance, trial.Message)
			} else if trial.Guarantee != "" {
				guaranteed[trial.Algorithm] = true
			}
		}
	}
	for _, a := range solvers.Algorithms() {
		if !guaranteed[a.Name] {
			t.Errorf("%s has its guarantee on no classic instance of the sample", a.Name)
		}
	}
}

// awkwardName needs every kind of quoting in a shell, and could pass for a flag.
const awkwardName = `-it's "$5" a day`

const everyRule = `
	UPDATE instances SET objective = 'worst_distance', min_open = 1, max_open = 4, budget = 900, max_distance = 50,
		single_source = 1, site_change_cost = 1, reassign_cost = 1, max_site_changes = 9;
	UPDATE facilities SET capacity = 9, min_load = 1, max_copies = 1 + id % 2, level = max(1, id - 3),
		status = iif(id = '1', 'required', status);
	UPDATE demands SET penalty = 99, redundancy = 1 + id % 2, max_distance = iif(id = '2', 40, 50),
		pinned_to = iif(id = '2', '1', NULL);
	INSERT INTO facility_sizes (instance, facility, size, capacity, fixed_cost)
		SELECT instance, id, 'one', 99, 7 FROM facilities WHERE id IN ('2', '5');
	INSERT INTO supply_lanes (instance, supplier, facility, unit_cost) SELECT name, '6', '5', 1 FROM instances`

const rulesOfAStudy = `
	UPDATE instances SET min_spacing = 1;
	UPDATE facilities SET existing = id % 2, startup_cost = 2, shutdown_cost = 3,
		level = max(1, id - 4), ships_direct = 1;
	INSERT INTO side_constraints (instance, id, measure, at_most, penalty)
		SELECT name, 'few', 'open_count', 3, NULL FROM instances
		UNION SELECT name, 'near', 'mean_distance', 2, 9 FROM instances`

func TestARefusalOfProductsHasNoCommand(t *testing.T) {
	t.Parallel()
	db := filepath.Join(t.TempDir(), "plans.db")
	siteplan(t, db, "init")
	sqlite3(t, db, `INSERT INTO instances (name, distance) VALUES ('study', 'euclidean');
		INSERT INTO demands (instance, id, x, y) VALUES ('study', 'd', 0, 0);
		INSERT INTO facilities (instance, id, x, y) VALUES ('study', 'f', 1, 1);
		INSERT INTO demand_quantities (instance, demand, product, quantity) VALUES ('study', 'd', 'nuts', 2);
		INSERT INTO side_constraints (instance, id, measure, at_most) VALUES ('study', 'few', 'open_count', 3)`)
	fits := records[planner.AlgorithmFit](t, db, "study")
	jms := fits[slices.IndexFunc(fits, func(fit planner.AlgorithmFit) bool { return fit.Algorithm == "jms" })]
	const want = `jms cannot plan with demand_quantities (products or periods), side_constraints (constraint "few").`
	if jms.Fits || jms.Reason != want || jms.Command != "" {
		t.Errorf("got %+v", jms)
	}
}

func TestTheCommandOfARefusalWorksInAShell(t *testing.T) {
	t.Parallel()
	needTool(t, "cbc")
	// Between them, these meet every kind of remedy.
	for edit, algorithms := range map[string][]string{
		everyRule:                            {"restricted-swap", "redundant-primal-dual", "profit-rounding"},
		rulesOfAStudy:                        {"jms"},
		"UPDATE facilities SET capacity = 5": {"soft-local", "restricted-swap"},
	} {
		db := filepath.Join(t.TempDir(), "my plans.db")
		siteplan(t, db, "init")
		sqlite3(t, db, `INSERT INTO instances (name, distance, target_gap)
				VALUES ('`+strings.ReplaceAll(awkwardName, "'", "''")+`', 'euclidean', 0.1);
			INSERT INTO demands (instance, id, x, y, quantity)
				SELECT name, value, value * value % 7, value, value FROM instances, json_each('[1,2,3,4,5,6]');
			INSERT INTO facilities (instance, id, x, y, fixed_cost) SELECT instance, id, x, y, 5 FROM demands;`+edit)
		commands := map[string]string{}
		for _, fit := range records[planner.AlgorithmFit](t, db, "--", awkwardName) {
			commands[fit.Algorithm] = fit.Command
		}
		for _, algorithm := range algorithms {
			//nolint:gosec // running it is the test
			out, err := exec.CommandContext(t.Context(), "sh", "-c", commands[algorithm]+" --json").CombinedOutput()
			if err != nil || !strings.Contains(string(out), `"algorithm":"`+algorithm) {
				t.Errorf("%s\n%v: %s", commands[algorithm], err, out)
			}
		}
	}
}
