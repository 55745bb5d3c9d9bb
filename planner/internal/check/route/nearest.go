package route

// nearestSearch is one search from all the sites of a plan, which finds the nearest of them to any place.
// Most flows come from their nearest site, so it measures most of a plan at once, and most new flows of a re-plan
// with no further steps. What it says is true whichever sites are open by then.
type nearestSearch struct {
	*search
	indexOf map[Place]int32
	// trips is the size of the batch that it was made for.
	trips int
}

// renewalShare is the part of that batch which a later one must have from other places, to get a search of its own.
const renewalShare = 0.25

// measureFromNearest fills in the lengths of the trips that start at the nearest site, and returns the others' indexes.
func (r *Router) measureFromNearest(trips []Trip, lengths []float64) (others []int32) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(trips) > 0 && !r.nearest.suits(trips) {
		r.renewNearest(trips)
	}
	for k, trip := range trips {
		if start, known := r.nearest.indexOf[trip.From]; known {
			if a := r.nearest.reach(trip.To); a.length == noRoute || r.nearest.origin[a.node] == start {
				lengths[k] = r.lengthOf(min(a.length, r.direct(trip)))
				continue
			}
		}
		others = append(others, int32(k))
	}
	return others
}

func (n *nearestSearch) suits(trips []Trip) bool {
	if n == nil {
		return false
	}
	strangers := 0
	for _, trip := range trips {
		if _, known := n.indexOf[trip.From]; !known {
			strangers++
		}
	}
	return float64(strangers) < renewalShare*float64(n.trips)
}

func (r *Router) renewNearest(trips []Trip) {
	if r.nearest == nil {
		r.nearest = &nearestSearch{search: r.newSearch()}
	}
	n := r.nearest
	n.indexOf, n.trips = map[Place]int32{}, len(trips)
	var starts []Place
	for _, trip := range trips {
		if _, known := n.indexOf[trip.From]; !known {
			n.indexOf[trip.From], starts = int32(len(starts)), append(starts, trip.From)
		}
	}
	n.restart(starts)
}
