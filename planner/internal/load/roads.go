package load

import (
	"context"
	"fmt"
	"math"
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
	// sites has the places that there are for the point of each facility.
	sites map[solvers.Point]siteSnaps
}

// isAlike reports whether a row would be put in the same place on both, and be as valid there.
func (m roadMap) isAlike(other roadMap) bool {
	return m.layer == other.layer && m.reachKm == other.reachKm
}

func (r *reader) newRoadMap(stored *schema.StoredRoadLayer, atlas *roads.Atlas) roadMap {
	return roadMap{layer: stored.RoadLayer, atlas: atlas, reachKm: amountOr(r.Instance.MaxSnapKm, math.Inf(1))}
}

// RoadBytes returns the memory that the input's roads take.
func (in *Input) RoadBytes() int64 { return RoadBytes(in.roadMap.layer) }

// Atlas returns the roads that the input's rows are on, or nil.
func (in *Input) Atlas() *roads.Atlas { return in.roadMap.atlas }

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
	return err == nil && memory.listing.roadMap.isAlike(r.newRoadMap(stored, nil))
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
	atlas, err := Atlas(ctx, stored, func() error { return nil }) // The run was admitted with its roads.
	if err != nil {
		return err
	}
	r.roadMap = r.newRoadMap(stored, atlas)
	if p.Circuity.Value() != 1 {
		r.remarks = append(r.remarks, "circuity is not used, since distances are measured along the roads")
		p.Circuity = solvers.FactorOf(1)
	}
	var graphing sync.WaitGroup
	graphing.Go(func() { p.Roads = graphOf(atlas, stored.Stamp, p.Distance) })
	defer graphing.Wait()

	if r.earlier != nil && !r.earlier.listing.roadMap.isAlike(r.roadMap) {
		r.earlier = nil
	}
	r.snapSites()
	r.snapDemands()
	return ctx.Err()
}
