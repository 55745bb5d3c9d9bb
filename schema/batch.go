package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// Batch is the rows that an Edit brings to one table.
type Batch struct {
	edit    *Edit
	table   Table
	source  string
	replace bool
	stage   string // the temporary table
	header  func(column string) string

	// Rows need not all give the same columns. Each set in use is a bit mask over
	// the table's columns, with an inserter of its own.
	inserters map[int64]*inserter
	mask      int64
	columns   []Column
	slots     []int // where each of columns goes in values
	values    []any
	rows      int // staged so far
}

// Stage begins the rows for a table; source names them in errors. With replace,
// they become all of the instance's rows there, and columns left out take their
// defaults. Without it, they add to or update those, in the given columns only.
func (e *Edit) Stage(ctx context.Context, table Table, source string, replace bool) (*Batch, error) {
	if e.batchFor(table.Name) != nil {
		return nil, Errorf(Invalid, "%s: rows for %s were given twice", source, table.Name)
	}
	b := &Batch{
		edit:      e,
		table:     table,
		source:    source,
		replace:   replace,
		stage:     "stage_" + table.Name,
		inserters: map[int64]*inserter{},
	}
	create := "CREATE TEMP TABLE " + b.stage + " (row INTEGER, given INTEGER"
	for _, c := range table.Columns {
		create += ", " + c.Name + []string{Text: " TEXT", Real: " REAL", Integer: " INTEGER", JSON: " TEXT"}[c.Kind]
		if c.Default != nil {
			create += fmt.Sprintf(" DEFAULT '%v'", c.Default)
		}
	}
	create += ")"
	if e.conn == nil {
		conn, err := e.store.writer.Connx(ctx)
		if err != nil {
			return nil, explain(err)
		}
		// This transaction writes only temporary tables, so it blocks nobody.
		e.conn, create = conn, "BEGIN; "+create
	}
	if _, err := e.conn.ExecContext(ctx, create); err != nil {
		return nil, explain(err)
	}
	e.batches = append(e.batches, b)
	return b, nil
}

func (e *Edit) batchFor(table string) *Batch {
	for _, b := range e.batches {
		if b.table.Name == table {
			return b
		}
	}
	return nil
}

// Columns names the values of the rows that follow. They must include the key.
// header gives the name that the source has for a column, for errors.
func (b *Batch) Columns(names []string, header func(column string) string) error {
	var columns []Column
	var mask int64
	for at, c := range b.table.Columns {
		if slices.Contains(names, c.Name) {
			mask |= 1 << at
		} else if c.key {
			return Errorf(Invalid, "the column %s is required", c.Name)
		}
	}
	for k, name := range names {
		c, err := b.table.Column(name)
		if err != nil {
			return err
		}
		if slices.Contains(names[:k], name) {
			return Errorf(Invalid, "the column %s is given twice", name)
		}
		columns = append(columns, c)
	}
	b.mask, b.columns, b.header = mask, columns, header
	if b.inserters[mask] == nil {
		all := []string{"row", "given"}
		for _, c := range b.given(mask) {
			all = append(all, c.Name)
		}
		b.inserters[mask] = newInserter(b.edit.conn, b.stage, all)
		b.inserters[mask].background = true
	}
	b.values = make([]any, 2+len(names))
	given := b.given(mask)
	b.slots = b.slots[:0]
	for _, c := range columns {
		b.slots = append(b.slots, 2+slices.IndexFunc(given, func(g Column) bool { return g.Name == c.Name }))
	}
	return nil
}

func (b *Batch) given(mask int64) []Column {
	var columns []Column
	for at, c := range b.table.Columns {
		if mask>>at&1 == 1 {
			columns = append(columns, c)
		}
	}
	return columns
}

// Add stages a row, with values as for Edit.Set. A bad value is added to the
// edit's Faults; Add fails only when no more of those fit.
func (b *Batch) Add(ctx context.Context, row int, values []any) error {
	b.values[0], b.values[1] = int64(row), b.mask
	keyed := true
	for k := range b.columns {
		c := &b.columns[k]
		stored, cause := c.accept(values[k])
		if cause != "" {
			b.edit.Faults.Add(Detail{
				Source: b.source,
				Row:    row,
				Column: b.header(c.Name),
				Value:  show(values[k]),
				Cause:  cause,
			})
			keyed = keyed && !c.key
		}
		b.values[b.slots[k]] = stored
	}
	if b.edit.Faults.Full() {
		return b.edit.Faults.Err()
	}
	if !keyed {
		return nil
	}
	b.rows++
	return explain(b.inserters[b.mask].add(ctx, b.values...))
}

// seal indexes the staged rows and reports repeated keys.
func (b *Batch) seal(ctx context.Context) error {
	for _, w := range b.inserters {
		if err := w.flush(ctx); err != nil {
			return err
		}
	}
	keys := columnList(b.table.Keys(), "")
	index := fmt.Sprintf("CREATE INDEX temp.%s_key ON %[1]s (%s, row)", b.stage, keys)
	if _, err := b.edit.conn.ExecContext(ctx, index); err != nil {
		return err
	}
	return b.report(ctx, keys, fmt.Sprintf(
		`SELECT max(row) AS row, %s AS value, 'repeats row ' || min(row) AS cause
		FROM %s GROUP BY %s HAVING count(*) > 1`,
		strings.ReplaceAll(keys, ",", " || ', ' ||"), b.stage, keys))
}

// checkReferences reports the ids that will name no row once the edit is done.
func (b *Batch) checkReferences(ctx context.Context) error {
	for _, c := range b.table.Columns {
		if c.refers == "" {
			continue
		}
		query := fmt.Sprintf(
			"SELECT row, %s AS value, 'is not an id in %s' AS cause FROM %s s WHERE %[1]s IS NOT NULL",
			c.Name, c.refers, b.stage)
		var args []any
		target := b.edit.batchFor(c.refers)
		if target != nil {
			query += fmt.Sprintf(" AND NOT EXISTS (SELECT 1 FROM %s t WHERE t.id = s.%s)", target.stage, c.Name)
		}
		if target == nil || !target.replace {
			query += fmt.Sprintf(" AND NOT EXISTS (SELECT 1 FROM %s t WHERE t.instance = ? AND t.id = s.%s)",
				c.refers, c.Name)
			args = append(args, b.edit.instance)
		}
		if err := b.report(ctx, c.Name, query, args...); err != nil {
			return err
		}
	}
	return nil
}

// report adds a fault for each row, value and cause that a query finds.
func (b *Batch) report(ctx context.Context, column, query string, args ...any) error {
	var faults []Detail
	query = fmt.Sprintf("%s ORDER BY 1 LIMIT %d", query, mostFaults)
	if err := b.edit.conn.SelectContext(ctx, &faults, query, args...); err != nil {
		return err
	}
	for _, fault := range faults {
		fault.Source, fault.Column = b.source, b.header(column)
		b.edit.Faults.Add(fault)
	}
	return nil
}
