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
	job       *job
	batch     *schema.Batch
	constants map[string]any
	header    func(column string) string
	// ids collects the rows' ids, if it is not nil.
	ids   map[string]bool
	onRow func(row int)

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
		job:       j,
		constants: j.constants[name],
		header:    func(column string) string { return column },
		onRow:     func(int) {},
	}
	j.writers[name] = w
	w.batch, err = j.edit.Stage(ctx, table, source, !j.Upsert)
	return w, err
}

// Add implements tabular.Sink.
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
	if id, ok := values[0].(string); ok && w.ids != nil {
		w.ids[id] = true
	}
	w.onRow(row)
	return w.batch.Add(w.ctx, row, w.row)
}

// Fault implements tabular.Sink.
func (w *writer) Fault(d schema.Detail) { w.job.edit.Faults.Add(d) }
