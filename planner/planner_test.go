package planner_test

import (
	"context"
	"database/sql"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// fixture is a planner on a real database, which has a second connection as any
// other client would. Its instance is named "a".
type fixture struct {
	*testing.T
	*planner.Planner
	store *schema.Store
	other *sql.DB
}

// emptyDatabase is migrated once, since that takes longer than most tests do.
var emptyDatabase = sync.OnceValue(func() []byte {
	folder := must(os.MkdirTemp("", "siteplan-test-"))
	defer func() { _ = os.RemoveAll(folder) }()
	path := filepath.Join(folder, "empty.db")
	must(0, must(schema.Open(context.Background(), path, true)).Close())
	return must(os.ReadFile(filepath.Clean(path)))
})

func open(t *testing.T, setup ...string) fixture {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.db")
	must(0, os.WriteFile(path, emptyDatabase(), 0o600))
	store := must(schema.Open(t.Context(), path, false))
	f := fixture{t, planner.New(store), store, must(sql.Open("sqlite3", path+"?_busy_timeout=0&_sync=0"))}
	f.other.SetMaxOpenConns(1)
	t.Cleanup(func() { _, _ = f.other.Close(), store.Close() })
	f.exec(setup...)
	return f
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// needCBC skips the test, or in CI fails it, unless cbc is installed.
func needCBC(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("cbc"); err != nil && os.Getenv("CI") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip("cbc is not installed")
	}
}

func (f fixture) exec(statements ...string) {
	f.Helper()
	for _, statement := range statements {
		if _, err := f.other.ExecContext(f.Context(), statement); err != nil {
			f.Fatalf("%s: %v", statement, err)
		}
	}
}

// csv returns a query's rows as CSV, without the header, on one line.
func (f fixture) csv(query string) string {
	f.Helper()
	var out strings.Builder
	if err := f.store.Query(f.Context(), &out, schema.Query{SQL: query, Format: "csv"}); err != nil {
		f.Fatalf("%s: %v", query, err)
	}
	_, rows, _ := strings.Cut(out.String(), "\n")
	return strings.TrimSpace(strings.ReplaceAll(rows, "\n", " "))
}

func (f fixture) expect(query, want string) {
	f.Helper()
	if got := f.csv(query); got != want {
		f.Errorf("%s\n got %q\nwant %q", query, got, want)
	}
}

// run plans the instance and stores the result.
func (f fixture) run(options schema.RunOptions, progress func(solvers.Progress)) schema.Result {
	f.Helper()
	return f.runWith(options, func(ctx context.Context, task planner.Task) planner.Answer {
		task.Options.Progress = progress
		return planner.Solve(ctx, task)
	})
}

func (f fixture) runWith(
	options schema.RunOptions, solve func(context.Context, planner.Task) planner.Answer,
) schema.Result {
	f.Helper()
	claim := must(f.store.Claim(f.Context(), must(f.store.Enqueue(f.Context(), "a", "test", options)).ID))
	defer func() { _ = claim.Close() }()
	result := f.Planner.Run(f.Context(), claim.Run, solve)
	if err := claim.Finish(f.Context(), result); err != nil {
		f.Fatal(err)
	}
	return result
}

func (f fixture) plan() *schema.NewPlan {
	f.Helper()
	result := f.run(schema.RunOptions{}, nil)
	if result.Plan == nil {
		f.Fatalf("%s: %s", result.State, result.Message)
	}
	return result.Plan
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q lacks %q", text, part)
		}
	}
}

// street has three sites and three demands along a line.
var street = []string{
	"INSERT INTO instances (name, distance) VALUES ('a', 'euclidean')",
	`INSERT INTO facilities (instance, id, x, y, fixed_cost, unit_cost)
		VALUES ('a', 'west', 0, 0, 30, 1), ('a', 'mid', 50, 0, 90, 0), ('a', 'east', 100, 0, 30, 0)`,
	`INSERT INTO demands (instance, id, x, y, quantity, penalty, price)
		VALUES ('a', 'w', 3, 4, 2, NULL, 10), ('a', 'm', 50, 0, 1, 20, 0), ('a', 'e', 100, 7, 3, NULL, 0)`,
}

func TestAPlanInTheViews(t *testing.T) {
	t.Parallel()
	f := open(t, street...)
	f.plan()
	f.expect(`SELECT status, warm_start, fixed_cost, handling_cost, transport_cost, penalty_cost,
		total_cost, revenue, objective_value, open_count, stale
		FROM current_plans`, "optimal,0,60,2,31,20,113,20,113,2,0")
	f.expect("SELECT facility, load, x FROM current_facilities", "east,3,100 west,2,0")
	f.expect("SELECT demand, facility, quantity, distance, cost FROM assignments", "e,east,3,7,21 w,west,2,5,10")
	f.expect("SELECT demand, quantity, cost FROM unserved", "m,1,20")
}

func TestRowsComeAndGo(t *testing.T) {
	t.Parallel()
	f := open(t, street...)
	f.plan()
	f.exec(
		"DELETE FROM facilities WHERE id = 'east'",
		"DELETE FROM demands WHERE id = 'w'",
		"UPDATE instances SET site_change_cost = 1, reassign_cost = 2",
		"INSERT INTO demands (instance, id, x, y) VALUES ('a', 'new', 50, 0)",
		"INSERT INTO lanes (instance, facility, demand, distance, unit_cost) VALUES ('a', 'east', 'e', 1, 1)",
		"ALTER TABLE demands ADD COLUMN mine TEXT", "ALTER TABLE instances ADD COLUMN mine TEXT")
	result := f.run(schema.RunOptions{}, nil)
	contains(t, result.Message, "ignored 1", "lanes", `"east"`)
	// Three sites change, and e and m, 4 units in all, get a new supplier.
	f.expect("SELECT parent_id, warm_start, change_cost FROM current_plans", "1,1,11")
	f.expect("SELECT change, facility, demand, from_facility FROM plan_changes",
		"opened,mid,, closed,east,, closed,west,, moved,mid,e,east moved,mid,m,")
	f.expect("SELECT demand, facility FROM assignments WHERE plan_id = 1", "e,east w,west")
}

func TestAWriteDuringASolveLeavesThePlanStale(t *testing.T) {
	t.Parallel()
	f := open(t, street...)
	// This connection does not wait for locks, so the write fails if the run holds one.
	write := sync.OnceFunc(func() { f.exec("UPDATE demands SET quantity = 50 WHERE id = 'm'") })
	f.run(schema.RunOptions{}, func(solvers.Progress) { write() })
	f.expect("SELECT total_cost, stale FROM current_plans", "113,1")
	f.plan()
	f.expect("SELECT total_cost, stale FROM current_plans", "183,0")
}

func TestARunWithoutAPlanKeepsTheLastAndSaysWhy(t *testing.T) {
	t.Parallel()
	for edit, want := range map[string][]string{
		"UPDATE instances SET max_distance = 6": {
			"infeasible,infeasible", `"e"`, `"east"`, "7 away",
		},
		"UPDATE demands SET y = NULL WHERE id = 'm'": {
			"failed,invalid", `demands, id "m", column y`,
		},
		"UPDATE demands SET pinned_to = 'moon' WHERE id = 'm'": {
			"failed,invalid", `id "m"`, "moon",
		},
		"PRAGMA ignore_check_constraints = 1; UPDATE facilities SET fixed_cost = 9e999": {
			"failed,invalid", `id "mid", column fixed_cost`, "finite",
		},
		"PRAGMA ignore_check_constraints = 1; UPDATE instances SET distance = 'furlongs'": {
			"failed,invalid", "furlongs",
		},
		"UPDATE instances SET objective = 'worst_distance'": {
			"failed,invalid", "worst_distance",
		},
		"UPDATE instances SET distance = 'lanes'; " +
			"INSERT INTO lanes (instance, facility, demand) VALUES ('a', 'mid', 'm')": {
			"failed,invalid", `lanes, id "mid, m"`,
		},
	} {
		f := open(t, street...)
		f.plan()
		f.exec(edit)
		contains(t, f.run(schema.RunOptions{}, nil).Message, want[1:]...)
		f.expect("SELECT state, stop_reason FROM runs WHERE id = 2", want[0])
		f.expect("SELECT id, stale FROM current_plans", "1,1")
		if must(f.store.Due(t.Context(), "a")) {
			t.Errorf("%s: the revision would be tried again", edit)
		}
	}
}

func TestAWrongAnswerIsNotStored(t *testing.T) {
	t.Parallel()
	f := open(t, street...)
	for name, spoil := range map[string]func(*solvers.Solution){
		"a closed site":   func(s *solvers.Solution) { s.Open = s.Open[1:] },
		"a lost flow":     func(s *solvers.Solution) { s.Flows = s.Flows[1:] },
		"an unknown site": func(s *solvers.Solution) { s.Flows[0].Facility = 99 },
		"a false cost":    func(s *solvers.Solution) { s.Objective, s.Bound = 1, 1 },
		"a false bound":   func(s *solvers.Solution) { s.Bound *= 2 },
	} {
		result := f.Planner.Run(t.Context(), schema.Run{Instance: "a"},
			func(ctx context.Context, task planner.Task) planner.Answer {
				answer := planner.Solve(ctx, task)
				spoil(answer.Solution)
				return answer
			})
		if result.Plan != nil || !strings.Contains(result.Message, "failed its check") {
			t.Errorf("%s: got %+v", name, result)
		}
	}
}
