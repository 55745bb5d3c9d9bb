package load

import (
	"path/filepath"
	"strings"
	"testing"

	"siteplan/schema"
)

func TestTooManyRowsAreRefused(t *testing.T) {
	store, err := schema.Open(t.Context(), filepath.Join(t.TempDir(), "test.db"), true)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = store.Close() }()
	for _, statement := range []string{
		"INSERT INTO instances (name) VALUES ('a')",
		"INSERT INTO demands (instance, id) VALUES ('a', 'x'), ('a', 'y')",
	} {
		if _, err := store.ExecScratch(t.Context(), statement); err != nil {
			t.Fatal(err)
		}
	}
	defer func(usual int) { mostRows["demands"] = usual }(mostRows["demands"])
	mostRows["demands"] = 1
	_, err = Read(t.Context(), store, "a")
	if schema.CodeOf(err) != schema.Invalid || !strings.Contains(err.Error(), "has 2 demands") {
		t.Errorf("got %v", err)
	}
}
