package tabular

import (
	"slices"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/period"
	"siteplan/planner/internal/files/sheet"
)

// findForm tells a matrix of lanes from a list of them.
func (t *Table) findForm() form {
	g := t.grid
	switch {
	case !t.IsLanes():
		return list
	case g.Origin.Routed:
		return routed
	case g.Origin.Keys != nil || len(g.Columns) < 2:
		return list
	}
	keysNamed := 0
	for _, key := range t.Keys() {
		if _, chosen := t.set.Columns[t.Name+"."+key.Name]; chosen {
			return list
		}
		namesKey := func(c grid.Column) bool { return c.Names(t.Name, key.Name) && !isMarginColumn(c) }
		if slices.ContainsFunc(g.Columns, namesKey) {
			keysNamed++
		}
	}
	if keysNamed < len(t.Keys()) && (t.set.MatrixRows != "" || t.looksLikeMatrix()) {
		return matrix
	}
	return list
}

func isMarginColumn(c grid.Column) bool {
	return marginOf(c.Heading) != margin{} && (c.IsNumbers() || c.Folded == "name")
}

func (t *Table) looksLikeMatrix() bool {
	g := t.grid
	// A list has at most this many columns in practice, and repeats its first ids.
	const widestList = 6
	ofList, pairs, margins := false, 0, 0
	for _, c := range g.Columns[1:] {
		if isMarginColumn(c) && !c.Names(lanes, "demand") && !c.Names(lanes, "unit_cost") &&
			!c.Names(lanes, "facility") {
			margins++
		}
	}
	for at := 1; at < len(g.Columns); at++ {
		c := g.Columns[at]
		if isMarginColumn(c) || c.Header == "" {
			continue
		}
		pairs++
		ofList = ofList || (isText(g, at) && g.Len > 1 && len(g.Columns) <= widestList && margins == 0)
		for _, column := range t.Columns {
			_, chosen := t.set.Columns[t.Name+"."+column.Name]
			ofList = ofList || c.Names(t.Name, column.Name) || chosen
		}
		ofList = ofList || (len(g.Columns) <= widestList && (c.IsDirection() || c.IsTime() || c.IsCost()))
	}
	if ofList || pairs == 0 {
		return false
	}
	const triple = 3
	bare := (g.Headerless || g.HeaderIsData()) && len(g.Columns) != triple
	return bare || len(g.Columns) > widestList || 4*len(g.Texts(0)) >= 3*len(g.Sample)
}

// IsTextbook reports whether a grid holds a whole instance in one block: a matrix with a column for the sites
// and a row for the demands, or the other way round.
func IsTextbook(g *grid.Grid) bool {
	if g.Origin.Keys != nil || g.Len < 2 {
		return false
	}
	ids, inColumns := 0, map[string]bool{}
	for _, c := range g.Columns[1:] {
		if isMarginColumn(c) {
			inColumns[marginOf(c.Heading).table] = true
		} else if c.IsNumbers() && !heading.IsKnown(c.Header) {
			ids++
		}
	}
	opposite := map[string]string{facilities: demands, demands: facilities}
	rows := slices.Concat(g.Sample, g.Totals, []sheet.Row{g.Last})
	return ids > 0 && slices.ContainsFunc(rows, func(row sheet.Row) bool {
		table := marginOf(heading.Parse(g.Cell(row, 0).Text)).table
		return table != "" && inColumns[opposite[table]] && !inColumns[table]
	})
}

// IsByProductOrPeriod reports whether a grid has no coordinates, and has a column of products or of periods, or else
// columns for several periods.
func IsByProductOrPeriod(g *grid.Grid) bool {
	keys, periods := 0, 0
	for _, c := range g.Columns {
		switch {
		case c.IsCoordinate():
			return false
		case c.IsHint("product") || c.IsHint("period"):
			keys++
		case period.Is(c.Header):
			periods++
		}
	}
	return keys > 0 || periods > 1
}

// IsMatrix reports whether a grid can only be a matrix: it is all numbers, under a corner that is blank or
// says what they are.
func IsMatrix(g *grid.Grid) bool {
	if g.Origin.Keys != nil || len(g.Columns) < 2 || g.Len == 0 {
		return false
	}
	for _, c := range g.Columns[1:] {
		if c.Words > 0 || heading.IsKnown(c.Header) {
			return false
		}
	}
	corner := g.Columns[0]
	return corner.Unnamed() || corner.IsCost() || corner.IsTime() || corner.IsDistance() || corner.IsDirection()
}
