package tabular

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/period"
	"siteplan/planner/internal/files/remark"
)

// This file decides whether a table of a study is wide, and what its headers and its cells are.

// What Options.Wide may say, beside the name of a column.
const (
	byProduct = "products"
	byPeriod  = "periods"
	byBoth    = "both"    // each header names a product and a period
	handles   = "handles" // each cell says whether the site handles the product
)

// WideKinds lists what Options.Wide may say of each table.
var WideKinds = map[string][]string{
	demandQuantities: {byProduct, byPeriod, byBoth},
	facilityProducts: {"capacity", "unit_cost", handles},
	laneProducts:     {byProduct},
}

// spread is the part of a wide table in which the headers are keys.
type spread struct {
	// keys are the columns whose values the headers give.
	keys    []string
	columns []spreadColumn
}

// spreadColumn is one column of a spread. Its Label says which column of the table its cells are, or handles.
type spreadColumn struct {
	heading.Label
	at int
	// names has its value for each of the spread's keys.
	names [2]string
}

// values returns the columns that the cells give.
func (sp *spread) values() []string {
	var values []string
	for _, c := range sp.columns {
		if !slices.Contains(values, c.Column) {
			values = append(values, c.Column)
		}
	}
	return values
}

// spreadOver returns the spread in which each header gives one key. Cells of which it says nothing are a value.
func spreadOver(key, value string, columns []spreadColumn) *spread {
	for k := range columns {
		c := &columns[k]
		if c.names[0] = c.Text; c.Column == "" {
			c.Column = value
		}
	}
	return &spread{keys: []string{key}, columns: columns}
}

func placesOf(columns []spreadColumn) []int {
	var places []int
	for _, c := range columns {
		places = append(places, c.at)
	}
	return places
}

// findSpread returns the spread of a wide table, or nil for a list.
func (t *Table) findSpread(ctx context.Context) (sp *spread, err error) {
	asked := t.set.Wide[t.Name] != ""
	switch {
	case t.Len() == 0 || (t.IsProgrammed() && !asked):
		return sp, nil
	case t.Name == laneProducts && t.isGiven("source") != t.isGiven("target") && t.isGiven("product"):
		return t.spreadOfEnds(), nil
	case t.Name == demandQuantities:
		sp, err = t.spreadOfQuantities(ctx)
	case (t.Name == facilityProducts || t.Name == laneProducts) && !t.isGiven("product"):
		sp, err = t.spreadOfProducts(ctx)
	}
	if asked && sp == nil && err == nil {
		err = t.Refuse("%s is given, but the headers %s have no columns of numbers to read so",
			t.wideFlag(t.set.Wide[t.Name]), remark.List(t.grid.Headers()))
	}
	return sp, err
}

func (t *Table) wideFlag(kind string) string { return remark.Flag("wide", t.Name, kind) }

// labelledColumns returns the free columns that may each be of one product or period. If some headers say which
// of some values they hold, as "Demand 2026" does, it returns only those.
func (t *Table) labelledColumns(values []string, known ...map[string]bool) []spreadColumn {
	var bare, worded []spreadColumn
	for _, at := range t.free(func(c grid.Column) bool { return !c.Unnamed() }) {
		c := t.grid.Columns[at]
		isKnown := slices.ContainsFunc(known, func(names map[string]bool) bool { return names[c.Header] })
		label := heading.ParseLabel(c.Header, values)
		switch {
		case isKnown:
			bare = append(bare, spreadColumn{Label: heading.Label{Text: c.Header}, at: at})
		case t.doubted[at] || label.Text == "" || t.namesSomethingElse(c, label):
		case isText(t.grid, at) || (c.IsWords() && t.Name != facilityProducts && t.grid.All(at, isAnswer)):
		case label.Column != "":
			worded = append(worded, spreadColumn{Label: label, at: at})
		case c.Filled > 0 || period.Is(label.Text):
			bare = append(bare, spreadColumn{Label: label, at: at})
		}
	}
	if len(worded) > 1 || len(bare) == 0 {
		return worded
	}
	all := slices.Concat(bare, worded)
	slices.SortFunc(all, func(a, b spreadColumn) int { return a.at - b.at })
	return all
}

// namesSomethingElse reports whether a header is that of a coordinate, a cost or the like, and so no label.
func (t *Table) namesSomethingElse(c grid.Column, label heading.Label) bool {
	name := strings.ReplaceAll(strings.ToLower(c.Header), " ", "_")
	switch {
	case label.Column != "" && strings.ContainsAny(c.Header, "(["):
		return false // Without its brackets, "Capacity (tea)" would be a known header.
	case c.Folded == "x" || c.Folded == "y":
		// Products are often called X, Y and Z.
		return strings.HasPrefix(t.set.Stored.Distance(), "euclidean") ||
			slices.ContainsFunc(t.set.Placed(), func(t *Table) bool { return t.Has("x") })
	default:
		return heading.IsKnown(c.Header) || heading.IsLater(name) || c.IsCoordinate() || c.IsDistance() ||
			slices.Contains(heading.StudyHeaders(t.Name), c.Folded) || slices.ContainsFunc(
			[]string{"quantity", "capacity", "unit_cost"}, c.Qualifies)
	}
}

// namesValue reports whether the user or a header gives one of some columns, as in a list.
func (t *Table) namesValue(columns ...string) bool {
	return slices.ContainsFunc(columns, func(column string) bool {
		named := t.free(func(c grid.Column) bool { return c.Names(t.Name, column) || c.Qualifies(column) })
		return t.isChosen(column) || len(named) == 1 || (t.host != nil && t.host.Has(column) && t.hasListKey())
	})
}

func (t *Table) isChosen(column string) bool { return t.settled[column] || t.isComputed(column) }

func (t *Table) hasListKey() bool { return t.Has("product") || t.Has("period") }

func allLabels(columns []spreadColumn, test func(string) bool) bool {
	return len(columns) > 0 && !slices.ContainsFunc(columns, func(c spreadColumn) bool { return !test(c.Text) })
}

func in(names map[string]bool) func(string) bool {
	return func(name string) bool { return names[name] }
}

// spreadOfProducts finds the columns of products in a table of sites or of lanes.
func (t *Table) spreadOfProducts(ctx context.Context) (sp *spread, err error) {
	values, kind := []string{"unit_cost"}, t.set.Wide[t.Name]
	if t.Name == facilityProducts {
		values = append(values, "capacity")
	}
	products, err := t.set.knownNames(ctx, "product")
	if err != nil {
		return nil, err
	}
	columns := t.labelledColumns(values, products)
	isBare := func(c spreadColumn) bool { return c.Column == "" }
	switch hasBare := slices.ContainsFunc(columns, isBare); {
	case len(columns) == 0:
		return sp, nil
	case kind == "" && hasBare && t.namesValue(values...) && !allLabels(columns, in(products)):
		return sp, nil
	case t.Name == laneProducts:
		if kind == "" && len(columns) == 1 && !products[columns[0].Text] {
			t.Warn("%s is taken as a product; confirm that with %s, "+
				"or as the cost of one with %s --set %s.product=NAME",
				t.grid.Label(columns[0].at), t.wideFlag(byProduct), t.columnFlag("unit_cost", columns[0].at), t.Name)
		}
		kind = "unit_cost"
	case kind == "" && hasBare:
		if kind = t.kindOfCells(columns); kind == "" {
			return nil, t.Refuse("%s look like products, but nothing says what their cells are; add %s or %s, "+
				"or for yes and no %s", t.labels(placesOf(columns)), t.wideFlag("capacity"), t.wideFlag("unit_cost"),
				t.wideFlag(handles))
		}
	}
	return spreadOver("product", kind, columns), nil
}

// kindOfCells returns what the cells of a table of sites by products are, or "". Yes and no speak for themselves.
// Otherwise the corner says, or the sheet's name, or the title, or the file's name.
func (t *Table) kindOfCells(columns []spreadColumn) string {
	g, worded, answers := t.grid, false, true
	for _, c := range columns {
		worded = worded || g.Columns[c.at].Words > 0
		answers = answers && (g.Columns[c.at].Filled == 0 || g.All(c.at, isAnswer))
	}
	if worded && answers {
		return handles
	}
	for _, text := range []string{g.Columns[0].Header, g.Origin.Name, g.Title, filepath.Base(t.Source)} {
		if column := heading.Parse(text).ValueSaid(); column != "" {
			return column
		}
	}
	return ""
}

// spreadOfEnds returns the spread of a matrix of lanes, whose headers are the end that no column holds.
func (t *Table) spreadOfEnds() *spread {
	var columns []spreadColumn
	for _, at := range t.free(func(c grid.Column) bool { return c.Header != "" && !c.Says("total") }) {
		if !isText(t.grid, at) {
			columns = append(columns, spreadColumn{Label: heading.Label{Text: t.grid.Columns[at].Header}, at: at})
		}
	}
	switch {
	case len(columns) == 0 || slices.ContainsFunc(placesOf(columns), t.namesAnyColumn):
		return nil // It is a list that lacks a header.
	case t.isGiven("source"):
		return spreadOver("target", "unit_cost", columns)
	default:
		return spreadOver("source", "unit_cost", columns)
	}
}
