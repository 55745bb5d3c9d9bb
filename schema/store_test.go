package schema_test

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"siteplan/schema"
)

// fixture is a store, and a plain connection to its file as any other client has.
type fixture struct {
	*testing.T
	*schema.Store
	path  string
	other *sql.DB
}

func open(t *testing.T, setup ...string) fixture {
	t.Helper()
	f := fixture{T: t, path: filepath.Join(t.TempDir(), "odd ?#% name.db")}
	f.Store = must(schema.Open(t.Context(), f.path, true))
	f.other = connect(t, f.path)
	t.Cleanup(func() { _ = f.Close() })
	f.exec(setup...)
	return f
}

func connect(t *testing.T, path string) *sql.DB {
	t.Helper()
	db := must(sql.Open("sqlite3", "file:"+strings.NewReplacer("%", "%25", "?", "%3f", "#", "%23").Replace(path)))
	db.SetMaxOpenConns(1)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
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
	var out bytes.Buffer
	if err := f.Query(f.Context(), &out, schema.Query{SQL: query, Format: "csv"}); err != nil {
		f.Fatalf("%s: %v", query, err)
	}
	return strings.Join(strings.Split(strings.TrimSpace(out.String()), "\n")[1:], " ")
}

func (f fixture) expect(query, want string) {
	f.Helper()
	if got := f.csv(query); got != want {
		f.Errorf("%s\n got %q\nwant %q", query, got, want)
	}
}

func expectError(t *testing.T, err error, code schema.Code, parts ...string) {
	t.Helper()
	if schema.CodeOf(err) != code {
		t.Fatalf("got %v, want an error with code %s", err, code)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func TestOtherFilesAreRefusedUntouched(t *testing.T) {
	t.Parallel()
	newer := func(statement string) func(*testing.T, string) {
		return func(t *testing.T, path string) {
			_ = must(schema.Open(t.Context(), path, true)).Close()
			db := connect(t, path)
			must(db.ExecContext(t.Context(), statement))
			_ = db.Close()
		}
	}
	for name, test := range map[string]struct {
		make func(t *testing.T, path string)
		want string
	}{
		"text": {func(_ *testing.T, path string) {
			_ = os.WriteFile(path, bytes.Repeat([]byte("id,lat\n"), 99), 0o600)
		}, "not a siteplan"},
		"another program's": {func(t *testing.T, path string) {
			must(connect(t, path).ExecContext(t.Context(), "CREATE TABLE instances (name)"))
		}, "not a siteplan"},
		"newer version":   {newer("PRAGMA user_version = 99"), "newer"},
		"newer migration": {newer("INSERT INTO goose_db_version (version_id, is_applied) VALUES (99, 1)"), "newer"},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "x.db")
			test.make(t, path)
			before := must(os.ReadFile(filepath.Clean(path)))
			_, err := schema.Open(t.Context(), path, true)
			expectError(t, err, schema.Invalid, test.want)
			if !bytes.Equal(before, must(os.ReadFile(filepath.Clean(path)))) {
				t.Error("the file was changed")
			}
		})
	}
}

func TestManyOpenOneNewFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "x.db")
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			store, err := schema.Open(t.Context(), path, true)
			if err != nil {
				t.Error(err)
				return
			}
			_ = store.Close()
		})
	}
	wg.Wait()
	var mode string
	err := connect(t, path).QueryRowContext(t.Context(), "PRAGMA journal_mode").Scan(&mode)
	if err != nil || mode != "wal" {
		t.Errorf("the journal mode is %q, %v", mode, err)
	}
}

func TestRevisionRisesForAnyWriter(t *testing.T) {
	t.Parallel()
	for _, keys := range []string{"ON", "OFF"} {
		f := open(t, "PRAGMA foreign_keys = "+keys, "INSERT INTO instances (name) VALUES ('a'), ('b')")
		revision := func(name string) int64 { return must(f.Instance(t.Context(), name)).Revision }
		for _, step := range []struct {
			sql   string
			rises bool
		}{
			{"INSERT INTO facilities (instance, id) VALUES ('a', 'f')", true},
			{"INSERT INTO demands (instance, id) VALUES ('a', 'd'), ('a', 'e')", true},
			{"INSERT INTO lanes (instance, facility, demand) VALUES ('a', 'f', 'd')", true},
			{"INSERT INTO supply_lanes (instance, supplier, facility) VALUES ('a', 'f', 'f')", true},
			{"INSERT INTO facility_sizes (instance, facility, size) VALUES ('a', 'f', 's')", true},
			{"INSERT OR REPLACE INTO demands (instance, id, quantity) VALUES ('a', 'd', 5)", true},
			{"INSERT OR IGNORE INTO demands (instance, id) VALUES ('a', 'd')", false},
			{"UPDATE demands SET penalty = 1", true},
			{"UPDATE demands SET penalty = 1", false},
			{"UPDATE lanes SET distance = 1", true},
			{"UPDATE instances SET max_open = 3 WHERE name = 'a'", true},
			{"UPDATE instances SET schedule = NULL, time_limit = 1, target_gap = 0, keep_plans = 1", false},
			{"INSERT OR REPLACE INTO instances (name) VALUES ('a')", true},
			{"INSERT OR REPLACE INTO instances (name, revision) VALUES ('a', 1)", true},
			{"INSERT OR IGNORE INTO instances (name) VALUES ('a')", false},
			{"INSERT INTO instances (name, budget) VALUES ('a', 1) ON CONFLICT DO UPDATE SET budget = 1", true},
			{"DELETE FROM lanes", true},
			{"DELETE FROM demands WHERE id = 'e'", true},
		} {
			before, bystander := revision("a"), revision("b")
			f.exec(step.sql)
			if after := revision("a"); after < before || (after > before) != step.rises || revision("b") != bystander {
				t.Errorf("%s: the revision went from %d to %d", step.sql, before, after)
			}
		}
		f.expect("SELECT id FROM demands", "d")
		before := revision("b")
		if f.exec("UPDATE demands SET instance = 'b'"); revision("b") == before {
			t.Error("a row moved in, and the revision stayed")
		}
		if _, err := f.other.ExecContext(t.Context(), "UPDATE instances SET revision = 0"); err == nil {
			t.Error("the revision was lowered")
		}
	}
}

// The descriptions in Go must say what the migration says, and its trigger must
// watch every column.
func TestColumnsMatchTheMigration(t *testing.T) {
	t.Parallel()
	f := open(t)
	for _, table := range append(schema.Tables(), schema.Settings()) {
		var want []string
		trigger := f.csv("SELECT sql FROM sqlite_schema WHERE name = '" + table.Name + "_update'")
		for _, c := range table.Columns {
			fallback := ""
			if c.Default != nil {
				fallback = fmt.Sprint(c.Default)
			}
			types := []string{schema.Text: "TEXT", schema.Real: "REAL", schema.Integer: "INTEGER", schema.JSON: "TEXT"}
			want = append(want, c.Name+","+types[c.Kind]+","+fallback)
			operational := slices.Contains([]string{"schedule", "time_limit", "target_gap", "keep_plans"}, c.Name)
			if strings.Contains(trigger, "new."+c.Name) == operational {
				t.Errorf("the trigger on %s is wrong about %s", table.Name, c.Name)
			}
		}
		got := f.csv("SELECT name, type, trim(dflt_value, '''') FROM pragma_table_info('" + table.Name + "') " +
			"WHERE cid > 0 AND name NOT IN ('revision', 'adopted_plan')")
		if diff := cmp.Diff(strings.Join(want, " "), strings.ReplaceAll(got, "'", "")); diff != "" {
			t.Error(diff)
		}
	}
}

func TestTablesRefuseNonsense(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.exec("INSERT INTO demands (instance, id) VALUES ('a', 'd')")
	for _, statement := range []string{
		"UPDATE demands SET quantity = 9e999",
		"UPDATE demands SET quantity = -1",
		"UPDATE demands SET lat = 'north'",
		"UPDATE demands SET attrs = '{'",
	} {
		if _, err := f.other.ExecContext(t.Context(), statement); err == nil {
			t.Errorf("%s was accepted", statement)
		}
	}
}

func TestRenameAndDeleteTakeEverythingAlong(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')", "INSERT INTO demands (instance, id) VALUES ('a', 'd')")
	first := &schema.Contents{
		Sites:       []schema.Site{{Facility: "f"}},
		Assignments: []schema.Assignment{{Demand: "d", Facility: "f"}},
		WarmState:   []byte{1},
	}
	f.store("a", nil, first)
	f.exec("UPDATE instances SET name = 'b'")
	f.expect("SELECT instance, demand FROM current_assignments JOIN demands USING (instance)", "b,d")
	f.exec("DELETE FROM instances")
	tables := f.csv(`SELECT name FROM sqlite_schema
		WHERE type = 'table' AND name NOT GLOB '[gs][oq]*'
		AND name NOT IN ('store_levels', 'store_triggers', 'store_inputs')`)
	for table := range strings.FieldsSeq(tables) {
		f.expect("SELECT count(*) FROM "+table, "0")
	}
}
