package geometry

import (
	"encoding/hex"
	"strconv"
	"strings"
)

// ParseText returns the centre of a geometry in WKT, EWKT or hexadecimal WKB.
// It is not ok for any other text, nor for an empty geometry.
func ParseText(text string) (x, y float64, ok bool) {
	var shape Shape
	if !shape.ReadText(text) {
		return 0, 0, false
	}
	centre, kind := shape.Centre(Unknown)
	return centre.X, centre.Y, kind != Empty
}

// ReadText adds a geometry in WKT, EWKT or hexadecimal WKB to the shape. It reports whether text is exactly one.
func (s *Shape) ReadText(text string) bool {
	text = strings.TrimSpace(text)
	if len(text) > 5 && strings.EqualFold(text[:5], "SRID=") {
		_, text, _ = strings.Cut(text, ";")
	}
	// PostgreSQL writes \x before bytes, and other databases 0x.
	if digits := strings.TrimPrefix(strings.TrimPrefix(text, `\x`), "0x"); strings.HasPrefix(digits, "0") {
		data, err := hex.DecodeString(digits)
		return err == nil && s.ReadWKB(data)
	}
	r := wktReader{shape: s, text: text}
	return r.geometry(0, Line, 0) && r.text == ""
}

type wktReader struct {
	shape *Shape
	text  string
}

// typeNamed gives the type of a name in upper case, which may end in Z, M or ZM.
var typeNamed = func() map[string]int {
	named := map[string]int{}
	for geometry, t := range types {
		for _, suffix := range []string{"", "Z", "M", "ZM"} {
			named[t.name+suffix] = geometry
		}
	}
	return named
}()

// span consumes any white space, and then the bytes that belong.
func (r *wktReader) span(belongs func(c byte) bool) string {
	r.text = strings.TrimLeft(r.text, " \t\r\n")
	n := 0
	for n < len(r.text) && belongs(r.text[n]) {
		n++
	}
	token := r.text[:n]
	r.text = r.text[n:]
	return token
}

func (r *wktReader) word() string {
	return strings.ToUpper(r.span(func(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }))
}

func (r *wktReader) take(mark string) (found bool) {
	r.text, found = strings.CutPrefix(strings.TrimLeft(r.text, " \t\r\n"), mark)
	return found
}

// geometry reads one geometry, which has the given type unless it names its own.
func (r *wktReader) geometry(geometry int, role Role, depth int) bool {
	word := r.word()
	if named, ok := typeNamed[word]; ok {
		if geometry, word = named, r.word(); word == "Z" || word == "M" || word == "ZM" {
			word = r.word()
		}
	}
	if geometry == 0 || depth > deepest || word != "" {
		return geometry != 0 && word == "EMPTY"
	}
	r.shape.open(geometry, role)
	if !r.take("(") {
		return geometry == point && depth > 0 && r.point() // MULTIPOINT (1 2, 3 4)
	}
	for k := 0; k == 0 || (geometry != point && r.take(",")); k++ {
		if geometry == point || geometry == lineString || geometry == circularString {
			if !r.point() {
				return false
			}
		} else if !r.geometry(types[geometry].member, roleOf(geometry, k), depth+1) {
			return false
		}
	}
	return r.take(")")
}

// point reads two to four numbers.
func (r *wktReader) point() bool {
	var values [4]float64
	for k := range values {
		token := r.span(func(c byte) bool { return c > ' ' && c != ',' && c != ')' })
		if token == "" && k >= 2 {
			break
		}
		var err error
		if values[k], err = strconv.ParseFloat(token, 64); err != nil {
			return false
		}
	}
	r.shape.Add(values[0], values[1])
	return true
}
