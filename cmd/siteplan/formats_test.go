package main

import (
	"encoding/binary"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"siteplan/schema"
)

// Each folder of testdata/frozen holds a database as one format wrote it, and in
// rows.txtar a query for each of its tables and views, with the result. Neither is ever changed.

var freeze = flag.Bool("freeze", false, "add a database of the latest format to testdata/frozen, if there is none")

const definitions = "SELECT type, name, sql FROM sqlite_schema ORDER BY type, name"

func frozenFolder(format int) string { return filepath.Join("testdata/frozen", strconv.Itoa(format)) }

// thaw returns the path of a copy of the frozen database of a format.
func thaw(t *testing.T, format int) string {
	t.Helper()
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(frozenFolder(format))); err != nil {
		t.Fatalf("%v; for a new format, run: go test ./cmd/siteplan -run EveryFormat -freeze", err)
	}
	return filepath.Join(folder, "frozen.db")
}

// formatOf reads the format of a closed database from its header, since opening it would migrate it.
func formatOf(db string) int {
	const userVersionAt = 60
	return int(binary.BigEndian.Uint32(must(os.ReadFile(filepath.Clean(db)))[userVersionAt:]))
}

func TestEveryFormatOpensWhole(t *testing.T) {
	t.Parallel()
	fresh := filepath.Join(t.TempDir(), "fresh.db")
	siteplan(t, fresh, "init")
	latest := formatOf(fresh)
	if _, err := os.Stat(frozenFolder(latest)); *freeze && err != nil {
		freezeFormat(t, latest)
	}
	for format := 1; format <= latest; format++ {
		t.Run(strconv.Itoa(format), func(t *testing.T) {
			db := thaw(t, format)
			if got := formatOf(db); got != format {
				t.Fatalf("the frozen database is in format %d, so it does not test the migration", got)
			}
			// A difference here means that a migration was edited after its format was frozen.
			expectNoRepair(t, db)
			got, want := siteplan(t, db, "query", definitions), siteplan(t, fresh, "query", definitions)
			if diff := cmp.Diff(want, got); diff != "" || formatOf(db) != latest {
				t.Errorf("once migrated to format %d, it differs from a new database:\n%s", formatOf(db), diff)
			}
			expectFrozenRows(t, db)
			out := siteplan(t, db, "solve", "network")
			if !strings.Contains(out, "warm start") || !strings.Contains(out, "0 opened, 0 closed") {
				t.Errorf("the stored plan was not taken up: %s", out)
			}
		})
	}
}

// expectNoRepair opens a database. A repair would hide that its schema is not the one that the migrations make.
func expectNoRepair(t *testing.T, db string) {
	t.Helper()
	store := must(schema.Open(t.Context(), db, false))
	if notes := store.Upgrade().Notes; len(notes) > 0 {
		t.Errorf("%s does not match the migrations: %s", filepath.Base(db), notes)
	}
	_ = store.Close()
}

func expectFrozenRows(t *testing.T, db string) {
	t.Helper()
	queries := must(txtar.ParseFile(filepath.Join(filepath.Dir(db), "rows.txtar"))).Files
	if len(queries) < 20 {
		t.Errorf("there are only %d queries", len(queries))
	}
	for _, query := range queries {
		if diff := cmp.Diff(string(query.Data), siteplan(t, db, "query", query.Name, "--format", "csv")); diff != "" {
			t.Errorf("%s:\n%s", query.Name, diff)
		}
	}
}

// freezeFormat migrates the frozen database of the format before, and stores the result with its rows.
func freezeFormat(t *testing.T, format int) {
	t.Helper()
	db := thaw(t, format-1)
	var rows txtar.Archive
	for _, name := range listNames(t, db, `SELECT name FROM sqlite_schema WHERE type IN ('table', 'view')
		AND name NOT GLOB 'store_*' AND name NOT GLOB 'sqlite_*' AND name NOT GLOB 'goose_*' ORDER BY name`) {
		columns := `"` + strings.Join(listNames(t, db, "SELECT name FROM pragma_table_info('"+name+"')"), `", "`) + `"`
		query := fmt.Sprintf("SELECT %s FROM %s ORDER BY %[1]s", columns, name)
		result := siteplan(t, db, "query", query, "--format", "csv")
		rows.Files = append(rows.Files, txtar.File{Name: query, Data: []byte(result)})
	}
	folder := t.TempDir()
	siteplan(t, db, "backup", filepath.Join(folder, "frozen.db"))
	if err := os.WriteFile(filepath.Join(folder, "rows.txtar"), txtar.Format(&rows), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.CopyFS(frozenFolder(format), os.DirFS(folder)); err != nil {
		t.Fatal(err)
	}
}

// listNames returns the result of a query that gives one word in each row.
func listNames(t *testing.T, db, query string) []string {
	t.Helper()
	return strings.Fields(siteplan(t, db, "query", query, "--format", "csv"))[1:]
}
