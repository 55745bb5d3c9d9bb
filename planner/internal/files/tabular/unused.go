package tabular

import (
	"cmp"
	"maps"
	"slices"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
)

// reviewUnused warns of the headers that look like a rule or a cost and are not used, and notes a missing
// column whose default is rarely what is meant.
func (t *Table) reviewUnused() {
	if t.form != list || t.grid.IsExport() {
		return
	}
	if t.isOfStudy() {
		t.reviewUnusedOfStudy()
		return
	}
	t.reviewUnusedKeys()
	unused := map[string][]int{}
	for at, c := range t.grid.Columns {
		theirs := t.twin != nil && (!t.twin.isFree(at) || t.twin.doubted[at])
		if !t.isFree(at) || t.doubted[at] || theirs || c.Filled == 0 {
			continue
		}
		if c.Header == "" {
			t.passOver(at)
		} else if column := t.resembled(at); column != "" && !t.isAnswered(column, c) {
			unused[column] = append(unused[column], at)
		}
	}
	for _, column := range slices.Sorted(maps.Keys(unused)) {
		t.warnUnused(column, unused[column])
	}
	if t.Name == facilities && t.set.tables[supplyLanes] != nil && t.set.willHave(supplyLanes) &&
		!t.Has("level") && !t.settled["level"] && !t.set.Upsert {
		t.Warn("no header gives the sites' levels, so the supply lanes will be ignored; " +
			"name it with --column facilities.level=HEADER, or work it out with --compute facilities.level=SQL")
	}
	if len(unused["quantity"]) == 0 && !t.warnOfWide() {
		t.noteAbsent()
	}
}

// passOver says that a column without a header is not read.
func (t *Table) passOver(at int) {
	c := t.grid.Columns[at]
	switch {
	case t.twin != nil || (at == 0 && c.IsNumbers()): // It is the index of a data frame.
	case c.IsNumbers() && c.Filled == t.Len() && t.grid.Columns[at-1].Filled > 0:
		t.Warn("%s has numbers but no header, and is not used; take it with --column %s.COLUMN=%s",
			t.grid.Label(at), t.Name, t.grid.Name(at))
	default:
		t.Note("%s has no header, and is passed over", t.grid.Label(at))
	}
}

// resembled returns the column that a place looks like by its header and values, or "".
func (t *Table) resembled(at int) string {
	c := t.grid.Columns[at]
	if t.Name == facilities && t.looksLikeStatus(at) {
		return "status"
	}
	if t.Name == facilities && c.Says("direct directly shipsdirect") && t.grid.All(at, isAnswer) {
		return "ships_direct"
	}
	if !c.IsNumbers() && !t.grid.All(at, startsWithDigit) {
		return ""
	}
	column := c.Suggests(t.Name)
	for _, other := range t.Columns {
		if c.Resembles(other.Name) && other.Name != "attrs" && len(other.Name) > len("price") {
			column = cmp.Or(column, other.Name)
		}
	}
	if column == "cost_factor" && t.twin != nil {
		return ""
	}
	return column
}

// isAnswered reports whether there is no doubt about a column, though a header that looks like it is not used.
func (t *Table) isAnswered(column string, unused grid.Column) bool {
	if column == "quantity" && t.set.willHave(demandQuantities) {
		return true
	}
	if t.settled[column] || (t.IsLanes() && (t.settled["distance"] || t.settled["unit_cost"] || t.lanes.kind != "")) {
		return true
	}
	if !t.Has(column) {
		return false
	}
	used := t.grid.Columns[t.place[column]]
	switch column {
	case "fixed_cost", "unit_cost":
		return false // Costs add up.
	case "quantity":
		plain := used.Says("quantity qty demand")
		return plain || (!used.IsLooseQuantity() && !unused.Says("quantity qty demand"))
	default:
		return true
	}
}

func (t *Table) warnUnused(column string, places []int) {
	verb := "looks"
	if len(places) > 1 {
		verb = "look"
	}
	otherwise := ""
	if t.Name == demands && column == "quantity" && len(places) > 1 {
		otherwise = "; " + wideAdvice
	}
	if !t.Has(column) {
		t.Warn("%s %s like %s, but no column is read as that; take it with %s, or confirm this with %s%s",
			t.labels(places), verb, column, t.columnFlag(column, places[0]), t.dropFlag(column), otherwise)
		return
	}
	t.Warn("%s %s like %s, but only %s is used; confirm that with %s, choose %s, "+
		"or add them up with --compute %s.%[3]s=SQL%[8]s",
		t.labels(places), verb, column, t.Label(column), t.columnFlag(column, t.place[column]),
		t.columnFlag(column, places[0]), t.Name, otherwise)
}

func (t *Table) noteAbsent() {
	lacks := func(column string) bool {
		return !t.set.Upsert && !t.Empty() && !t.Has(column) && !t.settled[column]
	}
	if t.Name == demands && lacks("quantity") && !t.set.willHave(demandQuantities) {
		advice := "name its header with --column demands.quantity=HEADER"
		if len(t.labelledColumns([]string{"quantity"})) > 1 {
			advice += "; " + wideAdvice
		}
		t.Note("no quantity column, so every demand is 1; %s", advice)
	}
	if t.Name == facilities && lacks("fixed_cost") {
		t.Note("no fixed_cost column, so every site is free to open; " +
			"use --column facilities.fixed_cost=HEADER, --set fixed_cost=N or --set max_open=N")
	}
}

// looksLikeStatus reports whether a column would make some site required or excluded, if it were the status.
func (t *Table) looksLikeStatus(at int) bool {
	translate := t.statusReader(at)
	known := func(text string) bool { return heading.Status(translate(text)) != "" }
	matters := func(text string) bool { return translate(text) != "candidate" }
	return t.grid.All(at, known) && slices.ContainsFunc(append(t.grid.Texts(at), ""), matters)
}

// statusReader returns the function that gives the status for a cell of a column. It returns a word
// that it does not know as it is.
func (t *Table) statusReader(at int) func(text string) string {
	c := t.grid.Columns[at]
	ifYes, ifNo := c.StatusIfYes()
	// Where only the yeses are marked, a blank is a no.
	blank := "candidate"
	isYes := func(text string) bool {
		yes, _ := heading.YesOrNo(text)
		return yes
	}
	if ifNo != "" && c.Filled < t.Len() && t.grid.All(at, isYes) {
		blank = ifNo
	}
	return func(text string) string {
		switch yes, answer := heading.YesOrNo(text); {
		case text == "":
			return blank
		case answer && ifYes != "" && yes:
			return ifYes
		case answer && ifYes != "":
			return ifNo
		default:
			return cmp.Or(heading.Status(text), text)
		}
	}
}

// reviewUnusedOfStudy warns of the unused headers that could have changed the plan.
func (t *Table) reviewUnusedOfStudy() {
	unused := map[string][]int{}
	for _, at := range t.extras() {
		c := t.grid.Columns[at]
		if t.doubted[at] || c.Filled == 0 {
			continue
		}
		switch column := t.resembledOfStudy(at); {
		case column != "" && !t.settled[column]:
			unused[column] = append(unused[column], at)
		case column == "" && t.Name == sideConstraints && !c.Says("name note notes comment comments description"):
			t.Warn("%s is no column of a side constraint, and is not used; take it with --column %s.COLUMN=%s, "+
				"or leave it out with --select %[2]s=SQL", t.grid.Label(at), t.Name, t.grid.Name(at))
		case column == "" && t.Name == laneProducts && c.IsNumbers() && (c.IsDistance() || c.IsTime()):
			t.Note("%s is not used, since a distance is of all products; give the file as --lanes too",
				t.grid.Label(at))
		}
	}
	for _, column := range slices.Sorted(maps.Keys(unused)) {
		t.warnUnused(column, unused[column])
	}
}

// resembledOfStudy returns the column of a study's table that a place looks like, or "".
func (t *Table) resembledOfStudy(at int) string {
	c := t.grid.Columns[at]
	for _, other := range t.Columns {
		if !t.Has(other.Name) && (c.Resembles(other.Name) || slices.Contains(t.hinting(other.Name), at)) {
			return other.Name
		}
	}
	column := c.Suggests(t.Name)
	switch {
	case !c.IsNumbers():
		return ""
	case c.IsCost() && t.Name == instanceProducts:
		column = "cost_factor"
	case c.IsCost() && t.Name == facilityProducts:
		column = "unit_cost"
	}
	if _, err := t.Column(column); err != nil || t.isAnswered(column, c) {
		return ""
	}
	return column
}
