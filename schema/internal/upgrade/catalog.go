package upgrade

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3" // the driver of the rehearsal

	"siteplan/schema/internal/sqlname"
)

// The types of object.
const (
	table   = "table"
	index   = "index"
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

// key identifies a name as SQLite compares it. Tables, indexes and views share one set of
// names. Triggers have another, and so do the columns of each table.
type key struct {
	isTrigger bool
	columnOf  string
	name      string
}

func (o object) key() key { return key{isTrigger: o.Type == trigger, name: sqlname.Fold(o.Name)} }

func (o object) String() string { return o.Type + " " + o.Name }

// column is a column of a table.
type column struct{ table, name string }

func (c column) key() key { return key{columnOf: sqlname.Fold(c.table), name: sqlname.Fold(c.name)} }

func (c column) String() string { return "column " + c.table + "." + c.name }

// names is a set of objects and columns.
type names map[key]bool

// readObjects returns the objects of a database, oldest first. It leaves out SQLite's own,
// and the record of migrations.
func readObjects(ctx context.Context, db sqlx.QueryerContext) (objects []object, err error) {
	err = sqlx.SelectContext(ctx, db, &objects, `SELECT type, name, tbl_name, sql FROM sqlite_schema
		WHERE name NOT GLOB 'sqlite_*' AND name <> 'goose_db_version' ORDER BY rowid`)
	return objects, err
}

// readColumns returns the columns, generated ones included, of the objects that are tables.
func readColumns(ctx context.Context, db sqlx.QueryerContext, objects []object) ([]column, error) {
	var columns []column
	for _, o := range objects {
		if o.Type != table {
			continue
		}
		var found []string
		if err := sqlx.SelectContext(ctx, db, &found, "SELECT name FROM pragma_table_xinfo(?)", o.Name); err != nil {
			return nil, err
		}
		for _, name := range found {
			columns = append(columns, column{table: o.Name, name: name})
		}
	}
	return columns, nil
}

func readNames(ctx context.Context, db sqlx.QueryerContext) (names, error) {
	objects, err := readObjects(ctx, db)
	if err != nil {
		return nil, err
	}
	columns, err := readColumns(ctx, db, objects)
	found := names{}
	for _, o := range objects {
		found[o.key()] = true
	}
	for _, c := range columns {
		found[c.key()] = true
	}
	return found, err
}

// rehearse runs the migrations on an empty database. It returns the names that exist after
// those already applied, and the names that exist after any of the others.
func rehearse(ctx context.Context, migrations []string, applied int) (now, later names, err error) {
	db, err := sqlx.Open("sqlite3", ":memory:")
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	db.SetMaxOpenConns(1) // Each connection would have a database of its own.

	if err := apply(ctx, db, migrations, 0, applied); err != nil {
		return nil, nil, err
	}
	if now, err = readNames(ctx, db); err != nil {
		return nil, nil, err
	}
	later = names{}
	for format := applied; format < len(migrations); format++ {
		if err := apply(ctx, db, migrations, format, format+1); err != nil {
			return nil, nil, err
		}
		found, err := readNames(ctx, db)
		if err != nil {
			return nil, nil, err
		}
		maps.Copy(later, found)
	}
	return now, later, nil
}

// usersObjects returns the objects that are not siteplan's. It is right only until the migrations run.
func (u *upgrade) usersObjects(ctx context.Context) ([]object, error) {
	objects, err := readObjects(ctx, u.tx)
	return slices.DeleteFunc(objects, func(o object) bool { return u.ours[o.key()] }), err
}

// usersColumns returns the columns that the user has added to siteplan's tables.
func (u *upgrade) usersColumns(ctx context.Context) ([]column, error) {
	objects, err := readObjects(ctx, u.tx)
	if err != nil {
		return nil, err
	}
	objects = slices.DeleteFunc(objects, func(o object) bool { return !u.ours[o.key()] })
	columns, err := readColumns(ctx, u.tx, objects)
	return slices.DeleteFunc(columns, func(c column) bool { return u.ours[c.key()] }), err
}

// redefine changes the stored definition of an object, as ALTER TABLE does. Unlike DROP and CREATE, it keeps
// a view's triggers and the order of a table's, and it needs none of the functions that an index uses.
// The change takes effect at the next reloadSchema.
func (u *upgrade) redefine(ctx context.Context, old, next object) error {
	_, err := u.tx.ExecContext(ctx,
		"UPDATE sqlite_schema SET name = ?, tbl_name = ?, sql = ? WHERE type = ? AND name = ?",
		next.Name, next.On, next.SQL, old.Type, old.Name)
	return err
}

// reloadSchema makes SQLite read every definition again. It fails if any is malformed,
// so that no such definition is ever committed.
func (u *upgrade) reloadSchema(ctx context.Context) error {
	_, err := u.tx.ExecContext(ctx, "PRAGMA writable_schema = RESET; SELECT count(*) FROM sqlite_schema")
	_, reopening := u.tx.ExecContext(ctx, "PRAGMA writable_schema = ON")
	return errors.Join(err, reopening)
}

// editAll passes each of the user's views and triggers through edit, and stores what changes.
func (u *upgrade) editAll(ctx context.Context, edit func(object) object) error {
	objects, err := u.usersObjects(ctx)
	if err != nil {
		return err
	}
	for _, o := range objects {
		if !o.holdsQueries() {
			continue
		}
		if next := edit(o); next != o {
			if err := u.redefine(ctx, o, next); err != nil {
				return err
			}
		}
	}
	return u.reloadSchema(ctx)
}

// holdsQueries reports whether an object can mention tables other than its own.
func (o object) holdsQueries() bool { return o.Type == view || o.Type == trigger }
