package grid

import (
	"fmt"
	"iter"
	"regexp"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

// Window is a range of cells. The zero value is the whole sheet.
type Window struct {
	top, bottom int // the numbers of the first and the last row; a bottom of 0 is no limit
	left, right int // the places of the first column and of the one after the last; a right of 0 is no limit
}

var cellRange = regexp.MustCompile(`^([A-Z]{1,3})?(\d{1,9})?:([A-Z]{1,3})?(\d{1,9})?$`)

// SplitRange splits NAME!A1:F90 into the name of a sheet and a range. Either may be left out, and so may
// any letter or number of the range, as in A:F and A5:F.
func SplitRange(text string) (name string, window Window, err error) {
	at := strings.LastIndexByte(text, '!')
	parts := cellRange.FindStringSubmatch(strings.ToUpper(strings.ReplaceAll(text[at+1:], "$", "")))
	if parts == nil {
		return text, Window{}, nil
	}
	name = text[:max(at, 0)]
	if len(name) > 1 && name[0] == '\'' && name[len(name)-1] == '\'' {
		name = strings.ReplaceAll(name[1:len(name)-1], "''", "'")
	}
	window.left, _ = columnIndex(parts[1])
	window.top, _ = strconv.Atoi(parts[2])
	window.bottom, _ = strconv.Atoi(parts[4])
	if last, given := columnIndex(parts[3]); given {
		window.right = last + 1
	}
	if (window.right > 0 && window.right <= window.left) || (parts[4] != "" && window.bottom < max(window.top, 1)) {
		return name, window, fmt.Errorf("the range %s ends before it starts", text[at+1:])
	}
	return name, window, nil
}

// rows yields the rows of a sheet that have something in the window, with only their cells in it.
func (w Window) rows(s *sheet.Sheet) iter.Seq2[sheet.Row, error] {
	if w == (Window{}) {
		return s.Rows()
	}
	return func(yield func(sheet.Row, error) bool) {
		for row, err := range s.Rows() {
			if err != nil {
				yield(row, err)
				return
			}
			if w.bottom > 0 && row.Number > w.bottom {
				return
			}
			if w.right > 0 {
				row.Cells = trimEnd(row.Cells[:min(w.right, len(row.Cells))])
			}
			row.Cells = row.Cells[min(w.left, len(row.Cells)):]
			if row.Number >= w.top && len(row.Cells) > 0 && !yield(row, nil) {
				return
			}
		}
	}
}

func trimEnd(cells []sheet.Cell) []sheet.Cell {
	for len(cells) > 0 && cells[len(cells)-1].Empty() {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// columnIndex returns the place of a column such as C or AB.
func columnIndex(letters string) (at int, ok bool) {
	const mostLetters = 3
	if letters == "" || len(letters) > mostLetters {
		return 0, false
	}
	for _, letter := range strings.ToUpper(letters) {
		if letter < 'A' || letter > 'Z' {
			return 0, false
		}
		at = at*26 + int(letter-'A') + 1
	}
	return at - 1, true
}

func columnLetters(at int) (letters string) {
	for at++; at > 0; at = (at - 1) / 26 {
		letters = string(rune('A'+(at-1)%26)) + letters
	}
	return letters
}

// rangeFlag returns the flag that reads only some columns of the table, from its header down to a row.
func (g *Grid) rangeFlag(first, last, bottom int) string {
	cells := fmt.Sprintf("%s%d:%s%d", columnLetters(g.left+first), max(g.headerRow, 1), columnLetters(g.left+last),
		bottom)
	if g.Origin.Name != "" {
		cells = g.Origin.Name + "!" + cells
	}
	return remark.Flag("sheet", g.options.Table, cells)
}

// Without returns the flag that reads the table without a row.
func (g *Grid) Without(row sheet.Row) string {
	if g.Origin.Keys == nil && row.Number >= g.Last.Number {
		return g.rangeFlag(0, len(g.Columns)-1, row.Number-1)
	}
	at, value := max(0, labelPlace(row)), "NULL"
	if c := g.Cell(row, at); !c.Empty() {
		value = remark.Literal(c.Text)
	}
	query := fmt.Sprintf("SELECT * FROM %s WHERE %s IS NOT %s",
		remark.Identifier(g.options.SQLName), remark.Identifier(g.SQLNames()[at]), value)
	return remark.Flag("select", g.options.Table, query)
}
