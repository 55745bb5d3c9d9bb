package tabular

import (
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// survey reads every row once to settle what no single cell can: each column's
// decimal mark, and whether names can serve as ids.
func (t *Table) survey() error {
	width := len(t.headers)
	counted, angle := make([]bool, width), make([]bool, width)
	for _, c := range t.Columns {
		if at, ok := t.place[c.Name]; ok && (c.Kind == schema.Real || c.Kind == schema.Integer) {
			counted[at], angle[at] = true, isAngle(c.Name)
		}
	}
	for at := 1; t.matrix && at < width; at++ {
		counted[at] = true
	}
	surveyed := slices.Clone(counted)
	for _, at := range t.extras {
		surveyed[at] = true
	}
	_, hasID := t.place["id"]
	nameAt, hasName := t.place["name"]
	var names []uint64
	seed, tallies := maphash.MakeSeed(), make([]tally, width)
	t.filled = make([]bool, width)
	rows := 0
	for row, err := range t.body() {
		if err != nil {
			return err
		}
		rows++
		for at, c := range row.Cells[:min(width, len(row.Cells))] {
			if c.Empty() {
				continue
			}
			t.filled[at] = true
			if hasName && !hasID && at == nameAt {
				names = append(names, maphash.String(seed, c.Text))
			}
			if !surveyed[at] || c.Kind == sheet.Number || (!counted[at] && tallies[at].words > 0) {
				continue
			}
			n, ok := readNumeral(c.Text, angle[at])
			if ok && (counted[at] || (c.Kind == sheet.Loose && !isCode(c.Text))) {
				tallies[at].add(n)
			} else {
				tallies[at].words++
			}
		}
	}
	t.settleMarks(tallies, counted)
	if t.matrix {
		return nil
	}
	if t.hasAttrs() && !hasID && rows > 0 {
		slices.Sort(names)
		switch {
		case len(slices.Compact(names)) == rows:
			t.place["id"] = nameAt
		case t.options.Upsert:
			return t.fail("merging needs an id for each row; name its header with --column %s.id=HEADER", t.Name)
		default:
			t.numbered = true
		}
	}
	t.describe()
	return nil
}

func isAngle(column string) bool { return column == "lat" || column == "lon" }

// isCode reports whether digits would lose something as a number: 01067, +4930, or
// more of them than a number holds.
func isCode(text string) bool {
	return text[0] == '+' ||
		(len(text) > 1 && text[0] == '0' && text[1] >= '0' && text[1] <= '9') ||
		(len(text) > 15 && !strings.ContainsAny(text, ".,"))
}

// settleMarks gives each place its decimal mark: the user's, or its own evidence,
// or that of the other number columns if they agree.
func (t *Table) settleMarks(tallies []tally, counted []bool) {
	var file tally
	for at := range tallies {
		if counted[at] {
			file.points, file.commas = file.points+tallies[at].points, file.commas+tallies[at].commas
		}
	}
	t.marks, t.numeric = make([]byte, len(tallies)), make([]bool, len(tallies))
	for at, own := range tallies {
		switch {
		case t.options.Decimal != 0:
			t.marks[at] = t.options.Decimal
		case own.mark() != 0 && !t.matrix:
			t.marks[at] = own.mark()
		case t.matrix || file.points == 0 || file.commas == 0:
			t.marks[at] = file.mark()
		}
		t.numeric[at] = own.words == 0 && (own.points == 0 || own.commas == 0) && (own.doubts == 0 || t.marks[at] != 0)
	}
}

// number reads a cell of a number column. What is no number stays text, for the
// store to refuse; cause is for one that cannot be read with certainty.
func (t *Table) number(c sheet.Cell, at int, angle bool) (value any, cause string) {
	if c.Kind == sheet.Number {
		return c.Text, ""
	}
	n, ok := readNumeral(c.Text, angle)
	mark := t.marks[at]
	switch {
	case !ok:
		return c.Text, ""
	case n.mark != 0 && mark != 0 && n.mark != mark && (!angle || t.options.Decimal == 0):
		return nil, fmt.Sprintf("has the decimal mark %q, but the column's is %q", n.mark, mark)
	case mark == 0 && (n.doubt == comma || (n.doubt == point && t.sheet.Separator == ';')):
		return nil, fmt.Sprintf(
			"could be %v or %v; say which mark is the decimal one with --decimal point or --decimal comma",
			n.value(n.doubt), n.value(otherMark(n.doubt)))
	case mark == 0:
		mark = point
	}
	return n.value(mark), ""
}
