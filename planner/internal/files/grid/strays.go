package grid

import (
	"slices"
	"strings"

	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// This file finds the rows below a header that are no data: totals, footnotes and the header again.

const (
	// labelColumns is the number of columns in which the label of a total is looked for.
	labelColumns = 3
	mostTotals   = 1000
	mostNotes    = 10
)

// strays are the rows that the survey suspects.
type strays struct {
	labelled []sheet.Row // with a word like Total
	headers  []int       // the numbers of the rows that repeat the header
	notes    []sheet.Row // at the end so far, with nothing but text in the first cell
	apart    bool        // an empty row stands above notes
}

func (s *strays) see(g *Grid, row sheet.Row) {
	if len(row.Cells) == 0 || len(row.Cells) > len(g.Columns) {
		return // A row whose cells have slipped is a fault.
	}
	if may, _ := totalLabel(row); may && len(s.labelled) < mostTotals {
		s.labelled = append(s.labelled, clone(row))
	}
	if g.headerRow > 0 && row.Cells[0].Text == g.Columns[0].Header && g.repeatsHeader(row) {
		s.headers = append(s.headers, row.Number)
	}
	switch {
	case len(row.Cells) > 1 || g.Len == 0:
		s.notes = s.notes[:0]
	case len(s.notes) == 0:
		s.notes, s.apart = append(s.notes, clone(row)), row.Number > g.Last.Number+1
	case len(s.notes) <= mostNotes:
		s.notes = append(s.notes, clone(row))
	}
}

func totalLabel(row sheet.Row) (may, plainly bool) {
	for _, c := range row.Cells[:min(labelColumns, len(row.Cells))] {
		if may, plainly = heading.IsTotalLabel(c.Text); may {
			break
		}
	}
	return may, plainly
}

func (g *Grid) repeatsHeader(row sheet.Row) bool {
	return len(row.Cells) > 1 && len(row.Cells) <= len(g.Columns) &&
		slices.Equal(texts(row.Cells), g.Headers()[:len(row.Cells)]) && slices.ContainsFunc(texts(row.Cells),
		heading.IsKnown)
}

// surveyAndTidy surveys the table, less the rows that are no data.
func (g *Grid) surveyAndTidy() error {
	found, err := g.survey()
	if err != nil || g.IsExport() {
		return err
	}
	if g.beside > 0 {
		g.Note("what stands to the right of the table, as in row %d, is passed over", g.beside)
	}
	g.omitted = map[int]bool{}
	for _, number := range found.headers {
		g.omitted[number] = true
		g.Note("the rows that repeat the header, such as row %d, are passed over", found.headers[0])
	}
	g.omitNotes(found)
	if len(g.omitted) > 0 {
		if found, err = g.survey(); err != nil {
			return err
		}
	}
	if err := g.findTotals(found); err != nil || len(g.Totals) == 0 {
		return err
	}
	for _, row := range g.Totals {
		g.omitted[row.Number] = true
	}
	_, err = g.survey()
	return err
}

// IsExport reports whether the table has the headers of one that siteplan exported. Every row of that is data.
func (g *Grid) IsExport() bool {
	headers := g.Headers()
	if table, err := schema.LookupTable(g.options.Table); err == nil && heading.IsStudyTable(table.Name) {
		return len(headers) == len(table.Columns) &&
			!slices.ContainsFunc(table.Columns, func(c schema.Column) bool { return !slices.Contains(headers, c.Name) })
	}
	for _, column := range []string{"id", "name", "lat", "lon", "x", "y", "attrs"} {
		if !slices.Contains(headers, column) {
			return false
		}
	}
	return true
}

// omitNotes leaves out the lines of text below a table whose other rows all have a number.
func (g *Grid) omitNotes(found *strays) {
	notes := found.notes
	full := slices.ContainsFunc(g.Columns[min(1, len(g.Columns)):], func(c Column) bool {
		return c.IsNumbers() && c.Filled == g.Len-len(notes)
	})
	if len(notes) == 0 || len(notes) > mostNotes || !full || g.Origin.Keys != nil {
		return
	}
	first := notes[0].Cells[0].Text
	const wordsOfASentence = 4
	spoken := len(strings.Fields(first)) >= wordsOfASentence || strings.HasPrefix(first, "*") ||
		heading.Parse(first).Says("source sources note notes")
	if !spoken && (!found.apart || !strings.Contains(first, " ")) {
		return
	}
	for _, row := range notes {
		g.omitted[row.Number] = true
	}
	g.Warn("row %d, %.40q, is taken to begin a note below the table, and is left out; confirm that with %s",
		notes[0].Number, first, g.rangeFlag(0, len(g.Columns)-1, notes[0].Number-1))
}
