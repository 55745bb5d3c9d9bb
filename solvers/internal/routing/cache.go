package routing

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// These are about what an entry of a map takes if it is a number, and if it is a slice without its elements.
	numberBytes = 16
	entryBytes  = 48
	// A full cache frees one part in freedShare of its limit.
	freedShare = 8
	// A shelf stays if it was used during the last youngFetches that missed, however full the cache. Those are the
	// ones on the paths of the searches in hand, and would be made again at once.
	youngFetches = 64
)

// cache limits the memory of some shelves, by emptying those that have gone unused for longest.
type cache struct {
	limit, bytes atomic.Int64
	// clock counts the fetches that missed.
	clock atomic.Int64

	mu sync.Mutex
	// stocked are the shelves that are not empty.
	stocked []*tag
	// excess is by how much the young shelves kept the cache above its mark, when it was last trimmed.
	excess int64
}

// tag is what a cache knows of a shelf.
type tag struct {
	// mu guards the shelf. Whoever holds it may lock the shelves of the cells above.
	mu    sync.Mutex
	used  atomic.Int64
	bytes int64
	empty func()
}

// shelf holds a value for each of some origins. The values never change, so they stay valid when it is emptied.
type shelf[T uint32 | []uint32] struct {
	tag
	values map[uint32]T
}

func rowBytes(length int) int { return entryBytes + 4*length }

// has reports whether the shelf holds the value of each of some origins.
func (s *shelf[T]) has(origins []*Origin) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !slices.ContainsFunc(origins, func(o *Origin) bool {
		_, found := s.values[o.key]
		return !found
	})
}

// fetch appends the value of each of some origins to into. It has those that it lacks computed together. Each takes
// some bytes.
func (s *shelf[T]) fetch(c *cache, origins []*Origin, into []T, bytes int, compute func(missing []*Origin) []T) []T {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.used.Store(c.clock.Load())
	var missing []*Origin
	var gaps []int
	into = slices.Grow(into, len(origins))
	for _, o := range origins {
		value, found := s.values[o.key]
		if !found {
			missing, gaps = append(missing, o), append(gaps, len(into))
		}
		into = append(into, value)
	}
	if len(missing) == 0 {
		return into
	}
	if s.values == nil {
		s.values, s.empty = make(map[uint32]T, len(missing)), func() { s.values = nil }
	}
	for k, value := range compute(missing) {
		s.values[missing[k].key], into[gaps[k]] = value, value
	}
	c.add(&s.tag, int64(len(missing)*bytes))
	return into
}

// add enters some more bytes for a shelf that the caller has locked.
func (c *cache) add(t *tag, bytes int64) {
	t.used.Store(c.clock.Add(1))
	c.mu.Lock()
	defer c.mu.Unlock()
	if t.bytes == 0 {
		c.stocked = append(c.stocked, t)
	}
	t.bytes += bytes
	if c.bytes.Add(bytes) > c.limit.Load()+c.excess {
		c.trim()
	}
}

func (c *cache) trim() {
	type aged struct {
		*tag
		age int64
	}
	now, mark := c.clock.Load(), c.limit.Load()/freedShare*(freedShare-1)
	shelves := make([]aged, len(c.stocked))
	for k, t := range c.stocked {
		shelves[k] = aged{tag: t, age: now - t.used.Load()}
	}
	slices.SortFunc(shelves, func(a, b aged) int { return cmp.Compare(b.age, a.age) })
	clear(c.stocked)
	c.stocked = c.stocked[:0]
	for _, s := range shelves {
		if c.bytes.Load() <= mark || s.age < youngFetches || !s.mu.TryLock() {
			c.stocked = append(c.stocked, s.tag)
			continue
		}
		c.bytes.Add(-s.bytes)
		s.bytes = 0
		s.empty()
		s.mu.Unlock()
	}
	c.excess = max(0, c.bytes.Load()-mark)
}
