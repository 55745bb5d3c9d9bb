package tabular

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/sheet"
)

// This file turns the cells of a matrix into a list of lanes.

// valueHeader is what a user's SQL calls the cells of a matrix.
const valueHeader = "value"

// flatten replaces the table's grid with a list that has a row for each lane.
func (t *Table) flatten(ctx context.Context, l *layout) error {
	kind := t.findValueKind(l)
	mirrored, err := t.emptyHalf(l)
	if err != nil {
		return err
	}
	f := &flattener{Table: t, layout: l, kind: kind, mirrored: mirrored}
	uses := make([]grid.Use, len(t.grid.Columns))
	for _, at := range l.top.at {
		uses[at] = grid.AsMatrix
	}
	f.numbers = t.grid.Numbers(uses)
	t.lanes.clocks = slices.ContainsFunc(l.top.at, func(at int) bool { return t.grid.Columns[at].Clocks > 0 })
	keys := t.Keys()
	down, along := keys[0].Name, keys[1].Name
	if !l.fromDown {
		down, along = along, down
	}
	t.Note("%s as a matrix of %s, a %s to each row and a %s to each column (see --matrix-values)", t.Name, kind,
		down, along)
	if mirrored {
		t.Note("only one half of the matrix is filled, so each value counts both ways")
	}
	t.grid.WarnOfTotals()
	flat, err := t.grid.Derive(ctx, func(add sheet.AddRow) ([]string, error) {
		f.add = add
		return []string{down, along, valueHeader}, t.eachCell(l, f.cell)
	})
	if err != nil {
		return err
	}
	t.grid, t.place = flat, map[string]int{down: 0, along: 1, valueColumn(kind): 2}
	t.settled[valueColumn(kind)] = t.set.MatrixValues != ""
	if kind == totalCost || kind == covers {
		t.lanes.kind = kind
	}
	return t.compute(ctx, t.Columns)
}

type flattener struct {
	*Table
	*layout
	kind     string
	mirrored bool
	numbers  *grid.Numbers
	add      sheet.AddRow
	cells    [3]sheet.Cell
}

func (f *flattener) cell(whole sheet.Row, row, column int, c sheet.Cell) error {
	if column == 0 {
		f.checkWidth(whole)
	}
	down, along := f.side.labels[row], f.top.labels[column]
	gap, marked := isGap(c)
	switch {
	case gap && down == along && f.mirrored:
		c = grid.NumberCell(0) // A place is no distance from itself.
	case gap && f.mirrored && !marked:
		return nil
	case gap:
		if !f.fromDown {
			down, along = along, down
		}
		f.Gaps.add(down, along, marked)
		f.Gaps.see(whole, c)
		return nil
	case f.kind == covers:
	case f.numbers.IsPlain(c, f.top.at[column]):
		c.Kind = sheet.Number
	default:
		x, ok, doubt := f.numbers.Read(c, f.top.at[column])
		target := f.Name + "." + valueColumn(f.kind)
		if ok {
			c = grid.NumberCell(x)
		} else if !f.isComputed(valueColumn(f.kind)) {
			f.fault(whole, along, c.Text, cmp.Or(doubt, "is not a number; see --compute "+target+"=SQL"))
			return nil
		}
	}
	if f.mirrored && down != along {
		if err := f.lane(whole.Number, along, down, c); err != nil {
			return err
		}
	}
	return f.lane(whole.Number, down, along, c)
}

func (f *flattener) lane(number int, down, along string, value sheet.Cell) error {
	f.cells = [3]sheet.Cell{{Text: down, Kind: sheet.Loose}, {Text: along, Kind: sheet.Loose}, value}
	return f.add(number, f.cells[:])
}

// emptyHalf reports whether a matrix between the same places is filled only on one side of its diagonal,
// as a table of road distances is.
func (t *Table) emptyHalf(l *layout) (bool, error) {
	const least = 3
	n := len(l.side.labels)
	if n < least || !slices.Equal(l.side.labels, l.top.labels) || t.Name != lanes {
		return false, nil
	}
	above, below := 0, 0
	err := t.eachCell(l, func(_ sheet.Row, row, column int, c sheet.Cell) error {
		gap, marked := isGap(c)
		if filled := !gap || marked; filled && row < column {
			above++
		} else if filled && row > column {
			below++
		}
		return nil
	})
	return min(above, below) == 0 && max(above, below) == n*(n-1)/2, err
}

// findValueKind returns what the cells of a matrix are. The corner says, or else the sheet's name, or else
// the title. It keeps what says so as the header of the values.
func (t *Table) findValueKind(l *layout) string {
	g := t.grid
	t.lanes.label = "the matrix"
	kind := ""
	for k, text := range []string{g.Columns[0].Header, g.Origin.Name, g.Title} {
		const title = 2
		h := heading.Parse(text)
		said := kindSaid(h, text)
		if said == "" && h.Measure() == (heading.Measure{}) {
			continue
		}
		if t.lanes.heading.Folded == "" {
			t.lanes.label, t.lanes.heading = strconv.Quote(text), h
		}
		// A title may speak of the whole study.
		if kind == "" && (k != title || said != "unit_cost") {
			kind = said
		}
	}
	if t.Name != lanes && kind != "distance" && kind != "" {
		kind = "unit_cost"
	}
	if given := t.set.MatrixValues; given != "" && (t.Name == lanes || valueColumn(given) == given) {
		return given
	}
	return t.weighValueKind(l, kind)
}

func kindSaid(h heading.Heading, text string) string {
	switch {
	case h.IsCoverage():
		return covers
	case h.Measure().Time != "" || h.IsTime() || h.IsDistance():
		return "distance"
	case h.IsTotal():
		return totalCost
	case h.IsCost() || strings.Contains(strings.ToLower(text), "cost"):
		return "unit_cost"
	default:
		return ""
	}
}

// weighValueKind checks what a matrix says of its cells against the cells.
func (t *Table) weighValueKind(l *layout, said string) string {
	answers, worded, noes := t.Name == lanes, false, false
	for _, at := range l.top.at {
		for _, text := range t.grid.Texts(at) {
			yes, ok := heading.YesOrNo(text)
			answers = answers && (ok || heading.IsMissing(text))
			worded, noes = worded || (ok && !grid.IsDigits(text)), noes || (ok && !yes)
		}
		if !answers {
			break
		}
	}
	switch {
	case answers && (said == covers || worded):
		return covers
	case said == totalCost:
		t.warnOfTotalCost()
		return totalCost
	case answers && noes && said == "":
		t.Warn("the matrix under %s has only 0 and 1, which are taken as distances; if 1 means that a site covers "+
			"a demand, add --matrix-values covers, and otherwise --matrix-values distance", t.grid.Label(0))
		return "distance"
	case said == "unit_cost" || (said == "" && t.marginLead(l) != 0):
		return "unit_cost"
	default:
		return "distance"
	}
}
