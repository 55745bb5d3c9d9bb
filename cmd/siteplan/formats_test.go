package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"
)

// Each folder of testdata/frozen holds a database as one format wrote it, and in
// rows.txtar a query for each of its tables and views, with the result. Neither is ever changed.
func TestEveryFormatOpensWhole(t *testing.T) {
	t.Parallel()
	for _, format := range must(os.ReadDir("testdata/frozen")) {
		folder := t.TempDir()
		if err := os.CopyFS(folder, os.DirFS(filepath.Join("testdata/frozen", format.Name()))); err != nil {
			t.Fatal(err)
		}
		db, queries := filepath.Join(folder, "frozen.db"), must(txtar.ParseFile(filepath.Join(folder, "rows.txtar"))).Files
		if len(queries) < 20 {
			t.Errorf("%s has %d queries", format.Name(), len(queries))
		}
		for _, query := range queries {
			if diff := cmp.Diff(string(query.Data), siteplan(t, db, "query", query.Name, "--format", "csv")); diff != "" {
				t.Errorf("%s, %s:\n%s", format.Name(), query.Name, diff)
			}
		}
		if out := siteplan(t, db, "solve", "network"); !strings.Contains(out, "warm start") || !strings.Contains(out, "0 opened, 0 closed") {
			t.Errorf("%s: %s", format.Name(), out)
		}
	}
}
