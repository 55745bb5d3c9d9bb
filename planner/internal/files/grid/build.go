package grid

import (
	"context"

	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

// Build returns a grid of the rows that fill adds, under the headers that it returns.
func Build(
	ctx context.Context, log *remark.Log, options Options, fill func(sheet.AddRow) (headers []string, err error),
) (*Grid, error) {
	var headers []string
	s, err := sheet.Build(ctx, func(add sheet.AddRow) (err error) {
		headers, err = fill(add)
		return err
	})
	if err != nil {
		return nil, err
	}
	s.Keys = append(s.Keys, headers...)
	g := &Grid{Log: log, Origin: s, Columns: columnsOf(headers), options: options, rows: s, built: &[]*sheet.Sheet{s}}
	if _, err = g.survey(); err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

// Derive is Build for rows that come from this grid's, and so are written like them. They go with this grid.
func (g *Grid) Derive(ctx context.Context, fill func(sheet.AddRow) ([]string, error)) (*Grid, error) {
	derived, err := Build(ctx, g.Log, Options{Table: g.options.Table, Decimal: g.options.Decimal}, fill)
	if err == nil {
		*g.built = append(*g.built, *derived.built...)
		derived.built, derived.Origin.Separator = g.built, g.Origin.Separator
	}
	return derived, err
}

// Close frees the space on disk that the grid has taken. Origin is its reader's to close.
func (g *Grid) Close() {
	for _, s := range *g.built {
		s.Close()
	}
}

// Extend adds columns at the right, and returns the place of the first. more gives each row's cells in them.
// Their headers are phrases that say where they come from.
func (g *Grid) Extend(ctx context.Context, headers []string, more func(sheet.Row) ([]sheet.Cell, error)) (int, error) {
	width := len(g.Columns)
	extended, err := sheet.Build(ctx, func(add sheet.AddRow) error {
		var cells []sheet.Cell
		for row, err := range g.Rows() {
			if err != nil {
				return err
			}
			added, err := more(row)
			if err != nil {
				return err
			}
			cells = cells[:0]
			for at := range width {
				cells = append(cells, g.Cell(row, at))
			}
			// Cells beyond the last header stay beyond it.
			cells = append(append(cells, added...), row.Cells[min(width, len(row.Cells)):]...)
			if err := add(row.Number, cells); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	*g.built = append(*g.built, extended)
	g.rows, g.window, g.omitted = extended, Window{}, nil
	for _, header := range headers {
		g.Columns = append(g.Columns, Column{Header: header, Added: true})
	}
	_, err = g.survey()
	return width, err
}
