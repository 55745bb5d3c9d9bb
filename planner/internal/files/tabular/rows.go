package tabular

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// Sink takes a table's rows.
type Sink interface {
	// Add takes a row. Successive rows mostly have the same columns.
	Add(row int, columns []string, values []any) error
	Fault(schema.Detail)
}

// Rows gives every row to a sink. Each must have a value in the needed columns,
// unless it is excluded or has no quantity. ids returns a table's ids, for a matrix.
func (t *Table) Rows(to Sink, needed []string, ids func(table string) (map[string]bool, error)) error {
	if t.matrix {
		return t.matrixRows(to, ids)
	}
	r := &rowReader{Table: t, to: to, blanks: map[string]int{}}
	for _, c := range t.Columns {
		if at, ok := t.place[c.Name]; ok && c.Name != "attrs" {
			r.fields = append(r.fields, field{c, at, slices.Contains(needed, c.Name)})
		}
	}
	for _, at := range t.extras {
		key, _ := json.Marshal(t.headers[at]) // a string always encodes
		if slices.Contains(t.headers[:at], t.headers[at]) {
			key, _ = json.Marshal(t.headers[at] + "_" + strconv.Itoa(at+1))
		}
		r.keys = append(r.keys, append(key, ':'))
	}
	for row, err := range t.body() {
		if err == nil {
			err = r.read(row)
		}
		if err != nil {
			return err
		}
	}
	for _, f := range r.fields {
		if n := r.blanks[f.Name]; n > 0 && (f.Name == "quantity" || f.Name == "fixed_cost") {
			t.note("%s is empty in %d of the rows, and taken as %v", f.Name, n, f.Default)
		}
	}
	return nil
}

var totals = []string{"total", "totals", "grand total", "sum"}

type field struct {
	schema.Column
	at     int
	needed bool
}

type rowReader struct {
	*Table
	to       Sink
	fields   []field
	keys     [][]byte // of the extras, as JSON
	blanks   map[string]int
	count    int
	totalled bool // a row of totals has been pointed out

	columns []string
	values  []any
	attrs   []byte
}

func cellAt(row sheet.Row, at int, short sheet.Kind) sheet.Cell {
	if at < len(row.Cells) {
		return row.Cells[at]
	}
	return sheet.Cell{Kind: short}
}

func (r *rowReader) fault(row sheet.Row, column, value, cause string) {
	r.to.Fault(schema.Detail{Source: r.Source, Row: row.Number, Column: column, Value: value, Cause: cause})
}

// fits reports a row with more cells than there are headers, which usually means
// that its cells have slipped.
func (t *Table) fits(row sheet.Row, to Sink) bool {
	if len(row.Cells) > len(t.headers) {
		to.Fault(schema.Detail{Source: t.Source, Row: row.Number, Value: row.Cells[len(row.Cells)-1].Text,
			Cause: "is beyond the last header; does a value hold the separator without quotes?"})
	}
	return len(row.Cells) <= len(t.headers)
}

func (r *rowReader) read(row sheet.Row) error {
	if r.count++; !r.fits(row, r.to) {
		return nil
	}
	short := sheet.Blank
	if r.sheet.Keys != nil {
		short = sheet.Absent
	}
	r.columns, r.values = r.columns[:0], r.values[:0]
	if r.numbered {
		r.columns, r.values = append(r.columns, "id"), append(r.values, strconv.Itoa(r.count))
	}
	lacking := ""
	for k := range r.fields {
		f := &r.fields[k]
		c := cellAt(row, f.at, short)
		if c.Empty() && f.needed {
			lacking = r.headers[f.at]
		}
		if c.Kind != sheet.Absent || k < len(r.Keys()) {
			r.columns, r.values = append(r.columns, f.Name), append(r.values, r.value(row, f, c))
		}
	}
	cells := row.Cells
	saysTotal := len(cells) > 0 && len(cells[0].Text) < 14 && slices.Contains(totals, strings.ToLower(cells[0].Text))
	if saysTotal && r.count > 1 && !r.totalled {
		r.totalled = true
		r.note("row %d looks like a total, but is imported like any other; delete it if it is one", row.Number)
	}
	if lacking != "" && !r.idle() {
		r.fault(row, lacking, "", "a value is required")
	}
	if attrs, given := r.readAttrs(row, short); given {
		r.columns, r.values = append(r.columns, "attrs"), append(r.values, attrs)
	}
	return r.to.Add(row.Number, r.columns, r.values)
}

// idle reports whether the row just read takes no part in a plan.
func (r *rowReader) idle() bool {
	for k, column := range r.columns {
		v := r.values[k]
		if (column == "quantity" && (v == 0.0 || v == "0")) || (column == "status" && v == "excluded") {
			return true
		}
	}
	return false
}

func (r *rowReader) value(row sheet.Row, f *field, c sheet.Cell) any {
	switch {
	case c.Empty() || (c.Text == "" && f.Kind != schema.Text):
		r.blanks[f.Name]++
		return f.Default
	case c.Kind == sheet.Literal:
		return json.RawMessage(c.Text)
	case f.Kind == schema.Text:
		return c.Text
	}
	value, cause := r.number(c, f.at, isAngle(f.Name))
	if cause != "" {
		r.fault(row, r.headers[f.at], c.Text, cause)
		return 1.0 // anything that raises no second fault
	}
	return value
}

// readAttrs returns the row's own attrs with its extra cells added, and whether it
// says anything about them at all.
func (r *rowReader) readAttrs(row sheet.Row, short sheet.Kind) (attrs any, given bool) {
	if !r.hasAttrs() {
		return nil, false
	}
	text := r.attrs[:0]
	for k, at := range r.extras {
		if c := cellAt(row, at, short); !c.Empty() {
			text = append(append(append(text, ','), r.keys[k]...), r.attribute(c, at)...)
		}
	}
	r.attrs = text
	own := sheet.Cell{}
	if at, ok := r.place["attrs"]; ok {
		own = cellAt(row, at, short)
	}
	switch {
	case len(text) == 0 && own.Empty():
		return nil, len(r.extras) > 0 || own.Kind == sheet.Blank
	case len(text) == 0:
		return own.Text, true
	}
	extras := "{" + string(text[1:]) + "}"
	if own.Empty() {
		return extras, true
	}
	var merged, more map[string]json.RawMessage
	if json.Unmarshal([]byte(own.Text), &merged) != nil || merged == nil ||
		json.Unmarshal([]byte(extras), &more) != nil {
		r.fault(row, "attrs", own.Text, "is not a JSON object, so the other columns cannot join it")
		return nil, true
	}
	maps.Copy(merged, more)
	both, _ := json.Marshal(merged) // it was just decoded
	return string(both), true
}

// attribute returns an extra cell as JSON: a number if its whole column is numbers.
func (r *rowReader) attribute(c sheet.Cell, at int) []byte {
	if c.Kind == sheet.Literal || (c.Kind == sheet.Number && (r.numeric[at] || r.sheet.Keys != nil)) {
		return []byte(c.Text)
	}
	if r.numeric[at] {
		value, _ := r.number(c, at, false)
		if x, ok := value.(float64); ok && !math.IsInf(x, 0) {
			return strconv.AppendFloat(nil, x, 'f', -1, 64)
		}
	}
	text, _ := json.Marshal(c.Text) // a string always encodes
	return text
}

// Header returns the header that a column is read from, or else the column's name.
func (t *Table) Header(column string) string {
	if at, ok := t.place[column]; ok && !t.matrix {
		return t.headers[at]
	}
	return column
}

// AsSites returns the options under which a table of demands reads as facilities
// with the same ids, names and places.
func (t *Table) AsSites() Options {
	options := t.options
	options.Columns = map[string]string{"facilities.attrs": ""}
	options.Columns["facilities.cost_factor"] = "" // The header is the demands', and must not count twice.
	for _, column := range []string{"id", "name", "lat", "lon", "x", "y"} {
		options.Columns["facilities."+column] = ""
		if at, ok := t.place[column]; ok {
			options.Columns["facilities."+column] = t.headers[at]
		}
	}
	maps.Copy(options.Columns, t.options.Columns)
	return options
}

// ReadSettings returns the settings in a sheet: rows of a name and a value, or
// one row under a header. An empty value is NULL.
func ReadSettings(s *sheet.Sheet) (map[string]any, error) {
	settings := map[string]any{}
	put := func(name string, c sheet.Cell) {
		if name = strings.ToLower(name); name != "setting" && name != "name" && name != "revision" {
			if settings[name] = c.Text; c.Empty() {
				settings[name] = nil
			}
		}
	}
	keys := s.Keys
	for row, err := range s.Rows() {
		if err != nil {
			return nil, err
		}
		if keys == nil && s.Len == 2 && len(row.Cells) > 2 {
			for _, c := range row.Cells {
				keys = append(keys, c.Text)
			}
			continue
		}
		if keys == nil {
			put(row.Cells[0].Text, cellAt(row, 1, sheet.Blank))
		}
		for at, key := range keys {
			put(key, cellAt(row, at, sheet.Blank))
		}
	}
	return settings, nil
}
