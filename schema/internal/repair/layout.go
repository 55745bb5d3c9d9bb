// Package repair finds what other clients have done to siteplan's part of a schema, and puts it right.
//
// Nothing here lists tables, columns or triggers. A Layout learns them by running the migrations on an empty
// database in memory. Whatever else is in a file is the user's, and is kept.
//
// The package decides nothing: its caller says when a client has finished, and whether the rows fit.
package repair

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3" // the driver of the rehearsal

	"siteplan/schema/internal/sqlname"
)

// The types of object.
const (
	table   = "table"
	view    = "view"
	trigger = "trigger"
)

// object is a row of sqlite_schema.
type object struct {
	Type string
	Name string
	On   string `db:"tbl_name"` // for an index or a trigger, its table or view
	SQL  string
}

func (o object) String() string { return o.Type + " " + o.Name }

// catalog is the objects of a database, oldest first.
type catalog []object

func readCatalog(ctx context.Context, db sqlx.QueryerContext) (objects catalog, err error) {
	err = sqlx.SelectContext(ctx, db, &objects,
		"SELECT type, name, tbl_name, sql FROM sqlite_schema WHERE name NOT GLOB 'sqlite_*' ORDER BY rowid")
	return objects, err
}

// index returns the position of what has an object's name, or -1. Tables, indexes and views share
// one set of names, and triggers have another.
func (c catalog) index(o object) int {
	return slices.IndexFunc(c, func(other object) bool {
		return (other.Type == trigger) == (o.Type == trigger) && sameName(other.Name, o.Name)
	})
}

// namesake returns what has an object's name, or the zero object.
func (c catalog) namesake(o object) object {
	if at := c.index(o); at >= 0 {
		return c[at]
	}
	return object{}
}

func sameName(a, b string) bool { return len(a) == len(b) && sqlname.Fold(a) == sqlname.Fold(b) }

// Layout is what some migrations make.
type Layout struct {
	objects catalog
	tables  map[string]*model
	// inputs are the tables that users write, whose triggers raise the revisions.
	inputs []string
}

// model is a table as the migrations leave it.
type model struct {
	object
	definition
	columns []column
	// seed inserts the rows that the migrations put in it, if there are any.
	seed string
}

// column is a row of pragma_table_info.
type column struct {
	Name, Type string
	Required   bool
	Default    string `db:"fallback"` // as SQL
	Key        bool
}

// Rehearse returns the layout that some migrations make. Input tables that they do not make are passed over.
func Rehearse(ctx context.Context, migrations, inputs []string) (_ *Layout, err error) {
	db, err := sqlx.Open("sqlite3", ":memory:")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	db.SetMaxOpenConns(1) // Each connection would have a database of its own.
	if _, err := db.ExecContext(ctx, "BEGIN;"+strings.Join(migrations, "\n")); err != nil {
		return nil, fmt.Errorf("rehearsing the migrations: %w", err)
	}

	l := &Layout{tables: map[string]*model{}}
	if l.objects, err = readCatalog(ctx, db); err != nil {
		return nil, err
	}
	for _, o := range l.objects {
		if o.Type != table {
			continue
		}
		m, err := readModel(ctx, db, o)
		if err != nil {
			return nil, err
		}
		l.add(m, inputs)
	}
	return l, nil
}

// add takes a table, whose definition it parses.
func (l *Layout) add(m *model, inputs []string) {
	m.definition, l.tables[m.Name] = parseTable(m.SQL), m
	if slices.Contains(inputs, m.Name) {
		l.inputs = append(l.inputs, m.Name)
	}
}

func readModel(ctx context.Context, db *sqlx.DB, o object) (*model, error) {
	m := &model{object: o}
	err := db.SelectContext(ctx, &m.columns, `SELECT name, type, "notnull" AS required,
		coalesce(dflt_value, 'NULL') AS fallback, pk > 0 AS key FROM pragma_table_info(?)`, o.Name)
	if err != nil {
		return nil, err
	}
	var names, literals []string
	for _, c := range m.columns {
		names, literals = append(names, sqlname.Quote(c.Name)), append(literals, "quote("+sqlname.Quote(c.Name)+")")
	}
	var rows string
	err = db.GetContext(ctx, &rows, fmt.Sprintf("SELECT coalesce(group_concat('(' || %s || ')'), '') FROM %s",
		strings.Join(literals, " || ',' || "), o.Name))
	if rows != "" {
		m.seed = fmt.Sprintf("INSERT OR IGNORE INTO %s (%s) VALUES %s", o.Name, strings.Join(names, ", "), rows)
	}
	return m, err
}

// HasTrigger reports whether a trigger's name is one of the layout's.
func (l *Layout) HasTrigger(name string) bool {
	return l.objects.index(object{Type: trigger, Name: name}) >= 0
}

// tracks reports whether an object is one of the triggers on the input tables.
func (l *Layout) tracks(o object) bool { return o.Type == trigger && slices.Contains(l.inputs, o.On) }

// column returns the column of some name, in any letter case.
func (m *model) column(name string) (column, bool) {
	at := slices.IndexFunc(m.columns, func(c column) bool { return sameName(c.Name, name) })
	if at < 0 {
		return column{}, false
	}
	return m.columns[at], true
}

// TablesWith returns the names of the tables that have a column of some name.
func (l *Layout) TablesWith(column string) (names []string) {
	for _, o := range l.objects {
		if o.Type == table && l.tables[o.Name].part(column) != nil {
			names = append(names, o.Name)
		}
	}
	return names
}
