package geometry

import (
	"encoding/binary"
	"math"
)

// ReadWKB adds a geometry in ISO or extended WKB to the shape. It reports whether data is exactly one.
func (s *Shape) ReadWKB(data []byte) bool {
	r := wkbReader{shape: s, data: data}
	return r.geometry(Line, 0) && len(r.data) == 0
}

type wkbReader struct {
	shape *Shape
	data  []byte
	order binary.ByteOrder
}

// The flags that PostGIS puts in a type. ISO adds 1000 for Z and 2000 for M instead.
const (
	flagZ    = 1 << 31
	flagM    = 1 << 30
	flagSRID = 1 << 29
)

func (r *wkbReader) uint32() (uint32, bool) {
	if len(r.data) < 4 {
		return 0, false
	}
	n := r.order.Uint32(r.data)
	r.data = r.data[4:]
	return n, true
}

// header reads a geometry's byte order and type, and returns the size of its points in bytes.
func (r *wkbReader) header() (geometry, pointSize int, ok bool) {
	if len(r.data) == 0 || r.data[0] > 1 {
		return 0, 0, false
	}
	if r.order = binary.BigEndian; r.data[0] == 1 {
		r.order = binary.LittleEndian
	}
	r.data = r.data[1:]
	code, ok := r.uint32()
	if ok && code&flagSRID != 0 {
		_, ok = r.uint32()
	}
	iso := int(code &^ (flagZ | flagM | flagSRID))
	geometry, pointSize = iso%1000, 16
	if code&flagZ != 0 || iso/1000&1 != 0 {
		pointSize += 8
	}
	if code&flagM != 0 || iso/1000&2 != 0 {
		pointSize += 8
	}
	return geometry, pointSize, ok && iso < 4000 && types[geometry].name != ""
}

func (r *wkbReader) geometry(role Role, depth int) bool {
	geometry, pointSize, ok := r.header()
	if !ok || depth > deepest {
		return false
	}
	r.shape.open(geometry, role)
	if geometry == point {
		return r.points(1, pointSize)
	}
	count, ok := r.uint32()
	if geometry == lineString || geometry == circularString {
		return ok && r.points(count, pointSize)
	}
	for k := 0; ok && k < int(count); k++ {
		if geometry != polygon && geometry != triangle {
			ok = r.geometry(roleOf(geometry, k), depth+1)
			continue
		}
		r.shape.Begin(roleOf(geometry, k))
		length, found := r.uint32()
		ok = found && r.points(length, pointSize)
	}
	return ok
}

func (r *wkbReader) points(count uint32, size int) bool {
	if int64(count) > int64(len(r.data)/size) {
		return false
	}
	for range count {
		r.shape.Add(math.Float64frombits(r.order.Uint64(r.data)), math.Float64frombits(r.order.Uint64(r.data[8:])))
		r.data = r.data[size:]
	}
	return true
}
