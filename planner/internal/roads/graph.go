package roads

import (
	"siteplan/planner/internal/roads/osmfile"
	"siteplan/solvers"
)

const kmPerMile = 1.609344

// Measures reports whether a kind of distance is measured along roads.
func Measures(kind solvers.Distance) bool {
	return kind == solvers.RoadKilometres || kind == solvers.RoadMiles || kind == solvers.RoadMinutes
}

// Graph returns the solvers' view of a layer, with lengths of some kind. The caller sets its stamp.
func (l *Layer) Graph(kind solvers.Distance) *solvers.Roads {
	legs := Leg(2 * len(l.Segments))
	next := make([]int32, len(l.Junctions)+1) // where each junction's next arc goes
	for leg := range legs {
		if from, _ := l.Ends(leg); l.Speed(leg) > 0 {
			next[from+1]++
		}
	}
	for k := range l.Junctions {
		next[k+1] += next[k]
	}
	fromJunctions := int(next[len(l.Junctions)])
	arcs := make([]solvers.RoadArc, fromJunctions, fromJunctions+len(l.CopyArcs))
	diversions := l.Diversions
	for leg := range legs {
		arc := Arc{Leg: leg}
		arc.From, arc.To = l.Ends(leg)
		if len(diversions) > 0 && diversions[0].Leg == leg {
			arc.To, diversions = diversions[0].To, diversions[1:]
		}
		if l.Speed(leg) > 0 {
			arcs[next[arc.From]] = l.measured(arc, kind)
			next[arc.From]++
		}
	}
	for _, arc := range l.CopyArcs {
		arcs = append(arcs, l.measured(arc, kind))
	}
	nodes := int32(len(l.Junctions)) + l.Copies
	return &solvers.Roads{Nodes: nodes, Segments: int32(len(l.Segments)), Arcs: arcs, Points: l.nodePoints()}
}

// nodePoints returns the longitude and latitude of each node.
func (l *Layer) nodePoints() []solvers.RoadPoint {
	points := make([]solvers.RoadPoint, len(l.Junctions)+int(l.Copies))
	for k, p := range l.Junctions {
		points[k].X, points[k].Y = float32(p.Lon)/osmfile.UnitsPerDegree, float32(p.Lat)/osmfile.UnitsPerDegree
	}
	for _, arcs := range [][]Arc{l.Diversions, l.CopyArcs} {
		for _, arc := range arcs {
			_, junction := l.Ends(arc.Leg)
			points[arc.To] = points[junction]
		}
	}
	return points
}

func (l *Layer) measured(arc Arc, kind solvers.Distance) solvers.RoadArc {
	length := l.Segments[arc.Leg.Segment()].Km()
	switch kind {
	case solvers.RoadMiles:
		length /= kmPerMile
	case solvers.RoadMinutes:
		length *= 60 / float64(l.Speed(arc.Leg))
	default:
	}
	return solvers.RoadArc{
		From: arc.From, To: arc.To, Segment: arc.Leg.Segment(), Length: float32(length), Backward: arc.Leg.Backward(),
	}
}

// GraphBytes returns the memory that a graph holds.
func GraphBytes(graph *solvers.Roads) int64 { return bytesOf(graph.Arcs) + bytesOf(graph.Points) }
