package planner_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers/solverstest"
)

var (
	cases = flag.Int("cases", 90, "random instances to compare with cbc")
	// The test does not depend on the clock unless asked to, as for docs/benchmarks.md.
	limit = flag.Float64("limit", 600, "the time limit of each of their runs, in seconds")
)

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

// instance returns an instance with a random mix of rules. Tier 0 has those of the
// uncapacitated engine, 1 adds limits on load, and 2 the rest.
func (d dice) instance(sites, demands, tier int) string {
	from := func(least, n int) int { return map[bool]int{true: n, false: math.MaxInt32}[tier >= least] }
	kind := []string{"km", "miles", "euclidean", "euclidean_floor", "lanes"}[d.IntN(5)]
	objective := []string{"profit", "profit", "worst_distance", "cost"}[min(3, d.IntN(from(2, 8)))]
	place := func() string {
		return fmt.Sprintf("%.3f, %.3f, %.1f, %.1f", 50+d.Float64()/3, 8+d.Float64()/2, 40*d.Float64(), 40*d.Float64())
	}
	var statements []string
	add := func(format string, args ...any) { statements = append(statements, fmt.Sprintf(format, args...)) }
	add(`INSERT INTO instances (name, objective, distance, cost_per_distance, min_open, max_open, budget, max_distance, single_source, target_gap)
		VALUES ('a', '%s', '%s', %s, %s, %s, %s, %s, %s, 0)`, objective, kind, d.maybe(2, 0, 2, "1"), d.count(5, 1, 5, "NULL"), d.count(3, 3, 9, "NULL"),
		d.maybe(5, 300, 1200, "NULL"), d.maybe(3, 18, 40, "NULL"), d.count(from(1, 3), 1, 1, "0"))
	handling, limited, minimums, copies, sized := d.rarely(2), from(1, 1+d.IntN(4)/3), from(1, d.rarely(3)), from(1, d.rarely(3)), from(1, d.rarely(3))
	level := slices.Repeat([]int{1}, sites)
	if d.IntN(from(2, 2)) == 0 {
		copy(level, [][]int{{2, 2, 2, 2}, {3, 3, 2, 2, 2}}[d.IntN(2)])
	}
	if tier == 2 && (objective == "worst_distance" || d.IntN(3) == 0) {
		limited = math.MaxInt32
	}
	for i, l := range level {
		status, scale := []string{"required", "excluded", "candidate"}[min(2, d.IntN(25))], float64(l*l*demands)/45
		add(`INSERT INTO facilities (instance, id, lat, lon, x, y, fixed_cost, unit_cost, status, capacity, min_load, max_copies, level)
			VALUES ('a', 'f%d', %s, %s, %s, '%s', %s, %s, %s, %d)`, i, place(), d.maybe(1, 30, 200, ""), d.maybe(handling, 0, 4, "0"), status,
			d.maybe(limited, 25*scale, 90*scale, "NULL"), d.maybe(minimums, 5, 35*scale, "0"), d.count(copies, 2, 4, "1"), l)
		for size := 1.0; size <= 3 && d.IntN(sized) == 0; size++ {
			add("INSERT INTO facility_sizes VALUES ('a', 'f%d', %v, %s, %s, %s, %s)", i, size, d.maybe(3, 0, 20*size*scale, "0"),
				d.maybe(1, 20*size*scale, 40*size*scale, ""), d.maybe(1, 50*size-70, 90*size, ""), d.maybe(2, 0, 5, "0"))
		}
		for k := range level {
			if level[k] == l+1 && (kind == "lanes" || d.IntN(4) == 0) && d.IntN(6) > 0 {
				add("INSERT INTO supply_lanes VALUES ('a', 'f%d', 'f%d', %s, %s)", k, i, d.maybe(1, 1, 20, ""), d.maybe(2, 0, 10, "NULL"))
			}
		}
	}
	penalties, overrides, redundant := d.rarely(3), d.rarely(6), from(2, d.rarely(3)+1)
	if objective == "worst_distance" {
		penalties = math.MaxInt32
	}
	for j := range demands {
		add("INSERT INTO demands (instance, id, lat, lon, x, y, quantity, penalty, price, redundancy, pinned_to) VALUES ('a', 'd%d', %s, %s, %s, %s, %s, 'f' || %s)",
			j, place(), d.count(20, 0, 0, d.maybe(1, 0.5, 9, "")), d.maybe(penalties, 0, 40, "NULL"), d.maybe(1, 0, 60, ""),
			d.count(redundant, 2, 3, "1"), d.count(90, 5, sites-1, "NULL"))
		for i := range sites {
			if d.IntN(overrides) == 0 || (kind == "lanes" && d.IntN(4) > 0) {
				add("INSERT INTO lanes VALUES ('a', 'f%d', 'd%d', %s, %s)", i, j, d.maybe(1, 1, 40, ""), d.maybe(2, 0, 40, "NULL"))
			}
		}
	}
	return "BEGIN;" + strings.Join(statements, ";\n") + "; COMMIT"
}

func (d dice) drift() string {
	return fmt.Sprintf(`UPDATE instances SET site_change_cost = %s, reassign_cost = %s, max_site_changes = %s;
		UPDATE demands SET quantity = quantity * %s WHERE id LIKE '%%%d'; DELETE FROM demands WHERE id = 'd%d';
		UPDATE demands SET id = id || 'new' WHERE id = 'd%d' AND NOT EXISTS (SELECT 1 FROM lanes);
		DELETE FROM facilities WHERE id = 'f%d' AND level = 1 AND id NOT IN (SELECT coalesce(pinned_to, '') FROM demands)`,
		d.maybe(2, 0, 60, "0"), d.maybe(2, 0, 5, "0"), d.count(2, 0, 3, "NULL"), d.maybe(1, 0.2, 4, ""), d.IntN(10), d.IntN(40), d.IntN(40), d.IntN(30))
}

var cbcVerdict = regexp.MustCompile(`^(.*) - objective value (\S+)`)

// cbc returns the best objective that cbc finds for the instance's LP export, NaN if
// none, and whether it finished its search.
func (f fixture) cbc() (best float64, finished bool) {
	f.Helper()
	var model strings.Builder
	if err := f.Export(f.Context(), &model, planner.Export{Instance: "a", Format: "lp"}); err != nil {
		f.Fatal(err)
	}
	// Its preprocessing has been seen to cut off optima, so that is off.
	command := exec.CommandContext(f.Context(), "cbc", "model.lp", "ratio", "0", "preprocess", "off", "maxNodes", "300", "solve", "solution", "answer")
	command.Dir = f.TempDir()
	if err := os.WriteFile(filepath.Join(command.Dir, "model.lp"), []byte(model.String()), 0o600); err != nil {
		f.Fatal(err)
	}
	log, _ := command.Output()
	answer, _ := os.ReadFile(filepath.Join(command.Dir, "answer"))
	switch verdict := cbcVerdict.FindStringSubmatch(string(answer)); {
	case verdict == nil:
		f.Fatalf("cbc gave no verdict: %s", log)
	case strings.HasSuffix(verdict[1], "nfeasible"):
		return math.NaN(), true
	case !strings.Contains(verdict[1], "no integer solution"):
		return must(strconv.ParseFloat(verdict[2], 64)), verdict[1] == "Optimal"
	}
	return math.NaN(), false
}

// Each instance is planned, changed and planned again, through real SQL. Each time it is
// also planned on the paths of large problems, which need not close the gap, but whose
// plans, bounds and verdicts must be as true.
func TestRandomRulesAgainstCBC(t *testing.T) {
	t.Parallel()
	needTool(t, "cbc")
	large := solverstest.NewLarge(t)
	solveAsLarge := func(ctx context.Context, task planner.Task) planner.Answer {
		task.Options = large.Options(task.Options)
		return planner.Solve(ctx, task)
	}
	for seed := range uint64(*cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			d, tier := dice{rand.New(rand.NewPCG(seed, 3))}, int(seed%3)
			f := open(t, d.instance(14, 45, tier))
			options := schema.RunOptions{Seed: seed, TargetGap: new([]float64{0, 0.003, 0.01}[tier]), TimeLimit: limit}
			trials := planner.New(f.store) // its plans are checked, but not stored
			for range 2 {
				best, finished := f.cbc()
				trial := trials.Run(f.Context(), schema.Run{Instance: "a", Options: options}, solveAsLarge)
				if trial.Reason != "no_plan" {
					f.compare(trial, math.MaxFloat32, best, finished)
				}
				result := f.run(options, nil)
				if f.compare(result, *options.TargetGap, best, finished); result.Plan == nil {
					return
				}
				f.checkViews()
				f.exec(d.drift())
			}
		})
	}
}

// compare holds a run to what cbc finds: the same verdict, a bound that cbc's
// plan does not beat, and a plan within a gap of cbc's and no better than an optimum.
func (f fixture) compare(result schema.Result, gap, best float64, finished bool) {
	f.Helper()
	p := result.Plan
	if p != nil {
		f.Logf("%s in %.3f s, gap %.4f", result.Reason, p.SolveSeconds, p.Gap)
	}
	if result.State == schema.Failed || (p == nil && !math.IsNaN(best)) || (p != nil && finished && math.IsNaN(best)) {
		f.Fatalf("cbc says %v, and the run %s: %s", best, result.State, result.Message)
	}
	if p == nil || math.IsNaN(best) {
		return
	}
	sense, slack := 1.0, 1e-6*(math.Abs(best)+p.TotalCost)
	if f.csv("SELECT objective FROM instances") == "profit" {
		sense = -1
	}
	if excess := sense * (p.ObjectiveValue - best); sense*(p.Bound-best) > slack || excess > gap*math.Abs(p.ObjectiveValue)+slack || (finished && excess < -slack) {
		f.Fatalf("objective %v, bound %v, cbc %v", p.ObjectiveValue, p.Bound, best)
	}
}

// checkViews holds the current plan's views to each other, and the stored changes
// to those that SQL derives.
func (f fixture) checkViews() {
	f.Helper()
	f.expect(`SELECT abs(total_cost - handling_cost - (SELECT total(fixed_cost) FROM plan_facilities WHERE plan_id = p.id)
		- (SELECT total(cost) FROM transfers WHERE plan_id = p.id)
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
