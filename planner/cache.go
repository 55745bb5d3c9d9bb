package planner

import (
	"slices"
	"sync"

	"siteplan/planner/internal/check"
	"siteplan/planner/internal/load"
	"siteplan/solvers"
)

// cacheBytes is the most memory spent on what is kept between runs. It holds one instance
// of a million demands, or hundreds of ordinary ones.
const cacheBytes = 768 << 20

// kept is what one run of an instance leaves for the next. Any part may be nil, which costs only time.
type kept struct {
	// warm has only its index.
	warm solvers.Warm
	// rows and plan go together.
	rows      *load.Memory
	plan      *checkedPlan
	explainer *explainer
}

// distances returns those of the plan, or nil.
func (k *kept) distances() *check.Distances {
	if k.plan == nil {
		return nil
	}
	return k.plan.distances
}

// bytes estimates the memory of an instance with some number of demands.
func (k *kept) bytes(demands int) (total int64) {
	if k.warm.Index != nil {
		total += k.warm.Index.Bytes()
	}
	if k.rows != nil {
		total += k.rows.Bytes() + k.plan.audit.Bytes()
	}
	if k.explainer != nil {
		total += explainerBytesPerDemand * int64(demands)
	}
	return total
}

// trimmed returns the parts that fit in a limit. It prefers those that save the most time.
func (k *kept) trimmed(demands int, limit int64) (fitting kept) {
	for _, add := range []func(*kept){
		func(to *kept) { to.warm = k.warm },
		func(to *kept) { to.rows, to.plan = k.rows, k.plan },
		func(to *kept) { to.explainer = k.explainer },
	} {
		more := fitting
		if add(&more); more.bytes(demands) <= limit {
			fitting = more
		}
	}
	return fitting
}

// cache holds what is kept of each instance, and forgets the least recently planned first.
type cache struct {
	limit int64

	mu      sync.Mutex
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

// put replaces what is kept of an instance with some number of demands.
func (c *cache) put(key int64, k kept, demands int) {
	k = k.trimmed(demands, c.limit)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = slices.DeleteFunc(c.entries, func(e cacheEntry) bool { return e.key == key })
	c.entries = append(c.entries, cacheEntry{kept: k, key: key, bytes: k.bytes(demands)})
	var total int64
	for at, e := range slices.Backward(c.entries) {
		if total += e.bytes; total > c.limit {
			c.entries = slices.Delete(c.entries, 0, at+1)
			break
		}
	}
}
