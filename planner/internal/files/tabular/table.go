// Package tabular makes sense of analysts' tables: it finds the header, matches its
// names to columns, works out how numbers are written, and yields typed rows.
package tabular

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// headerSearch is the number of rows in which the header is looked for.
const headerSearch = 50

// Options are the user's answers to what a file leaves open.
type Options struct {
	// Columns maps a column, as in demands.quantity, to its header; "" means none.
	Columns map[string]string
	// Decimal is the decimal mark, or 0 to work it out.
	Decimal byte
	// Upsert says that rows will be matched with stored ones, so their ids must be real.
	Upsert bool
	// MatrixRows is the end of a lane down the side of a matrix, from or to, and MatrixValues the column
	// in its cells. Either may be empty.
	MatrixRows, MatrixValues string
}

// Table is a sheet understood as one of the input tables.
type Table struct {
	schema.Table
	Source string
	// Notes say how it is read. Rows adds some.
	Notes []string

	sheet     *sheet.Sheet
	options   Options
	headers   []string
	headerRow int
	place     map[string]int // each column's place among the headers
	extras    []int          // the places that go to attrs
	marks     []byte         // each place's decimal mark
	numeric   []bool         // whether an extra holds only numbers
	filled    []bool         // whether a place has any value
	numbered  bool           // ids are row numbers
	matrix    bool
}

// HeaderScore returns a function that counts the known headers in a row.
func HeaderScore(options Options) func([]sheet.Cell) int {
	known := map[string]bool{}
	for _, table := range schema.Tables() {
		for _, c := range table.Columns {
			for _, name := range namesOf(table.Name, c.Name) {
				known[name] = !isLater(c.Name)
			}
		}
	}
	for _, header := range options.Columns {
		known[fold(header)] = header != ""
	}
	return func(cells []sheet.Cell) (score int) {
		for _, c := range cells {
			if len(c.Text) < 100 && known[fold(c.Text)] {
				score++
			}
		}
		return score
	}
}

// New reads a sheet through once to see how it holds a table.
func New(s *sheet.Sheet, table schema.Table, source string, options Options) (*Table, error) {
	t := &Table{Table: table, Source: source, sheet: s, options: options, headers: s.Keys, place: map[string]int{}}
	if s.Legacy {
		t.note("not UTF-8, so read as Windows-1252; --encoding names another")
	}
	for _, note := range slices.Concat(s.Notes, s.Doubts) {
		t.note("%s", note)
	}
	for _, step := range []func() error{t.findHeader, t.match, t.survey} {
		if err := step(); err != nil {
			return t, err
		}
	}
	return t, nil
}

func (t *Table) note(format string, args ...any) {
	t.Notes = append(t.Notes, t.Source+": "+fmt.Sprintf(format, args...))
}

func (t *Table) fail(format string, args ...any) error {
	return schema.Errorf(schema.Invalid, "%s: %s", t.Source, fmt.Sprintf(format, args...))
}

// Len returns about the number of rows.
func (t *Table) Len() int { return t.sheet.Len }

// Has reports whether the sheet has values for all of some columns.
func (t *Table) Has(columns ...string) bool {
	return !slices.ContainsFunc(columns, func(column string) bool {
		at, ok := t.place[column]
		return !ok || !t.filled[at]
	})
}

// Empty reports whether the sheet has no values at all.
func (t *Table) Empty() bool { return !slices.Contains(t.filled, true) }

// findHeader takes the first row with the most known names, which passes over any
// titles. A row far narrower than the table is no header, whatever it says.
func (t *Table) findHeader() error {
	if t.headers != nil {
		return nil
	}
	var rows []sheet.Row
	widest := 0
	for row, err := range t.sheet.Rows() {
		if err != nil || len(rows) == headerSearch {
			break
		}
		rows = append(rows, sheet.Row{Number: row.Number, Cells: slices.Clone(row.Cells)})
		widest = max(widest, filledCells(row.Cells))
	}
	if len(rows) == 0 {
		return t.fail("there is nothing in it, not even a header")
	}
	score, best := HeaderScore(t.options), -1
	for _, row := range rows {
		// One known word is as likely a place called Price as a header.
		known := score(row.Cells)
		if known == 1 && best >= 0 {
			continue
		}
		width := filledCells(row.Cells)
		if known > best && (2*width > widest || known > 1 || width+1 == widest && width > 1) {
			best, t.headerRow, t.headers = known, row.Number, nil
			for _, c := range row.Cells {
				t.headers = append(t.headers, c.Text)
			}
		}
	}
	return nil
}

func filledCells(cells []sheet.Cell) (n int) {
	for _, c := range cells {
		if !c.Empty() {
			n++
		}
	}
	return n
}

// body yields the rows below the header.
func (t *Table) body() iter.Seq2[sheet.Row, error] {
	return func(yield func(sheet.Row, error) bool) {
		for row, err := range t.sheet.Rows() {
			if (err != nil || row.Number > t.headerRow) && !yield(row, err) {
				return
			}
		}
	}
}

// match gives each column its header: the user's choice, or else its best-known name.
func (t *Table) match() error {
	folded := make([]string, len(t.headers))
	for at, header := range t.headers {
		folded[at] = fold(header)
	}
	taken := make([]bool, len(folded))
	var open []string
	for _, c := range t.Columns {
		header, chosen := t.options.Columns[t.Name+"."+c.Name]
		if !chosen {
			open = append(open, c.Name)
			continue
		}
		at := slices.Index(t.headers, header)
		if at < 0 {
			at = slices.Index(folded, fold(header))
		}
		if header != "" && at < 0 {
			return t.fail("there is no header %q for %s.%s; the headers are %s",
				header, t.Name, c.Name, quoted(t.headers))
		}
		if header != "" {
			t.place[c.Name], taken[at] = at, true
		}
	}
	for _, column := range open {
		for _, name := range namesOf(t.Name, column) {
			var found []int
			for at := range folded {
				// A feature's geometry outranks a property of the same name.
				outranked := t.sheet.Geo && at > 1 && isAngle(name)
				if folded[at] != name || taken[at] || outranked {
					continue
				}
				if !isLater(column) || t.takesLater(column, at) {
					found = append(found, at)
				}
			}
			if len(found) > 1 {
				return t.fail("both %q and %q could be %s; choose with --column %s.%[3]s=HEADER",
					t.headers[found[0]], t.headers[found[1]], column, t.Name)
			}
			if len(found) == 1 {
				t.place[column], taken[found[0]] = found[0], true
				break
			}
		}
	}
	for at, header := range t.headers {
		if !taken[at] && header != "" {
			t.extras = append(t.extras, at)
		}
	}
	return t.checkMatch(folded)
}

func (t *Table) checkMatch(folded []string) error {
	var missing []string
	for _, c := range t.Keys() {
		if _, ok := t.place[c.Name]; !ok && c.Name != "id" {
			missing = append(missing, c.Name)
		}
	}
	_, hasDistance := t.place["distance"]
	_, hasCost := t.place["unit_cost"]
	lanes := strings.HasSuffix(t.Name, "lanes")
	knownAfterFirst := slices.ContainsFunc(slices.Collect(maps.Values(t.place)), func(at int) bool { return at > 0 })
	t.matrix = lanes && t.sheet.Keys == nil && len(t.headers) > 1 &&
		(t.options.MatrixRows != "" || (len(missing) > 0 && !knownAfterFirst))
	switch {
	case t.matrix:
		t.extras = nil
		return nil
	case t.sheet.Len == 0:
		return nil
	case len(missing) > 0:
		return t.fail("no header names the %s; choose with --column %s.%[1]s=HEADER from %[3]s",
			missing[0], t.Name, quoted(t.headers))
	case lanes && !hasDistance && !hasCost && len(t.extras) > 0 && t.sheet.Keys == nil:
		return t.fail("no header names a distance or a unit_cost; choose with --column %s.distance=HEADER from %s",
			t.Name, quoted(t.headers))
	case len(t.place) == 0 && t.sheet.Keys == nil:
		return t.fail("none of the headers in row %d is known: %s; name them with --column %s.COLUMN=HEADER",
			t.headerRow, quoted(t.headers), t.Name)
	}
	// A program's JSON that names no column is more likely a mistake than a label.
	for _, at := range t.extras {
		for _, c := range t.Columns {
			_, given := t.place[c.Name]
			mistyped := !given && !isLater(c.Name) && resembles(folded[at], fold(c.Name))
			if t.sheet.JSON && (t.options.Upsert || !t.hasAttrs() || mistyped) {
				_, err := t.Column(t.headers[at])
				return t.fail("%v", err)
			}
		}
	}
	return nil
}

func (t *Table) hasAttrs() bool { return t.Name == "facilities" || t.Name == "demands" }

// describe notes the mapping, and what it leaves out.
func (t *Table) describe() {
	var pairs, extras []string
	byPlace := func(a, b string) int { return cmp.Or(cmp.Compare(t.place[a], t.place[b]), cmp.Compare(a, b)) }
	for _, column := range slices.SortedFunc(maps.Keys(t.place), byPlace) {
		pairs = append(pairs, fmt.Sprintf("%s = %q", column, t.headers[t.place[column]]))
	}
	if t.numbered {
		pairs = append([]string{"id = row number"}, pairs...)
	}
	for _, at := range t.extras {
		extras = append(extras, t.headers[at])
	}
	text := t.Name + " with " + strings.Join(pairs, ", ")
	if len(extras) > 0 && t.hasAttrs() {
		text += "; to attrs: " + quoted(extras)
	} else if len(extras) > 0 {
		text += "; not used: " + quoted(extras)
	}
	if t.sheet.Len > 0 {
		t.note("%s", text)
	}
}

func quoted(names []string) string {
	const most = 25
	list := fmt.Sprintf("%q", names[:min(most, len(names))])
	if list = strings.ReplaceAll(list[1:len(list)-1], `" "`, `", "`); len(names) > most {
		list += ", ..."
	}
	return list
}
