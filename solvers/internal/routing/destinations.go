package routing

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/routing/minplus"
)

// mostBlocksPerLeaf is the mean number of blocks at which the register starts afresh, counting each scattered place
// as one. Every re-plan adds some, and leaves places behind that nobody asks for again.
const mostBlocksPerLeaf = 8

// Destination is a place at which routes end. It serves for as long as its router.
type Destination struct {
	block *block
	slot  int32
}

func (d Destination) place() model.RoadPlace { return d.block.places[d.slot] }

// block is places that were first asked for together. An origin is routed to all of them at once.
type block struct {
	// leaf holds them all. It is nil if they are scattered, and they are then in order of leaf.
	leaf *cell
	// number differs between neighbouring blocks.
	number int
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

// Destinations returns the destination of each of some places. It routes nothing, but chooses how to for
// some number of origins.
func (r *Router) Destinations(places []model.RoadPlace, origins int) []Destination {
	register := &r.destinations
	register.mu.Lock()
	defer register.mu.Unlock()
	if register.at == nil || register.blocks > mostBlocksPerLeaf*len(r.leaves) {
		register.at, register.blocks = make(map[model.RoadPlace]Destination, len(places)), 0
		register.bytes.Store(0)
	}
	destinations := make([]Destination, len(places))
	var fresh []newcomer
	for k, place := range places {
		var known bool
		if destinations[k], known = register.at[place]; !known {
			fresh = append(fresh, newcomer{index: int32(k), leaf: r.leafOf(place.Segment).firstLeaf})
		}
	}
	slices.SortFunc(fresh, byLeaf)
	scattered := len(fresh)*leavesPerScattered <= len(r.leaves) && len(fresh)*origins <= mostScatteredPairs
	b := new(block)
	for _, next := range fresh {
		place := places[next.index]
		if _, known := register.at[place]; !known {
			if leaf := r.leaves[next.leaf]; scattered {
				register.blocks++
			} else if b.leaf != leaf {
				b, register.blocks = &block{leaf: leaf, number: register.blocks}, register.blocks+1
			}
			register.at[place] = Destination{block: b, slot: int32(len(b.places))}
			b.places = append(b.places, place)
		}
		destinations[next.index] = register.at[place]
	}
	register.bytes.Add(entryBytes * int64(len(fresh)))
	return destinations
}

// newcomer is one of some places that are to get a block, with the number of its leaf.
type newcomer struct{ index, leaf int32 }

func byLeaf(a, b newcomer) int { return cmp.Compare(a.leaf, b.leaf) }

// enter returns the distances within a leaf from its boundary to some places in it.
func (d *dissection) enter(leaf *cell, places []model.RoadPlace) minplus.Rows {
	table := minplus.NewRows(len(leaf.boundary), len(places))
	var entries []link
	withSweeper(func(s *sweeper) {
		s.fromBoundary(d, leaf, func(first, lanes int) {
			for slot, place := range places {
				entries = d.entries(place, entries[:0])
				for _, entry := range entries {
					for lane, steps := range s.labelsOf(entry.node)[:lanes] {
						table[first+lane][slot] = min(table[first+lane][slot], steps+entry.steps)
					}
				}
			}
		})
	})
	return table
}
