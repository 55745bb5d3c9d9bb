package main

import (
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"siteplan/schema"
)

// These tests run real clients against the file: pandas, and the sqlite3 shell.

// faults lists what is wrong with a database's pages and plans.
const faults = `SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'
	UNION ALL SELECT 'plan ' || id FROM plans p
		WHERE open_count <> (SELECT count(*) FROM plan_facilities WHERE plan_id = p.id)
		OR abs(transport_cost - (SELECT total(cost) FROM assignments WHERE plan_id = p.id)
			- (SELECT total(cost) FROM transfers WHERE plan_id = p.id)) > 1e-9 * transport_cost
	UNION ALL SELECT 'run ' || id FROM runs WHERE state = 'succeeded' AND plan_id IS NULL;`

const caughtUp = "SELECT (SELECT count(*) FROM current_plans WHERE NOT stale), " +
	"(SELECT count(*) FROM runs WHERE finished_at IS NULL)"

const replaceDemands = `CREATE TABLE copy AS SELECT * FROM demands; DROP TABLE demands;
	CREATE TABLE demands AS SELECT * FROM copy; DROP TABLE copy;`

// backdate makes a file look as if nobody had written it for an hour.
func backdate(t *testing.T, path string) {
	t.Helper()
	if err := os.Chtimes(path, time.Time{}, time.Now().Add(-time.Hour)); err != nil {
		t.Fatal(err)
	}
}

// pandas runs a script that has the module as pd and the database as db. Without pandas it skips the test,
// or in CI fails it.
func pandas(t *testing.T, db, script string) {
	t.Helper()
	const start = "import sqlite3, sys, pandas as pd\ndb = sqlite3.connect(sys.argv[1], timeout=30)\n"
	// Debian's packages are for its own Python, which need not be the first on the PATH.
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		//nolint:gosec // the test's own script
		out, err := exec.CommandContext(t.Context(), python, "-c", start+script, db).CombinedOutput()
		if err == nil {
			return
		}
		if len(out) > 0 && !strings.Contains(string(out), "No module named") {
			t.Fatalf("%v: %s", err, out)
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("pandas is not installed")
	}
	t.Skip("pandas is not installed")
}

// awaitPage waits until a path outside the API has all of some texts.
func (s service) awaitPage(path string, texts ...string) {
	s.Helper()
	var page []byte
	lacks := func() bool {
		response, err := http.DefaultClient.Do(must(http.NewRequestWithContext(s.Context(), "GET", s.url+path, nil)))
		if err != nil {
			s.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		page = must(io.ReadAll(response.Body))
		for _, text := range texts {
			if !strings.Contains(string(page), text) {
				return true
			}
		}
		return false
	}
	for deadline := time.Now().Add(time.Minute); lacks(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("%s: got %s, want %q", path, page, texts)
		}
	}
}

func TestPandasReplacesATable(t *testing.T) {
	t.Parallel()
	db := depots(t, "a", "b")
	s := startService(t, db)
	s.await(sqlPath(caughtUp), "[[2,0]]")
	pandas(t, db, `
rows = pd.read_sql("SELECT instance, id, x, y FROM demands", db).astype({"id": int}).assign(quantity=2)
rows.loc[(rows.instance == "b") & (rows.id == 7), "quantity"] = -2
rows.to_sql("demands", db, if_exists="replace")`)

	const served = "SELECT stale, (SELECT sum(quantity) FROM assignments WHERE plan_id = id) FROM current_plans"
	s.await(sqlPath(served+" ORDER BY instance"), "[[0,2000],[1,1000]]")
	const cause = `id \"b, 7\", column quantity: \"-2\" is negative`
	s.awaitPage("/healthz", "unavailable", "the table demands", cause)
	s.awaitPage("/metrics", "siteplan_healthy 0", `kind="rows",table="demands"} 1`, cause)
	s.await("instances/b/runs", cause)
	const upsert = `[{"id": "7", "quantity": 3}]`
	if got := s.send("PATCH", "instances/b/demands", upsert); got.status != 503 || !strings.Contains(got.body, cause) {
		t.Errorf("got %+v, want 503 and the cause", got)
	}

	sqlite3(t, db, "UPDATE demands SET quantity = 2 WHERE quantity < 0")
	s.awaitPage("/healthz", `"ok"`)
	if got := s.send("PATCH", "instances/b/demands", upsert); got.status != 200 {
		t.Errorf("afterwards: %+v", got)
	}
	s.send("POST", "instances/b/runs?wait=true", "")
	s.await(sqlPath(served+" WHERE instance = 'b'"), "[[0,2001]]")
	if got := sqlite3(t, db, `SELECT max("index") FROM demands INDEXED BY ix_demands_index`); got != "1999" {
		t.Errorf("the last of pandas' own index is %s", got)
	}
}

func TestACommandRepairsTheFileThatItOpens(t *testing.T) {
	t.Parallel()
	db := thaw(t, 2)
	for _, step := range []struct {
		script, command string
		code            int
		says            string
	}{
		{replaceDemands + "UPDATE demands SET quantity = 1", "solve network", 0, "was rebuilt with its rows"},
		{"DROP TABLE demands", "solve network", exitBadInput, "the table demands is missing"},
		{"", "init", 0, "was made again without its rows"},
	} {
		sqlite3(t, db, step.script)
		if step.code == 0 && step.script != "" && sqlite3(t, db, "SELECT DISTINCT stale FROM current_plans") != "1" {
			t.Error("a plan of other rows is shown as fresh")
		}
		backdate(t, db)
		var log strings.Builder
		code := run(t.Context(), append(strings.Fields(step.command), "--db", db), nil, io.Discard, &log)
		if code != step.code || !strings.Contains(log.String(), step.says) {
			t.Errorf("%s: exit %d, want %d and %q: %s", step.command, code, step.code, step.says, &log)
		}
	}
}

func TestCopiesByTheShellOpen(t *testing.T) {
	t.Parallel()
	for format := 1; format <= 2; format++ {
		original := thaw(t, format)
		const standing = "SELECT id, stale FROM current_plans ORDER BY id"
		want := sqlite3(t, original, standing)
		dumped, cloned := filepath.Join(t.TempDir(), "dumped.db"), filepath.Join(filepath.Dir(original), "cloned.db")
		sqlite3(t, dumped, sqlite3(t, original, ".dump"))
		sqlite3(t, original, ".clone cloned.db")
		for _, db := range []string{dumped, cloned} {
			expectNoRepair(t, db)
			siteplan(t, db, "solve", "network")
			got := sqlite3(t, db, faults+"PRAGMA journal_mode; SELECT application_id > 0 FROM pragma_application_id")
			if got != "wal\n1" || formatOf(db) < 2 {
				t.Errorf("%s of format %d: %s", filepath.Base(db), format, got)
			}
		}
		if got := sqlite3(t, dumped, standing); strings.Count(got, "|1") > strings.Count(want, "|1") {
			t.Errorf("copying made plans stale: %s, from %s", got, want)
		}
	}
}

func TestAClientThatDoesNotTrustTheSchemaReadsAndWrites(t *testing.T) {
	t.Parallel()
	fresh := filepath.Join(t.TempDir(), "fresh.db")
	for _, db := range []string{fresh, thaw(t, 1)} {
		siteplan(t, db, "init")
		script := `PRAGMA trusted_schema = OFF; BEGIN; INSERT INTO instances (name) VALUES ('x');
			INSERT INTO run_requests (instance) VALUES ('x'); UPDATE instances SET budget = 1, adopted_plan = NULL;`
		for _, view := range listNames(t, db, "SELECT name FROM sqlite_schema WHERE type = 'view'") {
			script += "SELECT * FROM " + view + " LIMIT 0;"
		}
		for _, table := range schema.Tables() {
			var keys []string
			for _, key := range table.Keys() {
				if key.Default == nil {
					keys = append(keys, key.Name)
				}
			}
			script += fmt.Sprintf("INSERT INTO %s (instance, %s) VALUES ('x'%s); UPDATE %[1]s SET instance = instance;",
				table.Name, strings.Join(keys, ", "), strings.Repeat(", 'k'", len(keys)))
		}
		for _, attrs := range []string{`{"a": 1}`, ` { } `, "{\n\"a\": []}", `[1]`, `"a"`, `-1.5e3`, `7`, `null`} {
			script += "UPDATE demands SET attrs = '" + attrs + "';"
		}
		if got := sqlite3(t, db, script+"DELETE FROM instances; COMMIT; PRAGMA integrity_check"); got != "ok" {
			t.Errorf("got %s", got)
		}
	}
}

func TestAReaderOfARestoredBackupHoldsUpNoWriter(t *testing.T) {
	t.Parallel()
	db := filepath.Join(t.TempDir(), "restored.db")
	siteplan(t, thaw(t, 2), "backup", db)
	store, other := must(schema.Open(t.Context(), db, false)), must(sql.Open("sqlite3", db))
	defer func() { _, _ = other.Close(), store.Close() }()
	reading := must(other.BeginTx(t.Context(), nil))
	defer func() { _ = reading.Rollback() }()
	var mode string
	const query = "SELECT journal_mode FROM instances, pragma_journal_mode"
	if err := reading.QueryRowContext(t.Context(), query).Scan(&mode); err != nil || mode != "wal" {
		t.Fatalf("the journal mode is %q, %v", mode, err)
	}
	if err := store.DeleteInstance(t.Context(), "network"); err != nil {
		t.Error(err)
	}
}
