// Package reshape runs a user's SQL over the tables in their files, for --select and --compute.
package reshape

import (
	"context"
	"database/sql/driver"
	"fmt"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// Runner runs statements in workspaces of a store.
type Runner struct {
	Store *schema.Store
	// Timeout limits each statement.
	Timeout time.Duration
}

// Source is a grid under the name that a query has for it.
type Source struct {
	Name string
	Grid *grid.Grid
}

// Select returns the result of a query over some sources. Close it when done.
func (r Runner) Select(
	ctx context.Context, query string, sources []Source, log *remark.Log, options grid.Options,
) (*grid.Grid, error) {
	w, err := r.Store.NewWorkspace()
	if err != nil {
		return nil, err
	}
	defer w.Close()
	for _, source := range sources {
		var all []int
		for at := range source.Grid.Columns {
			all = append(all, at)
		}
		if err := load(ctx, w, source, all, query); err != nil {
			return nil, err
		}
	}
	return grid.Build(ctx, log, options, func(add sheet.AddRow) (headers []string, err error) {
		err = w.Select(ctx, query, r.Timeout, addRows(add, &headers))
		return headers, err
	})
}

// Compute adds a column to a grid, with the value of an expression in each row. It returns the column's
// place, and those of the columns that the expression mentions.
func (r Runner) Compute(ctx context.Context, g *grid.Grid, expression string) (at int, used []int, err error) {
	w, err := r.Store.NewWorkspace()
	if err != nil {
		return 0, nil, err
	}
	defer w.Close()
	for at, name := range g.SQLNames() {
		if mentions(expression, name, "") {
			used = append(used, at)
		}
	}
	loaded := used
	if len(loaded) == 0 && len(g.Columns) > 0 {
		loaded = []int{0} // A table needs a column.
	}
	if g.Len > 0 {
		if err := load(ctx, w, Source{Name: "file", Grid: g}, loaded, expression); err != nil {
			return 0, nil, err
		}
	}
	results, err := sheet.Build(ctx, func(add sheet.AddRow) error {
		if g.Len == 0 {
			return nil
		}
		query := "SELECT (" + expression + "\n) FROM file ORDER BY _rowid_" // The line end closes any comment.
		return w.Select(ctx, query, r.Timeout, addRows(add, new([]string)))
	})
	if err != nil {
		return 0, nil, err
	}
	defer results.Close()
	if results.Len != g.Len {
		return 0, nil, schema.Errorf(schema.BadSQL, "it must give a value for each row; to group rows, use --select")
	}
	next, stop := iter.Pull2(results.Rows())
	defer stop()
	at, err = g.Extend(ctx, []string{expression}, func(sheet.Row) ([]sheet.Cell, error) {
		result, err, _ := next()
		return result.Cells[:min(1, len(result.Cells))], err
	})
	return at, used, err
}

// addRows returns the visitor that keeps a result's headers, and adds its rows to a sheet.
func addRows(add sheet.AddRow, headers *[]string) schema.RowFunc {
	var cells []sheet.Cell
	number := 0
	return func(columns []string, values []driver.Value) error {
		if values == nil {
			*headers = columns
			return nil
		}
		cells = cells[:0]
		for _, value := range values {
			cells = append(cells, cellOf(value))
		}
		number++
		return add(number, cells)
	}
}

func cellOf(value driver.Value) sheet.Cell {
	switch v := value.(type) {
	case nil:
		return sheet.Cell{Kind: sheet.Blank}
	case int64:
		return sheet.Cell{Text: strconv.FormatInt(v, 10), Kind: sheet.Number}
	case float64:
		if math.IsInf(v, 0) {
			return sheet.Cell{Text: fmt.Sprint(v), Kind: sheet.Failed}
		}
		return grid.NumberCell(v)
	default:
		// Text is read as if it were typed, so that what a query passes through means what it did in the file.
		if text := fmt.Sprintf("%s", v); text != "" {
			return sheet.Cell{Text: text, Kind: sheet.Loose}
		}
		return sheet.Cell{Kind: sheet.Blank}
	}
}

// MentionsTable reports whether a query may read a table of some name.
func MentionsTable(query, name string) bool {
	return mentions(query, name, `(from|join|,)[\s(]*(main\.)?`)
}

// mentions reports whether some SQL has a name, in or out of quotes, after what a pattern matches.
func mentions(sql, name, after string) bool {
	const outsideWord = `[^\pL\pN_]`
	quoted := regexp.QuoteMeta(name) + "|" + regexp.QuoteMeta(strings.ReplaceAll(name, `"`, `""`))
	if after == "" {
		after = "(^|" + outsideWord + ")"
	}
	pattern, err := regexp.Compile(`(?i)` + after + "[\"`'\\[]?(" + quoted + ")($|" + outsideWord + ")")
	return err == nil && name != "" && pattern.MatchString(sql)
}
