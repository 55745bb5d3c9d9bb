package tabular

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// form is the shape in which a grid holds a table.
type form int

const (
	list   form = iota // a row for each row
	matrix             // ids on two edges
	routed             // a router's reply
	wide               // a column for each product, period or end of a lane
)

// Table is a grid understood as one of the input tables.
type Table struct {
	schema.Table
	*remark.Log
	// Inferred is set if the coordinates come from a cell or a header that does not plainly name them.
	Inferred bool
	// Gaps are the pairs that lanes list without a value. They are known once Rows has run.
	Gaps Gaps
	// LeadsToSites is set for a list of lanes that has sites among its demands.
	LeadsToSites bool

	set      *Set
	grid     *grid.Grid
	form     form
	twin     *Table          // the demands that these facilities are
	place    map[string]int  // each column's place in the grid
	settled  map[string]bool // the columns about which the user has spoken
	spent    map[int]bool    // the places whose values are used, though no column is read from them
	doubted  map[int]bool    // the places about which a warning has been given
	numbered bool            // ids are row numbers
	numbers  *grid.Numbers
	lanes    laneValues

	// A host's file also holds its guest's rows.
	hosts       bool
	host, guest *Table
	// ceded are the host's columns that its guest reads instead, in the rows that the guest keeps.
	ceded []string
	// filters choose the rows of the grid that are the table's.
	filters []func(sheet.Row) bool
	// implied is a column that the file lacks, and whose values follow from each row.
	implied impliedColumn
	// columnPeriods are the periods that the headers of a wide table name.
	columnPeriods []string
	// existingInDoubt is set if the header existing may as well mean the status.
	existingInDoubt bool
}

type impliedColumn struct {
	name  string
	value func(sheet.Row) any
}

func (s *Set) newTable(name string, g *grid.Grid) *Table {
	table, _ := schema.LookupTable(name) // The names are the schema's own.
	t := &Table{Table: table, Log: g.Log, set: s, grid: g}
	t.place, t.settled, t.spent, t.doubted = map[string]int{}, map[string]bool{}, map[int]bool{}, map[int]bool{}
	return t
}

func (t *Table) isPlaced() bool { return t.Name == facilities || t.Name == demands }

func (t *Table) isOfStudy() bool { return heading.IsStudyTable(t.Name) }

// keeps reports whether a row of the grid is one of the table's.
func (t *Table) keeps(row sheet.Row) bool {
	for _, filter := range t.filters {
		if !filter(row) {
			return false
		}
	}
	return true
}

// isGiven reports whether a column has a place in the grid, or one value for all rows.
func (t *Table) isGiven(column string) bool {
	_, placed := t.place[column]
	_, constant := t.set.Constants[t.Name][column]
	return placed || constant
}

// IsLanes reports whether the table is one of the two of lanes.
func (t *Table) IsLanes() bool { return t.Name == lanes || t.Name == supplyLanes }

// Len returns the number of rows.
func (t *Table) Len() int { return t.grid.Len }

// Empty reports whether the table has no values at all.
func (t *Table) Empty() bool {
	return !slices.ContainsFunc(t.grid.Columns, func(c grid.Column) bool { return c.Filled > 0 })
}

// Has reports whether the table has values for all of some columns.
func (t *Table) Has(columns ...string) bool {
	return !slices.ContainsFunc(columns, func(column string) bool {
		at, ok := t.place[column]
		return !ok || t.grid.Columns[at].Filled == 0
	})
}

// Settled reports whether the user has chosen, computed or set a column.
func (t *Table) Settled(column string) bool { return t.settled[column] }

// Header returns the header that a column is read from, or else the column's name.
func (t *Table) Header(column string) string {
	if at, ok := t.place[column]; ok {
		return cmp.Or(t.grid.Columns[at].Header, t.grid.Name(at))
	}
	return column
}

// Label returns what to call the source of a column in a sentence.
func (t *Table) Label(column string) string {
	if t.lanes.label != "" {
		return t.lanes.label
	}
	if at, ok := t.place[column]; ok {
		return t.grid.Label(at)
	}
	return column
}

// isFree reports whether a place could still be taken for a column.
func (t *Table) isFree(at int) bool {
	for column, taken := range t.place {
		if taken == at && (column != "existing" || !t.existingInDoubt) {
			return false
		}
	}
	return !t.grid.Columns[at].Added && !t.spent[at]
}

// free returns the places that could still be taken, and pass a test.
func (t *Table) free(test func(grid.Column) bool) []int {
	var places []int
	for at, c := range t.grid.Columns {
		if t.isFree(at) && test(c) {
			places = append(places, at)
		}
	}
	return places
}

// extras returns the places that go to attrs.
func (t *Table) extras() []int {
	return t.free(func(c grid.Column) bool { return c.Header != "" && c.Header != t.grid.Origin.Serial })
}

func (t *Table) labels(places []int) string { return remark.ListOf(places, t.grid.Label) }

// columnFlag returns the flag that reads a column from a place.
func (t *Table) columnFlag(column string, at int) string {
	return remark.Flag("column", t.Name+"."+column, t.grid.Name(at))
}

// dropFlag returns the flag that reads a column from nowhere.
func (t *Table) dropFlag(column string) string { return remark.Flag("column", t.Name+"."+column, "") }

// ComputeFlag returns the flag that computes a column by an expression, in which %s is the column's source.
func (t *Table) ComputeFlag(column, expression string) string {
	source := "HEADER"
	if at, ok := t.place[column]; ok {
		source = t.grid.SQLNames()[at]
	}
	return remark.Flag("compute", t.Name+"."+column, fmt.Sprintf(expression, remark.Identifier(source)))
}

func (t *Table) settleNumbers() {
	uses := make([]grid.Use, len(t.grid.Columns))
	for _, c := range t.Columns {
		at, ok := t.place[c.Name]
		switch {
		case !ok || (c.Kind != schema.Real && c.Kind != schema.Integer):
		case c.Name == "lat" || c.Name == "lon":
			uses[at] = grid.AsAngle
		case c.Name == "distance":
			uses[at] = grid.AsDistance
		default:
			uses[at] = grid.AsAmount
		}
	}
	t.numbers = t.grid.Numbers(uses)
}

// describe notes the mapping, and what it leaves out.
func (t *Table) describe() {
	if t.form != list || (t.grid.Origin.JSON && t.Len() == 0) || t.grid == t.set.Constraints {
		return
	}
	var pairs []string
	if t.numbered {
		pairs = append(pairs, "id = row number")
	}
	byPlace := func(a, b string) int { return cmp.Or(cmp.Compare(t.place[a], t.place[b]), cmp.Compare(a, b)) }
	for _, column := range slices.SortedFunc(maps.Keys(t.place), byPlace) {
		if !slices.Contains(t.ceded, column) {
			pairs = append(pairs, column+" = "+t.grid.Label(t.place[column]))
		}
	}
	text := t.Name + " with " + strings.Join(pairs, ", ")
	if extras := t.extras(); len(extras) > 0 && t.isPlaced() {
		text += "; to attrs: " + t.labels(extras)
	} else if len(extras) > 0 {
		text += "; not used: " + t.labels(extras)
	}
	t.Note("%s", text)
}

// IsProgrammed reports whether a program wrote the table for siteplan, so that its headers are beyond doubt.
func (t *Table) IsProgrammed() bool { return t.grid.Origin.JSON || t.grid.IsExport() }

// IsMatrix reports whether the file has the table as a matrix.
func (t *Table) IsMatrix() bool { return t.form == matrix }
