package main

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"siteplan/api"
	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

// The files in testdata/release list what has been released, one thing to a line. A release
// may add lines to them. No line is ever changed or removed.

// expectReleased fails the test for each line of a file in testdata/release that is not among the present ones.
func expectReleased(t *testing.T, file string, present []string) {
	t.Helper()
	released := must(os.ReadFile(filepath.Clean(filepath.Join("testdata/release", file))))
	for line := range strings.SplitSeq(strings.TrimSpace(string(released)), "\n") {
		if !slices.Contains(present, line) {
			t.Errorf("this was released, and is now changed or gone: %s", line)
		}
	}
}

// describeCommands returns a line for a command, for each flag that it takes, and so on for those below it.
func describeCommands(command *cobra.Command) []string {
	lines := []string{command.CommandPath()}
	describe := func(f *pflag.Flag) {
		lines = append(lines, fmt.Sprintf("%s --%s shorthand=%q type=%s default=%q",
			command.CommandPath(), f.Name, f.Shorthand, f.Value.Type(), f.DefValue))
	}
	command.LocalFlags().VisitAll(describe)
	command.InheritedFlags().VisitAll(describe)
	for _, below := range command.Commands() {
		lines = append(lines, describeCommands(below)...)
	}
	return lines
}

func TestReleasedCommandsAndFlagsRemain(t *testing.T) {
	t.Setenv("SITEPLAN_DB", "") // It would be the default of --db.
	root := new(app).rootCommand()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	expectReleased(t, "commands.txt", describeCommands(root))
}

func TestReleasedRoutesRemain(t *testing.T) {
	t.Parallel()
	store := must(schema.Open(t.Context(), filepath.Join(t.TempDir(), "test.db"), true))
	defer func() { _ = store.Close() }()
	config := api.Config{Store: store, Planner: planner.New(store), Log: slog.New(slog.DiscardHandler)}
	config.Jobs = jobs.New(store, config.Planner, config.Log)
	var routes []string
	for _, route := range api.New(config).(*echo.Echo).Routes() {
		routes = append(routes, route.Method+" "+route.Path)
	}
	slices.Sort(routes)
	expectReleased(t, "routes.txt", routes)
}

func TestReleasedColumnsRemain(t *testing.T) {
	t.Parallel()
	db := filepath.Join(t.TempDir(), "test.db")
	siteplan(t, db, "init")
	// Clients rely on an input table's types and defaults, and name its key in ON CONFLICT.
	columns := siteplan(t, db, "query", "--format", "csv", `
		SELECT t.type || ' ' || t.name || '.' || c.name || iif(t.type = 'view' OR t.name GLOB 'store_*', '',
			printf(' %s not_null=%d default=%s key=%d/%d', c.type, c."notnull", coalesce(c.dflt_value, 'NULL'), c.pk,
				(SELECT max(pk) FROM pragma_table_info(t.name)))) AS line
		FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.name NOT GLOB 'sqlite_*' AND t.name NOT GLOB 'goose_*' ORDER BY t.name, c.cid`)
	expectReleased(t, "columns.txt", strings.Split(strings.TrimSpace(columns), "\n")[1:])
}
