package repair

import (
	"context"
	"fmt"
	"strings"

	"github.com/jmoiron/sqlx"

	"siteplan/schema/internal/sqlname"
)

// instanceColumn is the first column of the key of every input table but instances.
const instanceColumn = "instance"

// Has reports whether the source has one of the table's columns.
func (t *Table) Has(name string) bool {
	_, isOurs := t.model.column(name)
	return isOurs && t.sourceColumn(name) != ""
}

// sourceColumn returns the quoted name that the source has for a column, or "".
func (t *Table) sourceColumn(name string) string {
	switch {
	case t.renamed[name] != "":
		return sqlname.Quote(t.renamed[name])
	case t.found.part(name) != nil:
		return sqlname.Quote(name)
	default:
		return ""
	}
}

// Keys returns the columns of the table's key.
func (t *Table) Keys() (names []string) {
	for _, c := range t.model.columns {
		if c.Key {
			names = append(names, c.Name)
		}
	}
	return names
}

// From returns the source as SQL. The name is qualified, since Shadow may hide it.
func (t *Table) From() string { return "main." + sqlname.Quote(t.Source) }

// RowNumber returns the SQL for the rowid of a row of the source, or for 0 if it has none.
func (t *Table) RowNumber() string {
	if t.found.options.has("without") {
		return "0"
	}
	return "_rowid_"
}

// Value returns the SQL for the value that a row of the source gives to a column. It is read as an import
// would read it: a number may be text, an id may be a number, and a blank takes the default. A value that
// cannot be converted stays as it is. Without a column for it, the instance is the file's only one, or NULL.
func (t *Table) Value(name string) string {
	c, _ := t.model.column(name)
	value := t.cell(c)
	switch {
	case value == "" && name == instanceColumn:
		return "(SELECT min(name) FROM main.instances HAVING count(*) = 1)"
	case value == "":
		return c.Default
	case c.Type == "TEXT":
		// A data frame with a blank among its whole numbers holds them as reals.
		value = fmt.Sprintf(`CASE WHEN typeof(%s) NOT IN ('integer', 'real') THEN %[1]s
			WHEN %[1]s = CAST(%[1]s AS INTEGER) THEN CAST(CAST(%[1]s AS INTEGER) AS TEXT)
			ELSE CAST(%[1]s AS TEXT) END`, value)
	case c.Type == "REAL" || c.Type == "INTEGER":
		value = fmt.Sprintf(`CASE WHEN typeof(%s) = 'text' AND CAST(%[1]s AS NUMERIC) = %[1]s
			THEN CAST(%[1]s AS NUMERIC) ELSE %[1]s END`, value)
	}
	if c.takesDefault() {
		return fmt.Sprintf("coalesce(%s, %s)", value, c.Default)
	}
	return value
}

// cell returns the SQL for a column of the source, with NULL for a blank, or "" if there is no such column.
func (t *Table) cell(c column) string {
	name := t.sourceColumn(c.Name)
	if name == "" || !t.Input || t.found.options.has("strict") {
		return name
	}
	return "nullif(" + name + ", '')" // The shell's .import writes an empty cell as empty text.
}

func (c column) takesDefault() bool { return c.Required && c.Default != "NULL" }

// copyInto returns the statement that copies the rows that meet a condition, with some of the user's columns.
func (t *Table) copyInto(target, condition string, own ...string) string {
	var names, values, order []string
	for _, c := range t.model.columns {
		names, values = append(names, sqlname.Quote(c.Name)), append(values, t.Value(c.Name))
		if c.Key {
			order = append(order, fmt.Sprint(len(values)))
		}
	}
	statement := fmt.Sprintf("INSERT INTO %s (%s) SELECT %s FROM %s WHERE %s", target,
		strings.Join(append(names, own...), ", "), strings.Join(append(values, own...), ", "), t.From(), condition)
	if len(order) == 0 {
		return statement
	}
	return statement + " ORDER BY " + strings.Join(order, ", ") // Rows that come in order fill each page once.
}

// Shadow hides the table behind a temporary one of the right definition, which has one instance's rows.
// They must fit. The caller's transaction must be rolled back, which drops it again.
func (t *Table) Shadow(ctx context.Context, db sqlx.ExecerContext, instance string) error {
	shadow := "temp." + t.Name
	_, err := db.ExecContext(ctx,
		t.model.statement(shadow)+";"+t.copyInto(shadow, t.Value(instanceColumn)+" = ?"), instance)
	return err
}

// guesses returns a sentence on each kind of value that the source does not give, and that Value supplies.
func (t *Table) guesses(ctx context.Context, db sqlx.QueryerContext) (notes []string, err error) {
	var absent, blank []string
	for _, c := range t.model.columns {
		switch cell := t.cell(c); {
		case cell == "" && c.Name == instanceColumn:
			notes = append(notes, fmt.Sprintf(
				"the table %s had no column instance, so its rows were given to the file's only instance", t.Name))
		case cell == "":
			absent = append(absent, c.Name+" = "+c.Default)
		case c.takesDefault():
			var rows int
			count := fmt.Sprintf("SELECT count(*) FROM %s WHERE %s IS NULL", t.From(), cell)
			if err := sqlx.GetContext(ctx, db, &rows, count); err != nil {
				return nil, err
			}
			if rows > 0 {
				blank = append(blank, fmt.Sprintf("%s = %s in %d of its rows", c.Name, c.Default, rows))
			}
		}
	}
	if len(absent) > 0 {
		notes = append(notes, fmt.Sprintf("the table %s lacked columns, which take their defaults: %s",
			t.Name, strings.Join(absent, ", ")))
	}
	if len(blank) > 0 {
		notes = append(notes, fmt.Sprintf("the table %s has blanks, which count as the default: %s",
			t.Name, strings.Join(blank, ", ")))
	}
	return notes, nil
}
