package planner

import (
	"slices"
	"sync"

	"siteplan/planner/internal/check"
	"siteplan/planner/internal/load"
	"siteplan/planner/internal/roads"
	"siteplan/solvers"
)

const (
	// cacheBytes is the most memory spent on what is kept between runs. It holds one instance
	// of a million demands, or hundreds of ordinary ones.
	cacheBytes = 768 << 20
	// keptShare is the part of some memory that can be filled with what is kept. The collector needs the rest.
	keptShare = 0.6
)

// kept is what one run of an instance leaves for the next. Any part may be nil, which costs only time.
type kept struct {
	// warm has only its index.
	warm solvers.Warm
	// rows and plan go together.
	rows      *load.Memory
	plan      *checkedPlan
	explainer *explainer
	// Each part keeps any roads alive. Several instances may share them, so they are counted apart.
	roads keptRoads
	// drawn is set only under mapKey.
	drawn *roads.Atlas
}

// keptRoads is a graph, and the bytes of it and of all that goes with it but the solvers' routing, which can grow.
type keptRoads struct {
	graph *solvers.Roads
	fixed int64
}

func (r keptRoads) bytes() int64 {
	if r.graph == nil {
		return 0
	}
	return r.fixed + r.graph.RoutingBytes()
}

// distances returns those of the plan, or nil.
func (k *kept) distances() *check.Distances {
	if k.plan == nil {
		return nil
	}
	return k.plan.distances
}

// bytes estimates its memory.
func (k *kept) bytes() (total int64) {
	if k.warm.Index != nil {
		total += k.warm.Index.Bytes()
	}
	if k.rows != nil {
		total += k.rows.Bytes() + k.plan.audit.Bytes()
	}
	if k.explainer != nil {
		total += k.explainer.bytes.Load()
	}
	if k.drawn != nil {
		total += k.drawn.Bytes()
	}
	return total
}

// trimmed returns the parts that fit in a limit. It prefers those that save the most time.
func (k *kept) trimmed(limit int64) (fitting kept) {
	fitting.roads = k.roads
	for _, add := range []func(*kept){
		func(to *kept) { to.warm = k.warm },
		func(to *kept) { to.rows, to.plan = k.rows, k.plan },
		func(to *kept) { to.explainer = k.explainer },
		func(to *kept) { to.drawn = k.drawn },
	} {
		more := fitting
		if add(&more); more.bytes() <= limit {
			fitting = more
		}
	}
	return fitting
}

// cache holds what is kept of each instance, and forgets the least recently planned first.
type cache struct {
	mu sync.Mutex
	// spare is the memory that no run has reserved.
	spare   int64
	entries []cacheEntry // oldest first
}

type cacheEntry struct {
	kept
	key   int64
	bytes int64
}

// take returns what is kept of an instance. It removes the index, since a solve uses that up.
func (c *cache) take(key int64) kept {
	c.mu.Lock()
	defer c.mu.Unlock()
	at := slices.IndexFunc(c.entries, func(e cacheEntry) bool { return e.key == key })
	if at < 0 {
		return kept{}
	}
	entry := &c.entries[at]
	taken := entry.kept
	if taken.warm.Index != nil {
		entry.warm, entry.bytes = solvers.Warm{}, entry.bytes-taken.warm.Index.Bytes()
	}
	return taken
}

// rowsOf returns the rows that are kept of an instance, or nil, and leaves all as it is.
func (c *cache) rowsOf(key int64) *load.Memory {
	c.mu.Lock()
	defer c.mu.Unlock()
	if at := slices.IndexFunc(c.entries, func(e cacheEntry) bool { return e.key == key }); at >= 0 {
		return c.entries[at].rows
	}
	return nil
}

func (c *cache) has(key int64) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.ContainsFunc(c.entries, func(e cacheEntry) bool { return e.key == key })
}

// put replaces what is kept of an instance. It may use the memory that the run which made it has reserved.
func (c *cache) put(key int64, k kept, reserved int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	k = k.trimmed(keptIn(c.spare + reserved - k.roads.bytes()))
	c.entries = slices.DeleteFunc(c.entries, func(e cacheEntry) bool { return e.key == key })
	c.entries = append(c.entries, cacheEntry{kept: k, key: key, bytes: k.bytes()})
	c.forgetPast(c.spare + reserved)
}

// fitIn makes the cache keep within the memory that no run has reserved.
func (c *cache) fitIn(spare int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.spare = spare
	c.forgetPast(spare)
}

func keptIn(memory int64) int64 { return int64(min(cacheBytes, keptShare*float64(memory))) }

// forgetPast keeps the latest entries that fit in some memory. The latest roads are outside cacheBytes,
// since a large network alone is above that, and takes longer to prepare than any rows.
func (c *cache) forgetPast(memory int64) {
	var total int64
	counted := map[*solvers.Roads]bool{}
	for at, e := range slices.Backward(c.entries) {
		if graph := e.roads.graph; graph != nil && !counted[graph] {
			if counted[graph] = true; len(counted) == 1 {
				memory -= e.roads.bytes()
			} else {
				total += e.roads.bytes()
			}
		}
		if total += e.bytes; total > keptIn(memory) {
			c.entries = slices.Delete(c.entries, 0, at+1)
			break
		}
	}
}

func (c *cache) bytes() (total int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	counted := map[*solvers.Roads]bool{}
	for _, e := range c.entries {
		if total += e.bytes; !counted[e.roads.graph] {
			counted[e.roads.graph], total = true, total+e.roads.bytes()
		}
	}
	return total
}
