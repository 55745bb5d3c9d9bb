package upgrade

import (
	"context"
	"fmt"
	"strings"

	"siteplan/schema/internal/sqlname"
)

// renameClashes renames each of the user's objects and columns whose name a migration needs.
func (u *upgrade) renameClashes(ctx context.Context) error {
	objects, err := u.usersObjects(ctx)
	if err != nil {
		return err
	}
	for _, o := range objects {
		if !u.needed[o.key()] {
			continue
		}
		name := u.freeName(o.Name)
		u.note("your %s is now named %s, because siteplan needs its old name", o, name)
		u.worked[object{Type: o.Type, Name: name}.key()] = u.worked[o.key()]
		if err := u.renameObject(ctx, o, name); err != nil {
			return fmt.Errorf("siteplan needs the name of your %s; rename it and try again: %w", o, err)
		}
	}

	columns, err := u.usersColumns(ctx)
	if err != nil {
		return err
	}
	for _, c := range columns {
		if !u.needed[c.key()] {
			continue
		}
		name := u.freeName(c.name)
		u.note("your %s is now named %s, because siteplan needs its old name", c, name)
		if err := u.renameColumn(ctx, c, name); err != nil {
			return fmt.Errorf("siteplan needs the name of your %s; rename it and try again: %w", c, err)
		}
	}
	return nil
}

// freeName returns the first of name_user, name_user_2 and so on that nothing mentioned at the start.
// Columns that share a name in several tables thus share the new one.
func (u *upgrade) freeName(name string) string {
	free := name + "_user"
	for n := 2; u.taken[sqlname.Fold(free)]; n++ {
		free = fmt.Sprintf("%s_user_%d", name, n)
	}
	return free
}

func (u *upgrade) renameObject(ctx context.Context, o object, name string) error {
	switch o.Type {
	case table:
		return u.renameTable(ctx, o.Name, name)
	case view:
		return u.renameView(ctx, o, name)
	case index:
		return u.renameIndex(ctx, o, name)
	default:
		return u.editAll(ctx, func(other object) object {
			if other.key() == o.key() {
				return other.named(name)
			}
			return other
		})
	}
}

func (u *upgrade) renameIndex(ctx context.Context, o object, name string) error {
	// The definition is read again, since the index's table may have been renamed meanwhile.
	err := u.tx.GetContext(ctx, &o,
		"SELECT type, name, tbl_name, sql FROM sqlite_schema WHERE type = 'index' AND name = ?", o.Name)
	if err != nil {
		return err
	}
	if err := u.redefine(ctx, o, o.named(name)); err != nil {
		return err
	}
	return u.editAll(ctx, func(other object) object { return other.replacing(o.Name, name, afterIndexedBy) })
}

// renameTable leaves it to SQLite to find what mentions the table, wherever SQLite is able to.
func (u *upgrade) renameTable(ctx context.Context, old, name string) error {
	alter := "ALTER TABLE " + sqlname.Quote(old) + " RENAME TO " + sqlname.Quote(name)
	if _, err := u.tx.ExecContext(ctx, alter); err != nil {
		return err
	}
	return u.editAll(ctx, func(o object) object {
		if !u.passedOver(o, name) {
			return o
		}
		return u.unchecked(o, o.replacing(old, name, anywhere))
	})
}

// passedOver reports whether ALTER TABLE may have left a view or a trigger as it was, for being broken.
func (u *upgrade) passedOver(o object, newName string) bool {
	return !u.worked[o.key()] && !split(o.SQL).mentions(newName)
}

// renameView works round the lack of a statement that renames a view. Once the view has its new name, an
// empty table stands in under the old one. Renaming that table makes SQLite mark every reference to it.
func (u *upgrade) renameView(ctx context.Context, v object, name string) error {
	columns, err := u.columnNames(ctx, v.Name)
	if err != nil {
		columns = []string{"unknown"} // The view is broken, and so is whatever reads it.
	}
	err = u.editAll(ctx, func(o object) object {
		switch {
		case o.key() == v.key():
			return o.named(name)
		case o.Type == trigger && sqlname.Fold(o.On) == sqlname.Fold(v.Name):
			return o.movedTo(name)
		default:
			return o
		}
	})
	if err != nil {
		return err
	}

	mark := u.freeName(v.Name + "_marked")
	create := "CREATE TABLE " + sqlname.Quote(v.Name) + " (" + strings.Join(columns, ", ") + ")"
	if _, err := u.tx.ExecContext(ctx, create); err != nil {
		return err
	}
	if err := u.renameTable(ctx, v.Name, mark); err != nil {
		return err
	}
	if _, err := u.tx.ExecContext(ctx, "DROP TABLE "+sqlname.Quote(mark)); err != nil {
		return err
	}
	return u.editAll(ctx, func(o object) object { return o.replacing(mark, name, anywhere) })
}

// renameColumn lets SQLite rename a column, and then mends what SQLite leaves undone. SQLite changes the
// references that lead straight to the table, but not those that lead through a subquery or another view.
func (u *upgrade) renameColumn(ctx context.Context, c column, name string) error {
	if err := u.alterColumn(ctx, c, name); err != nil {
		return err
	}
	err := u.editAll(ctx, func(o object) object {
		if u.passedOver(o, name) && split(o.SQL).mentions(c.table) {
			o = u.unchecked(o, o.replacing(c.name, name, asColumn))
		}
		// The change of quotes makes a reference that now leads nowhere fail to compile.
		return o.replacing(c.name, c.name, inDoubleQuotes).keepingResultNames(c.name, name)
	})
	if err != nil {
		return err
	}
	// What is still broken reads the column through a SELECT *, which now gives it under the new name.
	return u.mend(ctx, func(o object) object {
		return o.replacing(c.name, name, asColumn).keepingResultNames(c.name, name)
	})
}

// alterColumn has SQLite rename a column. SQLite refuses while a query joins USING that column. Such queries
// are then broken for the moment, so that it passes over them, and are left to be mended or reported.
func (u *upgrade) alterColumn(ctx context.Context, c column, name string) error {
	alter := fmt.Sprintf("ALTER TABLE %s RENAME COLUMN %s TO %s",
		sqlname.Quote(c.table), sqlname.Quote(c.name), sqlname.Quote(name))
	if _, err := u.tx.ExecContext(ctx, alter); err == nil || !strings.Contains(err.Error(), "USING") {
		return err
	}
	mark := u.freeName(c.name + "_marked")
	if err := u.editAll(ctx, func(o object) object { return o.replacing(c.name, mark, inUsing) }); err != nil {
		return err
	}
	if _, err := u.tx.ExecContext(ctx, alter); err != nil {
		return err
	}
	return u.editAll(ctx, func(o object) object { return o.replacing(mark, c.name, anywhere) })
}
