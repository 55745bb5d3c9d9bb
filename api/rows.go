package api

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

func (s *server) getRows(c echo.Context) error {
	table, err := schema.LookupTable(param(c, "table"))
	q := readQuery(c, "format")
	if err = cmp.Or(err, q.err); err != nil {
		return err
	}
	format := cmp.Or(q.Get("format"), "json")
	if !q.Has("format") && strings.Contains(c.Request().Header.Get("Accept"), "text/csv") {
		format = "csv"
	}
	if format != "json" && format != "csv" {
		return invalid("there is no format %q; rows come as json or csv", format)
	}
	return s.export(c, "", planner.Export{Instance: param(c, "name"), Input: true, Format: format, Table: table.Name})
}

// writeRows handles PUT, which replaces a table's rows, and PATCH, which merges.
// The body's content shows its format, whatever type it claims.
func (s *server) writeRows(c echo.Context) error {
	table, err := schema.LookupTable(param(c, "table"))
	q := readQuery(c,
		"column", "compute", "select", "sum", "wide", "set", "sheet", "no_header", "encoding", "decimal",
		"matrix_rows", "matrix_values", "sites_from_demands", "strict", "dry_run")
	request := planner.Import{
		Instance:         param(c, "name"),
		MustExist:        true,
		Upsert:           c.Request().Method == http.MethodPatch,
		Files:            []planner.File{{Table: table.Name, Name: table.Name, Data: c.Request().Body}},
		Set:              q.pairs("set"),
		Columns:          byColumn(q.pairs("column"), table.Name),
		Compute:          byColumn(q.pairs("compute"), table.Name),
		Select:           byTable(q.Values["select"], table.Name),
		Sheets:           byTable(q.Values["sheet"], table.Name),
		Wide:             byTable(q.Values["wide"], table.Name),
		SQLTimeout:       s.SQLTimeout,
		Sum:              q.flag("sum"),
		NoHeader:         q.flag("no_header"),
		Strict:           q.flag("strict"),
		Encoding:         q.Get("encoding"),
		Decimal:          q.Get("decimal"),
		MatrixRows:       q.Get("matrix_rows"),
		MatrixValues:     q.Get("matrix_values"),
		SitesFromDemands: q.flag("sites_from_demands"),
		DryRun:           q.flag("dry_run"),
		CheckSchedule:    jobs.CheckSchedule,
	}
	if err = cmp.Or(err, q.err); err != nil {
		return err
	}
	if c.Request().ContentLength > planner.MostImportBytes {
		return &http.MaxBytesError{Limit: planner.MostImportBytes}
	}
	if _, err := s.Store.Instance(c.Request().Context(), request.Instance); err != nil {
		return err
	}
	imported, err := s.Planner.Import(c.Request().Context(), request)
	if refusal, ok := errors.AsType[*schema.Error](err); ok && request.Strict && len(refusal.Details) == 0 {
		for _, warning := range imported.Warnings {
			refusal.Details = append(refusal.Details, schema.Detail{Cause: warning})
		}
	}
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, imported)
}

// byColumn puts the route's table before each column that names none.
func byColumn(pairs map[string]string, table string) map[string]string {
	qualified := map[string]string{}
	for column, value := range pairs {
		if !strings.Contains(column, ".") {
			column = table + "." + column
		}
		qualified[column] = value
	}
	return qualified
}

// byTable reads values of the form TABLE=VALUE. One that names no table is for the route's.
func byTable(values []string, table string) map[string]string {
	found := map[string]string{}
	for _, value := range values {
		name, rest, _ := strings.Cut(value, "=")
		if _, err := schema.LookupTable(name); err == nil && name != value {
			found[name] = rest
		} else {
			found[table] = value
		}
	}
	return found
}

func (s *server) deleteRow(c echo.Context) error {
	table, err := schema.LookupTable(param(c, "table"))
	if err != nil {
		return err
	}
	key, err := rowKey(c, table)
	if err != nil {
		return err
	}
	if err := s.Store.DeleteRow(c.Request().Context(), param(c, "name"), table, key...); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}

// rowKey returns the parts of a key that the path has, and then the rest. Those come from the query, under the names of
// their columns, which lets one be empty. It stops at the first that has neither a value nor a default.
func rowKey(c echo.Context, table schema.Table) ([]string, error) {
	var key, others []string
	for _, name := range []string{"id", "id2", "id3", "id4"} {
		if part := param(c, name); part != "" {
			key = append(key, part)
		}
	}
	rest := table.Keys()[min(len(key), len(table.Keys())):]
	if len(rest) == 0 {
		return key, nil
	}
	for _, column := range rest {
		others = append(others, column.Name)
	}
	q := readQuery(c, others...)
	for _, column := range rest {
		switch {
		case q.Has(column.Name):
			key = append(key, q.Get(column.Name))
		case column.Default != nil:
			key = append(key, fmt.Sprint(column.Default))
		default:
			return key, q.err
		}
	}
	return key, q.err
}
