package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this program on the PATH of the tests, as siteplan.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"siteplan": main}) }

var slow = flag.Bool("slow", false, "also run the tests that kill processes or wait out locks, for ten seconds each")

// needSlow skips a test unless the slow ones were asked for.
func needSlow(t *testing.T) {
	t.Helper()
	if !*slow {
		t.Skip("it runs with -slow")
	}
}

func TestScripts(t *testing.T) {
	t.Parallel()
	commands := map[string]func(*testscript.TestScript, bool, []string){
		// exits CODE ARGS... runs siteplan and expects that exit code.
		"exits": func(ts *testscript.TestScript, _ bool, args []string) {
			code := 0
			if exit, ok := errors.AsType[*exec.ExitError](ts.Exec("siteplan", args[1:]...)); ok {
				code = exit.ExitCode()
			}
			if strconv.Itoa(code) != args[0] {
				ts.Fatalf("the exit code is %d", code)
			}
		},
	}
	testscript.Run(t, testscript.Params{Dir: "testdata/script", Cmds: commands})
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// siteplan runs a command in this process, and returns what it printed.
func siteplan(t *testing.T, db string, args ...string) string {
	t.Helper()
	var out, log strings.Builder
	if code := run(t.Context(), append([]string{"--db", db}, args...), nil, &out, &log); code != 0 {
		t.Fatalf("siteplan %s: exit %d: %s", args, code, &log)
	}
	return out.String()
}

// trackedSample returns a copy of the committed sample.db.
func trackedSample(t *testing.T) string {
	t.Helper()
	content := must(os.ReadFile("../../sample.db"))
	if len(content) > 2<<20 {
		t.Errorf("sample.db has %d bytes", len(content))
	}
	folder := must(os.OpenRoot(t.TempDir()))
	if err := errors.Join(folder.WriteFile("sample.db", content, 0o600), folder.Close()); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(folder.Name(), "sample.db")
}

func TestSampleIsUpToDate(t *testing.T) {
	t.Parallel()
	tracked, fresh := trackedSample(t), filepath.Join(t.TempDir(), "fresh.db")
	siteplan(t, fresh, "init", "--sample")
	const remedy = "delete it and run: go run ./cmd/siteplan init --sample --db sample.db"
	if got, want := formatOf(tracked), formatOf(fresh); got != want {
		t.Errorf("sample.db is in format %d, not %d; %s", got, want, remedy)
	}
	expectNoRepair(t, tracked)
	for _, query := range []string{
		"SELECT name, sql FROM sqlite_schema ORDER BY name",
		"SELECT * FROM instances",
		"SELECT * FROM facilities",
		"SELECT * FROM demands",
		"SELECT * FROM facility_sizes",
		"SELECT * FROM demand_quantities",
		"SELECT * FROM side_constraints",
		"SELECT instance, revision, gap < 0.01 FROM plans",
		"SELECT instance, stale FROM current_plans",
	} {
		if siteplan(t, tracked, "query", query) != siteplan(t, fresh, "query", query) {
			t.Errorf("sample.db differs in %q; %s", query, remedy)
		}
	}
}

func TestCookbookQueriesReturnRows(t *testing.T) {
	t.Parallel()
	db := trackedSample(t)
	blocks := strings.Split(string(must(os.ReadFile("../../docs/cookbook.md"))), "```sql\n")[1:]
	if len(blocks) < 10 {
		t.Fatalf("found %d queries", len(blocks))
	}
	for k, block := range blocks {
		t.Run(fmt.Sprint(k+1), func(t *testing.T) {
			query, _, _ := strings.Cut(block, "```")
			if !strings.HasPrefix(query, "SELECT") && !strings.HasPrefix(query, "WITH") {
				const state = "SELECT sum(revision), (SELECT count(*) FROM runs) FROM instances"
				before := siteplan(t, db, "query", state)
				sqlite3(t, db, query)
				if siteplan(t, db, "query", state) == before {
					t.Errorf("%s changed nothing", query)
				}
			} else if siteplan(t, db, "query", query, "--format", "ndjson") == "" {
				t.Errorf("%s returned no rows", query)
			}
		})
	}
}

// sqlite3 runs statements in the sqlite3 shell. Without one it skips the test, or
// in CI fails it.
func sqlite3(t *testing.T, db, statements string) string {
	t.Helper()
	needTool(t, "sqlite3")
	//nolint:gosec // the test's own file
	command := exec.CommandContext(t.Context(), "sqlite3", "-bail", "-cmd", ".timeout 30000", filepath.Base(db))
	command.Dir, command.Stdin = filepath.Dir(db), strings.NewReader(statements)
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v: %s", statements, err, out)
	}
	return strings.TrimSpace(string(out))
}

// needTool skips the test unless a program is installed. In CI the test goes on, and fails.
func needTool(t *testing.T, name string) {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil && os.Getenv("CI") == "" {
		t.Skipf("%s is not installed", name)
	}
}
