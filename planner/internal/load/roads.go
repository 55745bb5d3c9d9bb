package load

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"sync"

	"siteplan/planner/internal/roads"
	"siteplan/schema"
	"siteplan/solvers"
)

// roadMap is the roads that an input's rows were put on. Its zero value stands for none.
type roadMap struct {
	layer schema.RoadLayer
	atlas *roads.Atlas
	// reachKm is the instance's max_snap_km.
	reachKm float64
}

// RoadBytes returns the memory that the input's roads take.
func (in *Input) RoadBytes() int64 { return RoadBytes(in.roadMap.layer) }

func (m *Memory) ifOnRoads() *Memory {
	if m.problem.Roads == nil {
		return nil
	}
	return m
}

// sameRoads reports whether the rows of a memory are where they would be put now, so that a patch can share them.
func (r *reader) sameRoads(ctx context.Context, memory *Memory) bool {
	if memory.problem.Roads == nil {
		return true
	}
	stored, err := r.snapshot.Roads(ctx) // Any error comes again when all is read.
	known := memory.listing.roadMap
	return err == nil && stored.RoadLayer == known.layer && amountOr(r.Instance.MaxSnapKm, math.Inf(1)) == known.reachKm
}

// StoredRoads returns the layer that an instance measures along, or nil if it has another kind of distance.
// A network that is missing gives an Invalid error.
func StoredRoads(ctx context.Context, snapshot *schema.Snapshot) (stored *schema.StoredRoadLayer, err error) {
	if !roads.Measures(solvers.Distance(snapshot.Instance.Distance)) {
		return stored, nil
	}
	if err := snapshot.Faults.Err(); err != nil {
		return nil, err // It may be in travel_mode.
	}
	var faults schema.Faults
	fault := schema.Detail{Source: "instances", Column: "road_network"}
	switch stored, err = snapshot.Roads(ctx); {
	case schema.CodeOf(err) == schema.NotFound:
		fault.Cause = err.Error()
	case err == nil && stored.Km == 0:
		fault.Value = *snapshot.Instance.RoadNetwork
		fault.Cause = fmt.Sprintf("has no roads for the travel_mode %q", stored.Mode)
	default:
		return stored, err
	}
	faults.Add(fault)
	return nil, faults.Err()
}

// roads loads the instance's roads, and puts the rows on them. It is a step of a patch too.
func (r *reader) roads(ctx context.Context) error {
	p := r.Problem
	if r.snapshot.Faults.Err() != nil {
		return nil // A row without coordinates would only be reported again, as far from any road.
	}
	stored, err := StoredRoads(ctx, r.snapshot)
	if stored == nil {
		if name := r.Instance.RoadNetwork; name != nil && err == nil {
			r.remarks = append(r.remarks, fmt.Sprintf("the road_network %q is not used, since distance is %q and not "+
				"road_km, road_miles or road_minutes", *name, p.Distance))
		}
		return err
	}
	atlas, err := Atlas(ctx, stored)
	if err != nil {
		return err
	}
	r.roadMap = roadMap{layer: stored.RoadLayer, atlas: atlas, reachKm: amountOr(r.Instance.MaxSnapKm, math.Inf(1))}
	if p.Circuity.Value() != 1 {
		r.remarks = append(r.remarks, "circuity is not used, since distances are measured along the roads")
		p.Circuity = solvers.FactorOf(1)
	}
	var graphing sync.WaitGroup
	graphing.Go(func() { p.Roads = Graph(atlas, stored.Stamp, p.Distance) })
	defer graphing.Wait()

	earlier := new(solvers.Problem)
	if r.earlier != nil && r.earlier.listing.roadMap == r.roadMap {
		earlier = r.earlier.problem
	}
	snapRows(r, "facilities", p.Facilities, earlier.Facilities, func(f *solvers.Facility) roadRow {
		return roadRow{id: f.ID, at: f.At, needed: f.Status != solvers.Excluded, place: &f.OnRoad}
	})
	snapRows(r, "demands", p.Demands, earlier.Demands, func(d *solvers.Demand) roadRow {
		return roadRow{id: d.ID, at: d.At, needed: d.Quantity > 0, place: &d.OnRoad}
	})
	return ctx.Err()
}

// roadRow is a facility or a demand, as far as roads go.
type roadRow struct {
	id string
	at solvers.Point
	// needed says that it may be in a plan, and so must be near a road.
	needed bool
	place  *solvers.RoadPlace
}

// snapRows puts a table's rows on the roads. A row that has not moved takes its place from the earlier ones.
func snapRows[Row any](r *reader, table string, rows, earlier []Row, view func(*Row) roadRow) {
	var moved []roadRow
	for k := range rows {
		row := view(&rows[k])
		for len(earlier) > 0 && view(&earlier[0]).id < row.id {
			earlier = earlier[1:]
		}
		var old roadRow
		if len(earlier) > 0 {
			old = view(&earlier[0])
		}
		if old.id != row.id || old.at != row.at || old.needed != row.needed {
			moved = append(moved, row)
		} else if *row.place != *old.place { // It may be the very same row, which others are reading.
			*row.place = *old.place
		}
	}
	for k, km := range snapAll(r.roadMap.atlas, moved) {
		if moved[k].needed && km > r.roadMap.reachKm {
			r.snapshot.Faults.Add(schema.Detail{Source: table, ID: moved[k].id, Cause: fmt.Sprintf(
				"it is %.2f km from the nearest usable road of %q by %s, and max_snap_km is %g",
				km, *r.Instance.RoadNetwork, r.Instance.TravelMode, r.roadMap.reachKm)})
		}
	}
}

// snapAll sets the places of some rows, on all cores, and returns how far each is from its own.
func snapAll(atlas *roads.Atlas, rows []roadRow) (km []float64) {
	const leastForThread = 1000
	km = make([]float64, len(rows))
	size := max(leastForThread, 1+len(rows)/runtime.GOMAXPROCS(0))
	var threads sync.WaitGroup
	for first := 0; first < len(rows); first += size {
		threads.Go(func() {
			for k := first; k < min(first+size, len(rows)); k++ {
				*rows[k].place, km[k] = atlas.Snap(rows[k].at)
			}
		})
	}
	threads.Wait()
	return km
}
