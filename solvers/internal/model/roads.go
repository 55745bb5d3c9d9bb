package model

import "sync/atomic"

// Roads is a road network as one mode of travel may use it: a plain directed graph, on which the distance from one
// place to another is the length of the shortest path.
//
// A segment is a stretch of road between two junctions, and an arc runs along all of one segment in one direction.
// Turn restrictions are built in, by giving a junction several nodes. So a segment can have several arcs each way.
//
// Lengths are counted in whole steps, so that every method finds the same distance to the last bit. An arc has
// math.Round(float64(Length) * StepsPerUnit) of them, and a distance is float64(steps) / StepsPerUnit.
// A path of 2^31 - 1 steps or more is no route.
//
// The solvers keep their routing on the value, so pass the same pointer for as long as the graph is the same, and
// never change it.
type Roads struct {
	// Stamp differs between any two graphs that differ, so it can key whatever is derived from one.
	Stamp string
	// Nodes and Segments are the numbers of each.
	Nodes, Segments int32
	Arcs            []RoadArc // in order of From
	// Points has the place of each node. No distance depends on them, but they guide the division of
	// the graph, and a large one is too slow without them.
	Points []RoadPoint

	routing atomic.Pointer[Routing]
}

// RoadPoint is about where a node is, as longitude and latitude.
type RoadPoint struct{ X, Y float32 }

// Routing is what the solvers have worked out from a graph, and keep for later solves.
type Routing interface {
	// Bytes returns the memory that it holds.
	Bytes() int64
}

// RoutingOf returns the routing that is kept on a graph. If there is none yet, it keeps and returns the fresh one.
func RoutingOf(r *Roads, fresh Routing) Routing {
	r.routing.CompareAndSwap(nil, &fresh)
	return *r.routing.Load()
}

// RoutingBytes returns the memory that solves have left on the graph, beyond that of its own fields.
func (r *Roads) RoutingBytes() int64 {
	if routing := r.routing.Load(); routing != nil {
		return (*routing).Bytes()
	}
	return 0
}

// StepsPerUnit returns the number of steps in a unit of a kind of distance by road. A step is a centimetre or two,
// or 6 ms, which leaves room for routes of 21,000 km or 149 days.
func StepsPerUnit(kind Distance) float64 {
	if kind == RoadMinutes {
		return 1e4
	}
	return 1e5
}

// RoadArc is a way to travel along a segment.
type RoadArc struct {
	From, To int32
	Segment  int32
	// Length is in the problem's unit of distance.
	Length float32
	// Backward says that it runs from the segment's end to its start.
	Backward bool
}

// RoadPlace is the point on the roads that stands for a facility or a demand.
//
// A trip may leave or reach it along any arc of its segment, and pays for the share of that arc which it travels.
// On an arc of w steps, it lies math.Round(float64(Along) * w) of them from the segment's start. The trip may be along
// a single arc, if the goal's Along is the same or lies ahead. A place whose Along is 0 or 1 is at the junction:
// it also counts as being at that end's node of each of those arcs.
type RoadPlace struct {
	Segment int32
	// Along is the share of the segment that lies between its start and the place, from 0 to 1.
	Along float32
}

// OnRoads reports whether a kind of distance is measured along Problem.Roads.
func OnRoads(kind Distance) bool {
	return kind == RoadKilometres || kind == RoadMiles || kind == RoadMinutes
}
