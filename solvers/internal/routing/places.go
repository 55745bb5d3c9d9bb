package routing

import (
	"iter"
	"math"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/routing/minplus"
)

// passage is an arc as it passes a place.
type passage struct {
	minplus.Arc
	backward bool
	// before is the steps from the arc's tail to the place.
	before uint32
	// atTail and atHead say that the place is at that junction.
	atTail, atHead bool
}

// passages yields the arcs that pass a place.
func (d *dissection) passages(place model.RoadPlace) iter.Seq[passage] {
	return func(yield func(passage) bool) {
		for k := d.firstArc[place.Segment]; k != model.None; k++ {
			p := passage{Arc: d.arcs[k], atTail: place.Along == 0, atHead: place.Along == 1}
			p.before = uint32(math.Round(float64(place.Along) * float64(p.Length)))
			if d.marks[k]&backward != 0 {
				p.backward, p.before, p.atTail, p.atHead = true, p.Length-p.before, p.atHead, p.atTail
			}
			if !yield(p) || d.marks[k]&lastOfSegment != 0 {
				return
			}
		}
	}
}

// link is a node of a leaf, and the steps between it and a place.
type link struct {
	node  uint16
	steps uint32
}

// exits appends the links by which a trip may leave a place.
func (d *dissection) exits(place model.RoadPlace, links []link) []link {
	for p := range d.passages(place) {
		links = append(links, link{node: p.To, steps: p.Length - p.before})
		if p.atTail {
			links = append(links, link{node: p.From})
		}
	}
	return links
}

// entries appends the links by which a trip may reach a place.
func (d *dissection) entries(place model.RoadPlace, links []link) []link {
	for p := range d.passages(place) {
		links = append(links, link{node: p.From, steps: p.before})
		if p.atHead {
			links = append(links, link{node: p.To})
		}
	}
	return links
}

// alongOneArc returns the steps of the shortest trip that passes no node, between two places on one segment.
func (d *dissection) alongOneArc(from, to model.RoadPlace) uint32 {
	least := uint32(NoRoute)
	for p := range d.passages(from) {
		start := math.Round(float64(from.Along) * float64(p.Length))
		goal := math.Round(float64(to.Along) * float64(p.Length))
		if to.Along == from.Along || (to.Along < from.Along) == p.backward {
			least = min(least, uint32(math.Abs(goal-start)))
		}
	}
	return least
}
