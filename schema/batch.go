package schema

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mattn/go-sqlite3"
)

// Batch is the rows that an Edit brings to one table.
type Batch struct {
	// Merge joins the rows that repeat a key, where they would be a fault. Their quantities are
	// added up, and they must agree in every other column that they give, but name and attrs.
	Merge bool
	// Advise says what to try about a problem in a column. It may return "".
	Advise func(problem Problem, column string) string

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

	references *references
}

// affinity returns SQLite's type for a kind.
func (k Kind) affinity() string {
	return [...]string{Text: "TEXT", Real: "REAL", Integer: "INTEGER", JSON: "TEXT"}[k]
}

// Problem is a kind of fault in staged rows.
type Problem int

// The problems.
const (
	BadValue     Problem = iota // a value that its column does not take, for another cause than the next
	NotANumber                  // a word in a column of numbers
	RepeatedKey                 // a row with the key of an earlier one
	UnknownID                   // an id that names no row
	Disagreement                // a value in which two rows differ that Merge would join
)

const notANumber = "is not a number"

// Stage begins the rows for a table; source names them in errors. With replace,
// they become all of the instance's rows there, and columns left out take their
// defaults. Without it, they add to or update those, in the given columns only.
func (e *Edit) Stage(ctx context.Context, table Table, source string, replace bool) (*Batch, error) {
	if e.batchFor(table.Name) != nil {
		return nil, Errorf(Invalid, "%s: rows for %s were given twice", source, table.Name)
	}
	b := &Batch{
		Advise:    func(Problem, string) string { return "" },
		edit:      e,
		table:     table,
		source:    source,
		replace:   replace,
		stage:     "stage_" + table.Name,
		inserters: map[int64]*inserter{},
	}
	create := "CREATE TEMP TABLE " + b.stage + " (row INTEGER, given INTEGER"
	for _, c := range table.Columns {
		create += ", " + c.Name + " " + c.Kind.affinity()
		if c.Default != nil {
			create += fmt.Sprintf(" DEFAULT '%v'", c.Default)
		}
	}
	if err := e.connect(ctx); err != nil {
		return nil, err
	}
	b.references = newReferences(b)
	if _, err := e.conn.ExecContext(ctx, create+"); "+b.references.create()); err != nil {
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

// Columns names the values of the rows that follow. They must include each key column that has no default.
// header gives the name that the source has for a column, for errors.
func (b *Batch) Columns(names []string, header func(column string) string) error {
	var columns []Column
	var mask int64
	for at, c := range b.table.Columns {
		if slices.Contains(names, c.Name) {
			mask |= 1 << at
		} else if c.key && c.Default == nil {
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
			fault := Detail{Source: b.source, Row: row, Column: b.header(c.Name), Value: show(values[k]), Cause: cause}
			problem := BadValue
			if cause == notANumber {
				problem = NotANumber
			}
			b.edit.Faults.addAdvised(fault, b.Advise(problem, c.Name))
			keyed = keyed && !c.key
		}
		b.values[b.slots[k]] = stored
	}
	if err := b.references.addRow(ctx, row); err != nil {
		return explain(err)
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
	for _, w := range append(slices.Collect(maps.Values(b.inserters)), b.references.inserter) {
		if err := w.flush(ctx); err != nil {
			return err
		}
	}
	if b.Merge {
		if err := b.mergeRepeats(ctx); err != nil {
			return err
		}
	}
	keys := columnList(b.table.Keys(), "")
	// A unique index proves at no further cost that no key repeats.
	index := fmt.Sprintf("INDEX temp.%s_key ON %[1]s (%s", b.stage, keys)
	_, err := b.edit.conn.ExecContext(ctx, "CREATE UNIQUE "+index+")")
	if failure, _ := errors.AsType[sqlite3.Error](err); failure.Code != sqlite3.ErrConstraint {
		return err
	}
	if _, err := b.edit.conn.ExecContext(ctx, "CREATE "+index+", row)"); err != nil {
		return err
	}
	return b.report(ctx, RepeatedKey, keys, fmt.Sprintf(
		`SELECT max(row) AS row, %s AS value, 'repeats row ' || min(row) AS cause
		FROM %s GROUP BY %s HAVING count(*) > 1`,
		strings.ReplaceAll(keys, ",", " || ', ' ||"), b.stage, keys))
}

// report adds a fault for each row, value and cause that a query finds.
func (b *Batch) report(ctx context.Context, problem Problem, column, query string, args ...any) error {
	rows, err := b.edit.conn.QueryxContext(ctx, query+" ORDER BY 1", args...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }() // It only repeats the error of a failed step.
	for rows.Next() {
		fault := Detail{Source: b.source, Column: b.header(column)}
		if err := rows.StructScan(&fault); err != nil {
			return err
		}
		b.edit.Faults.addAdvised(fault, b.Advise(problem, column))
	}
	return rows.Err()
}
