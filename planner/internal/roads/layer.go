// Package roads holds a road network in the form that is stored: one layer for each mode of travel. From a layer come
// the solvers' graph, the nearest point on the roads, and the lines for a map.
//
// Its packages osmfile, profile and build make the layers from an OpenStreetMap file. None of them knows the database.
package roads

import (
	"math"
	"unsafe"

	"siteplan/planner/internal/roads/osmfile"
	"siteplan/planner/internal/roads/profile"
)

// Point is a place, in units of 1/osmfile.UnitsPerDegree degrees.
type Point = osmfile.Point

// Layer is the roads that one mode may use. Segments that are near each other on the map are mostly near each other
// in order, and so are junctions.
//
// The nodes of its graph are the junctions and then the copies. A copy stands for a junction as it is to a traveller
// who has come a certain way, and so may not take every turn.
type Layer struct {
	Junctions []Point
	Segments  []Segment
	// Shape has the points between the junctions, one segment after another.
	Shape []Point
	Kinds []profile.Passage

	Copies int32
	// Diversions are the arcs from junctions that lead to copies, in order of Leg. Any other arc from a junction
	// leads to the junction at the other end of its segment.
	Diversions []Arc
	// CopyArcs are all the arcs from copies, in order of From.
	CopyArcs []Arc
}

// Segment is a stretch of road between two junctions.
type Segment struct {
	From, To int32
	// ShapeEnd is where its part of Shape ends.
	ShapeEnd int32
	Kind     int32
	// Centimetres is its length, which is at least 1.
	Centimetres int32
	Use         Use
}

// Use says which rows may be put on a segment. Each allows all that the one before does.
type Use uint8

// The uses.
const (
	// Unusable is that of a ferry, of a small island, and of a one-way trap.
	Unusable Use = iota
	// OnlyToLeave is that of a road which leads to the others, but cannot be reached from them.
	OnlyToLeave
	Usable
	uses
)

// Km returns its length.
func (s *Segment) Km() float64 { return float64(s.Centimetres) / 100_000 }

// Leg is a segment in one direction: twice its index, and one more if that is from its end to its start.
type Leg int32

// LegOf returns the leg from the start of a segment to its end.
func LegOf(segment int32) Leg { return Leg(2 * segment) }

// Segment returns the index of its segment.
func (l Leg) Segment() int32 { return int32(l / 2) }

// Backward reports whether it runs from its segment's end to its start.
func (l Leg) Backward() bool { return l%2 == 1 }

// Reversed returns the opposite leg.
func (l Leg) Reversed() Leg { return l ^ 1 }

// Arc leads from one node to another, along a leg.
type Arc struct {
	From, To int32
	Leg      Leg
}

// Ends returns the junctions that a leg leads from and to.
func (l *Layer) Ends(leg Leg) (from, to int32) {
	s := &l.Segments[leg.Segment()]
	if leg.Backward() {
		return s.To, s.From
	}
	return s.From, s.To
}

// Speed returns that along a leg in km/h, or 0 if it is closed.
func (l *Layer) Speed(leg Leg) float32 {
	kind := &l.Kinds[l.Segments[leg.Segment()].Kind]
	if leg.Backward() {
		return kind.Backward
	}
	return kind.Forward
}

// shapeOf returns the points of a segment between its junctions.
func (l *Layer) shapeOf(segment int32) []Point {
	var start int32
	if segment > 0 {
		start = l.Segments[segment-1].ShapeEnd
	}
	return l.Shape[start:l.Segments[segment].ShapeEnd]
}

// appendLine appends all the points of a segment, from its start to its end.
func (l *Layer) appendLine(line []Point, segment int32) []Point {
	s := &l.Segments[segment]
	return append(append(append(line, l.Junctions[s.From]), l.shapeOf(segment)...), l.Junctions[s.To])
}

func (l *Layer) bytes() int64 {
	return bytesOf(l.Junctions) + bytesOf(l.Segments) + bytesOf(l.Shape) + bytesOf(l.Kinds) +
		bytesOf(l.Diversions) + bytesOf(l.CopyArcs)
}

func bytesOf[Item any](items []Item) int64 {
	var item Item
	return int64(len(items)) * int64(unsafe.Sizeof(item))
}

const (
	// earthMetres is the mean radius, which straight distances use too.
	earthMetres    = 6371008.8
	radiansPerUnit = math.Pi / 180 / osmfile.UnitsPerDegree
)

// Metres returns the great-circle distance between two points.
func Metres(a, b Point) float64 {
	latA, latB := float64(a.Lat)*radiansPerUnit, float64(b.Lat)*radiansPerUnit
	north, east := math.Sin((latB-latA)/2), math.Sin((float64(b.Lon)-float64(a.Lon))*radiansPerUnit/2)
	return 2 * earthMetres * math.Asin(math.Sqrt(min(1, north*north+math.Cos(latA)*math.Cos(latB)*east*east)))
}

// The speed along any open leg is within these, in km/h.
const (
	SlowestSpeed = 0.01
	FastestSpeed = 1000
)
