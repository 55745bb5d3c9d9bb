package check

import (
	"iter"
	"math"
	"slices"

	"siteplan/planner/internal/check/route"
	"siteplan/solvers"
)

// roadRuler measures along a problem's roads.
type roadRuler struct{ *solvers.Problem }

func (r roadRuler) toDemands(trips []trip) []float64 {
	return r.measureAll(trips, func(j int32) route.Place { return r.Demands[j].OnRoad })
}

func (r roadRuler) toFacilities(trips []trip) []float64 {
	return r.measureAll(trips, func(i int32) route.Place { return r.Facilities[i].OnRoad })
}

func (r roadRuler) measureAll(trips []trip, goal func(int32) route.Place) []float64 {
	onRoads := make([]route.Trip, len(trips))
	for k, t := range trips {
		onRoads[k] = route.Trip{From: r.Facilities[t.from].OnRoad, To: goal(t.to)}
	}
	distances := route.On(r.Roads, r.Distance).Lengths(onRoads)
	for k, distance := range distances {
		if math.IsInf(distance, 1) {
			distances[k] = math.NaN()
		}
	}
	return distances
}

func (r roadRuler) near(sites []int32, limit float64) iter.Seq2[trip, float64] {
	return func(yield func(trip, float64) bool) {
		places := make([]route.Place, len(sites))
		for k, i := range sites {
			places[k] = r.Facilities[i].OnRoad
		}
		neighbours := route.On(r.Roads, r.Distance).Within(places, limit)
		for k, own := range neighbours {
			for _, other := range own {
				// Of the two directions the shorter is yielded, or in a tie the one from the earlier site.
				if back := lengthTo(neighbours[other.Place], int32(k)); back < other.Length ||
					(back == other.Length && int(other.Place) < k) {
					continue
				}
				if !yield(trip{from: sites[k], to: sites[other.Place]}, other.Length) {
					return
				}
			}
		}
	}
}

// lengthTo returns the length of the route to one of some neighbours, or +Inf if it is not among them.
func lengthTo(neighbours []route.Neighbour, place int32) float64 {
	at, found := slices.BinarySearchFunc(neighbours, place, func(n route.Neighbour, p int32) int {
		return int(n.Place - p)
	})
	if !found {
		return math.Inf(1)
	}
	return neighbours[at].Length
}
