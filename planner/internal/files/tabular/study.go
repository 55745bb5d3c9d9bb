package tabular

import (
	"context"
	"slices"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/period"
	"siteplan/planner/internal/files/sheet"
)

// This file matches the columns of the tables of a network study. That comes last, when the ids are known.

// readStudy reads those tables. The ones that list products and periods come first, since they tell what the columns
// of a wide table of quantities are.
func (s *Set) readStudy(ctx context.Context) error {
	s.addGuests()
	for _, name := range []string{
		instanceProducts, instancePeriods, facilityProducts, laneProducts, demandQuantities, sideConstraints,
	} {
		for _, t := range s.Tables() {
			if t.Name != name {
				continue
			}
			if err := t.matchStudy(ctx); err != nil {
				return err
			}
		}
	}
	if s.Constraints != nil {
		t := s.newTable(sideConstraints, s.Constraints)
		for at, c := range t.grid.Columns {
			t.place[c.Header] = at
		}
		s.add(t)
	}
	return nil
}

// matchStudy matches the keys, turns a wide table into a list, and then matches the values.
func (t *Table) matchStudy(ctx context.Context) error {
	if err := t.matchKeys(ctx); err != nil {
		return err
	}
	if t.lacksIDs() {
		return t.checkMatch()
	}
	spread, err := t.findSpread(ctx)
	if err == nil {
		err = t.matchValues(ctx, spread)
	}
	if err != nil {
		return err
	}
	switch t.Name {
	case instancePeriods:
		err = t.implyPositions()
	case laneProducts:
		err = t.prepareProductLanes(ctx)
	case sideConstraints:
		t.numbered = !t.isGiven("id") && t.Len() > 0
	}
	if err != nil {
		return err
	}
	return t.checkMatch()
}

// lacksIDs reports whether no column says which site or demand a row is of.
func (t *Table) lacksIDs() bool {
	return WideKinds[t.Name] != nil && !t.isGiven(t.Columns[0].Name) && !t.isGiven("target")
}

func (t *Table) matchKeys(ctx context.Context) error {
	if err := t.takeChoices(ctx, t.Keys()); err != nil {
		return err
	}
	t.takeHostKeys()
	for _, column := range []string{"id", "product", "period", "to_demand"} {
		if err := t.matchOpen(column); err != nil {
			return err
		}
	}
	switch t.Name {
	case demandQuantities:
		return t.matchReference(ctx, "demand", demands)
	case facilityProducts:
		return t.matchReference(ctx, "facility", facilities)
	case laneProducts:
		return t.matchEnds(ctx)
	case instanceProducts, instancePeriods:
		t.matchFirstColumn(t.Columns[0].Name)
	}
	return nil
}

// isOpen reports whether the table has a column, and neither a header nor the user has given it yet.
func (t *Table) isOpen(column string) bool { return slices.Contains(t.openColumns(), column) }

// matchOpen gives an open column a header of one of its names, or else, with a warning, one that hints at it.
func (t *Table) matchOpen(column string) error {
	if !t.isOpen(column) {
		return nil
	}
	if err := t.matchName(column); err != nil || t.isGiven(column) || t.grid.Origin.JSON {
		return err
	}
	switch found := t.hinting(column); len(found) {
	case 0:
	case 1:
		t.takeLoosely(column, found[0])
	default:
		return t.Refuse("both %s and %s could be %s; choose with %s or %s, join them with --compute %s.%[3]s=SQL, "+
			"or take neither with %[7]s", t.grid.Label(found[0]), t.grid.Label(found[1]), column,
			t.columnFlag(column, found[0]), t.columnFlag(column, found[1]), t.Name, t.dropFlag(column))
	}
	return nil
}

// hinting returns the free places whose headers hint at a column, and whose values suit it.
func (t *Table) hinting(column string) []int {
	isName := column == "product" || column == "period"
	return slices.DeleteFunc(t.free(func(c grid.Column) bool { return c.Filled > 0 }), func(at int) bool {
		c := t.grid.Columns[at]
		if !isName {
			return !c.Hints(column) || !t.grid.All(at, startsWithDigit)
		}
		// "Month 1" and "Product A" head the values of a wide table.
		return !c.IsHint(column) && (!c.Hints(column) || !c.IsWords() || t.grid.All(at, isAnswer))
	})
}

// takeLoosely takes a place for a column that its header does not name, and says so.
func (t *Table) takeLoosely(column string, at int) {
	t.place[column] = at
	t.Warn("%s is taken as %s; confirm that with %s, or leave it out with %s",
		t.grid.Label(at), column, t.columnFlag(column, at), t.dropFlag(column))
}

// matchFirstColumn takes the first column for the key of a list of products or periods, if no header names that.
func (t *Table) matchFirstColumn(column string) {
	if t.isOpen(column) && t.Len() > 0 && !t.grid.Origin.JSON && t.isFree(0) && !t.namesAnyColumn(0) {
		t.takeLoosely(column, 0)
	}
}

func (t *Table) namesAnyColumn(at int) bool {
	return slices.Contains(heading.StudyHeaders(t.Name), t.grid.Columns[at].Folded)
}

// matchValues matches the columns that are no keys. The spread is nil unless the table is wide.
func (t *Table) matchValues(ctx context.Context, sp *spread) error {
	values := t.Columns[len(t.Keys()):]
	if sp != nil {
		for _, column := range sp.columns {
			t.spent[column.at] = true
		}
	} else if err := t.compute(ctx, values); err != nil {
		return err
	}
	t.takeHostValues(sp)
	for _, c := range values {
		if sp != nil && slices.Contains(sp.values(), c.Name) {
			continue
		}
		if err := t.matchOpen(c.Name); err != nil {
			return err
		}
		if t.isOpen(c.Name) {
			t.matchQualified(c.Name)
		}
	}
	if sp == nil {
		err := t.matchOnlyValue()
		t.leaveHost()
		return err
	}
	t.leaveHost()
	if err := t.unpivot(ctx, sp); err != nil {
		return err
	}
	return t.compute(ctx, values)
}

// matchOnlyValue finds the quantities or the costs of a list that has no usual header for them.
func (t *Table) matchOnlyValue() error {
	column := map[string]string{demandQuantities: "quantity", laneProducts: "unit_cost"}[t.Name]
	if !t.isOpen(column) || t.settled[column] || t.Len() == 0 || t.grid.Origin.JSON {
		return nil
	}
	found := t.free(func(c grid.Column) bool { return c.IsNumbers() && !c.IsID() && !c.IsCoordinate() })
	switch {
	case t.set.Upsert && (t.Has("price") || t.Has("penalty")):
	case len(found) == 1:
		t.takeLoosely(column, found[0])
	case len(found) > 1 || column == "unit_cost":
		return t.Refuse("no header names the %s; choose with --column %s.%[1]s=HEADER from %[3]s", column, t.Name,
			t.labels(t.extras()))
	default:
		t.Warn("no header names the quantity, so each row wants 1; name it with --column %s.quantity=HEADER, "+
			"or confirm this with --set %[1]s.quantity=1", t.Name)
	}
	return nil
}

// implyPositions orders a list of periods that gives no positions, which would otherwise go by the alphabet.
func (t *Table) implyPositions() error {
	at, named := t.place["period"]
	if !named || t.isGiven("position") || t.settled["position"] || t.set.Upsert || t.Len() == 0 {
		return nil
	}
	var names []string
	for row, err := range t.grid.Rows() {
		if err != nil {
			return err
		}
		names = append(names, t.grid.Cell(row, at).Text)
	}
	ordered, _ := period.Order(names, true)
	positions := map[string]float64{}
	for k, name := range ordered {
		positions[name] = float64(k + 1)
	}
	t.implied = impliedColumn{name: "position", value: func(row sheet.Row) any {
		return positions[t.grid.Cell(row, at).Text]
	}}
	t.NoteOrder(ordered)
	return nil
}

// knownNames returns the products or the periods that the tables which describe them will list.
func (s *Set) knownNames(ctx context.Context, column string) (map[string]bool, error) {
	known := map[string]bool{}
	describing := map[string][]string{"product": {instanceProducts, facilityProducts}, "period": {instancePeriods}}
	for _, table := range describing[column] {
		var names []string
		if t := s.tables[table]; t != nil && t.Has(column) {
			names = t.grid.Texts(t.place[column])
		} else {
			var err error
			if names, err = s.Stored.Names(ctx, table, column); err != nil {
				return nil, err
			}
		}
		for _, name := range names {
			known[name] = true
		}
	}
	return known, nil
}
