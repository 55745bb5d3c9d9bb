package grid

import (
	"slices"
	"strings"

	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

// headerSearch is the number of rows in which the header is looked for.
const headerSearch = 50

// HeaderScore returns a function that counts the headers in a row that are known, or that the user named.
func HeaderScore(named []string) func([]sheet.Cell) int {
	folded := map[string]bool{}
	for _, header := range named {
		folded[heading.Fold(header)] = header != "" && header[0] != '@'
	}
	return func(cells []sheet.Cell) (score int) {
		for _, c := range cells {
			if !c.Empty() && (heading.IsKnown(c.Text) || (len(folded) > 0 && folded[heading.Fold(c.Text)])) {
				score++
			}
		}
		return score
	}
}

// StartsWithHeader reports whether the first row of a sheet has a header that is known in a table, and no number.
func StartsWithHeader(s *sheet.Sheet, table string) bool {
	for row, err := range s.Rows() {
		known := HeaderScore(heading.StudyHeaders(table))(row.Cells)
		return err == nil && known > 0 && !slices.ContainsFunc(row.Cells, isNumber)
	}
	return false
}

// findHeader sets the columns, and moves the window below their header.
func (g *Grid) findHeader() error {
	rows, err := g.firstRows()
	if err != nil {
		return err
	}
	if len(rows) == 0 && g.window != (Window{}) {
		return g.Refuse("there is nothing in the range that --sheet gives")
	} else if len(rows) == 0 {
		return g.Refuse("there is nothing in it, not even a header")
	}
	widest := 0
	for _, row := range rows {
		widest = max(widest, len(row.Cells))
	}
	if g.options.NoHeader {
		g.makeUpHeaders(widest)
		return nil
	}
	at := bestHeader(rows, HeaderScore(g.options.Named))
	headers := texts(rows[at].Cells)
	if g.Origin.Separator == 0 {
		// The cells of a workbook cannot slip, so any to the right are in columns without a header.
		headers = append(headers, make([]string, widest-len(headers))...)
	}
	g.Columns, g.headerRow, g.window.top = columnsOf(headers), rows[at].Number, rows[at].Number+1
	g.readTitle(rows[:at])
	return nil
}

// firstRows returns copies of the first rows. It moves the window past the columns in which they are all empty.
func (g *Grid) firstRows() ([]sheet.Row, error) {
	var rows []sheet.Row
	empty := -1
	for row, err := range g.window.rows(g.rows) {
		if err != nil {
			return nil, err
		}
		if len(rows) == headerSearch {
			break
		}
		rows = append(rows, sheet.Row{Number: row.Number, Cells: slices.Clone(row.Cells)})
		if first := slices.IndexFunc(row.Cells, isFilled); empty < 0 || first < empty {
			empty = first
		}
	}
	for at := range rows {
		rows[at].Cells = rows[at].Cells[empty:]
	}
	g.window.left += max(empty, 0)
	g.left = g.window.left
	return rows, nil
}

// bestHeader returns the first row with the most known names, which passes over any titles.
// A row far narrower than the table is no header, whatever it says.
func bestHeader(rows []sheet.Row, score func([]sheet.Cell) int) (found int) {
	widest := 0
	for _, row := range rows {
		widest = max(widest, filledCells(row.Cells))
	}
	best := -1
	for at, row := range rows {
		known := score(row.Cells)
		if known == 1 && best >= 0 {
			continue // One known word is as likely a place called Price as a header.
		}
		width := filledCells(row.Cells)
		if at+1 < len(rows) && hasBlankCorner(row.Cells, rows[at+1].Cells) {
			width++
		}
		if known > best && (2*width > widest || known > 1 || (width+1 == widest && width > 1)) {
			best, found = known, at
		}
	}
	return found
}

// hasBlankCorner reports whether a row is the header of the next, but for the ids in their first column.
func hasBlankCorner(row, next []sheet.Cell) bool {
	return row[0].Empty() && len(row) == len(next) && isFilled(next[0]) && isNumber(next[len(next)-1])
}

// readTitle keeps the text above the header, and points out rows there that look like data.
func (g *Grid) readTitle(above []sheet.Row) {
	var title []string
	data := 0
	for _, row := range above {
		title = append(title, texts(row.Cells)...)
		width := filledCells(row.Cells)
		if width > 1 && width+1 >= len(g.Columns) && slices.ContainsFunc(row.Cells, isNumber) {
			data++
		}
	}
	g.Title = strings.Join(title, " ")
	if data > 1 && g.options.Window == (Window{}) {
		g.Warn("the header is taken to be row %d, so %s of numbers above it are passed over; "+
			"choose the table with --sheet %s=NAME!A1:F90, or add --no-header",
			g.headerRow, remark.Count(data, "row"), g.options.Table)
	}
}

func (g *Grid) makeUpHeaders(width int) {
	headers := make([]string, width)
	for at := range headers {
		headers[at] = madeUpHeader(g.left + at - g.options.Window.left)
	}
	g.Columns, g.Headerless = columnsOf(headers), true
}

// HeaderIsData reports whether the header looks like the rows below it: it has no known name, and has a number
// wherever they do.
func (g *Grid) HeaderIsData() bool {
	numbers := 0
	for _, c := range g.Columns {
		if heading.IsKnown(c.Header) {
			return false
		}
		if c.IsNumbers() && c.Header != "" {
			if !isNumber(sheet.Cell{Text: c.Header, Kind: sheet.Loose}) {
				return false
			}
			numbers++
		}
	}
	return numbers > 0 && g.headerRow > 0
}

// TakeHeaderAsData makes the header the first row.
func (g *Grid) TakeHeaderAsData() error {
	g.window.top, g.headerRow = g.headerRow, 0
	g.makeUpHeaders(len(g.Columns))
	_, err := g.survey()
	return err
}

// HasRunTogether reports whether the one line of a file seems to hold its rows as well as its header.
func (g *Grid) HasRunTogether() bool {
	return g.Len == 0 && g.headerRow > 0 && slices.ContainsFunc(g.Columns, func(c Column) bool {
		return c.Header != "" && (strings.ContainsAny(c.Header[:1], "-0123456789") || heading.IsGlued(c.Header))
	})
}

func isFilled(c sheet.Cell) bool { return !c.Empty() }

func isNumber(c sheet.Cell) bool {
	if c.Kind == sheet.Number || c.Empty() {
		return c.Kind == sheet.Number
	}
	_, ok := readNumeral(c.Text, false)
	return ok
}

func filledCells(cells []sheet.Cell) (n int) {
	for _, c := range cells {
		if isFilled(c) {
			n++
		}
	}
	return n
}

func texts(cells []sheet.Cell) []string {
	list := make([]string, len(cells))
	for at, c := range cells {
		list[at] = c.Text
	}
	return list
}
