package ingest

import (
	"context"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// This file reads the side constraints that are given one by one, and not in a file.

// constraintGrid returns the request's Constraints as a grid with all the columns of their table, or nil.
func (j *job) constraintGrid(ctx context.Context) (g *grid.Grid, err error) {
	if len(j.Constraints) == 0 {
		return g, nil
	}
	table, err := schema.LookupTable(sideConstraints)
	if err != nil {
		return nil, err
	}
	var headers []string
	for _, c := range table.Columns {
		headers = append(headers, c.Name)
	}
	options := grid.Options{Table: table.Name, Decimal: '.'}
	g, err = grid.Build(ctx, j.newLog(table.Name, "--constraint"), options, func(add sheet.AddRow) ([]string, error) {
		for k, text := range j.Constraints {
			cells, err := parseConstraint(text, headers)
			if err == nil {
				err = add(k+1, cells)
			}
			if err != nil {
				return nil, err
			}
		}
		return headers, nil
	})
	if err == nil {
		j.grids = append(j.grids, g)
	}
	return g, err
}

// parseConstraint returns the cell under each header, from a text such as "id=few, measure=open_count, at_most=3".
func parseConstraint(text string, headers []string) ([]sheet.Cell, error) {
	cells := slices.Repeat([]sheet.Cell{{Kind: sheet.Blank}}, len(headers))
	for _, pair := range splitOutsideQuotes(text) {
		column, value, isPair := strings.Cut(pair, "=")
		column, value = strings.TrimSpace(column), strings.TrimSpace(value)
		switch at := slices.Index(headers, column); {
		case !isPair:
			return nil, invalid("--constraint takes COLUMN=VALUE with commas between, as in "+
				"\"id=few, measure=open_count, at_most=3\", and not %q; a file goes to --constraints", column)
		case at < 0:
			return nil, invalid("--constraint: there is no column %q; the columns are %s",
				column, strings.Join(headers, ", "))
		case !cells[at].Empty():
			return nil, invalid("--constraint: %s is given twice in %q; each constraint needs a flag of its own",
				column, text)
		case value != "":
			cells[at] = sheet.Cell{Text: value, Kind: sheet.Loose}
		}
	}
	for _, column := range []string{"id", "measure"} {
		if cells[slices.Index(headers, column)].Empty() {
			return nil, invalid("--constraint: %q has no %s; give the whole constraint, with commas between its "+
				"columns", text, column)
		}
	}
	return cells, nil
}

// splitOutsideQuotes splits a text at the commas that are not within SQL's quotes or brackets. An expression has no
// others.
func splitOutsideQuotes(text string) []string {
	var parts []string
	var quote rune
	start, depth := 0, 0
	for at, r := range text {
		switch {
		case r == quote:
			quote = 0
		case quote != 0:
		case r == '\'' || r == '"' || r == '`':
			quote = r
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
		case r == ',' && depth == 0:
			parts, start = append(parts, text[start:at]), at+1
		}
	}
	return append(parts, text[start:])
}
