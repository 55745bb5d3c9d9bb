package sheet

import (
	"cmp"
	"errors"
	"slices"
)

// The limits on a workbook.
const (
	mostWorkbook   = 256 << 20
	mostWorksheets = 1000
	widestSheet    = 16_384
)

const saveAsXLSX = "; save it as .xlsx or CSV"

var errLargeWorkbook = tooLarge("the workbook is larger than %d MB; save it as CSV", mostWorkbook>>20)

// worksheet is a sheet of an .xlsx or .xls workbook that is being read.
type worksheet struct {
	*Sheet
	merges     []merge
	used       []bool // whether each column has a value of its own
	hiddenRows int
	// The formulas that have no value, and an example with its cause.
	uncomputed int
	example    string
}

// merge is a range of merged cells. Rows count from 1 and columns from 0, as in a Row.
type merge struct {
	top, bottom, left, right int
	value                    Cell
}

func (w *worksheet) addRow(number int, hidden bool, cells []Cell) error {
	if len(cells) > len(w.used) {
		w.used = append(w.used, make([]bool, len(cells)-len(w.used))...)
	}
	for at, c := range cells {
		w.used[at] = w.used[at] || !c.Empty()
	}
	before := w.Len
	err := w.add(w.book.ctx, number, cells)
	if hidden {
		w.hiddenRows += w.Len - before
	}
	return err
}

// place puts a cell in its column of a row.
func place(cells []Cell, column int, c Cell) []Cell {
	for len(cells) <= column {
		cells = append(cells, Cell{Kind: Blank})
	}
	cells[column] = c
	return cells
}

// noValue counts a formula whose value is not known.
func (w *worksheet) noValue(example string) {
	w.uncomputed, w.example = w.uncomputed+1, cmp.Or(w.example, example)
}

func (w *worksheet) finish() error {
	if w.hiddenRows > 0 {
		w.note("%s hidden or filtered out, and read like the others", count(w.hiddenRows, "row"))
	}
	if w.uncomputed > 0 {
		w.note("%s with no saved value could not be computed, such as %s; "+
			"open the workbook in a spreadsheet program and save it", count(w.uncomputed, "formula"), w.example)
	}
	if len(w.merges) == 0 {
		return nil
	}
	return w.fillMerges()
}

// fillMerges gives every cell of a merged range the value of its first, except in a title that is
// alone in its row. A row or column with no value of its own is only spacing, and stays empty.
func (w *worksheet) fillMerges() error {
	slices.SortFunc(w.merges, func(a, b merge) int { return a.top - b.top })
	waiting := w.merges
	var active []merge
	return w.rewrite(func(row Row) ([]Cell, error) {
		cells := row.Cells
		active = slices.DeleteFunc(active, func(m merge) bool { return m.bottom < row.Number })
		values := len(active)
		for _, c := range cells {
			if !c.Empty() {
				values++
			}
		}
		for ; len(waiting) > 0 && waiting[0].top <= row.Number; waiting = waiting[1:] {
			m := waiting[0]
			title := values == 1 && m.right > m.left
			if m.top == row.Number && m.left < len(cells) && !cells[m.left].Empty() && !title {
				m.value, m.right = cells[m.left], min(m.right, len(w.used)-1)
				active = append(active, m)
			}
		}
		covered := 0
		for _, m := range active {
			if covered += max(1, m.right-m.left+1); covered > 2*len(w.used) {
				return nil, errors.New("its merged ranges overlap")
			}
			for at := m.left; at <= m.right; at++ {
				if w.used[at] {
					cells = place(cells, at, m.value)
				}
			}
		}
		return cells, nil
	})
}
