// Package geometry finds the one point that stands for a feature of a map. It reads geometry in
// well-known text (WKT), well-known binary (WKB) and GeoJSON, and tells coordinate systems apart.
//
// An area stands at its centroid, a line at half of its length, and several points at
// their mean. All three are taken in the plane of the coordinates, as a GIS takes them.
package geometry

import "math"

// Point is a position. In degrees, X is the longitude.
type Point struct{ X, Y float64 }

// InDegrees reports whether the point could be a longitude and a latitude.
func (p Point) InDegrees() bool {
	const rounding = 1e-6 // maps of the world often pass 180 by a few last digits
	return math.Abs(p.X) <= 180+rounding && math.Abs(p.Y) <= 90+rounding
}

// Role says what a run of points is.
type Role byte

// The roles of a run of points.
const (
	Dots Role = iota
	Line
	Shell // the outer ring of a polygon
	Hole
	Wound // a ring that is a shell if it runs clockwise, and otherwise a hole
)

// Kind says what a centre stands for.
type Kind byte

// The kinds of centre.
const (
	Empty Kind = iota
	OnePoint
	ManyPoints
	Lines
	Areas
)

// Shape is any geometry, as runs of points. The zero value is empty.
type Shape struct {
	points []Point
	runs   []run
}

type run struct {
	role  Role
	start int
}

// Reset empties the shape, and keeps its memory.
func (s *Shape) Reset() { s.points, s.runs = s.points[:0], s.runs[:0] }

// Begin starts a run of points.
func (s *Shape) Begin(role Role) {
	if n := len(s.runs); n > 0 && s.runs[n-1].start == len(s.points) {
		s.runs = s.runs[:n-1]
	}
	s.runs = append(s.runs, run{role: role, start: len(s.points)})
}

// Add appends a point to the current run. It leaves out a point that is not finite,
// which is how the binary formats write an empty one.
func (s *Shape) Add(x, y float64) {
	const largest = 1e100 // its cube is still finite
	if math.Abs(x) <= largest && math.Abs(y) <= largest {
		s.points = append(s.points, Point{x, y})
	}
}

// Len returns the number of points.
func (s *Shape) Len() int { return len(s.points) }

func (s *Shape) pointsOf(k int) []Point {
	if k+1 < len(s.runs) {
		return s.points[s.runs[k].start:s.runs[k+1].start]
	}
	return s.points[s.runs[k].start:]
}

// Centre returns the point that stands for the shape. Areas outrank lines, and lines outrank points.
// Unless its frame is Projected, a shape may lie across the antimeridian.
// It may move the shape's points, so call it once.
func (s *Shape) Centre(frame Frame) (Point, Kind) {
	switch len(s.points) {
	case 0:
		return Point{}, Empty
	case 1:
		return s.points[0], OnePoint
	}
	world := 360.0
	if frame == WebMercator {
		world = 2 * math.Pi * mercatorRadius
	}
	low, high := s.bounds()
	wraps := frame == WebMercator || (frame != Projected && low.InDegrees() && high.InDegrees())
	joined := wraps && high.X-low.X > 0.75*world && s.joinAtAntimeridian(world)
	centre, kind := s.planarCentre()
	if joined && centre.X > world/2 {
		centre.X -= world
	}
	return centre, kind
}

func (s *Shape) planarCentre() (Point, Kind) {
	kind := ManyPoints
	for _, r := range s.runs {
		if r.role >= Shell {
			kind = Areas
		} else if r.role == Line {
			kind = max(kind, Lines)
		}
	}
	if centre, ok := s.centroid(); ok {
		return centre, kind
	}
	if centre, ok := s.middle(); ok {
		return centre, kind
	}
	return s.mean(), kind
}

// joinAtAntimeridian moves the western points east by the width of the world, if the
// shape then spans less than half of it. It reports whether it did.
func (s *Shape) joinAtAntimeridian(world float64) bool {
	eastward := func(x float64) float64 {
		if x < 0 {
			return x + world
		}
		return x
	}
	west, east := math.Inf(1), math.Inf(-1)
	for _, p := range s.points {
		west, east = min(west, eastward(p.X)), max(east, eastward(p.X))
	}
	// A band around the world has all of its corners on one meridian.
	if span := (east - west) / world; span < 1e-9 || span >= 0.5 {
		return false
	}
	for k, p := range s.points {
		s.points[k].X = eastward(p.X)
	}
	return true
}

func (s *Shape) bounds() (low, high Point) {
	low, high = s.points[0], s.points[0]
	for _, p := range s.points {
		low, high = Point{min(low.X, p.X), min(low.Y, p.Y)}, Point{max(high.X, p.X), max(high.Y, p.Y)}
	}
	return low, high
}

// centroid returns the centre of the area within the rings, if they enclose any.
func (s *Shape) centroid() (Point, bool) {
	var area, xMoment, yMoment float64
	origin := s.points[0]
	for k, r := range s.runs {
		ring := s.pointsOf(k)
		if r.role < Shell || len(ring) < 3 {
			continue
		}
		// The ring is a fan of triangles from its first point, which keeps the products small.
		var twice, x, y float64
		first := ring[0]
		for i := 2; i < len(ring); i++ {
			ax, ay, bx, by := ring[i-1].X-first.X, ring[i-1].Y-first.Y, ring[i].X-first.X, ring[i].Y-first.Y
			cross := ax*by - bx*ay
			twice, x, y = twice+cross, x+cross*(ax+bx), y+cross*(ay+by)
		}
		sign := 1.0
		if (r.role == Shell && twice < 0) || (r.role == Hole && twice > 0) || r.role == Wound {
			sign = -1
		}
		area += sign * twice
		xMoment += sign * (x + 3*twice*(first.X-origin.X))
		yMoment += sign * (y + 3*twice*(first.Y-origin.Y))
	}
	centre := Point{origin.X + xMoment/(3*area), origin.Y + yMoment/(3*area)}
	// A ring that is flat, or that crosses itself, can put the centre anywhere.
	low, high := s.bounds()
	return centre, centre.X > low.X && centre.X < high.X && centre.Y > low.Y && centre.Y < high.Y
}

// segments yields the straight pieces of the lines and rings.
func (s *Shape) segments(yield func(from, to Point) bool) {
	for k, r := range s.runs {
		points := s.pointsOf(k)
		for i := 1; r.role != Dots && i < len(points); i++ {
			if !yield(points[i-1], points[i]) {
				return
			}
		}
	}
}

// middle returns the point half way along the lines, if they have any length.
// Rings without area have no start or end, and give the centre of their outline.
func (s *Shape) middle() (Point, bool) {
	var total float64
	var moment Point
	for from, to := range s.segments {
		length := math.Hypot(to.X-from.X, to.Y-from.Y)
		total += length
		moment = Point{moment.X + length*(from.X+to.X)/2, moment.Y + length*(from.Y+to.Y)/2}
	}
	if total == 0 {
		return Point{}, false
	}
	for _, r := range s.runs {
		if r.role >= Shell {
			return Point{moment.X / total, moment.Y / total}, true
		}
	}
	left := total / 2
	for from, to := range s.segments {
		length := math.Hypot(to.X-from.X, to.Y-from.Y)
		if length > 0 && left <= length {
			return Point{from.X + (to.X-from.X)*left/length, from.Y + (to.Y-from.Y)*left/length}, true
		}
		left -= length
	}
	return Point{}, false
}

func (s *Shape) mean() Point {
	var sum Point
	origin, n := s.points[0], float64(len(s.points))
	for _, p := range s.points {
		sum = Point{sum.X + (p.X - origin.X), sum.Y + (p.Y - origin.Y)}
	}
	return Point{origin.X + sum.X/n, origin.Y + sum.Y/n}
}
