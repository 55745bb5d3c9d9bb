package load

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math"
	"strings"

	"siteplan/schema"
	"siteplan/solvers"
)

// columns maps the name of each column to read to the function that puts its value in a row.
// It must have all the columns of the table's key.
type columns[Row any] map[string]func(*Row, cell)

// source is a snapshot, or the rows that have changed in one.
type source interface {
	Rows(ctx context.Context, table string, names []string, row func(values []driver.Value)) error
}

// eachRow calls visit with each of a source's rows in a table, in order of key. The row is reused.
// Names are resolved once, so that a row costs no look-up and no allocation beyond the driver's.
func eachRow[Row any](
	ctx context.Context, from source, table string, wanted columns[Row], visit func(*Row),
) error {
	description, err := schema.LookupTable(table)
	if err != nil {
		return err
	}
	// A snapshot gives the key's values, and then those of the other columns that are asked for.
	var setters []func(*Row, cell)
	var others []string
	for at, column := range description.Columns {
		set, isWanted := wanted[column.Name]
		isKey := at < len(description.Keys())
		if isKey && !isWanted {
			return fmt.Errorf("the loader of %s lacks the key column %s", table, column.Name)
		}
		if isWanted {
			setters = append(setters, set)
		}
		if isWanted && !isKey {
			others = append(others, column.Name)
		}
	}
	for name := range wanted {
		if _, err := description.Column(name); err != nil {
			return err
		}
	}

	var row, blank Row
	return from.Rows(ctx, table, others, func(values []driver.Value) {
		row = blank
		for k, set := range setters {
			set(&row, cell{values[k]})
		}
		visit(&row)
	})
}

// cell is one value of a row. The snapshot has already reported it if it breaks its column's rules.
type cell struct{ value driver.Value }

func (c cell) isNull() bool { return c.value == nil }

func (c cell) text() string {
	text, _ := c.value.(string)
	return text
}

// sql reads an expression. One that is blank is absent.
func (c cell) sql() string { return strings.TrimSpace(c.text()) }

// number reads a column that cannot be NULL.
func (c cell) number() float64 { return c.numberOr(0) }

// numberOrInf reads a column in which NULL means no limit.
func (c cell) numberOrInf() float64 { return c.numberOr(math.Inf(1)) }

// numberOrNaN reads a column in which NULL means that the value is not given.
func (c cell) numberOrNaN() float64 { return c.numberOr(math.NaN()) }

func (c cell) numberOr(absent float64) float64 {
	if x, ok := c.value.(float64); ok {
		return x
	}
	return absent
}

// count reads an integer, and takes any above solvers.NoLimit as that.
func (c cell) count() int {
	n, _ := c.value.(int64)
	return int(min(n, solvers.NoLimit))
}

func (c cell) integerOr(absent int64) int64 {
	if n, ok := c.value.(int64); ok {
		return n
	}
	return absent
}

// countOr is count for a setting that may be NULL.
func countOr(setting *int64, absent int) int {
	if setting == nil {
		return absent
	}
	return int(min(*setting, solvers.NoLimit))
}

// amountOr returns a setting, or absent if it is NULL.
func amountOr(setting *float64, absent float64) float64 {
	if setting == nil {
		return absent
	}
	return *setting
}
