package upgrade

import (
	"context"
	"slices"
	"strings"

	"siteplan/schema/internal/sqlname"
)

// This file keeps the user's views and triggers as they were when one of siteplan's views gains a column.
//
// Such a column can make a name ambiguous, or a SELECT * too wide. Worse, it can in silence take the place of an
// alias or of another table's column, or become part of a NATURAL join. A query that is open to any of this
// is made to read the view through a subquery that has only the earlier columns.

// viewColumns holds the quoted columns of each view that compiles, under its folded name.
type viewColumns map[string][]string

func (u *upgrade) readViewColumns(ctx context.Context) (viewColumns, error) {
	objects, err := readObjects(ctx, u.tx)
	views := viewColumns{}
	for _, o := range objects {
		if o.Type != view {
			continue
		}
		if columns, err := u.columnNames(ctx, o.Name); err == nil {
			views[sqlname.Fold(o.Name)] = columns
		}
	}
	return views, err
}

// gained returns the columns that a view has now, and did not have before.
func (u *upgrade) gained(ctx context.Context, before viewColumns, name string) []string {
	old, wasView := before[name]
	if !wasView {
		return nil
	}
	now, _ := u.columnNames(ctx, name) // A view that is broken has none.
	return slices.DeleteFunc(now, func(column string) bool { return slices.Contains(old, column) })
}

// shield narrows the views in each of the user's objects that their new columns could disturb. It takes the oldest
// first, since a view that has been shielded passes no new column on.
func (u *upgrade) shield(ctx context.Context, objects []object, before viewColumns) error {
	if !slices.ContainsFunc(objects, object.holdsQueries) {
		return nil
	}
	var added []string
	for name := range before {
		if u.ours[key{name: name}] {
			added = append(added, u.gained(ctx, before, name)...)
		}
	}
	isAdded := func(column string) bool { return slices.Contains(added, column) }
	for _, o := range objects {
		if !o.holdsQueries() || !u.isDisturbed(ctx, o, before, added) {
			continue
		}
		next := o.narrowing(func(name string) []string {
			if slices.ContainsFunc(u.gained(ctx, before, name), isAdded) {
				return before[name]
			}
			return nil
		})
		if next == o {
			continue
		}
		kept, err := u.tryRedefining(ctx, o, next)
		if err != nil {
			return err
		}
		if kept {
			u.note("your %s now names the columns that it reads from views, because those have gained some", o)
		}
	}
	return nil
}

// isDisturbed reports whether some new columns could have changed what a view or a trigger does.
func (u *upgrade) isDisturbed(ctx context.Context, o object, before viewColumns, added []string) bool {
	if !u.worked[o.key()] {
		return false
	}
	s := split(o.SQL)
	mentionsAdded := slices.ContainsFunc(added, func(column string) bool {
		return s.mentions(token{text: column}.name())
	})
	// A SELECT * over a join may have given a column of the same name from elsewhere.
	hadAdded := o.Type == view && slices.ContainsFunc(before[sqlname.Fold(o.Name)], func(column string) bool {
		return slices.Contains(added, sqlname.Fold(column))
	})
	return mentionsAdded || hadAdded || s.find("natural") >= 0 || u.compile(ctx, o) != nil
}

// narrowing returns a view or a trigger that reads only some columns of the views in its FROM clauses.
// columnsOf gives those for a folded name, or nil for all.
func (o object) narrowing(columnsOf func(name string) []string) object {
	s := split(o.SQL)
	for at := range s {
		start := at
		if s.is(at-1, ".") && s.is(at-2, "main") {
			start -= 2
		}
		if s.is(at+1, ".", "(") || !s.startsSource(start) || s.definesTable(s[at].name()) {
			continue
		}
		columns := columnsOf(s[at].name())
		if columns == nil {
			continue
		}
		name := s[at].text
		s[start].text = "(SELECT " + strings.Join(columns, ", ") + " FROM " + s[start].text
		if s[at].text += ")"; s.is(at+1, afterSource...) {
			s[at].text += " AS " + name
		}
	}
	o.SQL = s.String()
	return o
}

// afterSource are the tokens that can follow a table that is given no alias.
var afterSource = []string{
	"", ",", ")", ";", "on", "using", "natural", "left", "right", "full", "inner", "cross", "join",
	"where", "group", "having", "window", "order", "limit", "union", "intersect", "except", "returning",
}

// startsSource reports whether a table that is read could begin at a position.
func (s statement) startsSource(at int) bool {
	switch {
	case s.is(at-1, "from"):
		return !s.is(at-2, "delete", "distinct")
	case s.is(at-1, "("):
		return s.startsSource(at - 1)
	case s.is(at-1, ","):
		return s.is(s.clauseOf(at), "from")
	default:
		return s.is(at-1, "join")
	}
}

// definesTable reports whether a WITH clause gives a name to a table of its own.
func (s statement) definesTable(name string) bool {
	for at := range s {
		if s[at].name() == name && s.is(at+1, "as") && s.is(at+2, "(", "materialized", "not") {
			return true
		}
	}
	return false
}
