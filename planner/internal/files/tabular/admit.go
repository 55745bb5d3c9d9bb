package tabular

import (
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
)

// admits reports whether the values under a header allow it to be the column that it names. Some names are
// everyday words, which would switch a rule on by accident.
func (t *Table) admits(column string, at int) bool {
	c := t.grid.Columns[at]
	switch {
	case heading.IsLater(column) && t.isPlaced():
		return t.admitsLater(column, at)
	case t.settled[column] || c.Filled == 0 || t.grid.IsExport():
		return true
	case column == "level":
		return t.admitsLevel(at)
	case column == "fixed_cost":
		return t.admitsFixedCost(at)
	case c.Folded == "cap":
		return t.admitsCap(at)
	case c.Folded == "pin" && t.grid.All(at, isPostcode(6)):
		return t.decline(column, at, "its values look like postcodes")
	case c.IsEveryday():
		return t.accept(column, at)
	default:
		return true
	}
}

// decline warns that a header is not taken as a column, and returns false.
func (t *Table) decline(column string, at int, reason string) bool {
	t.doubted[at] = true
	t.Warn("%s is not taken as %s, since %s; take it with %s, or confirm this with %s",
		t.grid.Label(at), column, reason, t.columnFlag(column, at), t.dropFlag(column))
	return false
}

// accept warns that a header switches a rule on, and returns true.
func (t *Table) accept(column string, at int) bool {
	meanings := map[string]string{
		"level":        "so that each site above level 1 only supplies the level below it",
		"capacity":     "so that it limits each site's load",
		"max_distance": "so that it limits how far each demand is from its site",
		"max_copies":   "so that a site may be built several times",
	}
	t.Warn("%s is taken as %s, %s; confirm that with %s, or leave it out with %s",
		t.grid.Label(at), column, meanings[column], t.columnFlag(column, at), t.dropFlag(column))
	return true
}

// admitsLater takes only a header of exactly the column's name, in any letter case, and only over values of its kind.
func (t *Table) admitsLater(column string, at int) bool {
	c := t.grid.Columns[at]
	switch {
	case isYesOrNo(column) && t.grid.All(at, isAnswer):
	case c.IsWords():
		t.Note("%s is not read as %s.%s, since it holds no numbers", t.grid.Label(at), t.Name, column)
		return false
	case column == "existing" && c.Filled > 0 && !t.IsProgrammed():
		t.Note("%s is not read as %s.%s, since it holds more than yes and no", t.grid.Label(at), t.Name, column)
		return false
	}
	return strings.EqualFold(strings.TrimSpace(c.Header), column)
}

// isYesOrNo reports whether a column holds 1 for yes and 0 for no.
func isYesOrNo(column string) bool {
	return column == "ships_direct" || column == "existing" || column == "to_demand"
}

// hasOneTimeCosts reports whether the sites have costs of startup or shutdown, on which alone existing bears.
func (t *Table) hasOneTimeCosts() bool {
	return t.isGiven("startup_cost") || t.isGiven("shutdown_cost")
}

// reviewExisting keeps apart the two things that "existing" can mean: that a site is open at the start, and that it
// must stay open. Where the first would change nothing, the header also goes to attrs, and is pointed out as a status.
func (t *Table) reviewExisting() {
	if t.Name != facilities || t.settled["existing"] || t.grid.IsExport() || (t.grid.Origin.JSON && t.set.Upsert) {
		return
	}
	t.existingInDoubt = !t.hasOneTimeCosts()
	if t.existingInDoubt || t.Has("existing") {
		return
	}
	isOpenNow := func(text string) bool { return heading.Parse(text).Says("existing open operating current") }
	for at, c := range t.grid.Columns {
		var take string
		switch open := slices.IndexFunc(t.grid.Texts(at), isOpenNow); {
		case isOpenNow(c.Header) && t.grid.All(at, isAnswer):
			take = t.columnFlag("existing", at)
		case open >= 0 && t.grid.All(at, func(text string) bool { return heading.Status(text) != "" }):
			test := remark.Identifier(t.grid.SQLNames()[at]) + " IS " + remark.Literal(t.grid.Texts(at)[open])
			take = remark.Flag("compute", "facilities.existing", test)
		default:
			continue
		}
		t.doubted[at] = true
		t.Warn("%s seems to say which sites are open at the start, but no column is read as existing, so each pays "+
			"its startup_cost; take it with %s, or confirm this with %s",
			t.grid.Label(at), take, t.dropFlag("existing"))
	}
}

// admitsLevel tells an echelon from a grade, such as a hospital's level of care.
func (t *Table) admitsLevel(at int) bool {
	c := t.grid.Columns[at]
	switch {
	case c.Folded != "level" || t.set.willHave(supplyLanes) || t.set.Upsert:
		return true
	case c.IsWords():
		t.Note("%s is not read as level, since it holds no numbers", t.grid.Label(at))
		return false
	}
	numbers := t.grid.LikelyNumbers()
	var lowest, upper, suppliers, services bool
	for _, row := range t.grid.Sample {
		level, ok := numbers.At(row, at)
		lowest, upper = lowest || !ok || level == 1, upper || (ok && level != 1)
		for _, cell := range row.Cells {
			suppliers = suppliers || (ok && level > 1 && heading.IsSupplier(cell.Text))
			services = services || heading.IsService(cell.Text)
		}
	}
	switch {
	case !upper:
		return true
	case !lowest:
		return t.decline("level", at, "no site would be on level 1 to serve demand")
	case services && !suppliers:
		return t.decline("level", at, "it looks like a grade of service rather than a step in a supply chain")
	case (suppliers && !services) || (c.Header == "level" && !services):
		return true
	default:
		return t.accept("level", at)
	}
}

// admitsFixedCost tells a fixed cost from one for each unit, and from a mark on the sites that are fixed.
func (t *Table) admitsFixedCost(at int) bool {
	c := t.grid.Columns[at]
	switch {
	case c.IsPerUnit():
		return false // It is matched as unit_cost, or else pointed out as unused.
	case c.Folded == "fixed" && t.grid.All(at, isAnswer):
		return false // It is pointed out as a status.
	default:
		return true
	}
}

// admitsCap tells a capacity from an Italian postcode, which is called CAP.
func (t *Table) admitsCap(at int) bool {
	const digits = 5
	round := func(text string) bool { return strings.HasSuffix(text, "0") }
	c := t.grid.Columns[at]
	switch fiveDigits := t.grid.All(at, isPostcode(digits)); {
	case c.Codes > 0 && c.IsNumbers(), fiveDigits && !t.grid.All(at, round):
		return t.decline("capacity", at, "its values look like postcodes")
	case c.Header == "CAP" && slices.ContainsFunc(t.grid.Texts(at), isPostcode(digits)):
		return t.accept("capacity", at)
	default:
		return true
	}
}

func isPostcode(digits int) func(string) bool {
	return func(text string) bool { return len(text) == digits && grid.IsDigits(text) }
}

func isAnswer(text string) bool {
	_, ok := heading.YesOrNo(text)
	return ok
}
