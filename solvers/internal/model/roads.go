package model

// Roads is a road network as one mode of travel may use it: a plain directed graph, on which the distance from one
// place to another is the length of the shortest path. It holds no coordinates.
//
// A segment is a stretch of road between two junctions, and an arc runs along all of one segment in one direction.
// Turn restrictions are built in, by giving a junction several nodes. So a segment can have several arcs each way.
type Roads struct {
	// Stamp differs between any two graphs that differ, so it can key whatever is derived from one.
	Stamp string
	// Nodes and Segments are the numbers of each.
	Nodes, Segments int32
	Arcs            []RoadArc // in order of From
}

// RoadArc is a way to travel along a segment.
type RoadArc struct {
	From, To int32
	Segment  int32
	// Length is in the problem's unit of distance. Lengths are added up in double precision.
	Length float32
	// Backward says that it runs from the segment's end to its start.
	Backward bool
}

// RoadPlace is the point on the roads that stands for a facility or a demand.
//
// A trip may leave or reach it along any arc of its segment, and pays for the share of that arc which it travels.
// That may be a single arc, if the goal lies ahead on it. A place at either end of its segment is at the junction:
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
