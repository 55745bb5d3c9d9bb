package sheet

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"unicode/utf8"

	"siteplan/planner/internal/files/geometry"
	"siteplan/schema"
)

// mostHeld bounds the values of the outer object that are not streamed as tables.
const mostHeld = 128 << 20

type object = map[string]json.RawMessage

// jsonReader reads one value at a time, and none longer than a row may be.
type jsonReader struct {
	*book
	in      *bufio.Reader
	decoder *json.Decoder
	limit   *capped
	tables  []*jsonTable
	// The outer object's other values, and their keys in order.
	rest  object
	order []string
	reply reply
}

// jsonTable is a table of objects, which may be GeoJSON features.
type jsonTable struct {
	*keyed
	features *features
	twoIDs   bool // a feature has both an id and a property of that name
}

// readJSON reads an array of objects; objects one after another; GeoJSON; a router's
// reply; a data frame; or an object whose keys name tables.
func (b *book) readJSON(in *bufio.Reader) error {
	limit := &capped{r: in, left: longestRecord, what: "a JSON value is longer than 16 MB"}
	r := &jsonReader{book: b, in: in, decoder: json.NewDecoder(limit), limit: limit, rest: object{}}
	defer r.reply.close()
	first, err := r.decoder.Token()
	if err == nil && first == json.Delim('[') {
		err = r.array("")
	} else if err == nil && first == json.Delim('{') {
		err = r.document()
	}
	if err == nil {
		if _, err = r.decoder.Token(); errors.Is(err, io.EOF) {
			return r.finish()
		} else if err == nil {
			return invalid("there is more after the end of the JSON")
		}
	}
	_, bad := errors.AsType[*json.SyntaxError](err)
	if bad || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		row := 1
		if n := len(r.tables); n > 0 {
			row += r.tables[n-1].Len
		}
		return invalid("the JSON is malformed at row %d: %v", row, err)
	}
	return damaged("the JSON", err)
}

func (r *jsonReader) finish() (err error) {
	for _, t := range r.tables {
		if t.features != nil && err == nil {
			t.setSystem(r.rest["crs"])
			err = t.finishFeatures()
		}
	}
	return err
}

// opening returns the first two marks of the next value, such as [[ for a matrix.
func (r *jsonReader) opening() string {
	const ample = 1024
	ahead, _ := io.ReadAll(io.LimitReader(r.decoder.Buffered(), ample))
	unread, _ := r.in.Peek(ample)
	marks := slices.DeleteFunc(append(ahead, unread...), func(c byte) bool { return c <= ' ' || c == ':' })
	return string(marks[:min(2, len(marks))])
}

func (r *jsonReader) value() (value json.RawMessage, err error) {
	r.limit.left = longestRecord
	err = r.decoder.Decode(&value)
	return value, err
}

// items passes on each item of the array that comes next.
func (r *jsonReader) items(read func(json.RawMessage) error) error {
	_, err := r.decoder.Token()
	for err == nil && r.decoder.More() {
		var item json.RawMessage
		if item, err = r.value(); err == nil {
			err = read(item)
		}
	}
	if err == nil {
		_, err = r.decoder.Token()
	}
	return err
}

// members reads the rest of an object. It leaves each key's value to read.
func (r *jsonReader) members(read func(key string) error) error {
	for r.decoder.More() {
		token, err := r.decoder.Token()
		if key, _ := token.(string); err == nil {
			err = read(key)
		}
		if err != nil {
			return err
		}
	}
	_, err := r.decoder.Token()
	return err
}

// array reads the rest of an array of rows.
func (r *jsonReader) array(name string) error {
	t, err := r.table(name)
	if err == nil {
		err = r.rows(t)
	}
	if err == nil {
		_, err = r.decoder.Token()
	}
	return err
}

func (r *jsonReader) table(name string) (*jsonTable, error) {
	k, err := r.newKeyed(name)
	if err != nil {
		return nil, err
	}
	k.JSON, r.tables = true, append(r.tables, &jsonTable{keyed: k})
	return r.tables[len(r.tables)-1], nil
}

func (r *jsonReader) rows(t *jsonTable) error {
	for r.decoder.More() {
		r.limit.left = longestRecord
		var row object
		err := r.decoder.Decode(&row)
		if _, mistyped := errors.AsType[*json.UnmarshalTypeError](err); mistyped || (err == nil && row == nil) {
			return invalid("row %d is not a JSON object", t.Len+1)
		}
		if err == nil {
			err = r.row(t, row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// document reads the rest of an object. Its arrays are tables; if it has none it is
// itself a row, and more may follow.
func (r *jsonReader) document() error {
	held := 0
	err := r.members(func(key string) error {
		_, notTable := schema.LookupTable(key)
		switch opening := r.opening(); {
		case isReplyKey(key, opening):
			return r.readReplyKey(key, opening)
		case key == "data" && opening == "[[" && r.rest["columns"] != nil:
			return r.readSplitFrame()
		case notTable == nil || slices.Contains([]string{"features", "data", "rows", "items", "records"}, key):
			if token, err := r.decoder.Token(); err != nil {
				return err
			} else if token != json.Delim('[') {
				return invalid("%q must be an array of objects", key)
			}
			return r.array(key)
		}
		value, err := r.value()
		if r.rest[key] == nil {
			r.order = append(r.order, key)
		}
		r.rest[key] = value
		if held += len(key) + len(value); held > mostHeld || len(r.order) > mostColumns {
			return tooLarge("the JSON object is too large; write it as an array of rows")
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case r.reply.found():
		return r.addReply()
	case len(r.tables) > 0:
		r.doubtOtherRows()
		return r.addSettings()
	}
	if !r.decoder.More() {
		if err := routerError(r.rest); err != nil {
			return err
		}
		if frame, ok := r.frame(); ok {
			return r.addFrame(frame)
		}
	}
	t, err := r.table("")
	if err == nil {
		err = r.row(t, r.rest)
	}
	if err == nil {
		err = r.rows(t)
	}
	return err
}

// doubtOtherRows points out the arrays of objects that stand beside an instance's tables, under a key that names none.
func (r *jsonReader) doubtOtherRows() {
	first := r.tables[0]
	if _, notTable := schema.LookupTable(first.Name); notTable != nil {
		return
	}
	for _, key := range r.order {
		var rows []object
		if json.Unmarshal(r.rest[key], &rows) == nil && len(rows) > 0 {
			first.doubt("the key %.60q has rows, but is passed over; rename it to the full name of its table, "+
				"or give those rows a file and a flag of their own, such as --constraints FILE", key)
		}
	}
}

func (r *jsonReader) addSettings() error {
	var settings object
	if r.rest["settings"] == nil {
		return nil
	} else if json.Unmarshal(r.rest["settings"], &settings) != nil {
		return invalid(`"settings" must be an object`)
	}
	t, err := r.table("settings")
	if err != nil {
		return err
	}
	return r.row(t, settings)
}

func (r *jsonReader) row(t *jsonTable, row object) error {
	if t.Len == 0 && isFeature(row) {
		t.features = newFeatures(t.keyed, geometry.System{Frame: geometry.Degrees})
		t.features.presumed = true
		t.setSystem(r.rest["crs"])
	}
	if t.features != nil {
		return t.addFeature(row)
	}
	if err := t.setAll(row); err != nil {
		return err
	}
	return t.endRow(t.Len + 1)
}

// setAll puts an object's values in the current row.
func (t *jsonTable) setAll(row object) error {
	for key, value := range row {
		if _, known := t.columns[key]; !known {
			for _, key := range slices.Sorted(maps.Keys(row)) {
				t.column(key)
			}
		}
		if !utf8.Valid(value) {
			return invalid("row %d, key %q: the text is not UTF-8; name its encoding", t.Len+1, key)
		}
		t.set(t.columns[key], jsonCell(value))
	}
	return nil
}

func jsonCell(value json.RawMessage) Cell {
	if isNull(value) {
		return Cell{Kind: Blank}
	}
	switch value[0] {
	case '"':
		var text string
		_ = json.Unmarshal(value, &text) // the decoder has checked it
		return Cell{text, Exact}
	case '{', '[', 't', 'f':
		var compact bytes.Buffer
		if bytes.ContainsRune(value, '\n') && json.Compact(&compact, value) == nil {
			value = compact.Bytes() // a file's indentation is no part of a value
		}
		return Cell{string(value), Literal}
	default:
		return Cell{string(value), Number}
	}
}
