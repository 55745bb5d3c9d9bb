package published

import (
	"math"
	"slices"
)

// relaxedSite is a site whose load a move may change, in a node of that move's branch and bound.
//
// The convex envelope of its curve alone would be a weak bound: an open site would lose most of
// its fixed cost without any change. But each unit of change costs at least some t in rerouting.
// So the relaxation takes the envelope of
//
//	G(x) + t |x - load|,
//
// which is exact at the present load unless a change gains, and takes t off the rerouting arcs.
type relaxedSite struct {
	site int
	// load is the present load, and leastRerouting is t.
	load, leastRerouting float64

	// pieces are the parts of its curve that the node still allows.
	pieces   curve
	envelope envelope
	// arcDiscount is the part of t that the envelope holds, and that the arcs must not charge again.
	arcDiscount float64
}

// loadRange is the loads between which a move may take a site.
type loadRange struct{ least, most float64 }

func newRelaxedSite(site int, c curve, load float64, allowed loadRange, leastRerouting float64) relaxedSite {
	// A load that rounding has put just over a capacity still counts as within it.
	pieces := c.clipped(allowed.least*(1-loadTolerance), allowed.most)
	if leastRerouting > 0 && allowed.least < load && load < allowed.most {
		// The cost of rerouting bends at the present load, so no piece may span it.
		pieces = append(pieces.clipped(allowed.least, load), pieces.clipped(load, allowed.most)...)
	}
	for k := range pieces {
		pieces[k].minLoad = min(pieces[k].maxLoad, max(pieces[k].minLoad, allowed.least))
	}
	s := relaxedSite{site: site, load: load, leastRerouting: leastRerouting}
	s.restrictTo(pieces)
	return s
}

// restrictTo allows the site only some pieces. As much of t as leaves the envelope convex goes
// back to the arcs, so that load which only passes through the site pays it too.
func (s *relaxedSite) restrictTo(pieces curve) {
	points := make([]breakpoint, 0, 2*len(pieces))
	for _, p := range pieces {
		for _, load := range []float64{p.minLoad, p.maxLoad} {
			cost := p.at(load) + s.leastRerouting*math.Abs(load-s.load)
			points = append(points, breakpoint{load: load, cost: cost})
		}
	}
	e := convexEnvelope(points)
	returned := s.returnable(e)
	for k := range e {
		e[k].cost -= returned * math.Abs(e[k].load-s.load)
	}
	s.pieces = pieces
	s.envelope = e
	s.arcDiscount = s.leastRerouting - returned
}

// returnable returns the greatest b up to t for which e(x) - b |x - load| is still convex.
func (s *relaxedSite) returnable(e envelope) float64 {
	if s.load <= e.minLoad() || s.load >= e.maxLoad() {
		return s.leastRerouting
	}
	k := slices.IndexFunc(e, func(point breakpoint) bool { return point.load == s.load })
	if k < 0 {
		return 0
	}
	return min(s.leastRerouting, (slope(e[k], e[k+1])-slope(e[k-1], e[k]))/2)
}
