package routing

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/routing/minplus"
)

const (
	// climbChunk is the number of neighbouring origins that climb the tree together.
	climbChunk = mostLanes
	// The register starts afresh once it has keptRequests times the origins of the largest request, and spareOrigins.
	keptRequests = 2
	spareOrigins = 1000
)

// Origin is a place at which routes begin. It does not change, and serves for as long as its router.
type Origin struct {
	// key tells it from the router's other origins.
	key   uint32
	place model.RoadPlace
	leaf  *cell
	// toLeaf has its distances within its leaf to each node there. toSeparators has those within each cell above
	// to that one's separator, by depth.
	toLeaf       []uint32
	toSeparators [][]uint32
	longest      uint64
}

// Longest returns a number of steps that no route from the origin exceeds. It may be several times too high.
func (o *Origin) Longest() uint32 { return uint32(min(NoRoute, o.longest)) }

// originRegister holds the origins that have been asked for.
type originRegister struct {
	mu             sync.Mutex
	at             map[model.RoadPlace]*Origin
	made           uint32
	largestRequest int
	bytes          atomic.Int64
}

// Origins returns the origin of each of some places. It works past the deadline on those that are new. The error is
// context.Canceled.
func (r *Router) Origins(runner par.Runner, places []model.RoadPlace) ([]*Origin, error) {
	register := &r.origins
	register.mu.Lock()
	defer register.mu.Unlock()
	register.largestRequest = max(register.largestRequest, len(places))
	origins, fresh := make([]*Origin, len(places)), map[model.RoadPlace]*Origin{}
	var climbers []*Origin
	for k, place := range places {
		if origins[k] = cmp.Or(register.at[place], fresh[place]); origins[k] == nil {
			register.made++
			origins[k] = &Origin{key: register.made, place: place, leaf: r.leafOf(place.Segment)}
			fresh[place], climbers = origins[k], append(climbers, origins[k])
		}
	}
	if len(climbers) == 0 {
		return origins, nil
	}
	slices.SortFunc(climbers, func(a, b *Origin) int { return cmp.Compare(a.leaf.number, b.leaf.number) })
	if !runner.Untimed().For(len(climbers), climbChunk, func(_, lo, hi int) { r.climb(r.root, climbers[lo:hi]) }) {
		return nil, context.Canceled
	}
	if register.at == nil || len(register.at) > keptRequests*register.largestRequest+spareOrigins {
		register.at = map[model.RoadPlace]*Origin{}
		register.bytes.Store(0)
	}
	for _, o := range origins {
		if register.at[o.place] == nil {
			register.at[o.place] = o
			register.bytes.Add(o.bytes())
		}
	}
	return origins, nil
}

// known returns all that the register holds.
func (r *originRegister) known() []*Origin {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Collect(maps.Values(r.at))
}

func (o *Origin) bytes() int64 {
	bytes := rowBytes(len(o.toLeaf))
	for _, steps := range o.toSeparators {
		bytes += rowBytes(len(steps))
	}
	return int64(bytes)
}

// climb fills in some origins of a cell up to there, and returns their distances within it to its boundary.
// They are in order of leaf.
func (d *dissection) climb(c *cell, origins []*Origin) minplus.Rows {
	if len(origins) == 0 {
		return nil
	}
	if c.isLeaf() {
		return d.leave(c, origins)
	}
	front := minplus.NewRows(len(origins), c.front())
	second := sort.Search(len(origins), func(k int) bool { return origins[k].leaf.number >= c.children[1].number })
	bounds := [...]int{0, second, len(origins)}
	for side, child := range c.children {
		for k, steps := range d.climb(child, origins[bounds[side]:bounds[side+1]]) {
			row := front[bounds[side]+k]
			for m, place := range child.boundary {
				row[place] = steps[m]
			}
		}
	}
	toSeparator := front.Columns(len(c.boundary), c.front())
	minplus.MulAdd(front, toSeparator, &c.outward)
	for k, o := range origins {
		o.toSeparators[c.depth] = slices.Clone(toSeparator[k])
		o.longest = max(o.longest, uint64(minplus.Longest(toSeparator[k]))+c.descent)
	}
	return front
}

// leave is climb in a leaf.
func (d *dissection) leave(leaf *cell, origins []*Origin) minplus.Rows {
	toNodes := make(minplus.Rows, len(origins))
	withSweeper(func(s *sweeper) {
		s.load(d, leaf)
		s.reset(len(origins))
		for lane, o := range origins {
			for _, exit := range d.exits(o.place, nil) {
				labels := s.labelsOf(exit.node)
				labels[lane] = min(labels[lane], exit.steps)
			}
		}
		s.settle()
		for lane, o := range origins {
			o.toLeaf, o.toSeparators = make([]uint32, s.nodes), make([][]uint32, leaf.depth)
			for node := range o.toLeaf {
				o.toLeaf[node] = s.labelsOf(uint16(node))[lane]
			}
			o.longest, toNodes[lane] = uint64(minplus.Longest(o.toLeaf))+leaf.descent, o.toLeaf
		}
	})
	return toNodes
}
