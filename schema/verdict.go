package schema

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"

	"siteplan/schema/internal/repair"
)

// verdict says how far some damage can be repaired without losing a row, or planning rows that are not the truth.
type verdict struct {
	sighting
	troubles []Trouble
	// blocked says that nothing may be done, and that no instance can be planned.
	blocked bool
	// unfit are the tables that must stay as they are, since some of their rows do not fit.
	unfit []string
	// held says why each instance cannot be planned. The reason under anyInstance holds for all.
	held map[string]string
}

// anyInstance stands for the instance of a row that names none.
const anyInstance = ""

// judge reads the damaged tables. With acceptEmpty, a table that has lost all its rows is no obstacle.
func judge(ctx context.Context, tx sqlx.QueryerContext, seen sighting, acceptEmpty bool) (*verdict, error) {
	v := &verdict{sighting: seen, held: map[string]string{}}
	for _, t := range seen.Tables {
		switch {
		case t.Harm == repair.Displaced:
			v.block(t, troubleReplaced, fmt.Sprintf(
				"the table %s %s. Drop or rename that, and put the rows in a table of this name", t.Name, t.Harm))
		case !t.Input:
		case seen.rows[t.Name] == 0:
			if !acceptEmpty && !repair.WasEmpty(ctx, tx, t.Name) {
				v.awaitRows(t)
			}
		case t.Harm != repair.Untracked:
			if err := v.judgeRows(ctx, tx, t); err != nil {
				return nil, err
			}
		}
	}
	return v, nil
}

// allowsRepair reports whether there is anything that may be done, and that has not been done already.
func (v *verdict) allowsRepair() bool {
	return !v.blocked && (!v.Settled() || len(v.unfit) < len(v.Tables))
}

func (v *verdict) block(t *repair.Table, kind, message string) {
	v.troubles = append(v.troubles, Trouble{Table: t.Name, Kind: kind, Message: message})
	v.blocked, v.held = true, map[string]string{anyInstance: joinMessages(v.troubles)}
}

func (v *verdict) awaitRows(t *repair.Table) {
	const remedy = "Planning goes on once it has rows. If it is to stay empty, run `siteplan init`"
	if t.Harm == repair.Missing {
		v.block(t, troubleMissing, fmt.Sprintf("the table %s is missing. %s", t.Name, remedy))
	} else {
		v.block(t, troubleEmpty, fmt.Sprintf("the table %s %s, and is now empty. %s", t.Name, t.Harm, remedy))
	}
}

func (v *verdict) judgeRows(ctx context.Context, tx sqlx.QueryerContext, t *repair.Table) error {
	for _, key := range t.Keys() {
		if !t.Has(key) && (key != "instance" || !hasOneInstance(ctx, tx)) {
			v.block(t, troubleReplaced, fmt.Sprintf("the table %s %s, and has no column %s, which is part of its key. "+
				"Its rows are as you left them. Write it again with that column, or add it and fill it in, as in "+
				"ALTER TABLE %[1]s ADD COLUMN %[3]s TEXT", t.Name, t.Harm, key))
			return nil
		}
	}
	found, err := findMisfits(ctx, tx, t, anyInstance)
	if err != nil || found.count == 0 {
		return err
	}
	// The other instances can go on only if triggers on this table can tell whose row is written.
	if t.Harm != repair.Redefined || t.Name == settings.Name || !t.Has("instance") {
		v.block(t, troubleRows, found.message(t))
		return nil
	}
	v.troubles = append(v.troubles, Trouble{Table: t.Name, Kind: troubleRows, Message: found.message(t)})
	v.unfit = append(v.unfit, t.Name)
	for instance, own := range found.byInstance {
		if v.held[instance] == "" {
			v.held[instance] = own.message(t)
		}
	}
	return nil
}

func hasOneInstance(ctx context.Context, tx sqlx.QueryerContext) (one bool) {
	// It fails if that table is damaged too, and then there is no telling.
	err := sqlx.GetContext(ctx, tx, &one, "SELECT count(name) = 1 FROM instances")
	return err == nil && one
}

// shownMisfits is the number of faults that one message has room for.
const shownMisfits = 3

// misfits are the faults that keep the rows of a client's table out of siteplan's.
type misfits struct {
	count int
	first Faults
	// byInstance divides them up. Its own values have none.
	byInstance map[string]*misfits
}

func (m *misfits) add(instance string, fault Detail) {
	if m.count++; m.count <= shownMisfits {
		m.first.Add(fault)
	}
	if m.byInstance == nil {
		return
	}
	if m.byInstance[instance] == nil {
		m.byInstance[instance] = new(misfits)
	}
	m.byInstance[instance].add(instance, fault)
}

func (m *misfits) message(t *repair.Table) string {
	var faults []string
	for _, fault := range m.first.details {
		faults = append(faults, fault.String())
	}
	if m.count > shownMisfits {
		faults = append(faults, fmt.Sprintf("and %d more", m.count-shownMisfits))
	}
	return fmt.Sprintf("the table %s %s, and has rows that do not fit: %s. Its rows are as you left them. "+
		"Correct or delete those in %s by SQL, or write the table again, and siteplan will rebuild it",
		t.Name, t.Harm, strings.Join(faults, "; "), t.Source)
}

// findMisfits checks the rows that may be an instance's, or with anyInstance all rows. A row's number is its rowid.
func findMisfits(ctx context.Context, tx sqlx.QueryerContext, t *repair.Table, instance string) (*misfits, error) {
	columns := slices.DeleteFunc(storedColumns(t.Name), func(c Column) bool { return !c.key && !t.Has(c.Name) })
	values := make([]string, len(columns))
	for k, c := range columns {
		values[k] = t.Value(c.Name)
	}
	keys := len(t.Keys())
	// In order of key, a repeated row comes straight after the first.
	query := fmt.Sprintf("SELECT %s, %s AS number FROM %s WHERE ?1 IN ('', coalesce(%s, ?1)) ORDER BY %s, number",
		strings.Join(values, ", "), t.RowNumber(), t.From(), values[0], strings.Join(values[:keys], ", "))
	rows, err := tx.QueryxContext(ctx, query, instance)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }() // it only repeats the error of a failed step

	found := &misfits{byInstance: map[string]*misfits{}}
	row, targets := make([]any, len(columns)+1), make([]any, len(columns)+1)
	for k := range row {
		targets[k] = &row[k]
	}
	var lastID []string
	var lastNumber int
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		id := make([]string, keys)
		for k := range id {
			id[k] = show(row[k])
		}
		number := int(or(row[len(columns)], int64(0)))
		fault := func(column, value, cause string) {
			where := strings.Join(id, ", ")
			found.add(id[0], Detail{Row: number, ID: where, Column: column, Value: value, Cause: cause})
		}
		for k := range columns {
			if cause := columns[k].misfit(row[k]); cause != "" {
				fault(columns[k].Name, show(row[k]), cause)
			}
		}
		if slices.Equal(id, lastID) && !slices.Contains(id, "") {
			fault("", "", fmt.Sprintf("repeats the key of row %d", lastNumber))
		}
		lastID, lastNumber = id, number
	}
	return found, rows.Err()
}

// storedColumns returns the columns of an input table, beginning with the one that names the instance.
func storedColumns(table string) []Column {
	if t, err := LookupTable(table); err == nil {
		return slices.Concat([]Column{key("instance", "")}, t.Columns)
	}
	revision := Column{Name: "revision", Kind: Integer, min: -mostAmount, max: mostAmount}
	return slices.Concat([]Column{key("name", "")}, settings.Columns, []Column{revision})
}

// misfit returns why the column cannot hold a value as it stands, if it cannot.
func (c *Column) misfit(value driver.Value) (cause string) {
	switch value.(type) {
	case []byte:
		return "is binary data"
	case string:
		if c.Kind == Real || c.Kind == Integer {
			return "is not a number"
		}
	}
	if cause = c.check(value); cause == "" {
		_, cause = c.accept(value)
	}
	return cause
}
