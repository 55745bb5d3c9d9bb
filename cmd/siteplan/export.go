package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"siteplan/planner"
	"siteplan/schema"
)

func (a *app) exportCommand() *cobra.Command {
	var request planner.Export
	var out string
	command := &cobra.Command{
		Use:   "export NAME",
		Short: "Write an instance's plan, its input, or its model for a MIP solver",
		Example: "  siteplan export depots --out plan.xlsx\n  siteplan export depots --format csv --table sites\n" +
			"  siteplan export depots --input --out depots/\n  siteplan export depots --format lp --out depots.lp",
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			request.Instance = args[0]
			return a.withStore(command.Context(), false, func(store *schema.Store) error {
				return a.export(command.Context(), planner.New(store), request, out)
			})
		},
	}
	f := command.Flags()
	f.StringVar(&request.Format, "format", "",
		"csv, xlsx, json, geojson or lp (default: by the name of --out, else csv)")
	f.StringVar(&out, "out", "",
		"the `path` to write; a folder gets a CSV file for each table (default: standard output)")
	f.StringVar(&request.Table, "table", "",
		"one table: summary, sites, assignments, unserved, transfers, changes, periods or constraint_values, "+
			"or with --input one of its own")
	f.Int64Var(&request.Plan, "plan", 0, "the plan's `id` (default: the current plan)")
	f.BoolVar(&request.Input, "input", false, "write the settings and rows, in a form that import reads back")
	return command
}

func (a *app) export(ctx context.Context, p *planner.Planner, request planner.Export, out string) error {
	info, err := os.Stat(out)
	if (err == nil && info.IsDir()) || strings.HasSuffix(filepath.ToSlash(out), "/") {
		if request.Format != "" && request.Format != "csv" {
			return badInput("only CSV is written to a folder; give --out a file name")
		}
		return p.ExportFolder(ctx, request, func(name string, write func(io.Writer) error) error {
			if err := os.MkdirAll(out, 0o750); err != nil {
				return err
			}
			return writeFile(filepath.Join(out, name), write)
		})
	}
	request.Format = cmp.Or(request.Format, strings.ToLower(strings.TrimPrefix(filepath.Ext(out), ".")), "csv")
	write := func(w io.Writer) error { return p.Export(ctx, w, request) }
	if db, _ := os.Stat(a.db); err == nil && os.SameFile(info, db) {
		return badInput("%s is the database; choose another --out", out)
	}
	if out != "" && out != "-" {
		return writeFile(out, write)
	}
	if request.Format == "xlsx" && isTerminal(a.out) {
		return badInput("a workbook is not text; give --out a file name")
	}
	return write(a.out)
}

// writeFile replaces a file only once its new content is whole.
func writeFile(path string, write func(io.Writer) error) error {
	partial := path + ".partial"
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		partial = path // a pipe, a device or a link is written through
	}
	file, err := os.Create(filepath.Clean(partial))
	if err != nil {
		return badInput("cannot write %s: %v", path, errors.Unwrap(err))
	}
	switch err = errors.Join(write(file), file.Close()); {
	case partial == path:
		return err
	case err != nil:
		return errors.Join(err, os.Remove(partial))
	default:
		return os.Rename(partial, path)
	}
}
