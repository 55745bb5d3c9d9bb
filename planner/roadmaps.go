package planner

import (
	"cmp"
	"context"
	"database/sql/driver"
	"fmt"
	"math"
	"slices"
	"time"

	"siteplan/planner/internal/budget"
	"siteplan/planner/internal/check/route"
	"siteplan/planner/internal/load"
	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/osmfile"
	"siteplan/planner/internal/roads/profile"
	"siteplan/schema"
	"siteplan/solvers"
)

// This file gives roads and routes to a map, as GeoJSON.

// mapKey stands in the cache for the roads that were last drawn. No instance has it.
const mapKey = -1

// RoadView is the part of a road network that a map shows.
type RoadView struct {
	Network, Mode string
	// West, South, East and North are in degrees.
	West, South, East, North float64
	// Zoom is as on web maps: the equator is 256 * 2^Zoom pixels long.
	Zoom float64
}

// RoadLines is a GeoJSON FeatureCollection of the roads in a view.
type RoadLines struct {
	collection
	// Truncated says that the least important roads of the zoom were left out, since there were too many.
	Truncated bool                                       `json:"truncated"`
	Features  []feature[roadProperties, [][]coordinates] `json:"features"`
}

// RoadPaths is a GeoJSON FeatureCollection of the routes of some assignments.
type RoadPaths struct {
	collection
	Features []path `json:"features"`
}

type path = feature[pathProperties, []coordinates]

type collection struct {
	Type string `json:"type"`
	// Credit must be shown with it, unless it is nil.
	Credit *string `json:"credit"`
}

type feature[Properties, Shape any] struct {
	Type       string           `json:"type"`
	Properties Properties       `json:"properties"`
	Geometry   *geometry[Shape] `json:"geometry"`
}

type geometry[Shape any] struct {
	Type        string `json:"type"`
	Coordinates Shape  `json:"coordinates"`
}

// coordinates are a longitude and a latitude.
type coordinates [2]float64

type roadProperties struct {
	Class  string `json:"class"`
	OneWay bool   `json:"oneway"`
}

type pathProperties struct {
	Facility string `json:"facility"`
	Demand   string `json:"demand"`
	// Distance is in the instance's unit. It and Km are nil if there is no route, but only a lane.
	Distance *float64 `json:"distance"`
	Km       *float64 `json:"km"`
}

func coordinatesOf(line []roads.Point) []coordinates {
	all := make([]coordinates, len(line))
	for k, p := range line {
		all[k] = coordinates{float64(p.Lon) / osmfile.UnitsPerDegree, float64(p.Lat) / osmfile.UnitsPerDegree}
	}
	return all
}

// RoadLines returns the roads in a view, with a feature for each class and for its one-way roads.
func (p *Planner) RoadLines(ctx context.Context, view RoadView) (RoadLines, error) {
	result := RoadLines{Features: []feature[roadProperties, [][]coordinates]{}}
	if _, known := profile.ModeNamed(view.Mode); !known {
		return result, schema.Errorf(schema.Invalid, "the mode %q is not one of car, bike, foot", view.Mode)
	}
	var atlas *roads.Atlas
	err := p.store.ReadRoads(ctx, view.Network, view.Mode, func(stored *schema.StoredRoadLayer) (err error) {
		result.collection = collection{Type: "FeatureCollection", Credit: stored.Credit}
		atlas, err = p.atlasForMap(ctx, stored)
		return err
	})
	if err != nil {
		return result, err
	}
	onGlobe := func(lon, lat float64) solvers.Point {
		return solvers.Point{X: min(max(lon, -180), 180), Y: min(max(lat, -90), 90)}
	}
	all, complete := atlas.Lines(roads.Window{
		SouthWest: onGlobe(view.West, view.South), NorthEast: onGlobe(view.East, view.North), Zoom: view.Zoom,
	})
	result.Truncated = !complete
	for _, lines := range all {
		result.add(roadProperties{Class: lines.Class.String()}, lines.TwoWay)
		result.add(roadProperties{Class: lines.Class.String(), OneWay: true}, lines.OneWay)
	}
	return result, nil
}

func (r *RoadLines) add(properties roadProperties, lines [][]roads.Point) {
	if len(lines) == 0 {
		return
	}
	shape := &geometry[[][]coordinates]{Type: "MultiLineString"}
	for _, line := range lines {
		shape.Coordinates = append(shape.Coordinates, coordinatesOf(line))
	}
	r.Features = append(r.Features,
		feature[roadProperties, [][]coordinates]{Type: "Feature", Properties: properties, Geometry: shape})
}

// atlasForMap returns a stored layer, and keeps it for the map's next request if there is room.
func (p *Planner) atlasForMap(ctx context.Context, stored *schema.StoredRoadLayer) (*roads.Atlas, error) {
	room := newRoom(ctx, p.limit, p.budget)
	defer room.release()
	atlas, err := load.Atlas(ctx, stored, func() error { return room.reserveForMap(stored.Memory) })
	if err == nil {
		p.cache.put(mapKey, kept{drawn: atlas}, room.wanted.Bytes)
	}
	return atlas, err
}

// reserveForMap sets aside some memory for a moment. A map does not wait for it.
func (r *room) reserveForMap(bytes int64) error {
	if r.wanted = (budget.Request{Bytes: bytes, For: time.Second}); !r.grant.Try(r.wanted) {
		return schema.Errorf(schema.Unavailable,
			"the roads need %d MB of memory, which is not free; try again, or raise --max-memory", 1+bytes/megabyte)
	}
	return nil
}

// RoadPaths returns the route to a demand from each site that serves it in a plan, or from one of them unless
// facility is "". The routes are on the instance's roads and rows as they are now.
func (p *Planner) RoadPaths(ctx context.Context, planID int64, demand, facility string) (result RoadPaths, err error) {
	plan, err := p.store.Plan(ctx, planID)
	if err != nil {
		return result, err
	}
	result.Type = "FeatureCollection"
	var sites []string
	err = p.store.Snapshot(ctx, plan.Instance, func(snapshot *schema.Snapshot) error {
		stored, err := load.StoredRoads(ctx, snapshot)
		if stored == nil {
			return cmp.Or[error](err, schema.Errorf(schema.Conflict,
				"instance %q has no paths, since its distance is %q", plan.Instance, snapshot.Instance.Distance))
		}
		result.Credit = stored.Credit
		sites, err = sitesServing(ctx, snapshot, planID, demand, facility)
		return err
	})
	if err == nil && len(sites) > 0 {
		result.Features, err = p.pathsTo(ctx, plan.Instance, demand, sites)
	}
	if err == nil && len(result.Features) == 0 {
		err = schema.Errorf(schema.NotFound,
			"plan %d has no such assignment to %q, or its rows have been deleted", planID, demand)
	}
	return result, err
}

func sitesServing(
	ctx context.Context, snapshot *schema.Snapshot, plan int64, demand, facility string,
) (sites []string, err error) {
	const query = `SELECT DISTINCT facility FROM assignments
		WHERE plan_id = :plan AND demand = :demand AND :facility IN ('', facility) ORDER BY facility`
	params := map[string]any{"plan": plan, "demand": demand, "facility": facility}
	err = snapshot.Each(ctx, query, params, func(_ []string, row []driver.Value) error {
		for _, value := range row {
			sites = append(sites, fmt.Sprint(value))
		}
		return nil
	})
	return sites, err
}

// pathsTo loads an instance as a run would, so that its rows are in the very same places.
func (p *Planner) pathsTo(ctx context.Context, instance, demand string, sites []string) (paths []path, err error) {
	room := newRoom(ctx, p.limit, p.budget)
	defer room.release()
	in, err := load.Reread(ctx, p.store, instance, p.cache.rowsOf, func(snapshot *schema.Snapshot) error {
		size, err := measure(ctx, snapshot)
		return cmp.Or(err, room.reserveForMap(rowBytes(size)))
	})
	if err != nil || in.Problem.Roads == nil {
		return nil, err
	}
	problem := in.Problem
	j := slices.IndexFunc(problem.Demands, func(d solvers.Demand) bool { return d.ID == demand })
	for _, site := range sites {
		i := slices.IndexFunc(problem.Facilities, func(f solvers.Facility) bool { return f.ID == site })
		if min(i, j) >= 0 {
			trip := route.Trip{From: problem.Facilities[i].OnRoad, To: problem.Demands[j].OnRoad}
			path := pathOf(trip, in.Atlas(), route.On(problem.Roads, problem.Distance))
			path.Properties.Facility, path.Properties.Demand = site, demand
			paths = append(paths, path)
		}
	}
	return paths, nil
}

func pathOf(trip route.Trip, atlas *roads.Atlas, router *route.Router) path {
	path := path{Type: "Feature"}
	stretches, distance := router.Path(trip)
	if len(stretches) == 0 {
		return path
	}
	var line []roads.Point
	var km float64
	for _, s := range stretches {
		line = append(line, atlas.Stretch(s.Segment, s.Start, s.End)...)
		km += atlas.Segments[s.Segment].Km() * math.Abs(float64(s.End-s.Start))
	}
	if line = slices.Compact(line); len(line) == 1 {
		line = append(line, line[0]) // A LineString needs two points.
	}
	path.Properties = pathProperties{Distance: &distance, Km: new(math.Round(km*1e5) / 1e5)}
	path.Geometry = &geometry[[]coordinates]{Type: "LineString", Coordinates: coordinatesOf(line)}
	return path
}
