package route

import "slices"

// Stretch is the part of a segment between two shares of it. It runs backward if End is below Start.
type Stretch struct {
	Segment    int32
	Start, End float32
}

// Path returns the shortest route for a trip, and its length. That is +Inf if there is none.
func (r *Router) Path(trip Trip) (path []Stretch, length float64) {
	s := r.newSearch()
	s.lastArc = make([]int32, len(s.length))
	s.restart([]Place{trip.From})
	a := s.reach(trip.To)
	direct := r.direct(trip)
	if length = r.lengthOf(min(direct, a.length)); direct == noRoute && a.length == noRoute {
		return nil, length
	} else if direct <= a.length {
		return []Stretch{{Segment: trip.From.Segment, Start: trip.From.Along, End: trip.To.Along}}, length
	}
	path = []Stretch{{Segment: trip.To.Segment, Start: startOf(a.backward), End: trip.To.Along}}
	node := a.node
	for ; s.lastArc[node] != noArc; node = r.arcs[s.lastArc[node]].From {
		arc := &r.arcs[s.lastArc[node]]
		path = append(path, Stretch{Segment: arc.Segment, Start: startOf(arc.Backward), End: startOf(!arc.Backward)})
	}
	// The route either starts at that node, or comes to it along the rest of an arc.
	for arc := range r.arcsAt(trip.From) {
		if arc.To == node && arc.after == steps(s.length[node]) {
			path = append(path, Stretch{Segment: arc.Segment, Start: trip.From.Along, End: startOf(!arc.Backward)})
			break
		}
	}
	slices.Reverse(path)
	return path, length
}

// startOf returns the share of a segment at which an arc starts.
func startOf(backward bool) float32 {
	if backward {
		return 1
	}
	return 0
}
