package reshape

import (
	"context"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// load copies some columns of a grid into a workspace, with their numbers read as import would read them.
// SQL takes a word as 0 in arithmetic, so it points out words among the numbers that the SQL mentions.
func load(ctx context.Context, w *schema.Workspace, source Source, places []int, sql string) error {
	g, names := source.Grid, source.Grid.SQLNames()
	l := &loader{grid: g, numbers: g.LikelyNumbers(), places: places, warned: map[int]bool{}}
	for _, at := range places {
		l.columns = append(l.columns, schema.Column{Name: names[at], Kind: l.kindOf(at)})
		l.mentioned = append(l.mentioned, mentions(sql, names[at], ""))
	}
	return w.AddTable(ctx, source.Name, l.columns, l.rows)
}

type loader struct {
	grid      *grid.Grid
	numbers   *grid.Numbers
	places    []int
	columns   []schema.Column
	mentioned []bool
	warned    map[int]bool
}

// kindOf returns a column's type. Amounts are real, so that a division is never cut to a whole number.
// Ids are whole numbers or text, so that they keep their spelling.
func (l *loader) kindOf(at int) schema.Kind {
	c := l.grid.Columns[at]
	switch {
	case l.numbers.Use(at) != grid.AsText:
		return schema.Real
	case c.IsID() && c.IsWholeNumbers():
		return schema.Integer
	default:
		return schema.Text
	}
}

func (l *loader) rows(yield func([]any, error) bool) {
	values := make([]any, len(l.places))
	for row, err := range l.grid.Rows() {
		if err == nil && len(row.Cells) > len(l.grid.Columns) {
			err = l.grid.Refuse("row %d has more cells than there are headers; does a value hold the separator "+
				"without quotes?", row.Number)
		}
		for k := 0; k < len(values) && err == nil; k++ {
			values[k], err = l.value(row, k)
		}
		if !yield(values, err) {
			return
		}
	}
}

func (l *loader) value(row sheet.Row, k int) (value any, err error) {
	at := l.places[k]
	c := l.grid.Cell(row, at)
	if c.Empty() {
		return value, nil
	}
	if l.columns[k].Kind != schema.Real {
		return c.Text, nil
	}
	x, ok, doubt := l.numbers.Read(c, at)
	switch {
	case ok:
		return x, nil
	case !l.mentioned[k]:
	case doubt != "":
		return nil, l.grid.Refuse("row %d, column %s: %q %s", row.Number, l.columns[k].Name, c.Text, doubt)
	case heading.IsMissing(c.Text):
		return value, nil
	case !l.warned[k]:
		l.warned[k] = true
		l.grid.Warn("%s has %.60q among its numbers, in row %d, and SQL takes that as 0 in arithmetic; "+
			"give it a value with iif(typeof(%s) = 'text', VALUE, %[4]s) in --compute or --select",
			l.grid.Label(at), c.Text, row.Number, remark.Identifier(l.columns[k].Name))
	}
	return c.Text, nil
}
