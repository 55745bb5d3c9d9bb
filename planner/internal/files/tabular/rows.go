package tabular

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// AddRow takes a row of a table. Successive rows mostly have the same columns.
type AddRow func(row int, columns []string, values []any) error

// Rows gives every row to add. Each must have a value in the needed columns, unless it is excluded or
// has no quantity.
func (t *Table) Rows(add AddRow, needed []string) error {
	r := &rowReader{Table: t, attrs: t.newAttrsReader()}
	for k, c := range t.Columns {
		if at, ok := t.place[c.Name]; ok && c.Name != "attrs" {
			r.fields = append(r.fields, field{
				Column: c, at: at, isKey: k < len(t.Keys()), isYesOrNo: isYesOrNo(c.Name),
				needed: slices.Contains(needed, c.Name), ceded: slices.Contains(t.ceded, c.Name),
			})
		}
	}
	if at, ok := t.place["status"]; ok {
		r.status = t.statusReader(at)
	}
	for row, err := range t.grid.Rows() {
		if err != nil {
			return err
		}
		if r.count++; !t.checkWidth(row) || !t.keeps(row) || (t.IsLanes() && !t.isLane(row)) {
			continue
		}
		r.read(row)
		if err := add(row.Number, r.columns, r.values); err != nil {
			return err
		}
	}
	r.report()
	return nil
}

type field struct {
	schema.Column
	at                              int
	isKey, isYesOrNo, needed, ceded bool
	// The rows in which it is empty, and in which it says that it has no number.
	blanks, missing tallied
}

// tallied counts some rows, and keeps the number of the first.
type tallied struct{ count, first int }

func (t *tallied) add(row sheet.Row) {
	if t.count++; t.count == 1 {
		t.first = row.Number
	}
}

func (t tallied) String() string {
	if t.count == 1 {
		return fmt.Sprintf("row %d", t.first)
	}
	return fmt.Sprintf("%s, from row %d on", remark.Count(t.count, "row"), t.first)
}

type rowReader struct {
	*Table
	fields []field
	attrs  *attrsReader
	status func(text string) string
	count  int
	atZero tallied // the rows whose latitude and longitude are both 0

	columns []string
	values  []any
}

func (t *Table) fault(row sheet.Row, column, value, cause string) {
	t.set.Fault(schema.Detail{Source: t.Source, Row: row.Number, Column: column, Value: value, Cause: cause})
}

// checkWidth reports whether a row has no more cells than there are headers. More is a fault, which
// usually means that its cells have slipped.
func (t *Table) checkWidth(row sheet.Row) bool {
	fits := len(row.Cells) <= len(t.grid.Columns)
	if !fits && t.twin == nil && t.host == nil {
		t.fault(row, "", row.Cells[len(row.Cells)-1].Text, "is beyond the last header; does a value hold the "+
			"separator without quotes? If it is a note, "+
			"give the table's range with --sheet "+t.Name+"=A:"+t.grid.LastLetters())
	}
	return fits
}

func (r *rowReader) read(row sheet.Row) {
	r.columns, r.values = r.columns[:0], r.values[:0]
	if r.numbered {
		r.columns, r.values = append(r.columns, "id"), append(r.values, strconv.Itoa(r.count))
	}
	if r.implied.name != "" {
		r.columns, r.values = append(r.columns, r.implied.name), append(r.values, r.implied.value(row))
	}
	lacking, instead, zeros := "", "", 0
	for k := range r.fields {
		f := &r.fields[k]
		if f.ceded && r.guest.keeps(row) {
			continue
		}
		c := r.grid.Cell(row, f.at)
		value := r.value(row, f, c)
		if f.needed && value == nil {
			lacking, instead = r.Header(f.Name), c.Text
		}
		if x, ok := value.(float64); ok && x == 0 && (f.Name == "lat" || f.Name == "lon") {
			zeros++
		}
		if c.Kind != sheet.Absent || f.isKey {
			r.columns, r.values = append(r.columns, f.Name), append(r.values, value)
		}
	}
	if lacking != "" && !r.idle() {
		cause := "a value is required"
		if instead != "" {
			cause = "is no number, and " + cause
		}
		r.fault(row, lacking, instead, cause+"; --select can leave such rows out")
	}
	if zeros == 2 && !r.idle() {
		r.atZero.add(row)
	}
	if !r.isPlaced() {
		return
	}
	if attrs, given := r.attrs.read(row); given {
		r.columns, r.values = append(r.columns, "attrs"), append(r.values, attrs)
	}
}

// idle reports whether the row just read takes no part in a plan.
func (r *rowReader) idle() bool {
	for k, column := range r.columns {
		if v := r.values[k]; (column == "quantity" && v == 0.0) || (column == "status" && v == "excluded") {
			return true
		}
	}
	return false
}

func (r *rowReader) value(row sheet.Row, f *field, c sheet.Cell) any {
	switch {
	case f.Name == "status" && r.status != nil:
		return r.status(c.Text)
	case c.Empty() || (c.Text == "" && f.Kind != schema.Text):
		f.blanks.add(row)
		return f.Default
	case r.IsCoverage() && f.Name == "distance" && isAnswer(c.Text):
		return 0.0
	case f.isYesOrNo && isAnswer(c.Text):
		yes, _ := heading.YesOrNo(c.Text)
		return yes
	case f.Name == "measure":
		return strings.Join(strings.Fields(c.Text), "_")
	case c.Kind == sheet.Literal:
		return json.RawMessage(c.Text)
	case f.Kind != schema.Text:
		return r.number(row, f, c)
	case f.isKey && (c.Kind == sheet.Failed || (c.Kind == sheet.Loose && heading.IsError(c.Text))) &&
		!r.grid.IsExport():
		r.fault(row, r.Header(f.Name), c.Text, "is a spreadsheet's error, and no id")
	}
	return c.Text
}

// number reads a cell of a number column. What is no number stays text, for the store to refuse.
func (r *rowReader) number(row sheet.Row, f *field, c sheet.Cell) any {
	if digits, inPercent := strings.CutSuffix(c.Text, "%"); inPercent && r.isFraction(row, f.Name) {
		if x, ok, _ := r.numbers.Read(sheet.Cell{Text: strings.TrimSpace(digits), Kind: sheet.Loose}, f.at); ok {
			return x / 100
		}
	}
	x, ok, doubt := r.numbers.Read(c, f.at)
	switch {
	case r.IsCoverage() && f.Name == "distance":
		doubt = "is neither 0 nor 1, as --matrix-values covers needs"
	case ok && r.lanes.kind == totalCost && f.Name == "unit_cost":
		return r.perUnit(row, x)
	case ok:
		return x
	case f.Default == nil && c.Kind == sheet.Loose && heading.IsMissing(c.Text) && !heading.IsError(c.Text):
		f.missing.add(row)
		return nil
	case doubt == "":
		return c.Text
	}
	r.fault(row, r.Header(f.Name), c.Text, doubt)
	return 1.0 // Anything will do that raises no second fault.
}

// isFraction reports whether a column of a row holds a part of a whole, which may be written as a percentage.
func (r *rowReader) isFraction(row sheet.Row, column string) bool {
	measure, hasMeasure := r.place["measure"]
	isShare := hasMeasure && strings.EqualFold(r.grid.Cell(row, measure).Text, "share")
	return column == "weight" || (isShare && (column == "at_least" || column == "at_most"))
}

// report says what was taken for the cells that had no value.
func (r *rowReader) report() {
	for _, f := range r.fields {
		if f.missing.count > 0 && !r.IsLanes() {
			r.Note("%s says that it has no number in %v, and is taken as empty there", r.Label(f.Name), f.missing)
		}
		_, constant := r.set.Constants[r.Name][f.Name]
		matters := f.Name == "fixed_cost" || f.Name == "weight" || (f.Name == "quantity" && r.guest == nil)
		if f.blanks.count > 0 && matters && !constant && !r.grid.Origin.JSON {
			r.Warn("%s is empty in %v, and is taken as %v there; give a value with %s",
				r.Label(f.Name), f.blanks, f.Default, r.blankFlag(f.Name))
		}
	}
	if gaps := r.Gaps.Blank + r.Gaps.Marked; gaps > 0 && !r.IsCoverage() {
		r.Note("%s without a value, and so without a lane", remark.Count(gaps, "pair"))
	}
	if failed := r.Gaps.failed; failed.count > 0 {
		r.Warn("#N/A is taken as no route, as in row %d; if a lookup failed, mend it, or give a value with --compute",
			failed.first)
	}
	if r.atZero.count > 0 && r.isFarFromZero() {
		r.Warn("%s and %s are both 0 in %v, far from all other rows; if those are addresses that were not found, "+
			"leave them out with --select %s=SQL", r.Label("lat"), r.Label("lon"), r.atZero, r.Name)
	}
	if r.Name == facilities && r.Has("status") && !r.grid.All(r.place["status"], isStatus) {
		r.noteStatuses()
	}
}

// blankFlag returns the flag that gives the empty cells of a column a value.
func (r *rowReader) blankFlag(column string) string {
	if r.grid.Columns[r.place[column]].Added {
		return "coalesce() in its --compute"
	}
	return r.ComputeFlag(column, "coalesce(%s, 0)")
}

func isStatus(text string) bool { return heading.Status(text) == heading.Fold(text) }

func (r *rowReader) noteStatuses() {
	const most = 8
	texts, said := r.grid.Texts(r.place["status"]), ""
	for _, text := range texts[:min(most, len(texts))] {
		if status := r.status(text); status != text {
			said += fmt.Sprintf(", %q is %s", text, status)
		}
	}
	if said != "" {
		r.Note("in %s%s", r.Label("status"), said)
	}
}
