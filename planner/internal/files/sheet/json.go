package sheet

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"unicode/utf8"

	"siteplan/schema"
)

type object = map[string]json.RawMessage

// jsonReader reads one value at a time, and none longer than a row may be.
type jsonReader struct {
	*book
	decoder *json.Decoder
	limit   *capped
	columns map[*Sheet]map[string]int
	cells   []Cell
}

// readJSON reads an array of objects; objects one after another; GeoJSON points;
// or an object whose keys name tables.
func (b *book) readJSON(in io.Reader) error {
	limit := &capped{r: in, left: longestRecord, what: "a JSON value is longer than 16 MB"}
	r := &jsonReader{book: b, decoder: json.NewDecoder(limit), limit: limit, columns: map[*Sheet]map[string]int{}}
	first, err := r.decoder.Token()
	if err == nil && first == json.Delim('[') {
		err = r.array("")
	} else if err == nil {
		err = r.document()
	}
	if err == nil {
		if _, err = r.decoder.Token(); errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			return invalid("there is more after the end of the JSON")
		}
	}
	_, bad := errors.AsType[*json.SyntaxError](err)
	if bad || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		row := 1
		if n := len(b.sheets); n > 0 {
			row += b.sheets[n-1].Len
		}
		return invalid("the JSON is malformed at row %d: %v", row, err)
	}
	return err
}

// array reads the rest of an array of rows.
func (r *jsonReader) array(name string) error {
	s, err := r.table(name)
	if err == nil {
		err = r.rows(s)
	}
	if err == nil {
		_, err = r.decoder.Token()
	}
	return err
}

func (r *jsonReader) table(name string) (*Sheet, error) {
	s, err := r.newSheet(name)
	if err == nil {
		s.JSON, s.Keys, r.columns[s] = true, []string{}, map[string]int{}
	}
	return s, err
}

func (r *jsonReader) rows(s *Sheet) error {
	for r.decoder.More() {
		r.limit.left = longestRecord
		var row object
		err := r.decoder.Decode(&row)
		if _, mistyped := errors.AsType[*json.UnmarshalTypeError](err); mistyped || (err == nil && row == nil) {
			return invalid("row %d is not a JSON object", s.Len+1)
		}
		if err == nil {
			err = r.row(s, row)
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
	rest := object{}
	for r.decoder.More() {
		token, err := r.decoder.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		_, notTable := schema.LookupTable(key)
		if notTable == nil || slices.Contains([]string{"features", "data", "rows", "items", "records"}, key) {
			if token, err = r.decoder.Token(); err == nil && token != json.Delim('[') {
				err = invalid("%q must be an array of objects", key)
			} else if err == nil {
				err = r.array(key)
			}
		} else {
			var value json.RawMessage
			err = r.decoder.Decode(&value)
			rest[key] = value
		}
		if err != nil {
			return err
		}
	}
	if _, err := r.decoder.Token(); err != nil {
		return err
	}
	name := ""
	if len(r.sheets) > 0 {
		var settings object
		if rest["settings"] == nil {
			return nil
		} else if json.Unmarshal(rest["settings"], &settings) != nil {
			return invalid(`"settings" must be an object`)
		}
		name, rest = "settings", settings
	}
	s, err := r.table(name)
	if err == nil {
		err = r.row(s, rest)
	}
	if err == nil && name == "" {
		err = r.rows(s)
	}
	return err
}

func (r *jsonReader) row(s *Sheet, row object) (err error) {
	if _, located := row["geometry"]; located && string(row["type"]) == `"Feature"` {
		if row, err = feature(s.Len+1, row); err != nil {
			return err
		}
		if s.Len == 0 {
			s.JSON = false
			s.Geo, s.Keys, r.columns[s] = true, []string{"lon", "lat"}, map[string]int{"lon": 0, "lat": 1}
		}
	}
	columns := r.columns[s]
	for key := range row {
		if _, known := columns[key]; known {
			continue
		}
		for _, key := range slices.Sorted(maps.Keys(row)) {
			if _, known := columns[key]; !known {
				columns[key], s.Keys = len(s.Keys), append(s.Keys, key)
			}
		}
	}
	if len(s.Keys) > 2000 {
		return schema.Errorf(schema.TooLarge, "row %d: the objects have more than 2000 different keys", s.Len+1)
	}
	r.cells = append(r.cells[:0], make([]Cell, len(s.Keys))...)
	for key, value := range row {
		if !utf8.Valid(value) {
			return invalid("row %d, key %q: the text is not UTF-8; name its encoding", s.Len+1, key)
		}
		r.cells[columns[key]] = jsonCell(value)
	}
	return s.add(r.ctx, s.Len+1, r.cells)
}

func jsonCell(value json.RawMessage) Cell {
	switch value[0] {
	case 'n':
		return Cell{Kind: Blank}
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

// feature flattens a GeoJSON point into its properties, id, lon and lat.
func feature(number int, f object) (object, error) {
	var geometry struct {
		Type        string
		Coordinates []json.RawMessage
	}
	row := object{}
	properties := f["properties"]
	if properties != nil && properties[0] != 'n' && json.Unmarshal(properties, &row) != nil {
		return nil, invalid("feature %d: its properties are not an object", number)
	}
	if json.Unmarshal(f["geometry"], &geometry) != nil || geometry.Type != "Point" || len(geometry.Coordinates) < 2 {
		return nil, invalid("feature %d: its geometry is not a Point", number)
	}
	row["lon"], row["lat"] = geometry.Coordinates[0], geometry.Coordinates[1]
	if _, own := row["id"]; !own && f["id"] != nil {
		row["id"] = f["id"]
	}
	return row, nil
}
