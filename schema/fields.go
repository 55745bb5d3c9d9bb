package schema

import (
	"database/sql/driver"
	"strings"
)

// field ties a column of one of the store's own tables to a field of the struct T. It does
// the work of a db tag without reflection, for the tables that may have millions of rows.
type field[T any] struct {
	column string
	get    func(row *T) driver.Value
	set    func(row *T, value driver.Value)
}

// scalar is a type in which the driver gives values.
type scalar interface{ string | int64 | float64 }

// required describes a column that is never NULL. in finds its field in a row.
func required[T any, V scalar](column string, in func(row *T) *V) field[T] {
	return field[T]{
		column: column,
		get:    func(row *T) driver.Value { return *in(row) },
		set:    func(row *T, value driver.Value) { *in(row), _ = value.(V) },
	}
}

// nullable describes a column that is NULL where its field has the value absent.
func nullable[T any, V scalar](column string, absent V, in func(row *T) *V) field[T] {
	return field[T]{
		column: column,
		get:    func(row *T) driver.Value { return nullIf(*in(row), absent) },
		set:    func(row *T, value driver.Value) { *in(row) = or(value, absent) },
	}
}

// boolean describes a column that is 0 or 1.
func boolean[T any](column string, in func(row *T) *bool) field[T] {
	return field[T]{
		column: column,
		get:    func(row *T) driver.Value { return *in(row) },
		set:    func(row *T, value driver.Value) { *in(row) = value == int64(1) },
	}
}

// fields are the columns of a statement, in the order in which it names them.
type fields[T any] []field[T]

func (fs fields[T]) names() []string {
	names := make([]string, len(fs))
	for k, f := range fs {
		names[k] = f.column
	}
	return names
}

// list returns the names as a statement lists them.
func (fs fields[T]) list() string { return strings.Join(fs.names(), ", ") }

// values returns a row as the arguments of a statement.
func (fs fields[T]) values(row *T) []any {
	values := make([]any, len(fs))
	for k, f := range fs {
		values[k] = f.get(row)
	}
	return values
}

// appendRow appends the row that a query has given as values.
func (fs fields[T]) appendRow(rows []T, values []driver.Value) []T {
	var blank T
	rows = append(rows, blank)
	for k, f := range fs {
		f.set(&rows[len(rows)-1], values[k])
	}
	return rows
}

// or returns a driver value, or absent if it is NULL or of another type.
func or[T any](value driver.Value, absent T) T {
	if v, ok := value.(T); ok {
		return v
	}
	return absent
}
