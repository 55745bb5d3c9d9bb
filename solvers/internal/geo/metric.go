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

// Metric is one distance kind.
type Metric struct {
	radius float64 // 0 on the plane
	// roundsDown says that every distance is rounded down to an integer.
	roundsDown bool
}

// MetricOf returns the metric of a distance kind.
func MetricOf(kind model.Distance) Metric {
	switch kind {
	case model.Kilometres:
		return Metric{radius: earthKilometres}
	case model.Miles:
		return Metric{radius: earthKilometres / kilometresPerMile}
	default:
		return Metric{roundsDown: kind == model.EuclideanFloor}
	}
}

// Embed places a point so that chords are in the metric's own unit.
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
		return m.greatCircle(chord)
	}
	if m.roundsDown {
		return math.Floor(chord)
	}
	return chord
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
	if m.roundsDown {
		return math.Floor(distance) + 1
	}
	return distance * (1 + distanceRounding)
}

// Reach widens a distance limit by the rounding error of a computed distance,
// so that a pair exactly at the limit is inside it by any formula.
func (m Metric) Reach(limit float64) float64 {
	return limit*(1+distanceRounding) + m.radius*embeddingRounding
}

// LongestOver returns a distance that no two points with the given chord exceed. The worst
// case is half of a great circle.
func (m Metric) LongestOver(chord float64) float64 { return chord * math.Pi / 2 }

// Integral reports whether every distance is an integer.
func (m Metric) Integral() bool { return m.roundsDown }
