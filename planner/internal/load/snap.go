package load

import (
	"fmt"
	"runtime"
	"slices"
	"sync"

	"siteplan/planner/internal/roads"
	"siteplan/schema"
	"siteplan/solvers"
)

// This file puts rows on the nearest points of the roads. Those that have not moved keep their earlier places.

// snap is a place on the roads, and how far it is from its row.
type snap struct {
	place solvers.RoadPlace
	km    float64
}

// siteSnaps are the nearest place that can be left for the rest of the roads, and the nearest that can be reached too.
type siteSnaps struct{ toLeave, both snap }

func (m roadMap) snap(at solvers.Point, use roads.Use) (s snap) {
	s.place, s.km = m.atlas.Snap(at, use)
	return s
}

func (m roadMap) snapSite(at solvers.Point) siteSnaps {
	toLeave := m.snap(at, roads.OnlyToLeave)
	if m.atlas.Segments[toLeave.place.Segment].Use == roads.Usable {
		return siteSnaps{toLeave: toLeave, both: toLeave}
	}
	return siteSnaps{toLeave: toLeave, both: m.snap(at, roads.Usable)}
}

func (r *reader) snapSites() {
	p := r.Problem
	r.roadMap.sites = r.siteSnaps()
	oneSided, shared := r.oneSidedSites(), r.Changes != nil
	for i := range p.Facilities {
		f := p.Facilities[i]
		s := r.roadMap.sites[f.At].both
		if oneSided[f.At] {
			s = r.roadMap.sites[f.At].toLeave
		}
		if f.Status != solvers.Excluded {
			r.checkSnap("facilities", f.ID, s.km)
		}
		if s.place != f.OnRoad {
			if shared { // A patch may have the memory's own facilities.
				p.Facilities, shared = slices.Clone(p.Facilities), false
			}
			p.Facilities[i].OnRoad = s.place
		}
	}
}

// siteSnaps returns those of each point at which there is a facility.
func (r *reader) siteSnaps() map[solvers.Point]siteSnaps {
	var earlier map[solvers.Point]siteSnaps
	if r.earlier != nil {
		earlier = r.earlier.listing.roadMap.sites
	}
	if r.Changes != nil && !r.Changes.Tables["facilities"] {
		return earlier
	}
	facilities := r.Problem.Facilities
	snaps := make([]siteSnaps, len(facilities))
	onAllCores(len(facilities), func(i int) {
		var known bool
		if snaps[i], known = earlier[facilities[i].At]; !known {
			snaps[i] = r.roadMap.snapSite(facilities[i].At)
		}
	})
	byPoint := make(map[solvers.Point]siteSnaps, len(facilities))
	for i := range facilities {
		byPoint[facilities[i].At] = snaps[i]
	}
	return byPoint
}

// oneSidedSites marks the points whose facilities go on a road that can be left but not reached. That is their
// nearest, and will do where travel only leads from sites to demands. A site at the very point of a demand goes
// where that demand does, so that the two stay no distance apart.
func (r *reader) oneSidedSites() map[solvers.Point]bool {
	p, oneSided := r.Problem, map[solvers.Point]bool{}
	supplies := func(f solvers.Facility) bool { return f.Level > 1 }
	if p.MinSpacing > 0 || p.Objective == solvers.Dispersion || slices.ContainsFunc(p.Facilities, supplies) {
		return oneSided
	}
	for at, snaps := range r.roadMap.sites {
		if snaps.toLeave != snaps.both {
			oneSided[at] = true
		}
	}
	for j := 0; j < len(p.Demands) && len(oneSided) > 0; j++ {
		delete(oneSided, p.Demands[j].At)
	}
	return oneSided
}

func (r *reader) snapDemands() {
	demands := r.Problem.Demands
	var earlier []solvers.Demand
	if r.earlier != nil {
		earlier = r.earlier.problem.Demands
	}
	var moved []*solvers.Demand
	for j := range demands {
		d := &demands[j]
		for len(earlier) > 0 && earlier[0].ID < d.ID {
			earlier = earlier[1:]
		}
		// One that had no quantity may be too far from its place.
		if len(earlier) > 0 && earlier[0].At == d.At && (earlier[0].Quantity > 0 || d.Quantity == 0) {
			d.OnRoad = earlier[0].OnRoad
		} else {
			moved = append(moved, d)
		}
	}
	km := make([]float64, len(moved))
	onAllCores(len(moved), func(k int) { moved[k].OnRoad, km[k] = r.roadMap.atlas.Snap(moved[k].At, roads.Usable) })
	for k, d := range moved {
		if d.Quantity > 0 {
			r.checkSnap("demands", d.ID, km[k])
		}
	}
}

// checkSnap reports a fault if a row that may be in a plan is too far from the roads.
func (r *reader) checkSnap(table, id string, km float64) {
	if km > r.roadMap.reachKm {
		r.snapshot.Faults.Add(schema.Detail{Source: table, ID: id, Cause: fmt.Sprintf(
			"it is %.2f km from the nearest usable road of %q for the travel_mode %q, and max_snap_km is %g",
			km, *r.Instance.RoadNetwork, r.Instance.TravelMode, r.roadMap.reachKm)})
	}
}

// onAllCores calls do with each number below n.
func onAllCores(n int, do func(int)) {
	const leastForThread = 1000
	size := max(leastForThread, 1+n/runtime.GOMAXPROCS(0))
	var threads sync.WaitGroup
	for first := 0; first < n; first += size {
		threads.Go(func() {
			for k := first; k < min(first+size, n); k++ {
				do(k)
			}
		})
	}
	threads.Wait()
}
