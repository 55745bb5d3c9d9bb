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
	}
	j.writers[name] = w
	w.batch, err = j.edit.Stage(ctx, table, source, !j.Upsert)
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
		w.row = make([]any, len(w.columns))
	}
	copy(w.row, values)
	for at := 0; at < len(w.columns) && len(w.constants) > 0; at++ {
		if value, set := w.constants[w.columns[at]]; set {
			w.row[at] = value
		}
	}
	return w.batch.Add(w.ctx, row, w.row)
}
