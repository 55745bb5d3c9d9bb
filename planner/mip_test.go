package planner_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
)

var cases = flag.Int("cases", 60, "random instances to compare with cbc")

// dice writes random instances as SQL.
type dice struct{ *rand.Rand }

// maybe returns a number from low to high once in n draws, and otherwise absent.
func (d dice) maybe(n int, low, high float64, absent string) string {
	if d.IntN(n) > 0 {
		return absent
	}
	return fmt.Sprintf("%.2f", low+(high-low)*d.Float64())
}

func (d dice) count(n, low, high int, absent string) string {
	if d.IntN(n) > 0 {
		return absent
	}
	return strconv.Itoa(low + d.IntN(high-low+1))
}

// rarely returns 1 for a rule that an instance uses everywhere, some for one it uses
// here and there, and otherwise a number so large that it never does.
func (d dice) rarely(some int) int { return []int{1, some, math.MaxInt32, math.MaxInt32}[d.IntN(4)] }

func (d dice) instance(sites, demands int) string {
	kind := []string{"km", "miles", "euclidean", "euclidean_floor", "lanes"}[d.IntN(5)]
	place := func() string {
		return fmt.Sprintf("%.3f, %.3f, %.1f, %.1f", 50+d.Float64()/3, 8+d.Float64()/2, 40*d.Float64(), 40*d.Float64())
	}
	statements := []string{fmt.Sprintf(`INSERT INTO instances (name, distance, cost_per_distance, min_open, max_open, budget, max_distance, target_gap)
		VALUES ('a', '%s', %s, %s, %s, %s, %s, 0)`, kind, d.maybe(2, 0, 2, "1"), d.count(5, 1, 5, "NULL"), d.count(3, 3, 8, "NULL"),
		d.maybe(5, 300, 900, "NULL"), d.maybe(3, 15, 35, "NULL"))}
	handling := d.rarely(2)
	for i := range sites {
		status := []string{"required", "excluded", "candidate"}[min(2, d.IntN(25))]
		statements = append(statements, fmt.Sprintf("INSERT INTO facilities (instance, id, lat, lon, x, y, fixed_cost, unit_cost, status) VALUES ('a', 'f%d', %s, %s, %s, '%s')",
			i, place(), d.maybe(1, 30, 200, ""), d.maybe(handling, 0, 4, "0"), status))
	}
	penalties, overrides := d.rarely(3), d.rarely(6)
	for j := range demands {
		pin := "'f' || " + d.count(90, 0, sites-1, "NULL")
		statements = append(statements, fmt.Sprintf("INSERT INTO demands (instance, id, lat, lon, x, y, quantity, penalty, pinned_to) VALUES ('a', 'd%d', %s, %s, %s, %s)",
			j, place(), d.count(20, 0, 0, d.maybe(1, 0.5, 9, "")), d.maybe(penalties, 5, 40, "NULL"), pin))
		for i := range sites {
			if d.IntN(overrides) == 0 || (kind == "lanes" && d.IntN(4) > 0) {
				statements = append(statements, fmt.Sprintf("INSERT INTO lanes VALUES ('a', 'f%d', 'd%d', %s, %s)", i, j, d.maybe(1, 1, 40, ""), d.maybe(2, 0, 40, "NULL")))
			}
		}
	}
	return "BEGIN;" + strings.Join(statements, ";\n") + "; COMMIT"
}

func (d dice) drift() string {
	return fmt.Sprintf(`UPDATE instances SET site_change_cost = %s, reassign_cost = %s, max_site_changes = %s;
		UPDATE demands SET quantity = quantity * %s WHERE id LIKE '%%%d'; DELETE FROM demands WHERE id = 'd%d';
		UPDATE demands SET id = id || 'new' WHERE id = 'd%d' AND NOT EXISTS (SELECT 1 FROM lanes);
		DELETE FROM facilities WHERE id = 'f%d' AND id NOT IN (SELECT coalesce(pinned_to, '') FROM demands)`,
		d.maybe(2, 0, 60, "0"), d.maybe(2, 0, 5, "0"), d.count(2, 0, 3, "NULL"), d.maybe(1, 0.2, 4, ""), d.IntN(10), d.IntN(40), d.IntN(40), d.IntN(30))
}

var cbcVerdict = regexp.MustCompile(`^(Optimal|Infeasible|Integer infeasible) - objective value (\S+)`)

// cbc returns the optimum of the instance's LP export, or +Inf.
func (f fixture) cbc() float64 {
	f.Helper()
	var model strings.Builder
	if err := f.Export(f.Context(), &model, planner.Export{Instance: "a", Format: "lp"}); err != nil {
		f.Fatal(err)
	}
	command := exec.CommandContext(f.Context(), "cbc", "model.lp", "ratio", "0", "preprocess", "off", "solve", "solution", "answer")
	command.Dir = f.TempDir()
	if err := os.WriteFile(filepath.Join(command.Dir, "model.lp"), []byte(model.String()), 0o600); err != nil {
		f.Fatal(err)
	}
	log := must(command.Output())
	answer, _ := os.ReadFile(filepath.Join(command.Dir, "answer"))
	verdict := cbcVerdict.FindStringSubmatch(string(answer))
	if verdict == nil {
		f.Fatalf("cbc gave no verdict: %s", log)
	}
	if verdict[1] != "Optimal" {
		return math.Inf(1)
	}
	return must(strconv.ParseFloat(verdict[2], 64))
}

// Each instance is planned, changed and planned again, through real SQL.
func TestRandomRulesAgainstCBC(t *testing.T) {
	t.Parallel()
	needTool(t, "cbc")
	for seed := range uint64(*cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			d := dice{rand.New(rand.NewPCG(seed, 3))}
			f := open(t, d.instance(14, 45))
			for step := range 2 {
				optimum, result := f.cbc(), f.run(schema.RunOptions{Seed: seed}, nil)
				if math.IsInf(optimum, 1) != (result.State == schema.Infeasible) || result.State == schema.Failed {
					t.Fatalf("step %d: cbc says %v, and the run %s: %s", step, optimum, result.State, result.Message)
				}
				if result.Plan == nil {
					return
				}
				if p := result.Plan; p.Bound > optimum*(1+1e-7) || math.Abs(p.ObjectiveValue-optimum) > 1e-6*optimum {
					t.Fatalf("step %d: cost %v, bound %v, optimum %v", step, p.ObjectiveValue, p.Bound, optimum)
				}
				f.checkViews()
				f.exec(d.drift())
			}
		})
	}
}

// checkViews holds the current plan's views to each other, and the stored changes
// to those that SQL derives.
func (f fixture) checkViews() {
	f.Helper()
	f.expect(`SELECT abs(total_cost - handling_cost - (SELECT total(fixed_cost) FROM plan_facilities WHERE plan_id = p.id)
		- (SELECT total(cost) FROM assignments WHERE plan_id = p.id) - (SELECT total(cost) FROM unserved WHERE plan_id = p.id)) < 1e-6 AS ok
		FROM current_plans p`, "1")
	plan := must(f.store.CurrentPlan(f.Context(), "a"))
	if plan.ParentID == nil {
		return
	}
	var lists [2]string
	for k, kind := range []string{"changes", "diff"} {
		for _, item := range must(f.store.List(f.Context(), schema.Listing{Plan: plan.ID, Kind: kind, Other: *plan.ParentID, Limit: 999})).Items {
			var change struct {
				Change, Facility, Demand string
				From                     string `json:"from_facility"`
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
