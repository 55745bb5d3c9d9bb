package geometry

// The types of geometry, numbered as in WKB. An arc counts as the straight lines between its points.
const (
	point = iota + 1
	lineString
	polygon
	multiPoint
	multiLineString
	multiPolygon
	collection
	circularString
	compoundCurve
	curvePolygon
	multiCurve
	multiSurface
	polyhedralSurface = iota + 3
	tin
	triangle
)

// types gives each type's name in WKT, and the type of a member that does not name its own.
var types = map[int]struct {
	name   string
	member int
}{
	point:             {name: "POINT"},
	lineString:        {name: "LINESTRING"},
	circularString:    {name: "CIRCULARSTRING"},
	collection:        {name: "GEOMETRYCOLLECTION"},
	polygon:           {name: "POLYGON", member: lineString},
	triangle:          {name: "TRIANGLE", member: lineString},
	curvePolygon:      {name: "CURVEPOLYGON", member: lineString},
	compoundCurve:     {name: "COMPOUNDCURVE", member: lineString},
	multiPoint:        {name: "MULTIPOINT", member: point},
	multiLineString:   {name: "MULTILINESTRING", member: lineString},
	multiCurve:        {name: "MULTICURVE", member: lineString},
	multiPolygon:      {name: "MULTIPOLYGON", member: polygon},
	multiSurface:      {name: "MULTISURFACE", member: polygon},
	polyhedralSurface: {name: "POLYHEDRALSURFACE", member: polygon},
	tin:               {name: "TIN", member: polygon},
}

// deepest is how far geometries may nest. Real ones nest three or four deep.
const deepest = 32

// continued is the role of a piece of a compound curve, which goes on with the current run.
const continued = Wound + 1

// open starts the run that a geometry's points go in, if it has one of its own.
func (s *Shape) open(geometry int, role Role) {
	switch {
	case geometry == point:
		s.Begin(Dots)
	case role != continued && (geometry == lineString || geometry == circularString || geometry == compoundCurve):
		s.Begin(role)
	}
}

// roleOf returns the role of a geometry's k-th member, should that be a curve.
func roleOf(geometry, k int) Role {
	switch {
	case geometry == compoundCurve:
		return continued
	case geometry != polygon && geometry != curvePolygon && geometry != triangle:
		return Line
	case k == 0:
		return Shell
	default:
		return Hole
	}
}
