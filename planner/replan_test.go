package planner_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

var sameValues = cmp.Options{cmpopts.EquateEmpty(), cmpopts.EquateNaNs()}

// replanBothWays plans with the fixture's planner, which has its memory, and with a new one that reads
// everything. The two must pose the same problem, and given one solution must store the same.
// It reports whether the first read only what had changed.
func (f fixture) replanBothWays() (result schema.Result, patched bool) {
	f.Helper()
	options := schema.RunOptions{Threads: 1}
	claim := must(f.store.Claim(f.Context(), must(f.store.Enqueue(f.Context(), "a", "test", options)).ID))
	defer func() { _ = claim.Close() }()
	var posed planner.Task
	var answer planner.Answer
	result = f.RunToStore(f.Context(), claim.Run, func(ctx context.Context, task planner.Task) planner.Answer {
		posed, answer = task, planner.Solve(ctx, task)
		return answer
	})
	full := planner.New(f.store).Run(f.Context(), claim.Run, func(_ context.Context, task planner.Task) planner.Answer {
		f.same("the problem", task.Problem, posed.Problem)
		f.same("the warm start", task.Warm, posed.Warm, cmpopts.IgnoreFields(solvers.Warm{}, "Index"))
		f.same("the limits", task.Options, posed.Options,
			cmpopts.IgnoreUnexported(solvers.Options{}), cmpopts.IgnoreFields(solvers.Options{}, "Stop"))
		return answer
	})
	f.same("the result", full, result, cmpopts.IgnoreFields(schema.Result{}, "Plan", "Explain"))
	if err := claim.Finish(f.Context(), result); err != nil {
		f.Fatal(err)
	}
	if result.Plan == nil {
		return result, false
	}
	f.same("the plan", full.Plan.Plan, result.Plan.Plan, cmpopts.IgnoreFields(schema.Plan{}, "SolveSeconds"))
	f.same("the changes", full.Plan.Changes, result.Plan.Changes)
	f.same("the stored rows", &full.Plan.Contents, f.storedContents())
	if full.Plan.Parent != nil {
		f.expectHistory(*full.Plan.ParentID, full.Plan.Parent)
	}
	if result.Explain != nil {
		f.explainBothWays(claim.Run.ID, result, full)
	}
	return result, result.Plan.Partial
}

func (f fixture) same(what string, want, got any, options ...cmp.Option) {
	f.Helper()
	if reflect.DeepEqual(want, got) { // which is much faster
		return
	}
	if diff := cmp.Diff(want, got, append(options, sameValues)...); diff != "" {
		f.Fatalf("%s after a full read (-) and from memory (+):\n%s", what, diff)
	}
}

func (f fixture) storedContents() (contents *schema.Contents) {
	f.Helper()
	err := f.store.Snapshot(f.Context(), "a", func(s *schema.Snapshot) (err error) {
		_, contents, err = s.CurrentContents(f.Context())
		return err
	})
	return must(contents, err)
}

// expectHistory checks that the views still have the assignments of an earlier plan.
func (f fixture) expectHistory(plan int64, want *schema.Contents) {
	f.Helper()
	var got []schema.Assignment
	err := sqlx.NewDb(f.other, "sqlite3").SelectContext(f.Context(), &got,
		`SELECT demand, facility, quantity, coalesce(distance, 9e999) AS distance, cost
		FROM assignments WHERE plan_id = ? ORDER BY demand, facility`, plan)
	f.same("the parent's rows", want.Assignments, must(got, err))
}

// explainBothWays stores one result's explanation, and compares the views with those of the other's.
func (f fixture) explainBothWays(run int64, results ...schema.Result) {
	f.Helper()
	var views [][]string
	for _, result := range results {
		if err := f.store.SaveExplanation(f.Context(), run, must(result.Explain(f.Context()))); err != nil {
			f.Fatal(err)
		}
		var rows []string
		for _, view := range []string{"closing_costs", "opening_costs", "takeovers", "next_best"} {
			if rows = append(rows, f.csv("SELECT * FROM "+view)); rows[len(rows)-1] == "" {
				f.Fatalf("%s is empty", view)
			}
		}
		views = append(views, rows)
	}
	f.same("the explanation", views[1], views[0])
}

// editor draws statements on the instances "a" and "b". It has few ids, so that they often meet.
type editor struct{ *rand.Rand }

// editTemplates have a word in capitals for each thing to draw.
var editTemplates = []string{
	"INSERT OR REPLACE INTO demands (instance, id, x, y, quantity, penalty) VALUES (WHOSE, DEMAND, N, N, N, 90)",
	"INSERT OR IGNORE INTO demands (instance, id, x, y, quantity, penalty) VALUES ('a', DEMAND, N, N, N, N)",
	`INSERT INTO demands (instance, id, x, y, penalty) VALUES ('a', DEMAND, N, N, 90)
		ON CONFLICT DO UPDATE SET quantity = N, price = N`,
	"UPDATE demands SET quantity = N / 3.0 WHERE id IN (DEMAND, DEMAND)",
	"UPDATE demands SET quantity = 0 WHERE id = DEMAND",
	"UPDATE demands SET x = N, cost_factor = N / 9.0 WHERE id = DEMAND",
	"UPDATE demands SET max_distance = 15 + N, name = 'renamed' WHERE id = DEMAND",
	"UPDATE demands SET pinned_to = SITE WHERE id = DEMAND",
	"UPDATE demands SET y = NULL WHERE id = DEMAND",
	"UPDATE OR REPLACE demands SET id = DEMAND WHERE id = DEMAND",
	"UPDATE OR REPLACE demands SET instance = WHOSE WHERE id = DEMAND",
	"DELETE FROM demands WHERE id = DEMAND",
	"BEGIN; DELETE FROM demands; ROLLBACK",
	"INSERT OR REPLACE INTO facilities (instance, id, x, y, fixed_cost) VALUES (WHOSE, SITE, N, N, N)",
	"INSERT OR IGNORE INTO facilities (instance, id, x, y, fixed_cost) VALUES ('a', SITE, N, N, N)",
	"UPDATE facilities SET fixed_cost = N, unit_cost = N / 7.0, capacity = nullif(N, N) + 9 WHERE id = SITE",
	"UPDATE facilities SET x = N WHERE id = SITE",
	"UPDATE facilities SET level = 1 + (N < 4) WHERE id = SITE",
	"UPDATE OR REPLACE facilities SET id = SITE WHERE id = SITE",
	"UPDATE OR REPLACE facilities SET instance = WHOSE WHERE id = SITE",
	"DELETE FROM facilities WHERE id = SITE",
	"INSERT OR REPLACE INTO facility_sizes (instance, facility, size, capacity) VALUES (WHOSE, SITE, 's' || N, 9 + N)",
	"DELETE FROM facility_sizes WHERE facility = SITE",
	"INSERT OR REPLACE INTO lanes VALUES (WHOSE, SITE, DEMAND, N, NULL), ('a', SITE, DEMAND, N, N)",
	"INSERT OR REPLACE INTO lanes VALUES ('a', SITE, DEMAND, NULL, N)",
	"UPDATE lanes SET unit_cost = N WHERE demand = DEMAND",
	"UPDATE OR REPLACE lanes SET facility = SITE WHERE demand = DEMAND",
	"UPDATE OR REPLACE lanes SET demand = DEMAND, instance = WHOSE WHERE demand = DEMAND AND facility = SITE",
	"DELETE FROM lanes WHERE demand = DEMAND AND facility < SITE",
	"INSERT OR REPLACE INTO supply_lanes VALUES (WHOSE, SITE, SITE, N, N)",
	"DELETE FROM supply_lanes WHERE supplier = SITE",
	`REPLACE INTO side_constraints (instance, id, measure, demands_where, per_facility, at_most, penalty)
		VALUES (WHOSE, 'c' || (N % 2), 'quantity', 'x > N', 'y > N', N, 2)`,
	"DELETE FROM side_constraints WHERE id = 'c' || (N % 2)",
	"UPDATE instances SET min_spacing = iif(distance = 'lanes', NULL, N % 3)",
	"UPDATE instances SET reassign_cost = N % 2, site_change_cost = N % 3, circuity = 1 + N % 2",
	"UPDATE instances SET max_distance = nullif(N % 2, 0) * 25, objective = iif(N < 9, 'profit', 'cost')",
}

// repair undoes whatever can leave the instance without a plan.
const repair = `UPDATE demands SET pinned_to = NULL, y = coalesce(y, 1); UPDATE facilities SET level = 1;
	UPDATE lanes SET distance = 5 WHERE distance IS NULL`

var toDraw = regexp.MustCompile(`\b(WHOSE|DEMAND|SITE|N)\b`)

func (e editor) fill(template string) string {
	return toDraw.ReplaceAllStringFunc(template, func(word string) string {
		return map[string]string{
			"WHOSE":  []string{"'a'", "'a'", "'b'"}[e.IntN(3)],
			"DEMAND": fmt.Sprintf("'d%d'", e.IntN(14)),
			"SITE":   fmt.Sprintf("'f%d'", e.IntN(6)),
			"N":      fmt.Sprint(e.IntN(20)),
		}[word]
	})
}

// setUp returns the statements that fill both instances.
func (e editor) setUp(distance string) (statements []string) {
	const instances = "INSERT INTO instances (name, distance, target_gap) VALUES ('a', '%s', 0.05), ('b', 'km', 0)"
	statements = append(statements, fmt.Sprintf(instances, distance))
	for _, template := range editTemplates {
		for k := 0; k < 15 && strings.HasPrefix(template, "INSERT OR REPLACE"); k++ {
			if e.IntN(4) == 0 || !strings.Contains(template, "_") {
				statements = append(statements, e.fill(template))
			}
		}
	}
	return statements
}

func TestRandomEditsAreReadAsAFullReadWould(t *testing.T) {
	t.Parallel()
	const steps = 30
	for seed := range uint64(1 + *cases/9) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			e := editor{rand.New(rand.NewPCG(seed, 11))}
			f := open(t, e.setUp([]string{"euclidean", "lanes"}[seed%2])...)
			f.exec(fmt.Sprint("PRAGMA recursive_triggers = ", seed%3 == 0))
			patches := 0
			for range steps {
				for range e.IntN(5) {
					statement := e.fill(editTemplates[e.IntN(len(editTemplates))])
					t.Log(statement)
					f.exec(statement)
				}
				result, patched := f.replanBothWays()
				if result.Plan == nil {
					f.exec(repair)
				}
				if patched {
					patches++
				}
			}
			if patches < steps/2 {
				t.Errorf("only %d of %d runs made a plan from the changed rows alone", patches, steps)
			}
		})
	}
}

// restoreFrom copies a backup into the open database, as the shell's .restore does.
func (f fixture) restoreFrom(path string) {
	f.Helper()
	source := must((&sqlite3.SQLiteDriver{}).Open(path))
	conn := must(f.other.Conn(f.Context()))
	err := conn.Raw(func(destination any) error {
		backup := must(destination.(*sqlite3.SQLiteConn).Backup("main", source.(*sqlite3.SQLiteConn), "main"))
		_, err := backup.Step(-1)
		return errors.Join(err, backup.Finish())
	})
	must(0, errors.Join(err, conn.Close(), source.Close()))
}

// manyDemands adds some demands with the ids n1, n2 and so on.
func manyDemands(n int) string {
	return fmt.Sprintf(`WITH RECURSIVE up (k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM up WHERE k < %d)
		INSERT INTO demands (instance, id, x, y, quantity)
		SELECT 'a', 'n' || k, k * 7919 %% 1009 / 10.0, k * 104729 %% 1013 / 10.0, 0.1 + k %% 7 FROM up`, n)
}

func TestWhatTheLogCannotShowIsReadInFull(t *testing.T) {
	t.Parallel()
	const double = "UPDATE demands SET quantity = 2 * quantity WHERE id = 'e'"
	statements := func(all ...string) func(fixture) { return func(f fixture) { f.exec(all...) } }
	repaired := func(all ...string) func(fixture) {
		return func(f fixture) {
			f.exec(all...)
			must(f.store.Repair(f.Context()))
		}
	}
	for name, c := range map[string]struct {
		before string
		edit   func(fixture)
	}{
		"a missing trigger": {edit: repaired("DROP TRIGGER demands_update", double)},
		"a lifted trigger": {edit: func(f fixture) {
			var trigger string
			const text = "SELECT sql FROM sqlite_schema WHERE name = 'demands_update'"
			must(0, f.other.QueryRowContext(f.Context(), text).Scan(&trigger))
			repaired("DROP TRIGGER demands_update", double, trigger)(f)
		}},
		"a rebuilt table": {edit: repaired(
			"DROP TABLE lanes; CREATE TABLE lanes (instance, facility, demand, distance REAL, unit_cost REAL)",
			"INSERT INTO lanes VALUES ('a', 'east', 'e', 1, 1)",
		)},
		"a replacement by a unique index": {
			before: "CREATE UNIQUE INDEX mine ON demands (x)",
			edit:   statements("INSERT OR REPLACE INTO demands (instance, id, x, y) VALUES ('a', 'new', 3, 1)"),
		},
		"a trigger that stops ours": {
			before: "CREATE TRIGGER mine AFTER UPDATE ON demands BEGIN SELECT RAISE(IGNORE); END",
			edit:   statements(double),
		},
		"a trigger inside ours": {
			before: "CREATE TRIGGER mine AFTER UPDATE ON instances BEGIN " + changeARow + "; END",
			edit:   statements(double),
		},
		"an emptied log":    {edit: statements(double, "DELETE FROM store_row_log", changeARow)},
		"a raised revision": {edit: statements("UPDATE instances SET revision = revision + 1")},
		"replaced settings": {edit: statements("REPLACE INTO instances (name, distance) VALUES ('a', 'euclidean')")},
		"a new instance":    {edit: statements("DELETE FROM instances", strings.Join(street, ";"), double)},
		"renaming and back": {edit: statements("UPDATE instances SET name = 'b'",
			"INSERT INTO demands (instance, id, x, y) VALUES ('a', 'waiting', 1, 1)",
			"UPDATE instances SET name = 'a'")},
		"another process's plan": {edit: func(f fixture) {
			f.exec(double)
			f.Planner = planner.New(f.store)
			f.plan()
		}},
		// The file then has the ids of the plan and the revision that are in memory, for other rows.
		"a restored backup": {edit: func(f fixture) {
			backup := filepath.Join(f.TempDir(), "backup.db")
			must(0, f.store.Backup(f.Context(), backup))
			f.exec(changeARow)
			f.plan()
			f.restoreFrom(backup)
			f.exec(double)
			f.Planner = planner.New(f.store)
			f.plan()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := open(t, append(slices.Clone(street), c.before+";SELECT 1")...)
			f.plan()
			c.edit(f)
			if result, patched := f.replanBothWays(); patched || result.Plan == nil {
				t.Errorf("read only the changes: %v; %s", patched, result.Message)
			}
		})
	}
}

func TestTheLogIsBounded(t *testing.T) {
	t.Parallel()
	f := open(t, street...)
	f.expect("SELECT count(*) FROM store_row_log", "0") // there is no plan to keep it for
	f.plan()
	f.exec(manyDemands(20_100))
	f.expect("SELECT count(*) FROM store_row_log", "20000")
	if result := f.run(schema.RunOptions{}, nil); len(result.Plan.Assignments) != 20_103 {
		t.Errorf("the plan has %d assignments", len(result.Plan.Assignments))
	}
	f.expect("SELECT count(*) FROM store_row_log", "0")
}

func TestImportingAWholeFileAgainLogsOnlyWhatDiffers(t *testing.T) {
	t.Parallel()
	f := open(t, street[:2]...)
	importFrom := func(first, quantity int) {
		file := bytes.NewBufferString(fmt.Sprintf("id,x,y,quantity\nchanging,1,1,%d\n", quantity))
		for k := range 20_000 {
			fmt.Fprintf(file, "d%d,1,1,0\n", first+k)
		}
		files := []planner.File{{Table: "demands", Name: "demands.csv", Data: file}}
		must(f.Import(f.Context(), planner.Import{Instance: "a", Files: files}))
	}
	importFrom(0, 1)
	f.plan()
	importFrom(1, 2)
	f.expect("SELECT demand FROM store_row_log ORDER BY 1", "changing d0 d20000")
	if _, patched := f.replanBothWays(); !patched {
		t.Error("everything was read")
	}
	importFrom(15_000, 3) // too many to log
	f.expect("SELECT count(*) FROM store_row_log", "0")
	f.plan()
	f.expect("SELECT demand, quantity FROM current_assignments", "changing,3")
}

func TestAWriteDuringASolveIsReadByTheNext(t *testing.T) {
	t.Parallel()
	f := open(t, street...)
	for _, logged := range []bool{false, true} { // nothing is before the first plan
		f.runWith(schema.RunOptions{}, func(ctx context.Context, task planner.Task) planner.Answer {
			f.exec(changeARow)
			return planner.Solve(ctx, task)
		})
		if _, patched := f.replanBothWays(); patched != logged {
			t.Errorf("read only the changes: %v", patched)
		}
	}
}

func TestRunListsEveryDemandOfAReplan(t *testing.T) {
	t.Parallel()
	f := open(t, street...)
	f.plan()
	before := f.storedContents()
	f.exec(changeARow)
	plan := f.plan()
	f.same("the plan", f.storedContents(), &plan.Contents)
	f.same("the parent", before, plan.Parent, cmpopts.IgnoreFields(schema.Contents{}, "WarmState"))
}

// A large instance is checked in parts, amended without a search, and explained later.
func TestALargeInstanceIsReplannedAsAFullReadWould(t *testing.T) {
	t.Parallel()
	f := open(t, append(slices.Clone(street), manyDemands(10_100), "UPDATE instances SET target_gap = 0.01",
		"INSERT INTO facilities (instance, id, x, y, fixed_cost) VALUES ('a', 'dear', 50, 90, 1e7)")...)
	f.replanBothWays()
	for _, edit := range []string{
		"UPDATE demands SET quantity = 9, x = 1 WHERE id = 'n5000'",
		"UPDATE demands SET id = 'n2b' WHERE id = 'n3'; UPDATE demands SET id = 'n9b' WHERE id = 'n8'",
		"DELETE FROM demands WHERE id IN ('n10', 'w'); UPDATE demands SET id = 'z' WHERE id = 'n7'",
		"UPDATE facilities SET fixed_cost = 1 WHERE id = 'dear'; UPDATE facilities SET x = 99 WHERE id = 'east'; " +
			"INSERT INTO facilities (instance, id, x, y, fixed_cost) VALUES ('a', 'dearer', 0, 90, 1e7)",
	} {
		f.exec(edit)
		if _, patched := f.replanBothWays(); !patched {
			t.Errorf("%s: everything was read", edit)
		}
	}
}

func TestAPlanThatCannotBeExplainedSaysSo(t *testing.T) {
	t.Parallel()
	for _, demands := range []int{1, 5001} {
		f := open(t, append(slices.Clone(street), manyDemands(demands),
			"UPDATE demands SET cost_factor = 1e18, penalty = 0; UPDATE facilities SET cost_factor = 1e18")...)
		// The solvers refuse such factors, but leaving everything unserved passes the check.
		result := f.runWith(schema.RunOptions{}, func(context.Context, planner.Task) planner.Answer {
			return planner.Answer{State: schema.Succeeded, Reason: "target_gap", Solution: new(solvers.Solution)}
		})
		if result.Explain != nil {
			must(0, f.store.SaveExplanation(f.Context(), 1, must(result.Explain(f.Context()))))
		}
		contains(t, f.csv("SELECT state, message FROM runs"), "succeeded", "explain the plan are empty", "cost_factor")
	}
}
