// Package geo measures distances and orders points in space.
//
// Points are embedded in three dimensions, on the sphere or in a plane. Every
// distance kind then rises with the straight chord between two points, so one
// k-d tree serves them all.
package geo

import (
	"math"

	"siteplan/solvers/internal/model"
)

const (
	// earthKilometres is the Earth's mean radius.
	earthKilometres   = 6371.0088
	kilometresPerMile = 1.609344
	radiansPerDegree  = math.Pi / 180

	// distanceRounding is the share of a computed distance that may be rounding error. On the
	// sphere there is also embeddingRounding times the radius, however short the distance.
	distanceRounding  = 1e-12
	embeddingRounding = 1e-14
)

// Vector is an embedded point.
type Vector [3]float64

// Chord2 returns the squared straight distance between a and b.
func Chord2(a, b *Vector) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	// The conversions forbid fused multiply-add, which would move a rounded
	// distance across an integer on some processors only.
	return float64(x*x) + float64(y*y) + float64(z*z)
}

// Metric is one distance kind, times a scale.
type Metric struct {
	radius float64 // 0 on the plane
	// roundsDown says that every distance is rounded down to an integer.
	roundsDown bool
	// scale multiplies every distance, after any rounding down. unscale undoes that, and errs upward.
	scale, unscale float64
}

// MetricOf returns the metric of a distance kind. That of one by road is the great circle.
func MetricOf(kind model.Distance) Metric {
	m := Metric{scale: 1, unscale: 1}
	switch kind {
	case model.Kilometres, model.RoadKilometres, model.RoadMinutes:
		m.radius = earthKilometres
	case model.Miles, model.RoadMiles:
		m.radius = earthKilometres / kilometresPerMile
	default:
		m.roundsDown = kind == model.EuclideanFloor
	}
	return m
}

// Times returns the metric with every distance multiplied by a positive number. Chords stay as they are.
func (m Metric) Times(scale float64) Metric {
	if scale != 1 {
		m.scale *= scale
		m.unscale = (1 + distanceRounding) / m.scale
	}
	return m
}

// Embed places a point so that chords are in the unit of the distance kind.
func (m Metric) Embed(p model.Point) Vector {
	if m.radius == 0 {
		return Vector{p.X, p.Y}
	}
	sinLat, cosLat := math.Sincos(p.Y * radiansPerDegree)
	sinLon, cosLon := math.Sincos(p.X * radiansPerDegree)
	return Vector{m.radius * cosLat * cosLon, m.radius * cosLat * sinLon, m.radius * sinLat}
}

// Length returns the distance between two points with the given squared chord.
func (m Metric) Length(chord2 float64) float64 {
	chord := math.Sqrt(chord2)
	if m.radius != 0 {
		return m.greatCircle(chord) * m.scale
	}
	if m.roundsDown {
		return math.Floor(chord) * m.scale
	}
	return chord * m.scale
}

// The Taylor series of asin(x)/x has the coefficient asinK for x^K. Up to longestSeries, which is
// about 1,600 km, these terms are exact to 14 digits, and several times faster than math.Asin.
const (
	asin2  = 1.0 / 6
	asin4  = 3.0 / 40
	asin6  = 15.0 / 336
	asin8  = 105.0 / 3456
	asin10 = 945.0 / 42240
	asin12 = 10395.0 / 599040

	longestSeries = 0.125
)

// greatCircle returns the distance on the sphere over a chord, 2r asin(chord/2r).
func (m Metric) greatCircle(chord float64) float64 {
	x := chord / (2 * m.radius)
	if x > longestSeries {
		return 2 * m.radius * math.Asin(min(x, 1))
	}
	s := x * x
	return chord * (1 + s*(asin2+s*(asin4+s*(asin6+s*(asin8+s*(asin10+s*asin12))))))
}

// Chord returns a chord that no two points within the given distance exceed.
func (m Metric) Chord(distance float64) float64 {
	distance *= m.unscale
	if m.roundsDown {
		return math.Floor(distance) + 1
	}
	return distance * (1 + distanceRounding)
}

// Reach widens a distance limit by the rounding error of a computed distance,
// so that a pair exactly at the limit is inside it by any formula.
func (m Metric) Reach(limit float64) float64 {
	return limit*(1+distanceRounding) + m.radius*embeddingRounding*m.scale
}

// LongestOver returns a distance that no two points with the given chord exceed. The worst
// case is half of a great circle.
func (m Metric) LongestOver(chord float64) float64 { return chord * math.Pi / 2 * m.scale }

// Integral reports whether every distance is an integer.
func (m Metric) Integral() bool { return m.roundsDown && m.scale == math.Floor(m.scale) }

// Series is a metric in a form that needs only sums, products and a square root. With x the chord
// over ChordUnit, the distance is at least
//
//	LengthUnit * x * (1 + Terms[0] x^2 + Terms[1] x^4 + ...),
//
// where all that follows LengthUnit is first rounded down if RoundsDown is set. That is exact on the plane. On
// the sphere it falls short by less than 1e-8 at 4,000 km, and by 2e-4 a quarter of the way round.
type Series struct {
	ChordUnit, LengthUnit float64
	Terms                 [6]float64
	RoundsDown            bool
}

// Curved reports whether any of the terms is not zero.
func (s Series) Curved() bool { return s.Terms[0] != 0 }

// Series returns the metric as a series.
func (m Metric) Series() Series {
	if m.radius == 0 {
		return Series{ChordUnit: 1, LengthUnit: m.scale, RoundsDown: m.roundsDown}
	}
	return Series{
		ChordUnit:  2 * m.radius,
		LengthUnit: 2 * m.radius * m.scale,
		Terms:      [...]float64{asin2, asin4, asin6, asin8, asin10, asin12},
	}
}
