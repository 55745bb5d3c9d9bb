package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"siteplan/planner/internal/files/formula"
)

// mostMerges keeps the merged ranges of one sheet within about 100 MB.
const mostMerges = 2_000_000

// storedCell is a cell as an .xlsx worksheet has it.
type storedCell struct {
	formula.Cell
	place formula.Place
	style int
}

// sheetScanner passes on a worksheet's rows, and collects its merged ranges.
type sheetScanner struct {
	*xlsx
	visit  func(number int, hidden bool, cells []storedCell) error
	at     formula.Place
	cells  []storedCell
	shared map[string]formula.Cell // the formulas that several cells share
	merges []merge
}

func (x *xlsx) scan(sheet int32, visit func(number int, hidden bool, cells []storedCell) error) ([]merge, error) {
	s := &sheetScanner{xlsx: x, visit: visit, at: formula.Place{Sheet: sheet}, shared: map[string]formula.Cell{}}
	err := x.walk(x.tabs[sheet].member, mostUnzipped, func(r *xmlReader, e element) error {
		switch e.name {
		case "row":
			return s.row(r, e)
		case "mergeCell":
			return s.merge(e.attribute("ref"))
		case "drawing", "controls", "oleObjects", "AlternateContent", "extLst": // these have rows of another kind
			return r.skip()
		}
		return nil
	})
	return s.merges, err
}

func (s *sheetScanner) merge(reference string) error {
	first, last, isRange := strings.Cut(reference, ":")
	if !isRange {
		return nil
	}
	if len(s.merges) == mostMerges {
		return tooLarge("a sheet has more than %d merged ranges; save it as CSV", mostMerges)
	}
	left, top, err := excelize.CellNameToCoordinates(first)
	right, bottom, other := excelize.CellNameToCoordinates(last)
	if err != nil || other != nil {
		return fmt.Errorf("%q is not a range", reference)
	}
	s.merges = append(s.merges, merge{top: top, bottom: bottom, left: left - 1, right: right - 1})
	return nil
}

func (s *sheetScanner) row(r *xmlReader, e element) error {
	s.at.Row, s.at.Column, s.cells = s.at.Row+1, 0, s.cells[:0]
	if text := e.attribute("r"); text != "" {
		number, err := strconv.ParseInt(text, 10, 32)
		if err != nil || number < 1 || number > mostRows {
			return fmt.Errorf("%q is not the number of a row", text)
		}
		s.at.Row = int32(number)
	}
	size := 0
	err := r.each(func(e element) error {
		if e.name != "c" {
			return nil
		}
		c, err := s.cell(r, e)
		if size += len(c.Text) + 1; size > longestRecord || len(s.cells) > widestSheet {
			return tooLarge("row %d is longer than %d MB", s.at.Row, longestRecord>>20)
		}
		if c.Kind != formula.Empty {
			s.cells = append(s.cells, c)
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.visit(int(s.at.Row), e.isSet("hidden"), s.cells)
}

// moveTo sets the column from a cell's name. A cell without one follows the last.
func (s *sheetScanner) moveTo(name string) error {
	s.at.Column++
	if name != "" {
		column, err := excelize.ColumnNameToNumber(strings.TrimRight(name, "0123456789"))
		if err != nil {
			return fmt.Errorf("%q is not the name of a cell", name)
		}
		s.at.Column = int32(column)
	}
	if s.at.Column > widestSheet {
		return fmt.Errorf("row %d has too many cells", s.at.Row)
	}
	return nil
}

func (s *sheetScanner) cell(r *xmlReader, e element) (c storedCell, err error) {
	if err := s.moveTo(e.attribute("r")); err != nil {
		return c, err
	}
	c.place = s.at
	if style := e.attribute("s"); style != "" {
		c.style, _ = strconv.Atoi(style) // a style that does not exist is the general one
	}
	var written formula.Cell
	var hasValue bool
	err = r.each(func(child element) (err error) {
		switch child.name {
		case "v":
			c.Text, err = r.text()
			hasValue = true
		case "is":
			c.Text, err = richText(r)
			hasValue = true
		case "f":
			written, err = s.formula(r, child)
		}
		return err
	})
	kind := e.attribute("t")
	isText := kind == "str" || kind == "inlineStr"
	// Some programs write 0 for the value of every formula, and ask for all to be computed on opening.
	unknown := !hasValue || (c.Text == "" && !isText) || (c.Text == "0" && s.stale && kind != "s")
	switch {
	case err != nil:
	case written.Kind != formula.Empty && unknown:
		c.Cell = written
	case c.Text == "" && written.Kind == formula.Empty:
	case kind == "s":
		c.Kind = formula.Text
		c.Text, err = s.sharedString(c.Text)
	case kind == "b":
		if c.Kind = formula.Boolean; c.Text == "true" {
			c.Text = "1"
		}
	case kind == "e":
		c.Kind = formula.Error
	case kind == "str":
		c.Kind, c.Text = formula.Text, unescape(c.Text)
	case kind == "d": // already ISO text
		c.Kind, c.Text = formula.Text, strings.TrimSuffix(strings.TrimSuffix(c.Text, "Z"), "T00:00:00")
	case isText:
		c.Kind = formula.Text
	default:
		c.Kind = formula.Number
	}
	return c, err
}

func (s *sheetScanner) formula(r *xmlReader, e element) (formula.Cell, error) {
	text, err := r.text()
	c := formula.Cell{Kind: formula.Formula, Text: strings.TrimPrefix(text, "="), Origin: s.at}
	switch kind := e.attribute("t"); {
	case kind == "shared" && text == "":
		if first, ok := s.shared[e.attribute("si")]; ok {
			c = first
		}
	case kind == "shared" && len(s.shared) < mostColumns:
		s.shared[e.attribute("si")] = c
	case kind == "dataTable", kind == "array" && strings.Contains(e.attribute("ref"), ":"):
		c.Kind = formula.Array
	case text == "":
		c.Kind = formula.Empty
	}
	return c, err
}

var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescape restores the characters that a workbook writes as _x000D_.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escaped.ReplaceAllStringFunc(text, func(code string) string {
		r, _ := strconv.ParseUint(code[2:6], 16, 16) // the pattern has checked it
		return string(rune(r))
	})
}

// hasCells is also true of a damaged sheet, so that choosing it gives the error.
func (x *xlsx) hasCells(sheet int32) bool {
	found := errors.New("it has a cell")
	_, err := x.scan(sheet, func(_ int, _ bool, cells []storedCell) error {
		for _, c := range cells {
			if c.Text != "" {
				return found
			}
		}
		return nil
	})
	return err != nil
}

func (x *xlsx) loadForFormulas(sheet int32, put func(formula.Place, formula.Cell) error) error {
	_, err := x.scan(sheet, func(_ int, _ bool, cells []storedCell) (err error) {
		for k := 0; k < len(cells) && err == nil; k++ {
			err = put(cells[k].place, cells[k].Cell)
		}
		return err
	})
	return err
}

func (x *xlsx) readWorksheet(sheet int32) error {
	s, err := x.newSheet(x.tabs[sheet].Name)
	if err != nil {
		return err
	}
	w := &worksheet{Sheet: s}
	var cells []Cell
	w.merges, err = x.scan(sheet, func(number int, hidden bool, stored []storedCell) error {
		cells = cells[:0]
		for _, c := range stored {
			if c.Kind >= formula.Formula {
				c.Cell = x.compute(w, c)
			}
			cells = place(cells, int(c.place.Column)-1, x.value(c))
		}
		return w.addRow(number, hidden, cells)
	})
	if err == nil {
		err = x.ctx.Err() // which may have stopped a formula
	}
	if err != nil {
		return err
	}
	return w.finish()
}

// compute returns a formula's value, or else the formula as an error value.
func (x *xlsx) compute(w *worksheet, c storedCell) formula.Cell {
	computed, cause := x.formulas.Compute(x.ctx, c.place)
	if cause != nil {
		w.noValue(fmt.Sprintf("%s, since %v", c.place, cause))
		return formula.Cell{Kind: formula.Error, Text: "=" + c.Text}
	}
	w.note("formulas that have no saved value were computed")
	return computed
}

func (x *xlsx) value(c storedCell) Cell {
	switch c.Kind {
	case formula.Boolean:
		return boolean(c.Text == "1")
	case formula.Error:
		return Cell{c.Text, Failed}
	case formula.Number:
		number, err := strconv.ParseFloat(c.Text, 64)
		if err != nil {
			break
		}
		// A long id has more digits than the number keeps. Other text may be 0.10000000000000001 for 0.1.
		shown := x.styles.number(number, c.style)
		if shown.Kind != Number || len(c.Text) <= 15 || strings.ContainsAny(c.Text, ".eE") {
			return shown
		}
	default:
	}
	return numeric(c.Text)
}
