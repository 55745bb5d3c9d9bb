package check

import (
	"slices"
	"sort"

	"siteplan/solvers"
)

// Distances is the measured distance of each flow of a plan. Computing those on the sphere or along roads is most
// of the work of a check, so the next check takes each one whose two places are still the same. It takes
// nothing else: every rule is tested, and every cost is summed, for every row.
type Distances struct {
	gauge      gauge
	facilities []solvers.Facility
	demands    []solvers.Demand
	flows      []solvers.Flow
	measured   []float64
}

// gauge is all that a measured distance depends on, other than its two places.
type gauge struct {
	kind     solvers.Distance
	circuity solvers.Factor
	roads    string
}

// measureFlows returns the distances of some flows. It takes what it can from earlier ones, which may be nil.
func measureFlows(p *solvers.Problem, flows []solvers.Flow, earlier *Distances) *Distances {
	d := &Distances{
		gauge:      gauge{kind: p.Distance, circuity: p.Circuity},
		facilities: p.Facilities,
		demands:    p.Demands,
		flows:      flows,
	}
	if p.Roads != nil {
		d.gauge.roads = p.Roads.Stamp
	}
	if earlier == nil || earlier.gauge != d.gauge {
		d.measured = rulerOf(p).toDemands(tripsOf(len(flows), func(k int) *solvers.Flow { return &flows[k] }))
		return d
	}
	d.measured = make([]float64, len(flows))
	missing := slices.Concat(inParts(len(flows), func(lo, hi int) []int32 { return d.recall(lo, hi, earlier) })...)
	trips := tripsOf(len(missing), func(k int) *solvers.Flow { return &flows[missing[k]] })
	for k, distance := range rulerOf(p).toDemands(trips) {
		d.measured[missing[k]] = distance
	}
	return d
}

func tripsOf(n int, flow func(k int) *solvers.Flow) []trip {
	trips := make([]trip, n)
	for k := range trips {
		f := flow(k)
		trips[k] = trip{from: f.Facility, to: f.Demand}
	}
	return trips
}

// recall fills in a range of the flows from earlier ones, and returns those that it could not. It walks along the
// earlier flows beside them, and looks up its place by id whenever the two differ. A wrong place costs only time.
func (d *Distances) recall(lo, hi int, earlier *Distances) (missing []int32) {
	at := 0
	for k := lo; k < hi; k++ {
		f := &d.flows[k]
		from, to := &d.facilities[f.Facility], &d.demands[f.Demand]
		if earlier.joins(at, from, to) {
			d.measured[k] = earlier.measured[at]
			at++
			continue
		}
		missing = append(missing, int32(k))
		if at >= len(earlier.flows) || earlier.idOf(at) != to.ID {
			at = earlier.firstAfter(f.Period, to.ID)
		} else {
			at++
		}
	}
	return missing
}

// joins reports whether there is a flow with some index, and it is between the places of two rows.
func (d *Distances) joins(k int, from *solvers.Facility, to *solvers.Demand) bool {
	if k >= len(d.flows) {
		return false
	}
	start, end := &d.facilities[d.flows[k].Facility], &d.demands[d.flows[k].Demand]
	sameOnRoads := d.gauge.roads == "" || (start.OnRoad == from.OnRoad && end.OnRoad == to.OnRoad)
	return start.At == from.At && end.At == to.At && sameOnRoads
}

// idOf returns the id of the demand of a flow.
func (d *Distances) idOf(k int) string { return d.demands[d.flows[k].Demand].ID }

// firstAfter returns the index of the first flow that comes after those to some demand in some period.
func (d *Distances) firstAfter(period int32, id string) int {
	return sort.Search(len(d.flows), func(k int) bool {
		return d.flows[k].Period > period || (d.flows[k].Period == period && d.idOf(k) > id)
	})
}
