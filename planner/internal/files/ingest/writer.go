package ingest

import (
	"context"
	"maps"
	"slices"

	"siteplan/schema"
)

// writer stages one table's rows, with the user's constants in their columns.
type writer struct {
	ctx       context.Context // of the import that it is a part of
	batch     *schema.Batch
	constants map[string]any
	header    func(column string) string

	given, columns []string // as last given, and with the constants
	row            []any

	periods  *names // those that the rows name
	periodAt int    // among columns, or -1
}

// merges reports whether the rows for a table join the stored ones. Constraints that come without a file do.
func (j *job) merges(table string) bool {
	return j.Upsert || (table == sideConstraints && j.addsConstraints)
}

func (j *job) newWriter(ctx context.Context, name, source string) (*writer, error) {
	table, err := schema.LookupTable(name)
	if err != nil {
		return nil, err
	}
	w := &writer{
		ctx:       ctx,
		constants: j.constants[name],
		header:    func(column string) string { return column },
		periods:   namesOf(),
	}
	j.writers[name] = w
	w.batch, err = j.edit.Stage(ctx, table, source, !j.merges(name))
	return w, err
}

// Add is a tabular.AddRow.
func (w *writer) Add(row int, columns []string, values []any) error {
	if !slices.Equal(columns, w.given) {
		w.given, w.columns = slices.Clone(columns), slices.Clone(columns)
		for _, column := range slices.Sorted(maps.Keys(w.constants)) {
			if !slices.Contains(columns, column) {
				w.columns = append(w.columns, column)
			}
		}
		if err := w.batch.Columns(w.columns, w.header); err != nil {
			return err
		}
		w.row, w.periodAt = make([]any, len(w.columns)), slices.Index(w.columns, "period")
	}
	copy(w.row, values)
	for at := 0; at < len(w.columns) && len(w.constants) > 0; at++ {
		if value, set := w.constants[w.columns[at]]; set {
			w.row[at] = value
		}
	}
	if w.periodAt >= 0 {
		period, _ := w.row[w.periodAt].(string)
		w.periods.add(period)
	}
	return w.batch.Add(w.ctx, row, w.row)
}
