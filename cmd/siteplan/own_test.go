package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"siteplan/schema"
)

// These tests are about the columns and tables that users add to the file.

// addEveryName gives each input table a column of the user's under every name that siteplan uses anywhere else.
func addEveryName(t *testing.T, db string) {
	t.Helper()
	names := listNames(t, db, "SELECT DISTINCT c.name FROM sqlite_schema t, pragma_table_info(t.name) c")
	names = append(names, "age", "current", "excluded", "given", "keep", "new", "old", "queued", "row", "side",
		"true", "false", "rowid", "oid", "index", "wait", "number")
	var script, edits strings.Builder
	for _, table := range append(schema.Tables(), schema.Settings()) {
		has := listNames(t, db, "SELECT name FROM pragma_table_info('"+table.Name+"')")
		var definitions []string
		for _, name := range names {
			if !slices.Contains(has, name) {
				definitions, has = append(definitions, fmt.Sprintf("%q TEXT DEFAULT ''own''", name)), append(has, name)
			}
		}
		// Each ALTER TABLE reads the whole schema again. So one marks the place, and all the columns are put there.
		fmt.Fprintf(&script, "ALTER TABLE %s ADD COLUMN placeholder TEXT;\n", table.Name)
		fmt.Fprintf(&edits,
			"UPDATE sqlite_schema SET sql = replace(sql, 'placeholder TEXT', '%s') WHERE name = '%s';\n",
			strings.Join(definitions, ", "), table.Name)
	}
	sqlite3(t, db, ".dbconfig defensive off\n"+script.String()+"PRAGMA writable_schema = ON;"+edits.String())
	if got := sqlite3(t, db, "SELECT DISTINCT queued FROM demands"); got != "own" {
		t.Fatalf("the columns were not added: %s", got)
	}
}

func TestOwnColumnsMayHaveAnyName(t *testing.T) {
	t.Parallel()
	plain, db := thaw(t, 1), thaw(t, 1)
	addEveryName(t, db)
	expectFrozenRows(t, db)
	for _, line := range []string{
		"export network --format json", "export network --format geojson", "export network --format lp",
		"export network --input --format json", "compare network single",
	} {
		args := strings.Fields(line)
		if diff := cmp.Diff(siteplan(t, plain, args...), siteplan(t, db, args...)); diff != "" {
			t.Errorf("%s:\n%s", line, diff)
		}
	}
	for _, line := range []string{
		"solve network", "scenario copy --from network --set max_open=3", "evaluate single --open east",
		"sweep network --vary fixed_cost_scale=1:2:1",
	} {
		if out := siteplan(t, db, strings.Fields(line)...); slices.Contains(strings.Fields(out), "own") {
			t.Errorf("%s shows the user's values:\n%s", line, out)
		}
	}
	sqlite3(t, db, "UPDATE instances SET name = 'renamed' WHERE name = 'copy'")
	sqlite3(t, db, "DELETE FROM instances WHERE name = 'renamed'")

	s := startService(t, db)
	for _, request := range []struct{ method, path, body string }{
		{http.MethodGet, "instances", ""},
		{http.MethodGet, "instances/network/demands", ""},
		{http.MethodGet, "plans/2/diff/1", ""},
		{http.MethodPatch, "instances/network", `{"budget": 1e9}`},
		{http.MethodPatch, "instances/network/demands", `[{"id": "e", "quantity": 2}]`},
		{http.MethodPost, "instances/network/runs?wait=true", ""},
	} {
		got := s.send(request.method, request.path, request.body)
		wrong := strings.Contains(got.body, `"own"`) || strings.Contains(got.body, `"failed"`)
		if got.status != http.StatusOK || wrong {
			t.Errorf("%s %s: %d %s", request.method, request.path, got.status, got.body)
		}
	}
}

// cutOffSetUp returns a file that is marked as siteplan's but has no migration yet, in which a user has made a
// table named plans. It needs a renaming whichever format is the latest.
func cutOffSetUp(t *testing.T) string {
	t.Helper()
	db := filepath.Join(t.TempDir(), "test.db")
	sqlite3(t, db, "PRAGMA application_id = 0x53504c4e; CREATE TABLE plans AS SELECT 'mine' AS note")
	return db
}

const plansRenamed = "your table plans is now named plans_user"

func TestInitReportsARenamingOnce(t *testing.T) {
	t.Parallel()
	db := cutOffSetUp(t)
	for _, want := range []int{1, 0} {
		var log strings.Builder
		code := run(t.Context(), []string{"init", "--db", db}, nil, io.Discard, &log)
		if code != 0 || strings.Count(log.String(), "warning: "+plansRenamed) != want {
			t.Errorf("exit %d, want the warning %d times: %s", code, want, &log)
		}
	}
	if got := sqlite3(t, db, "SELECT note FROM plans_user"); got != "mine" {
		t.Errorf("the renamed table has %q", got)
	}
}

// stoppingLog keeps a service's log, and stops the service once it is serving.
type stoppingLog struct {
	lines chan string
	stop  context.CancelFunc
}

func (l stoppingLog) Write(line []byte) (int, error) {
	if strings.Contains(string(line), `"serving"`) {
		l.stop()
	}
	select {
	case l.lines <- string(line):
	default: // Only the first lines are wanted.
	}
	return len(line), nil
}

func TestServeLogsARenaming(t *testing.T) {
	t.Parallel()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	log := stoppingLog{lines: make(chan string, 1), stop: stop}
	args := []string{"serve", "--db", cutOffSetUp(t), "--addr", "127.0.0.1:0", "--log-json"}
	code := run(ctx, args, nil, io.Discard, log)
	if first := <-log.lines; code != 0 || !strings.Contains(first, `"level":"WARN","msg":"`+plansRenamed) {
		t.Errorf("exit %d, and the log begins: %s", code, first)
	}
}

// withOwnFactors returns a database of format 1 in which the user has the columns that format 2 adds.
func withOwnFactors(t *testing.T) string {
	t.Helper()
	db := thaw(t, 1)
	sqlite3(t, db, `
		ALTER TABLE instances ADD COLUMN circuity REAL;
		ALTER TABLE facilities ADD COLUMN Cost_Factor REAL;
		ALTER TABLE demands ADD COLUMN cost_factor TEXT;
		UPDATE instances SET circuity = 5;
		UPDATE facilities SET Cost_Factor = 7;
		UPDATE demands SET cost_factor = 'high';
		CREATE INDEX own_instances ON instances (circuity);
		CREATE INDEX own_facilities ON facilities (Cost_Factor);
		CREATE INDEX own_demands ON demands (cost_factor);
		CREATE VIEW own_view AS SELECT DISTINCT circuity, f.Cost_Factor AS site, d.cost_factor
			FROM instances, facilities f, demands d`)
	return db
}

var factorsRenamed = []string{
	"your column instances.circuity is now named circuity_user",
	"your column facilities.Cost_Factor is now named Cost_Factor_user",
	"your column demands.cost_factor is now named cost_factor_user",
}

func TestOwnFactorsAreKeptAndNeverReadAsOurs(t *testing.T) {
	t.Parallel()
	db := withOwnFactors(t)
	var log strings.Builder
	if code := run(t.Context(), []string{"init", "--db", db}, nil, io.Discard, &log); code != 0 {
		t.Fatalf("exit %d: %s", code, &log)
	}
	for _, want := range factorsRenamed {
		if !strings.Contains(log.String(), "warning: "+want) {
			t.Errorf("init does not say %q: %s", want, &log)
		}
	}
	const all = " FROM instances, facilities f, demands d"
	const indexed = `SELECT group_concat(name) FROM (SELECT c.name FROM sqlite_schema s, pragma_index_info(s.name) c
		WHERE s.name GLOB 'own_*' ORDER BY s.name)`
	for _, test := range []struct{ query, want string }{
		{query: "SELECT DISTINCT circuity_user, f.Cost_Factor_user, d.cost_factor_user" + all, want: "5.0|7.0|high"},
		{query: "SELECT DISTINCT circuity, f.cost_factor, d.cost_factor" + all, want: "1.0|1.0|1.0"},
		{query: "SELECT circuity, site, cost_factor FROM own_view", want: "5.0|7.0|high"},
		{query: indexed, want: "cost_factor_user,Cost_Factor_user,circuity_user"},
	} {
		if got := sqlite3(t, db, test.query); got != test.want {
			t.Errorf("%s: got %q, want %q", test.query, got, test.want)
		}
	}
	expectFrozenRows(t, db)
	model := []string{"export", "network", "--format", "lp"}
	if diff := cmp.Diff(siteplan(t, thaw(t, 1), model...), siteplan(t, db, model...)); diff != "" {
		t.Errorf("the user's columns changed the model:\n%s", diff)
	}
}

func TestServeLogsTheRenamingOfOwnFactors(t *testing.T) {
	t.Parallel()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	log := stoppingLog{lines: make(chan string, 2*len(factorsRenamed)), stop: stop}
	args := []string{"serve", "--db", withOwnFactors(t), "--addr", "127.0.0.1:0", "--log-json"}
	code := run(ctx, args, nil, io.Discard, log)
	var start string
	for range len(log.lines) {
		start += <-log.lines
	}
	for _, want := range factorsRenamed {
		if code != 0 || !strings.Contains(start, `"level":"WARN","msg":"`+want) {
			t.Errorf("exit %d, and the log does not say %q: %s", code, want, start)
		}
	}
}
