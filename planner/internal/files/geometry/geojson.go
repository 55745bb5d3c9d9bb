package geometry

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
)

type geoJSON struct {
	Type        string
	Coordinates json.RawMessage
	Geometries  []geoJSON
}

// geoJSONTypes gives the depth of the arrays around a type's positions, and the role of its runs.
var geoJSONTypes = map[string]struct {
	depth int
	role  Role
}{
	"Point": {0, Dots}, "MultiPoint": {1, Dots},
	"LineString": {1, Line}, "MultiLineString": {2, Line},
	"Polygon": {2, Shell}, "MultiPolygon": {3, Shell},
}

// ReadGeoJSON adds a GeoJSON geometry to the shape. It reports whether data is one.
func (s *Shape) ReadGeoJSON(data []byte) bool {
	var g geoJSON
	return json.Unmarshal(data, &g) == nil && s.addGeoJSON(g)
}

func (s *Shape) addGeoJSON(g geoJSON) bool {
	for _, member := range g.Geometries {
		if !s.addGeoJSON(member) {
			return false
		}
	}
	t, known := geoJSONTypes[g.Type]
	if !known || string(g.Coordinates) == "null" {
		return known || g.Type == "GeometryCollection"
	}
	s.Begin(t.role)
	r := coordinateReader{shape: s, data: g.Coordinates, role: t.role}
	return r.array(t.depth, 0)
}

// coordinateReader reads nested arrays of numbers from valid JSON.
type coordinateReader struct {
	shape *Shape
	data  []byte
	role  Role
}

func (r *coordinateReader) take(mark byte) bool {
	for len(r.data) > 0 && (r.data[0] <= ' ' || r.data[0] == ',') {
		r.data = r.data[1:]
	}
	if len(r.data) == 0 || r.data[0] != mark {
		return false
	}
	r.data = r.data[1:]
	return true
}

// array reads the k-th array of its parent. One of depth 0 is a position.
func (r *coordinateReader) array(depth, k int) bool {
	if !r.take('[') {
		return false
	}
	if depth == 0 {
		return r.position()
	}
	if depth == 1 && r.role == Shell {
		r.shape.Begin(roleOf(polygon, k))
	} else if depth == 1 {
		r.shape.Begin(r.role)
	}
	for k := 0; !r.take(']'); k++ {
		if !r.array(depth-1, k) {
			return false
		}
	}
	return true
}

// position reads the rest of a position. Some programs quote its numbers, or write null for a missing point.
func (r *coordinateReader) position() bool {
	values, n := [2]float64{math.NaN(), math.NaN()}, 0
	for ; !r.take(']'); n++ {
		end := bytes.IndexAny(r.data, ",]")
		if end < 0 {
			return false
		}
		token := string(bytes.Trim(r.data[:end], "\" \t\r\n"))
		if r.data = r.data[end:]; n < len(values) && token != "null" {
			var err error
			if values[n], err = strconv.ParseFloat(token, 64); err != nil {
				return false
			}
		}
	}
	r.shape.Add(values[0], values[1])
	return n != 1
}
