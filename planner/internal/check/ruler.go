package check

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"siteplan/solvers"
)

// trip leads from a facility to a demand or to another facility.
type trip struct{ from, to int32 }

// ruler measures every distance that no lane gives. It takes whole batches, which may repeat a trip,
// since one search of a road network answers many. A distance is NaN where there is no way.
type ruler interface {
	toDemands(trips []trip) []float64
	toFacilities(trips []trip) []float64
	// near yields each two of some facilities that are less than a limit apart in either direction, once, with
	// the shorter of their distances. It may yield further ones.
	near(sites []int32, limit float64) iter.Seq2[trip, float64]
}

func rulerOf(p *solvers.Problem) ruler {
	if p.Roads != nil {
		return roadRuler{p}
	}
	return straightRuler{p}
}

const (
	earthRadiusKm = 6371.0088
	kmPerMile     = 1.609344
)

// straightRuler measures between coordinates. Where only lanes count, it finds no way.
type straightRuler struct{ *solvers.Problem }

func (r straightRuler) toDemands(trips []trip) []float64 {
	return r.measureAll(trips, func(j int32) solvers.Point { return r.Demands[j].At })
}

func (r straightRuler) toFacilities(trips []trip) []float64 {
	return r.measureAll(trips, func(i int32) solvers.Point { return r.Facilities[i].At })
}

func (r straightRuler) measureAll(trips []trip, goal func(int32) solvers.Point) []float64 {
	distances := make([]float64, len(trips))
	inParts(len(trips), func(lo, hi int) (nothing struct{}) {
		for k := lo; k < hi; k++ {
			distances[k] = r.measure(r.Facilities[trips[k].from].At, goal(trips[k].to))
		}
		return nothing
	})
	return distances
}

// near sweeps from south to north. No two points are closer than they would be on one meridian.
func (r straightRuler) near(sites []int32, limit float64) iter.Seq2[trip, float64] {
	return func(yield func(trip, float64) bool) {
		northward := slices.SortedStableFunc(slices.Values(sites), func(a, b int32) int {
			return cmp.Compare(r.Facilities[a].At.Y, r.Facilities[b].At.Y)
		})
		for k, first := range northward {
			south := r.Facilities[first].At
			for _, second := range northward[k+1:] {
				north := r.Facilities[second].At
				if !(r.measure(south, solvers.Point{X: south.X, Y: north.Y}) < limit) {
					break
				}
				if !yield(trip{from: first, to: second}, r.measure(south, north)) {
					return
				}
			}
		}
	}
}

func (r straightRuler) measure(a, b solvers.Point) float64 {
	return straight(r.Distance, a, b) * multiplier(r.Circuity)
}

// straight returns the distance between two points, or NaN for a kind that does not follow from coordinates.
func straight(kind solvers.Distance, a, b solvers.Point) float64 {
	dx, dy := a.X-b.X, a.Y-b.Y
	switch kind {
	case solvers.Euclidean, solvers.EuclideanFloor:
		line := math.Sqrt(float64(dx*dx) + float64(dy*dy))
		if kind == solvers.EuclideanFloor {
			return math.Floor(line)
		}
		return line
	case solvers.Kilometres, solvers.Miles:
		// The haversine formula, with cos a cos b rewritten to save a cosine.
		const halfDegree = math.Pi / 360
		north, east, middle := math.Sin(dy*halfDegree), math.Sin(dx*halfDegree), math.Cos((a.Y+b.Y)*halfDegree)
		km := 2 * earthRadiusKm * math.Asin(math.Sqrt(min(1, north*north*(1-east*east)+middle*middle*east*east)))
		if kind == solvers.Miles {
			return km / kmPerMile
		}
		return km
	default:
		return math.NaN()
	}
}
