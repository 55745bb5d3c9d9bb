package routing

import (
	"sync"
	"sync/atomic"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/routing/minplus"
)

// mostBlocksPerLeaf is the mean number of blocks at which the register starts afresh. Every re-plan adds some small
// ones, and leaves places behind that nobody asks for again.
const mostBlocksPerLeaf = 8

// Destination is a place at which routes end. It serves for as long as its router.
type Destination struct {
	block *block
	slot  int32
}

// block is the places in one leaf that were first asked for together. An origin is routed to all of them at once.
type block struct {
	leaf   *cell
	places []model.RoadPlace
	// fromBoundary has the distances within the leaf from its boundary to the places. It is made on first use.
	fromBoundary minplus.Packed
	prepared     sync.Once
	// steps holds some origins' distances to the places.
	steps shelf[[]uint32]
}

// destinationRegister holds the destinations that have been asked for.
type destinationRegister struct {
	mu     sync.Mutex
	at     map[model.RoadPlace]Destination
	blocks int
	bytes  atomic.Int64
}

// Destinations returns the destination of each of some places. It routes nothing.
func (r *Router) Destinations(places []model.RoadPlace) []Destination {
	register := &r.destinations
	register.mu.Lock()
	defer register.mu.Unlock()
	if register.at == nil || register.blocks > mostBlocksPerLeaf*len(r.leaves) {
		register.at, register.blocks = make(map[model.RoadPlace]Destination, len(places)), 0
		register.bytes.Store(0)
	}
	destinations, fresh := make([]Destination, len(places)), map[*cell]*block{}
	for k, place := range places {
		to, known := register.at[place]
		if !known {
			leaf := r.leafOf(place.Segment)
			if fresh[leaf] == nil {
				fresh[leaf] = &block{leaf: leaf}
			}
			b := fresh[leaf]
			to = Destination{block: b, slot: int32(len(b.places))}
			b.places, register.at[place] = append(b.places, place), to
			register.bytes.Add(entryBytes)
		}
		destinations[k] = to
	}
	register.blocks += len(fresh)
	return destinations
}

// prepare makes a block's table.
func (r *Router) prepare(b *block) {
	table := minplus.NewRows(len(b.leaf.boundary), len(b.places))
	var entries []link
	withSweeper(func(s *sweeper) {
		s.fromBoundary(r.dissection, b.leaf, func(first, lanes int) {
			for slot, place := range b.places {
				entries = r.entries(place, entries[:0])
				for _, entry := range entries {
					for lane, steps := range s.labelsOf(entry.node)[:lanes] {
						table[first+lane][slot] = min(table[first+lane][slot], steps+entry.steps)
					}
				}
			}
		})
	})
	b.fromBoundary.Pack(table)
	r.destinations.bytes.Add(b.fromBoundary.Bytes())
}
