package tabular

import (
	"context"
	"maps"
	"slices"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/schema"
)

// match gives each column its place: the user's choice, or else the best header that its values allow.
func (t *Table) match(ctx context.Context) error {
	if err := t.takeChoices(ctx, t.Columns); err != nil {
		return err
	}
	if err := t.checkHeader(); err != nil {
		return err
	}
	open := t.openColumns()
	for _, column := range open {
		if err := t.matchName(column); err != nil {
			return err
		}
	}
	if t.grid.Headerless {
		t.guessByValues()
	}
	if t.IsLanes() {
		return t.matchLaneValue()
	}
	for _, column := range open {
		t.matchQualified(column)
	}
	if t.isPlaced() && t.twin == nil {
		return t.settleID()
	}
	return nil
}

// placeColumns are those that say which row it is, and where.
var placeColumns = []string{"id", "name", "lat", "lon", "x", "y"}

// takeChoices takes the columns that the user names, those of some that the user computes, and those that sites
// share with demands.
func (t *Table) takeChoices(ctx context.Context, computed []schema.Column) error {
	if t.twin != nil {
		t.numbered = t.twin.numbered
		maps.Copy(t.spent, t.twin.spent)
		for _, column := range placeColumns {
			if at, ok := t.twin.place[column]; ok {
				t.place[column] = at
			}
		}
	}
	for _, c := range t.Columns {
		_, constant := t.set.Constants[t.Name][c.Name]
		name, chosen := t.set.Columns[t.Name+"."+c.Name]
		t.settled[c.Name] = constant || chosen
		if !chosen {
			continue
		}
		delete(t.place, c.Name)
		if at, found := t.grid.Find(name); name != "" && found {
			t.place[c.Name] = at
		} else if name != "" {
			return t.Refuse("there is no header %q for %s.%s; the headers are %s",
				name, t.Name, c.Name, remark.List(t.grid.Headers()))
		}
	}
	if err := t.compute(ctx, computed); err != nil {
		return err
	}
	if _, own := t.place["id"]; own {
		t.numbered = false
	}
	return nil
}

// compute takes those of some columns that the user computes. The headers that they use raise no doubts.
func (t *Table) compute(ctx context.Context, columns []schema.Column) error {
	for _, c := range columns {
		if !t.isComputed(c.Name) {
			continue
		}
		at, used, err := t.set.Computer(ctx, t.Name+"."+c.Name, t.grid)
		if err != nil {
			return err
		}
		t.place[c.Name], t.settled[c.Name] = at, true
		for _, at := range used {
			t.doubted[at] = true
		}
	}
	return nil
}

func (t *Table) isComputed(column string) bool {
	_, computed := t.set.Expressions[t.Name+"."+column]
	return computed
}

// openColumns returns the columns that are left to be matched.
func (t *Table) openColumns() []string {
	var open []string
	for _, c := range t.Columns {
		_, chosen := t.set.Columns[t.Name+"."+c.Name]
		_, placed := t.place[c.Name]
		// The demands' attrs and cost_factor are their own, and must not count twice.
		theirs := t.twin != nil && (slices.Contains(placeColumns, c.Name) || c.Name == "attrs" ||
			c.Name == "cost_factor")
		if !chosen && !placed && !theirs {
			open = append(open, c.Name)
		}
	}
	return open
}

// checkHeader stops a first row of data from being lost as a header.
func (t *Table) checkHeader() error {
	switch {
	case t.twin != nil || !t.grid.HeaderIsData():
		return nil
	case len(t.place) > 0:
		t.Warn("the first row, %s, looks like data, but is taken as the header; if it is data, add --no-header",
			remark.List(t.grid.Headers()))
		return nil
	default:
		return t.Refuse("none of the headers is known, and the first row looks like data: %s; add --no-header, "+
			"and name the columns by position, as in --column %s.%s=@1",
			remark.List(t.grid.Headers()), t.Name, t.Columns[0].Name)
	}
}

// matchName gives a column the first of its names that a header has.
func (t *Table) matchName(column string) error {
	for _, name := range heading.Names(t.Name, column) {
		found := t.free(func(c grid.Column) bool { return c.Folded == name })
		found = slices.DeleteFunc(found, func(at int) bool {
			return t.isOutranked(column, at) || !t.admits(column, at)
		})
		if len(found) > 1 {
			return t.Refuse("both %s and %s could be %s; choose with %s or %s", t.grid.Label(found[0]),
				t.grid.Label(found[1]), column, t.columnFlag(column, found[0]), t.columnFlag(column, found[1]))
		}
		if len(found) == 1 {
			t.place[column] = found[0]
			break
		}
	}
	return nil
}

// isOutranked reports whether a feature has something better for a column than a key of its name:
// its geometry for a coordinate, and any property for an id.
func (t *Table) isOutranked(column string, at int) bool {
	origin := t.grid.Origin
	const coordinates = 2
	isCoordinate := column == "lat" || column == "lon" || column == "x" || column == "y"
	projected := origin.Geo && origin.Keys[0] == "x"
	sameKind := projected == (column == "x" || column == "y")
	return (origin.Geo && isCoordinate && sameKind && at >= coordinates) ||
		(origin.Serial != "" && t.grid.Columns[at].Header == origin.Serial)
}

// matchQualified gives a rule, a cost or a quantity that has no header yet the one that names it with more words.
func (t *Table) matchQualified(column string) {
	if t.settled[column] || t.set.Upsert || slices.Contains(placeColumns, column) {
		return
	}
	found := t.free(func(c grid.Column) bool {
		perUnit := column == "unit_cost" && c.IsCost() && c.IsPerUnit()
		misplaced := column == "fixed_cost" && c.Measure().PerLoad != ""
		return c.IsNumbers() && c.Words == 0 && (c.Qualifies(column) || perUnit) && !misplaced
	})
	if len(found) != 1 || t.doubted[found[0]] {
		return
	}
	at := found[0]
	earlier, matched := t.place[column]
	switch {
	case !matched:
		t.Warn("%s is taken as %s; confirm that with %s, or leave it out with %s",
			t.grid.Label(at), column, t.columnFlag(column, at), t.dropFlag(column))
	case column == "quantity" && t.grid.Columns[earlier].IsLooseQuantity():
		t.Warn("%s is taken as quantity, and %s is not; choose with %s or %s",
			t.grid.Label(at), t.grid.Label(earlier), t.columnFlag(column, at), t.columnFlag(column, earlier))
		t.doubted[earlier] = true
	default:
		return
	}
	t.place[column] = at
}

// checkMatch refuses a table that lacks what it needs, once the other tables have had their say.
func (t *Table) checkMatch() error {
	if t.grid.Origin.Keys != nil && t.Len() == 0 {
		return nil
	}
	headers := remark.List(t.grid.Headers())
	for _, c := range t.Keys() {
		_, placed := t.place[c.Name]
		switch {
		case placed || c.Name == "id" || c.Default != nil || (t.isOfStudy() && t.isGiven(c.Name)):
		case c.Name == "product":
			return t.Refuse("no header names the product; choose with --column %s.product=HEADER from %s, "+
				"or give all rows one with --set %[1]s.product=NAME", t.Name, headers)
		default:
			return t.Refuse("no header names the %s; choose with --column %s.%[1]s=HEADER from %[3]s", c.Name,
				t.Name, headers)
		}
	}
	switch {
	case t.IsLanes() && !t.hasValuePlace() && len(t.extras()) > 0 && !t.grid.Origin.JSON && !t.hosts:
		return t.Refuse("no header names a distance or a unit_cost; choose with --column %s.distance=HEADER or "+
			"--column %[1]s.unit_cost=HEADER from %s, and see --matrix-values", t.Name, headers)
	case len(t.place) == 0 && t.grid.Origin.Keys == nil && !t.hasPointCell():
		return t.Refuse("none of the headers is known: %s; name them with --column %s.COLUMN=HEADER, "+
			"or add --no-header if they are data", headers, t.Name)
	case t.numbered && t.set.Upsert:
		return t.Refuse("merging needs an id for each row; name its header with --column %s.id=HEADER", t.Name)
	case t.numbered && t.hosts:
		return t.Refuse("%s needs an id for each row; name its header with --column %s.id=HEADER", GuestOf(t.Name),
			t.Name)
	case t.numbered && t.set.Sum && t.Name == demands:
		return t.Refuse("--sum needs the id that the rows repeat; name its header with --column demands.id=HEADER")
	}
	return t.checkKeys()
}

// checkKeys refuses a program's JSON with a key that names no column, which is more likely a mistake than a label.
func (t *Table) checkKeys() error {
	for _, at := range t.extras() {
		extra := t.grid.Columns[at]
		mistyped := slices.ContainsFunc(t.openColumns(), func(column string) bool {
			return !heading.IsLater(column) && extra.Resembles(column)
		})
		if t.grid.Origin.JSON && !t.doubted[at] && (t.set.Upsert || !t.isPlaced() || mistyped) {
			if _, err := t.Column(extra.Header); err != nil {
				return t.Refuse("%v", err)
			}
		}
	}
	return nil
}
