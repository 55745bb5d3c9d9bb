package tabular

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"

	"siteplan/planner/internal/files/sheet"
)

// attrsReader gathers the cells that no column takes into a JSON object.
type attrsReader struct {
	*Table
	extras []int
	keys   [][]byte // of the extras, as JSON
	text   []byte
}

func (t *Table) newAttrsReader() *attrsReader {
	r := &attrsReader{Table: t, extras: t.extras()}
	headers := t.grid.Headers()
	for _, at := range r.extras {
		name := headers[at]
		if slices.Contains(headers[:at], name) {
			name += "_" + strconv.Itoa(at+1)
		}
		key, _ := json.Marshal(name) // A string always encodes.
		r.keys = append(r.keys, append(key, ':'))
	}
	return r
}

// read returns the row's own attrs with its extra cells added, and whether it says anything about them at all.
func (r *attrsReader) read(row sheet.Row) (attrs any, given bool) {
	text := r.text[:0]
	for k, at := range r.extras {
		if c := r.grid.Cell(row, at); !c.Empty() {
			text = r.appendValue(append(append(text, ','), r.keys[k]...), c, at)
		}
	}
	r.text = text
	own := sheet.Cell{}
	if at, ok := r.place["attrs"]; ok {
		own = r.grid.Cell(row, at)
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
	both, _ := json.Marshal(merged) // It was just decoded.
	return string(both), true
}

// appendValue appends an extra cell as JSON: a number if its whole column is numbers.
func (r *attrsReader) appendValue(text []byte, c sheet.Cell, at int) []byte {
	numeric := r.numbers.AreAll(at)
	if c.Kind == sheet.Literal || (c.Kind == sheet.Number && (numeric || r.grid.Origin.Keys != nil)) {
		return append(text, c.Text...)
	}
	if numeric {
		if x, ok, _ := r.numbers.Read(c, at); ok && !math.IsInf(x, 0) {
			return strconv.AppendFloat(text, x, 'f', -1, 64)
		}
	}
	quoted, _ := json.Marshal(c.Text) // A string always encodes.
	return append(text, quoted...)
}
