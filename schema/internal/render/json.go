package render

import (
	"bufio"
	"database/sql/driver"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
)

// appendJSON appends a value. JSON has no infinity or bytes, so those become the
// strings "Infinity" and "-Infinity", and base64.
func appendJSON(dst []byte, value driver.Value) []byte {
	switch v := value.(type) {
	case nil:
		return append(dst, "null"...)
	case string:
		text, _ := json.Marshal(v) // a string always encodes
		return append(dst, text...)
	case []byte:
		return appendJSON(dst, Text(v))
	case float64:
		if math.IsInf(v, 0) {
			return appendJSON(dst, Text(v))
		}
	}
	return append(dst, Text(value)...)
}

// Text formats a value for a cell. NULL is empty.
func Text(value driver.Value) string {
	switch v := value.(type) {
	case nil:
		return ""
	case string:
		return v
	case []byte:
		return base64.StdEncoding.EncodeToString(v)
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		switch size := math.Abs(v); {
		case math.IsInf(v, 1):
			return "Infinity"
		case math.IsInf(v, -1):
			return "-Infinity"
		case v != 0 && (size < 1e-6 || size >= 1e21):
			return strconv.FormatFloat(v, 'e', -1, 64)
		}
		return strconv.FormatFloat(v, 'f', -1, 64)
	default:
		return fmt.Sprint(v)
	}
}

// Object encodes rows as JSON objects.
type Object struct {
	keys     [][]byte
	embedded []bool
}

// NewObject returns an encoder for rows with the given columns. A repeated name
// gets a number, so that no value is lost. The embedded columns hold JSON text,
// which is written as JSON.
func NewObject(columns []string, embedded ...string) Object {
	var o Object
	used := map[string]bool{}
	for _, column := range columns {
		name := column
		for n := 2; used[name] || (name != column && slices.Contains(columns, name)); n++ {
			name = column + "_" + strconv.Itoa(n)
		}
		used[name] = true
		o.keys = append(o.keys, append(appendJSON(nil, name), ':'))
		o.embedded = append(o.embedded, slices.Contains(embedded, column))
	}
	return o
}

// Append appends a row's object.
func (o Object) Append(dst []byte, values []driver.Value) []byte {
	dst = append(dst, '{')
	for k, value := range values {
		if k > 0 {
			dst = append(dst, ',')
		}
		dst = append(dst, o.keys[k]...)
		if text, ok := value.(string); ok && o.embedded[k] && json.Valid([]byte(text)) {
			dst = append(dst, text...)
		} else {
			dst = appendJSON(dst, value)
		}
	}
	return append(dst, '}')
}

func appendArray[T any](dst []byte, values []T) []byte {
	dst = append(dst, '[')
	for k, value := range values {
		if k > 0 {
			dst = append(dst, ',')
		}
		dst = appendJSON(dst, value)
	}
	return append(dst, ']')
}

// list writes items between an opening and a closing.
type list struct {
	out     *bufio.Writer
	pending []byte // what comes before the next item
	items   int
}

// next returns a buffer to append an item to.
func (l *list) next() []byte {
	if l.items++; l.items > 1 {
		l.pending = append(l.pending, ',')
	}
	return l.pending
}

func (l *list) write(text []byte) error {
	_, err := l.out.Write(text)
	l.pending = text[:0]
	return err
}

func (l *list) end(closing string) error {
	if err := l.write(append(l.pending, closing...)); err != nil {
		return err
	}
	return l.out.Flush()
}

// columnar is the json format.
type columnar struct{ list }

func (c *columnar) Header(columns []string) {
	c.pending = append(appendArray([]byte(`{"columns":`), columns), `,"rows":[`...)
}

func (c *columnar) Row(values []driver.Value) error { return c.write(appendArray(c.next(), values)) }

func (c *columnar) Close(truncated bool) error {
	return c.end(fmt.Sprintf("],\"truncated\":%t}\n", truncated))
}

// objects is the objects format, or with lines the ndjson format.
type objects struct {
	list
	lines    bool
	embedded []string
	object   Object
}

func (o *objects) Header(columns []string) {
	if o.object = NewObject(columns, o.embedded...); !o.lines {
		o.pending = []byte{'['}
	}
}

func (o *objects) Row(values []driver.Value) error {
	if o.lines {
		return o.write(append(o.object.Append(o.pending, values), '\n'))
	}
	return o.write(o.object.Append(o.next(), values))
}

func (o *objects) Close(bool) error {
	if o.lines {
		return o.end("")
	}
	return o.end("]\n")
}

// Features writes one GeoJSON collection from any number of results. A row is two
// coordinates and then the point's properties.
type Features struct {
	list
	properties Object
}

// unknownPlane is the member of a collection that says that its coordinates are not degrees. It is the crs of GeoJSON
// 2008, with the name that GeoPackage has for a plane that is not tied to the Earth. GDAL takes a null crs as WGS 84.
const unknownPlane = `"crs":{"type":"name","properties":{"name":"LOCAL_CS[\"Undefined Cartesian SRS\"]"}},`

// NewFeatures begins a collection of longitudes and latitudes, or of x and y if it is planar.
func NewFeatures(w io.Writer, planar bool) *Features {
	start := `{"type":"FeatureCollection",`
	if planar {
		start += unknownPlane
	}
	return &Features{list: list{out: bufio.NewWriter(w), pending: []byte(start + `"features":[`)}}
}

// Header implements Writer.
func (f *Features) Header(columns []string) { f.properties = NewObject(columns[2:], "attrs") }

// Row implements Writer.
func (f *Features) Row(values []driver.Value) error {
	text := append(f.next(), `{"type":"Feature","geometry":`...)
	if values[0] == nil || values[1] == nil {
		text = append(text, "null"...)
	} else {
		text = append(appendArray(append(text, `{"type":"Point","coordinates":`...), values[:2]), '}')
	}
	return f.write(append(f.properties.Append(append(text, `,"properties":`...), values[2:]), '}'))
}

// Close implements Writer. It ends one result, not the collection.
func (f *Features) Close(bool) error { return nil }

// End ends the collection.
func (f *Features) End() error { return f.end("]}\n") }
