package tabular

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

// This file turns the cells of a wide table into a list.

// unpivot replaces the table's grid with a list that has a row for each filled cell of its spread. The list has the
// columns beside the spread, then the keys that the headers gave, and then the values under their own names.
func (t *Table) unpivot(ctx context.Context, sp *spread) error {
	u, err := t.newUnpivoter(sp)
	if err != nil {
		return err
	}
	t.describeSpread(sp)
	t.grid.WarnOfTotals()
	var headers []string
	for _, at := range u.beside {
		headers = append(headers, t.grid.Columns[at].Header)
	}
	headers = slices.Concat(headers, sp.keys, u.values)
	flat, err := t.grid.Derive(ctx, func(add sheet.AddRow) ([]string, error) {
		for row, err := range t.grid.Rows() {
			if err == nil && t.checkWidth(row) && t.keeps(row) {
				err = u.unpivotRow(row, add)
			}
			if err != nil {
				return nil, err
			}
		}
		return headers, nil
	})
	if err != nil {
		return err
	}
	u.report()
	for column, at := range t.place {
		t.place[column] = slices.Index(u.beside, at)
	}
	for at := len(u.beside); at < len(headers); at++ {
		t.place[headers[at]] = at
	}
	t.grid, t.form, t.filters = flat, wide, nil
	for at := range headers {
		t.spent[at] = true
	}
	if k := slices.Index(sp.keys, "period"); k >= 0 {
		for _, group := range u.groups {
			if !slices.Contains(t.columnPeriods, group.names[k]) {
				t.columnPeriods = append(t.columnPeriods, group.names[k])
			}
		}
	}
	return nil
}

// ColumnPeriods returns the periods that the headers of a wide table name, in their order.
func (t *Table) ColumnPeriods() []string { return t.columnPeriods }

// NoteOrder says in which order the periods are.
func (t *Table) NoteOrder(periods []string) {
	t.Note("the periods are in the order %s", remark.List(periods))
}

// describeSpread notes how a wide table is read, and warns of a scale in its headers.
func (t *Table) describeSpread(sp *spread) {
	var pairs []string
	for _, c := range t.Columns {
		if at, ok := t.place[c.Name]; ok {
			pairs = append(pairs, c.Name+" = "+t.grid.Label(at))
		}
	}
	text := fmt.Sprintf("%s with %s, and a column of %s for each %s: %s", t.Name, strings.Join(pairs, ", "),
		strings.ReplaceAll(strings.Join(sp.values(), " or "), handles, "yes and no"), strings.Join(sp.keys, " and "),
		t.labels(placesOf(sp.columns)))
	if extras := t.extras(); len(extras) > 0 {
		text += "; not used: " + t.labels(extras)
	}
	t.Note("%s", text)
	for _, c := range sp.columns {
		if c.Scaled && !t.isComputed(c.Column) {
			t.Warn("%s gives a scale, but its values are taken as they stand; apply it with --wide and %s",
				t.grid.Label(c.at), remark.Flag("compute", t.Name+"."+c.Column, c.Column+" * FACTOR"))
			break
		}
	}
}

// group is the columns of a spread that give one row of the list.
type group struct {
	names   [2]string
	columns []spreadColumn
}

type unpivoter struct {
	*Table
	keys      int      // that the headers give
	values    []string // the columns of the list that the cells give
	beside    []int    // the places that every row of the list repeats
	groups    []group
	numbers   *grid.Numbers
	cells     []sheet.Cell
	missing   tallied // the cells that say that they have no number
	unlimited tallied // the rows of sites that name no product
}

func (t *Table) newUnpivoter(sp *spread) (*unpivoter, error) {
	u := &unpivoter{Table: t, keys: len(sp.keys), values: sp.values()}
	// A site that handles nothing needs a capacity of 0 to say so.
	if k := slices.Index(u.values, handles); k >= 0 {
		if u.values = slices.Delete(u.values, k, k+1); !slices.Contains(u.values, "capacity") {
			u.values = append(u.values, "capacity")
		}
	}
	uses, groups := make([]grid.Use, len(t.grid.Columns)), map[[2]string]int{}
	for _, c := range sp.columns {
		uses[c.at] = grid.AsAmount
		k, seen := groups[c.names]
		if !seen {
			k, groups[c.names], u.groups = len(u.groups), len(u.groups), append(u.groups, group{names: c.names})
		}
		for _, other := range u.groups[k].columns {
			if other.Column == c.Column {
				return nil, t.Refuse("both %s and %s are of %q; choose the columns with --select %s=SQL",
					t.grid.Label(other.at), t.grid.Label(c.at), c.Text, t.Name)
			}
		}
		u.groups[k].columns = append(u.groups[k].columns, c)
	}
	computes := slices.ContainsFunc(slices.Collect(maps.Keys(t.set.Expressions)), func(column string) bool {
		return strings.HasPrefix(column, t.Name+".")
	})
	for at := range t.grid.Columns {
		if slices.Contains(t.places(), at) || (computes && uses[at] == grid.AsText) {
			u.beside = append(u.beside, at)
		}
	}
	u.numbers = t.grid.Numbers(uses)
	u.cells = make([]sheet.Cell, len(u.beside)+u.keys+len(u.values))
	return u, nil
}

// unpivotRow adds the rows of the list that one row of the wide table gives.
func (u *unpivoter) unpivotRow(row sheet.Row, add sheet.AddRow) error {
	for k, at := range u.beside {
		u.cells[k] = u.grid.Cell(row, at)
	}
	added := 0
	for _, g := range u.groups {
		if !u.fill(row, g) {
			continue
		}
		added++
		if err := add(row.Number, u.cells); err != nil {
			return err
		}
	}
	// With no rows at all, a demand would want its own quantity, and a site would handle every product.
	first, zero := u.groups[0], "quantity"
	switch {
	case added > 0 || u.set.Upsert:
		return nil
	case u.Name != facilityProducts:
	case u.answersNo(row):
		zero = "capacity"
	case u.host == nil:
		u.unlimited.add(row)
	}
	k := slices.Index(u.values, zero)
	if k < 0 {
		return nil
	}
	u.fill(row, first)
	u.cells[len(u.beside)+u.keys+k] = grid.NumberCell(0)
	return add(row.Number, u.cells)
}

// answersNo reports whether a row that has no yes has any answer at all.
func (u *unpivoter) answersNo(row sheet.Row) bool {
	return slices.ContainsFunc(u.groups, func(g group) bool {
		return g.columns[0].Column == handles && !u.grid.Cell(row, g.columns[0].at).Empty()
	})
}

// report says what was taken for the cells that had no value.
func (u *unpivoter) report() {
	if u.missing.count > 0 {
		u.Note("a cell that says that it has no number, as in row %d, is taken as empty", u.missing.first)
	}
	if u.unlimited.count > 0 {
		u.Warn("there is no value in %v, and such a site handles every product; give it a capacity of 0 if it handles "+
			"none, or leave the row out with --select %s=SQL", u.unlimited, u.Name)
	}
}

// fill sets the keys and the values of the list's row for one group, and reports whether its cells give a row.
// An empty cell, a dash or NA gives none.
func (u *unpivoter) fill(row sheet.Row, g group) (given bool) {
	keys, values := u.cells[len(u.beside):], u.cells[len(u.beside)+u.keys:]
	for k := range u.keys {
		keys[k] = sheet.Cell{Text: g.names[k], Kind: sheet.Exact}
	}
	clear(values) // A cell that is absent leaves a merged row's value as it is.
	for _, column := range g.columns {
		c := u.grid.Cell(row, column.at)
		gap, marked := isGap(c)
		switch yes, isAnswer := heading.YesOrNo(c.Text); {
		case column.Column == "capacity" && heading.IsEndless(c.Text):
			values[slices.Index(u.values, column.Column)], given = sheet.Cell{Kind: sheet.Blank}, true
		case column.Column == "quantity" && heading.IsEndless(c.Text):
			u.fault(row, u.grid.Columns[column.at].Header, c.Text, "is not a finite number")
		case gap && !heading.IsError(c.Text):
			if marked {
				u.missing.add(row)
			}
		case column.Column != handles:
			values[slices.Index(u.values, column.Column)], given = u.number(row, column, c), true
		case isAnswer:
			given = given || yes
		default:
			u.fault(row, u.grid.Columns[column.at].Header, c.Text, "is neither yes nor no")
		}
	}
	// A price without a quantity is of nothing.
	if k := slices.Index(u.values, "quantity"); k >= 0 && values[k].Empty() && !u.set.Upsert {
		return false
	}
	return given
}

// number reads a cell of the spread. It reports a fault here, where the header of its column is still known.
func (u *unpivoter) number(row sheet.Row, column spreadColumn, c sheet.Cell) sheet.Cell {
	if u.numbers.IsPlain(c, column.at) && c.Text[0] != '-' {
		return sheet.Cell{Text: c.Text, Kind: sheet.Number}
	}
	x, ok, doubt := u.numbers.Read(c, column.at)
	switch computed := u.isComputed(column.Column); {
	case ok && (x >= 0 || computed):
		return grid.NumberCell(x)
	case ok:
		doubt = "is negative"
	case computed:
		return c
	}
	u.fault(row, u.grid.Columns[column.at].Header, c.Text, cmp.Or(doubt, "is not a number"))
	return grid.NumberCell(0) // Anything will do that raises no second fault.
}
