package routing

import (
	"slices"
	"sort"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/routing/minplus"
)

// This file routes to a few places all over the graph, such as the new demands of a re-plan. Taking many origins down
// to so many leaves would cost nearly as much as routing to all. So the places climb the tree instead, and meet each
// origin on the separators above both, as hub labels do.

const (
	// New places are scattered if there are leavesPerScattered for each, and they make at most mostScatteredPairs
	// with the origins.
	leavesPerScattered = 2
	mostScatteredPairs = 8 << 20

	// A sample is scattered if it has at most sampledPerLeaf, and its blocks have placesPerSampled for each of its
	// own. It is cut into blocks of sampleChunk, which threads share.
	sampledPerLeaf   = 8
	placesPerSampled = 4
	sampleChunk      = 256
)

func (b *block) isScattered() bool { return b.leaf == nil }

// hasRoomFor reports whether the routes of some pairs would leave a third of the cache for others.
func (r *Router) hasRoomFor(pairs int) bool {
	return int64(rowBytes(pairs)) <= r.results.limit.Load()/3*2
}

// Sample routes from some origins to a thin sample of the destinations, and returns stand-ins for those. It returns
// nil if that would not pay. A wide search for each would route to all the places around it as well.
func (r *Router) Sample(runner par.Runner, from []*Origin, to []Destination) []Destination {
	around, seen := 0, map[*block]bool{}
	for _, d := range to {
		if !seen[d.block] && !d.block.isScattered() {
			around, seen[d.block] = around+len(d.block.places), true
		}
	}
	thin := len(to) <= sampledPerLeaf*len(r.leaves) && placesPerSampled*len(to) <= around
	if !thin || !r.hasRoomFor(len(from)*len(to)) {
		return nil
	}
	order := make([]newcomer, len(to))
	for k, d := range to {
		order[k] = newcomer{index: int32(k), leaf: r.leafOf(d.place().Segment).firstLeaf}
	}
	slices.SortFunc(order, byLeaf)
	standIns := make([]Destination, len(to))
	finished := runner.For(len(order), sampleChunk, func(_, lo, hi int) {
		b := &block{number: lo / sampleChunk}
		for slot, next := range order[lo:hi] {
			b.places = append(b.places, to[next.index].place())
			standIns[next.index] = Destination{block: b, slot: int32(slot)}
		}
		r.meetBlock(b, from, nil)
	})
	if !finished {
		return nil
	}
	return standIns
}

// toScattered is toBlock for scattered places. Their climb is not kept, so it serves every known origin at once.
func (r *Router) toScattered(b *block, origins []*Origin, into [][]uint32) [][]uint32 {
	if !b.steps.has(origins) {
		if known := r.origins.known(); r.hasRoomFor(len(known) * len(b.places)) {
			r.meetBlock(b, known, nil)
		}
	}
	return r.meetBlock(b, origins, into)
}

// meetBlock is toScattered for only the given origins.
func (r *Router) meetBlock(b *block, origins []*Origin, into [][]uint32) [][]uint32 {
	return b.steps.fetch(&r.results, origins, into, rowBytes(len(b.places)), func(missing []*Origin) [][]uint32 {
		rows := minplus.NewRows(len(missing), len(b.places))
		all := make([]meeting, len(missing))
		for k, o := range missing {
			all[k] = meeting{origin: o, steps: rows[k]}
		}
		slices.SortFunc(all, func(a, b meeting) int { return int(a.origin.leaf.number - b.origin.leaf.number) })
		r.meet(r.root, all, b.places, 0)
		return rows
	})
}

// meeting is an origin with its steps to the places of a block.
type meeting struct {
	origin *Origin
	steps  []uint32
}

// meet lowers the steps from the origins in a cell to its places, which begin at some slot, to those of the routes
// within it. Both are in order of leaf. It returns the distances within it from its boundary to the places.
func (d *dissection) meet(c *cell, origins []meeting, places []model.RoadPlace, slot int) minplus.Rows {
	if len(places) == 0 {
		return nil
	}
	if c.isLeaf() {
		for _, m := range origins {
			d.withinLeaf(m.origin, places, m.steps[slot:])
		}
		return d.enter(c, places)
	}
	second := c.children[1].number
	originCut := sort.Search(len(origins), func(k int) bool { return origins[k].origin.leaf.number >= second })
	placeCut := sort.Search(len(places), func(k int) bool { return d.leafOf(places[k].Segment).number >= second })
	fromFront := minplus.NewRows(c.front(), len(places))
	for k, steps := range d.meet(c.children[0], origins[:originCut], places[:placeCut], slot) {
		copy(fromFront[c.children[0].boundary[k]], steps)
	}
	for k, steps := range d.meet(c.children[1], origins[originCut:], places[placeCut:], slot+placeCut) {
		copy(fromFront[c.children[1].boundary[k]][placeCut:], steps)
	}

	var fromSeparator minplus.Packed
	fromSeparator.Pack(fromFront[len(c.boundary):])
	toSeparator, toPlaces := make(minplus.Rows, len(origins)), make(minplus.Rows, len(origins))
	for k, m := range origins {
		toSeparator[k], toPlaces[k] = m.origin.toSeparators[c.depth], m.steps[slot:]
	}
	minplus.MulAdd(toPlaces, toSeparator, &fromSeparator)
	fromBoundary := fromFront[:len(c.boundary)]
	minplus.MulAddPacked(fromBoundary, &c.inward, &fromSeparator)
	return fromBoundary
}
