// Package export writes plans and instances as files.
package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"siteplan/planner/internal/files/lpfile"
	"siteplan/planner/internal/load"
	"siteplan/schema"
)

// Request names something to write.
type Request struct {
	Instance string
	// Input asks for the instance's settings and rows rather than a plan.
	Input bool
	Plan  int64 // 0: the current one
	// Format is csv, xlsx or json; geojson for a plan; or lp for the instance's model.
	Format string
	// Table picks one table, which is all that a CSV file can hold.
	Table string
}

// table is one sheet or file of an export.
type table struct {
	name string
	// write writes it in one of the store's formats, and each visits its rows.
	write func(w io.Writer, format string) error
	each  func(visit schema.RowFunc) error
}

// Write writes one file.
func Write(ctx context.Context, store *schema.Store, w io.Writer, r Request) error {
	switch {
	case r.Format == "lp":
		in, err := load.Read(ctx, store, r.Instance)
		if err != nil {
			return err
		}
		return lpfile.Write(w, in.Problem)
	case r.Format == "geojson" && !r.Input:
		plan, err := findPlan(ctx, store, r)
		if err != nil {
			return err
		}
		return store.WriteGeoJSON(ctx, w, plan.ID)
	case r.Format == "xlsx":
		return withTables(ctx, store, r, func(tables []table) error { return writeWorkbook(w, tables, r.Input) })
	case r.Format == "json" && r.Table == "":
		return withTables(ctx, store, r, func(tables []table) error { return writeJSON(w, tables) })
	case r.Format == "csv" || r.Format == "json":
		return withTables(ctx, store, r, func(tables []table) error { return writeOne(w, tables, r) })
	default:
		return schema.Errorf(schema.Invalid,
			"cannot export as %q; the formats are csv, xlsx and json, geojson for a plan, and lp for the model",
			r.Format)
	}
}

// WriteFolder writes a CSV file for each table.
func WriteFolder(
	ctx context.Context, store *schema.Store, r Request, save func(name string, write func(io.Writer) error) error,
) error {
	return withTables(ctx, store, r, func(tables []table) error {
		for _, t := range tables {
			if err := save(t.name+".csv", func(w io.Writer) error { return t.write(w, "csv") }); err != nil {
				return err
			}
		}
		return nil
	})
}

func writeOne(w io.Writer, tables []table, r Request) error {
	var names []string
	for _, t := range tables {
		names = append(names, t.name)
	}
	at := slices.Index(names, cmp.Or(r.Table, "assignments"))
	if at < 0 {
		return schema.Errorf(schema.Invalid,
			"choose one table from %s, or export to a folder", strings.Join(names, ", "))
	}
	return tables[at].write(w, map[string]string{"csv": "csv", "json": "objects"}[r.Format])
}

// writeJSON writes an object with a key for each table. The first has one row, and
// is written as that.
func writeJSON(w io.Writer, tables []table) error {
	for k, t := range tables {
		format, before := "objects", ","
		if k == 0 {
			format, before = "ndjson", "{"
		}
		if _, err := fmt.Fprintf(w, "%s%q:", before, t.name); err != nil {
			return err
		}
		if err := t.write(w, format); err != nil {
			return err
		}
	}
	_, err := io.WriteString(w, "}\n")
	return err
}

func findPlan(ctx context.Context, store *schema.Store, r Request) (schema.Plan, error) {
	if r.Plan == 0 {
		return store.CurrentPlan(ctx, r.Instance)
	}
	plan, err := store.Plan(ctx, r.Plan)
	if err == nil && r.Instance != "" && plan.Instance != r.Instance {
		err = schema.Errorf(schema.NotFound, "plan %d belongs to instance %q", r.Plan, plan.Instance)
	}
	return plan, err
}

// query gives the rows of one table of an export.
type query struct{ name, sql string }

// withTables calls use with the tables of the request, all from one moment.
func withTables(ctx context.Context, store *schema.Store, r Request, use func([]table) error) error {
	instance, params := r.Instance, map[string]any{"instance": r.Instance}
	var queries []query
	if !r.Input {
		plan, err := findPlan(ctx, store, r)
		if err != nil {
			return err
		}
		extras, err := store.PlanExtras(ctx, plan.ID)
		if err != nil {
			return err
		}
		instance, params, queries = plan.Instance, map[string]any{"plan": plan.ID}, planTables(extras, r.Table != "")
	}
	return store.Snapshot(ctx, instance, func(s *schema.Snapshot) (err error) {
		if r.Input {
			if queries, err = inputTables(ctx, s, r.Table != ""); err != nil {
				return err
			}
		}
		var tables []table
		for _, q := range queries {
			tables = append(tables, table{
				name:  q.name,
				write: func(w io.Writer, format string) error { return s.Write(ctx, w, format, q.sql, params) },
				each:  func(visit schema.RowFunc) error { return s.Each(ctx, q.sql, params, visit) },
			})
		}
		return use(tables)
	})
}
