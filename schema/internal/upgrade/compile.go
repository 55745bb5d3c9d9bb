package upgrade

import (
	"context"
	"slices"
	"strings"

	"siteplan/schema/internal/sqlname"
)

// compile reports why SQLite cannot compile a view or a trigger, if it cannot. It runs nothing.
// A trigger is compiled with the others that the same statement fires, and fails if any of them does.
func (u *upgrade) compile(ctx context.Context, o object) error {
	use := "SELECT * FROM " + sqlname.Quote(o.Name)
	if o.Type == trigger {
		columns, err := u.columnNames(ctx, o.On)
		if err != nil {
			return err
		}
		use = firing(o, strings.Join(columns, ", "))
	}
	prepared, err := u.tx.PrepareContext(ctx, use)
	if err != nil {
		return err
	}
	return prepared.Close()
}

// firing returns a statement that would fire a trigger, given all the columns of its table.
func firing(o object, columns string) string {
	s := split(o.SQL)
	switch event := s.find("insert", "update", "delete"); {
	case s.is(event, "insert"):
		return "INSERT INTO " + sqlname.Quote(o.On) + " DEFAULT VALUES"
	case s.is(event, "update"):
		return "UPDATE " + sqlname.Quote(o.On) + " SET (" + columns + ") = (" + columns + ")"
	default:
		return "DELETE FROM " + sqlname.Quote(o.On)
	}
}

// columnNames returns the quoted names of the columns of a table or a view, without generated ones.
func (u *upgrade) columnNames(ctx context.Context, of string) (columns []string, err error) {
	err = u.tx.SelectContext(ctx, &columns, "SELECT name FROM pragma_table_info(?)", of)
	for k, name := range columns {
		columns[k] = sqlname.Quote(name)
	}
	return columns, err
}

func (u *upgrade) findWhatWorks(ctx context.Context) error {
	objects, err := u.usersObjects(ctx)
	u.worked = map[key]bool{}
	for _, o := range objects {
		u.worked[o.key()] = o.holdsQueries() && u.compile(ctx, o) == nil
	}
	return err
}

// mend tries an edit on each view and trigger that has stopped compiling, and keeps it where it helps.
// Mending one may make it possible to mend another, so it goes on until a pass mends nothing.
func (u *upgrade) mend(ctx context.Context, edit func(object) object) error {
	objects, err := u.usersObjects(ctx)
	if err != nil {
		return err
	}
	mendedAny := false
	for _, o := range objects {
		next := edit(o)
		if next == o || !u.worked[o.key()] || u.compile(ctx, o) == nil {
			continue
		}
		kept, err := u.tryRedefining(ctx, o, next)
		if err != nil {
			return err
		}
		mendedAny = mendedAny || kept
	}
	if mendedAny {
		return u.mend(ctx, edit)
	}
	return nil
}

// tryRedefining changes a view or a trigger, and changes it back unless it then compiles.
func (u *upgrade) tryRedefining(ctx context.Context, old, next object) (kept bool, err error) {
	if err := u.redefine(ctx, old, next); err != nil {
		return false, err
	}
	if u.reloadSchema(ctx) == nil && u.compile(ctx, next) == nil {
		return true, nil
	}
	if err := u.redefine(ctx, next, old); err != nil {
		return false, err
	}
	return false, u.reloadSchema(ctx)
}

// unchecked returns the edited form of a view or a trigger that did not compile at the start, and tells the
// user of it. Such an object may well work in the user's own client, with a function that siteplan lacks.
func (u *upgrade) unchecked(o, edited object) object {
	const doubt = " was changed to use a new name, but siteplan cannot run it; check that it is still right"
	if text := "your " + o.String() + doubt; edited != o && !slices.Contains(u.notes, text) {
		u.notes = append(u.notes, text)
	}
	return edited
}

// noteWhatBroke tells the user, once, of each view and trigger that has stopped compiling.
func (u *upgrade) noteWhatBroke(ctx context.Context, objects []object, trouble string) {
	for _, o := range objects {
		if !u.worked[o.key()] {
			continue
		}
		if err := u.compile(ctx, o); err != nil {
			u.note("your %s %s, and needs your attention (%v)", o, trouble, err)
			u.worked[o.key()] = false
		}
	}
}
