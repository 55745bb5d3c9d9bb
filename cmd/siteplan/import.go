package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

func (a *app) importCommand() *cobra.Command {
	request := planner.Import{CheckSchedule: jobs.CheckSchedule}
	var set, columns, computed, selected, sheets, wide []string
	tables := schema.Tables()
	paths := make([]string, len(tables))
	command := &cobra.Command{
		Use:   "import NAME [FILE...]",
		Short: "Read spreadsheets, maps, distance tables or benchmark files into an instance",
		Long: "Read files into an instance, which is made if need be. " +
			"Each table given replaces that table's rows, all or nothing.\n" +
			"A FILE is a workbook, a zip or a JSON file whose parts name their tables, a folder of files that do, " +
			"a matrix, a file for --select, or with --format a benchmark.\n" +
			"Each guess that could change the plan is a warning, which names the flag that settles it.",
		Example: "  siteplan import depots --facilities sites.csv --demands customers.xlsx " +
			"--set cost_per_distance=0.3\n" +
			"  siteplan import clinics --demands towns.csv --sites-from-demands --set max_open=12\n" +
			"  siteplan import depots --demands orders.csv --sum --compute 'demands.quantity=kg / 1000'\n" +
			"  siteplan import depots --quantities forecast.csv --wide demand_quantities=periods\n" +
			"  siteplan import depots --constraint 'id=service, measure=share, within=500, at_least=0.8'\n" +
			"  siteplan import capa --format orlib-uncap capa.txt",
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			var errs [7]error
			request.Instance = args[0]
			request.Set, errs[0] = pairs("set", set)
			request.Columns, errs[1] = pairs("column", columns)
			request.Sheets, errs[2] = pairs("sheet", sheets)
			request.Files, errs[3] = expandFolders(args[1:])
			request.Compute, errs[4] = pairs("compute", computed)
			request.Select, errs[5] = pairs("select", selected)
			request.Wide, errs[6] = pairs("wide", wide)
			for k, path := range paths {
				if path != "" {
					request.Files = append(request.Files, planner.File{Table: tables[k].Name, Name: path})
				}
			}
			if err := errors.Join(errs[:]...); err != nil {
				return err
			}
			if len(request.Files)+len(set)+len(selected)+len(request.Constraints) == 0 {
				return badInput("there is nothing to import; give files, as in --demands FILE, or --set")
			}
			return a.importFiles(command.Context(), request)
		},
	}
	f := command.Flags()
	f.SortFlags = false
	for k, table := range tables {
		name, usage := strings.ReplaceAll(table.Name, "_", "-"), "the `file` that holds "+table.Name
		if short := shortTableFlags[name]; short != nil {
			usage += "; also --" + strings.Join(short, " or --")
		}
		f.StringVar(&paths[k], name, "", usage)
	}
	f.SetNormalizeFunc(expandTableFlag)
	f.StringArrayVar(&request.Constraints, "constraint", nil,
		"the `columns` of a side constraint to add or replace, as in \"id=few, measure=open_count, at_most=3\"")
	f.BoolVar(&request.SitesFromDemands, "sites-from-demands", false, "make every demand a candidate site")
	f.StringArrayVar(&set, "set", nil, "a setting, or a column of every imported row, as `name=value`")
	f.StringArrayVar(&columns, "column", nil, "the header of a column, as `table.column=HEADER`, or @3 or @C")
	f.StringArrayVar(&computed, "compute", nil, "a column from an expression over the headers, as `table.column=SQL`")
	f.StringArrayVar(&selected, "select", nil, "a table from a query over the files and sheets, as `table=SQL`")
	f.BoolVar(&request.Sum, "sum", false, "add up the quantities of the rows that repeat an id, product and period")
	f.StringArrayVar(&wide, "wide", nil, "what the columns of a wide table are, as `table=KIND`: "+
		"products, periods or both for quantities; capacity, unit_cost or handles for sites")
	f.StringArrayVar(&sheets, "sheet", nil, "the worksheet of a table, as `table=SHEET` or SHEET!A1:F90")
	f.BoolVar(&request.NoHeader, "no-header", false, "the first row is data")
	f.BoolVar(&request.Strict, "strict", false, "stop at any warning")
	f.BoolVar(&request.Upsert, "upsert", false, "merge with the stored rows instead of replacing them")
	f.BoolVar(&request.DryRun, "dry-run", false, "report, and change nothing")
	f.StringVar(&request.Decimal, "decimal", "", "the decimal `mark`, point or comma (default: detected)")
	f.StringVar(&request.Encoding, "encoding", "", "the text encoding's `name`, as in windows-1250 (default: detected)")
	f.StringVar(&request.MatrixRows, "matrix-rows", "",
		"the `end` of a lane that a matrix's rows are, from or to (default: by the ids)")
	f.StringVar(&request.MatrixValues, "matrix-values", "",
		"the `kind` of the lanes' values: distance, unit_cost, total_cost (for a whole demand) or covers (0 and 1)")
	f.StringVar(&request.Format, "format", "", "a benchmark `format`: "+strings.Join(planner.ImportFormats(), ", "))
	return command
}

// shortTableFlags gives the other names of the flags for tables.
var shortTableFlags = map[string][]string{
	"instance-products": {"products"},
	"instance-periods":  {"periods"},
	"demand-quantities": {"quantities", "orders"},
	"facility-products": {"site-products"},
	"lane-products":     {"product-lanes"},
	"side-constraints":  {"constraints"},
}

func expandTableFlag(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	for full, short := range shortTableFlags {
		if slices.Contains(short, name) {
			name = full
		}
	}
	return pflag.NormalizedName(name)
}

// otherTables are the extensions of the files that are read from a folder that has no CSV files.
var otherTables = []string{".gz", ".tsv", ".xlsx", ".xls", ".parquet", ".json", ".geojson", ".shp", ".gpkg", ".kml"}

// expandFolders returns the files at some paths, with those in each folder.
func expandFolders(paths []string) ([]planner.File, error) {
	var files []planner.File
	for _, path := range paths {
		entries, notFolder := os.ReadDir(path)
		if notFolder != nil {
			files = append(files, planner.File{Name: path})
			continue
		}
		before := len(files)
		for _, extensions := range [][]string{{".csv"}, otherTables} {
			for _, entry := range entries {
				if slices.Contains(extensions, strings.ToLower(filepath.Ext(entry.Name()))) {
					files = append(files, planner.File{Name: filepath.Join(path, entry.Name())})
				}
			}
			if len(files) > before {
				break
			}
		}
		if len(files) == before {
			return nil, badInput("the folder %s has no CSV files, nor any other tables", path)
		}
	}
	return files, nil
}

func (a *app) importFiles(ctx context.Context, request planner.Import) error {
	for k := range request.Files {
		f := &request.Files[k]
		if f.Name == "-" {
			f.Name, f.Data = "standard input", a.in
			continue
		}
		file, _, err := openInput(f.Name, planner.MostImportBytes)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // it was only read
		f.Data, f.Folder = file, os.DirFS(filepath.Dir(f.Name))
	}
	bar, staging := a.progress(-1, "reading"), false
	request.Progress = func(done, total int) {
		if !staging {
			_ = bar.Finish()
			bar, staging = a.progress(int64(total)+1, "checking"), true
		}
		if _ = bar.Set(done); done == total {
			_ = bar.Finish()
			bar = a.progress(-1, "saving")
		}
	}
	// A dry run makes no database either.
	if _, err := os.Stat(a.db); request.DryRun && errors.Is(err, os.ErrNotExist) {
		folder, err := os.MkdirTemp("", "siteplan-dry-run-")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(folder) }()
		a.db = filepath.Join(folder, "empty.db")
	}
	return a.withStore(ctx, true, func(store *schema.Store) error {
		imported, err := planner.New(store).Import(ctx, request)
		_ = bar.Finish()
		if err != nil {
			for _, note := range imported.Notes {
				a.tell("%s", note)
			}
		} else {
			err = a.reportImport(request, imported)
		}
		a.warn(imported.Warnings)
		return err
	})
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		a.tell("warning: %s", warning)
	}
}

func (a *app) reportImport(request planner.Import, imported planner.Imported) error {
	lines := imported.Notes
	for _, t := range imported.Tables {
		if t != (schema.Counts{Table: t.Table}) {
			lines = append(lines, english.Sprintf("%s: %d added, %d changed, %d removed, %d unchanged",
				t.Table, t.Added, t.Changed, t.Removed, t.Unchanged))
		}
	}
	switch {
	case request.DryRun:
		lines = append(lines, "This was a dry run: nothing was changed.")
	case imported.Created:
		lines = append(lines, fmt.Sprintf("Made the instance %q. Plan it with `siteplan solve`.", request.Instance))
	default:
		lines = append(lines, fmt.Sprintf("The instance %q is at revision %d.", request.Instance, imported.Revision))
	}
	_, err := fmt.Fprintln(a.out, strings.Join(lines, "\n"))
	return err
}
