package check

import (
	"iter"
	"math"

	"siteplan/solvers"
)

// tripsPerBatch bounds the memory for measuring all pairs. A batch holds all the trips from each of its facilities.
const tripsPerBatch = 1 << 20

// Assignments yields each pair on which a facility may serve a demand some product, in order of facility.
func Assignments(p *solvers.Problem) iter.Seq[Pair] {
	addTrips := func(trips []trip, i int32) []trip {
		for j := 0; servesDemand(&p.Facilities[i]) && j < len(p.Demands); j++ {
			if p.Demands[j].Quantity > 0 {
				trips = append(trips, trip{from: i, to: int32(j)})
			}
		}
		return trips
	}
	return func(yield func(Pair) bool) {
		for between, measured := range inBatches(p, addTrips, rulerOf(p).toDemands) {
			pair := join(p, between.from, between.to, p.Lanes, measured)
			if pair.exists(p.ProductLanes) && mayServe(p, pair) == nil && !yield(pair) {
				return
			}
		}
	}
}

// Transfers yields each pair on which a facility may supply another with some product, in order of supplier.
func Transfers(p *solvers.Problem) iter.Seq[Pair] {
	addTrips := func(trips []trip, supplier int32) []trip {
		for i := 0; p.Facilities[supplier].Level > 1 && i < len(p.Facilities); i++ {
			if f := &p.Facilities[i]; f.Status != solvers.Excluded && maySupply(&p.Facilities[supplier], f) {
				trips = append(trips, trip{from: supplier, to: int32(i)})
			}
		}
		return trips
	}
	return func(yield func(Pair) bool) {
		for between, measured := range inBatches(p, addTrips, rulerOf(p).toFacilities) {
			pair := join(p, between.from, between.to, p.SupplyLanes, measured)
			if pair.exists(p.ProductSupplyLanes) && !yield(pair) {
				return
			}
		}
	}
}

// exists reports whether a pair has a cost of its own, or a lane for any product.
func (pair Pair) exists(lanes []solvers.ProductLane) bool {
	return !math.IsNaN(pair.unitCost) || len(pair.lanesFor(lanes)) > 0
}

// inBatches yields the trips from each facility that may open, with their measured distances.
func inBatches(
	p *solvers.Problem, addTrips func([]trip, int32) []trip, measure func([]trip) []float64,
) iter.Seq2[trip, float64] {
	return func(yield func(trip, float64) bool) {
		var trips []trip
		for i := range p.Facilities {
			if p.Facilities[i].Status != solvers.Excluded {
				trips = addTrips(trips, int32(i))
			}
			if len(trips) < tripsPerBatch && i < len(p.Facilities)-1 {
				continue
			}
			for k, distance := range measure(trips) {
				if !yield(trips[k], distance) {
					return
				}
			}
			trips = trips[:0]
		}
	}
}
