// Package grid finds the table in a sheet: its header, the rows that belong to it, and how its numbers are
// written. It does not know which of an instance's tables that is.
//
// Opening a grid reads it through once, and keeps a profile of each column and a sample of the rows.
// Those are the evidence from which columns are then chosen.
package grid

import (
	"iter"

	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

// Options are the user's answers to what a sheet leaves open.
type Options struct {
	// Table is the table that the sheet is read for, to be named in the flags that are suggested.
	Table string
	// SQLName is the name that the sheet has in a query.
	SQLName string
	Window  Window
	// NoHeader says that the first row is data.
	NoHeader bool
	// Decimal is the decimal mark, or 0 to work it out.
	Decimal byte
	// Named are the headers that the user has named, which helps to find their row.
	Named []string
}

// Grid is a table in a sheet.
type Grid struct {
	*remark.Log
	// Origin is the sheet that was read, with what its format says. Read the rows through Rows.
	Origin *sheet.Sheet
	// Columns are in the order of the cells of a row.
	Columns []Column
	// Title is the text above the header.
	Title string
	// Headerless is set if the headers are made up: column1, column2 and so on.
	Headerless bool
	// Len is the number of rows.
	Len int
	// Sample has all rows of a small table, and otherwise the first and some from all the way down.
	Sample []sheet.Row
	// Last is the last row.
	Last sheet.Row
	// Totals are the rows of totals, which Rows leaves out. Doubtful are those that may be, and are kept.
	Totals, Doubtful []sheet.Row

	options   Options
	rows      *sheet.Sheet    // Origin, or a copy with more columns
	built     *[]*sheet.Sheet // the copies to close, which grids that are derived from this one share
	window    Window          // of rows, which begins below the header
	left      int             // the columns of Origin to the left of the first
	headerRow int             // in Origin; 0 if there is none
	omitted   map[int]bool    // the numbers of the rows that are no data
	beside    int             // the first row with a cell to the right of the table, or 0
}

// Column is one column of a grid.
type Column struct {
	Header string
	// Added is set for a column that Extend made.
	Added bool
	heading.Heading
	Profile
}

func columnsOf(headers []string) []Column {
	columns := make([]Column, len(headers))
	for at, header := range headers {
		columns[at] = Column{Header: header, Heading: heading.Parse(header)}
	}
	return columns
}

// Open finds the table in a sheet. Close the grid when done, also after an error.
func Open(s *sheet.Sheet, log *remark.Log, options Options) (*Grid, error) {
	g := &Grid{Log: log, Origin: s, options: options, rows: s, window: options.Window, left: options.Window.left}
	g.built = new([]*sheet.Sheet)
	for _, note := range s.Notes {
		g.Note("%s", note)
	}
	for _, doubt := range s.Doubts {
		g.Warn("%s", doubt)
	}
	switch {
	case s.Keys == nil:
		if err := g.findHeader(); err != nil {
			return g, err
		}
	case options.Window != Window{}:
		return g, g.Refuse("this format has no ranges of cells; choose its rows with --select")
	default:
		g.Columns = columnsOf(s.Keys)
	}
	return g, g.surveyAndTidy()
}

// Rows yields the rows of the table. Their cells are valid until the next. A row has more cells than
// there are columns only if they seem to have slipped.
func (g *Grid) Rows() iter.Seq2[sheet.Row, error] {
	return func(yield func(sheet.Row, error) bool) {
		for row, err := range g.window.rows(g.rows) {
			if err != nil {
				yield(row, err)
				return
			}
			if g.rows.Keys == nil {
				if row.Cells = g.withoutNotes(row); len(row.Cells) == 0 {
					continue
				}
			}
			if !g.omitted[row.Number] && !yield(row, nil) {
				return
			}
		}
	}
}

// withoutNotes returns the cells of a row less those that stand beside the table, or none if that is all.
func (g *Grid) withoutNotes(row sheet.Row) []sheet.Cell {
	cells, width := row.Cells, len(g.Columns)
	// Cells can slip only in a text file, and then they leave no gap.
	if len(cells) > width && (g.Origin.Separator == 0 || cells[width].Empty()) {
		if cells = cells[:width]; g.beside == 0 {
			g.beside = row.Number
		}
	}
	for at, c := range cells {
		if !c.Empty() && (at == 0 || at >= width || g.Columns[at].Header != "") {
			return cells
		}
	}
	return nil
}

// Cell returns a cell of a row, which may be shorter than the table is wide.
func (g *Grid) Cell(row sheet.Row, at int) sheet.Cell {
	switch {
	case at < len(row.Cells):
		return row.Cells[at]
	case g.Origin.Keys != nil:
		return sheet.Cell{Kind: sheet.Absent}
	default:
		return sheet.Cell{Kind: sheet.Blank}
	}
}
