package routing

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// leastBatch is the fewest origins that are worth a product. Reading its table takes as long as serving that many.
	leastBatch = 8
	// A list of origins grows by up to one part in growthShare at a time.
	growthShare = 3
	// recentBlocks is the number of blocks whose candidates a search keeps at hand. A curve through the destinations
	// goes in and out of a few.
	recentBlocks = 16
)

// Group is some origins, prepared for searches. It is safe for concurrent use.
type Group struct {
	router  *Router
	origins []*Origin
	// queues has one for each cell that a search has reached.
	queues []atomic.Pointer[queue]
}

// NewGroup returns the group of some origins, which it keeps. It routes nothing.
func (r *Router) NewGroup(origins []*Origin) *Group {
	return &Group{router: r, origins: origins, queues: make([]atomic.Pointer[queue], len(r.cells))}
}

// ranked is a member of a group and its distance to a cell, packed so that they sort by that distance.
type ranked uint64

func newRanked(member int32, steps uint32) ranked { return ranked(steps)<<32 | ranked(member) }

func (r ranked) member() int32 { return int32(uint32(r)) }

func (r ranked) steps() uint32 { return uint32(r >> 32) }

// queue orders a group's members by their distance to one cell, as far as searches have needed. None is nearer to a
// cell than to its parent, so it draws them from the parent's queue.
type queue struct {
	// mu may be held while locking the queues of the cells above.
	mu sync.Mutex
	// sorted only grows. No other member is nearer than floor, which is NoRoute if no other has a route.
	sorted []ranked
	floor  uint32
	// drawn counts the members from the parent's queue. waiting has those that are beyond the floor, in order.
	drawn   int
	waiting []ranked
}

// nearest returns the sorted members and the floor of a cell's queue, once that has more than some number of members
// or its floor is beyond a radius below NoRoute.
func (g *Group) nearest(c *cell, count int, radius uint32) ([]ranked, uint32) {
	slot := &g.queues[c.number]
	if slot.Load() == nil {
		slot.CompareAndSwap(nil, new(queue))
	}
	q := slot.Load()
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.sorted) <= count && q.floor <= radius {
		g.draw(c, q, radius)
	}
	return q.sorted, q.floor
}

// draw takes a batch from the parent's queue, and raises the floor to the parent's next member.
func (g *Group) draw(c *cell, q *queue, radius uint32) {
	if c.parent == nil {
		for member := range int32(len(g.origins)) {
			q.sorted = append(q.sorted, newRanked(member, 0))
		}
		q.floor = NoRoute
		return
	}
	above, floor := g.nearest(c.parent, q.drawn, radius)
	end := min(len(above), q.drawn+max(leastBatch, q.drawn/growthShare))
	for end < len(above) && above[end].steps() == above[end-1].steps() {
		end++
	}
	if end < len(above) {
		floor = above[end].steps()
	}
	members, outside := make([]int32, 0, end-q.drawn), make([]*Origin, 0, end-q.drawn)
	for _, next := range above[q.drawn:end] {
		if o := g.origins[next.member()]; c.holds(o.leaf.firstLeaf) {
			q.waiting = append(q.waiting, newRanked(next.member(), 0))
		} else {
			members, outside = append(members, next.member()), append(outside, o)
		}
	}
	for k, steps := range g.router.toCell(c, outside) {
		if steps != NoRoute {
			q.waiting = append(q.waiting, newRanked(members[k], steps))
		}
	}
	slices.Sort(q.waiting)
	ready := 0
	for ready < len(q.waiting) && q.waiting[ready].steps() <= floor {
		ready++
	}
	q.sorted, q.waiting = append(q.sorted, q.waiting[:ready]...), slices.Delete(q.waiting, 0, ready)
	q.floor, q.drawn = floor, end
}

// cellOf returns the cell whose queue serves a destination.
func (g *Group) cellOf(to Destination) *cell { return cmp.Or(to.block.leaf, g.router.root) }

// Candidate is a member of a group, as a search offers it for some destination.
type Candidate struct {
	// Member is its place among the group's origins.
	Member int32
	// Least is at most the steps to the destination from this candidate, and from every later one.
	Least uint32
	steps []uint32
}

// Steps returns the length of the route to that destination, or NoRoute.
func (c *Candidate) Steps(to Destination) uint32 { return c.steps[to.slot] }

// Search goes through a group's members for one destination after another, about in order of distance. It is fastest
// if neighbours follow each other. It holds scratch space, so each goroutine needs its own.
type Search struct {
	group  *Group
	recent [recentBlocks]struct {
		block      *block
		candidates []Candidate
	}
	origins []*Origin
	steps   [][]uint32
}

// NewSearch returns a search of the group.
func (g *Group) NewSearch() *Search { return &Search{group: g} }

// Next returns some of a destination's candidates that follow a number of them, valid until the next call. If none of
// those is within a radius it may return none, and then floor is beyond the radius but no further than any of them.
// That is NoRoute if none is left.
func (s *Search) Next(to Destination, seen int, radius uint32) (candidates []Candidate, floor uint32) {
	recent := &s.recent[to.block.number%recentBlocks]
	if recent.block != to.block {
		clear(recent.candidates)
		recent.block, recent.candidates = to.block, recent.candidates[:0]
	}
	if seen < len(recent.candidates) {
		return recent.candidates[seen:], 0
	}
	radius = min(radius, NoRoute-1)
	sorted, floor := s.group.nearest(s.group.cellOf(to), seen, radius)
	batch := sorted[seen:min(len(sorted), seen+max(leastBatch, seen/growthShare))]
	s.origins = s.origins[:0]
	for _, next := range batch {
		if next.steps() > radius {
			floor = next.steps()
			break
		}
		s.origins = append(s.origins, s.group.origins[next.member()])
	}
	s.steps = s.group.router.toBlock(to.block, s.origins, s.steps[:0])
	for k, steps := range s.steps {
		next := Candidate{Member: batch[k].member(), Least: batch[k].steps(), steps: steps}
		recent.candidates = append(recent.candidates, next)
	}
	return recent.candidates[seen:], floor
}

// Count returns at least the number of members that are within a radius of a destination, and routes to no block.
func (g *Group) Count(to Destination, radius uint32) int {
	radius = min(radius, NoRoute-1)
	sorted, _ := g.nearest(g.cellOf(to), len(g.origins), radius)
	count, _ := slices.BinarySearch(sorted, newRanked(0, radius+1))
	return count
}
