package roads

import (
	"math"

	"siteplan/planner/internal/roads/osmfile"
	"siteplan/solvers"
)

// Snap returns the nearest point to a longitude and latitude on the segments that have at least some use, and how
// many km away that is. The distance is +Inf if there is no such segment.
func (a *Atlas) Snap(at solvers.Point, use Use) (place solvers.RoadPlace, km float64) {
	const fullTurn = 360 * osmfile.UnitsPerDegree
	s := search{Atlas: a, use: use, best: math.Inf(1)}
	s.lon, s.lat = at.X*osmfile.UnitsPerDegree, at.Y*osmfile.UnitsPerDegree
	s.shrink = math.Cos(s.lat * radiansPerUnit)
	if top := len(a.levels) - 1; top >= 0 {
		s.visit(top, 0)
		// A nearer road may lie across the 180th meridian.
		if s.lon -= math.Copysign(fullTurn, s.lon); s.toBox(&a.levels[top][0]) < s.best {
			s.visit(top, 0)
		}
	}
	if math.IsInf(s.best, 1) {
		return place, s.best
	}
	place = solvers.RoadPlace{Segment: s.segment, Along: a.along(s.segment, s.piece, s.share)}
	return place, Metres(pointAt(at), s.nearest) / 1000
}

func pointAt(degrees solvers.Point) Point {
	return Point{
		Lon: int32(math.Round(degrees.X * osmfile.UnitsPerDegree)),
		Lat: int32(math.Round(degrees.Y * osmfile.UnitsPerDegree)),
	}
}

// search is a branch and bound for the nearest point. It measures on a plane that touches the globe at the origin.
// Distances are squared, and in units of latitude.
type search struct {
	*Atlas
	use Use
	// lon and lat are the origin. shrink is the length of a unit of longitude there.
	lon, lat, shrink float64

	best    float64
	nearest Point
	// The nearest point is some share of the way along one straight piece of a segment.
	segment int32
	piece   int
	share   float64
}

func (s *search) toBox(b *box) float64 {
	if b.use < s.use {
		return math.Inf(1)
	}
	x := s.shrink * max(0, float64(b.west)-s.lon, s.lon-float64(b.east))
	y := max(0, float64(b.south)-s.lat, s.lat-float64(b.north))
	return x*x + y*y
}

// visit searches the contents of a box, the nearest first.
func (s *search) visit(level int, index int32) {
	first, end := s.within(level, index)
	if level == 0 {
		for segment := first; segment < end; segment++ {
			s.trySegment(segment)
		}
		return
	}
	var room [fanOut]float64
	distances := room[:end-first]
	for k := range distances {
		distances[k] = s.toBox(&s.levels[level-1][int(first)+k])
	}
	for {
		next := 0
		for k, distance := range distances {
			if distance < distances[next] {
				next = k
			}
		}
		if distances[next] > s.best || math.IsInf(distances[next], 1) {
			return
		}
		distances[next] = math.Inf(1)
		s.visit(level-1, first+int32(next))
	}
}

func (s *search) trySegment(segment int32) {
	road := &s.Segments[segment]
	if road.Use < s.use {
		return
	}
	from, shape := s.Junctions[road.From], s.shapeOf(segment)
	for piece, to := range shape {
		s.tryPiece(segment, piece, from, to)
		from = to
	}
	s.tryPiece(segment, len(shape), from, s.Junctions[road.To])
}

func (s *search) tryPiece(segment int32, piece int, from, to Point) {
	fromX, fromY := s.shrink*(float64(from.Lon)-s.lon), float64(from.Lat)-s.lat
	toX, toY := s.shrink*(float64(to.Lon)-s.lon), float64(to.Lat)-s.lat
	dx, dy := toX-fromX, toY-fromY
	x, y, share := fromX, fromY, 0.0
	if ahead, squared := -(fromX*dx + fromY*dy), dx*dx+dy*dy; ahead >= squared {
		x, y, share = toX, toY, 1 // to the last bit, so that all the segments at a junction tie
	} else if ahead > 0 {
		share = ahead / squared
		x, y = fromX+share*dx, fromY+share*dy
	}
	distance := x*x + y*y
	if distance < s.best || (distance == s.best && s.leaves(segment, share) && !s.leaves(s.segment, s.share)) {
		s.best, s.segment, s.piece, s.share, s.nearest = distance, segment, piece, share, between(from, to, share)
	}
}

// leaves reports whether one can set off along a segment from the end that a share is at. A row at a junction goes
// on such a segment, since at the far end of a one-way street it would be bound by that street's turn restrictions.
func (s *search) leaves(segment int32, share float64) bool {
	if share == 1 {
		return s.Speed(LegOf(segment).Reversed()) > 0
	}
	return s.Speed(LegOf(segment)) > 0
}

func between(from, to Point, share float64) Point {
	mix := func(a, b int32) int32 { return int32(math.Round(float64(a) + share*(float64(b)-float64(a)))) }
	return Point{Lon: mix(from.Lon, to.Lon), Lat: mix(from.Lat, to.Lat)}
}

// along returns the share of a whole segment that lies before some share of one of its pieces.
func (l *Layer) along(segment int32, piece int, share float64) float32 {
	var room [32]Point
	shares := sharesOf(l.appendLine(room[:0], segment))
	return float32(shares[piece] + share*(shares[piece+1]-shares[piece]))
}
