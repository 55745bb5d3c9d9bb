package planner

import (
	"slices"
	"sync"

	"siteplan/solvers"
)

// cacheBytes is the most memory spent on keeping solvers' indexes between runs. It
// holds one instance of a million demands, or hundreds of ordinary ones.
const cacheBytes = 768 << 20

// indexCache keeps the in-memory part of each instance's warm start, and forgets
// the least recently planned first.
type indexCache struct {
	mu      sync.Mutex
	entries []cachedIndex // oldest first
}

type cachedIndex struct {
	key   int64
	warm  solvers.Warm
	bytes int64
}

// take removes and returns an instance's entry, since a solve uses its index up.
func (c *indexCache) take(key int64) solvers.Warm {
	c.mu.Lock()
	defer c.mu.Unlock()
	at := slices.IndexFunc(c.entries, func(e cachedIndex) bool { return e.key == key })
	if at < 0 {
		return solvers.Warm{}
	}
	warm := c.entries[at].warm
	c.entries = slices.Delete(c.entries, at, at+1)
	return warm
}

func (c *indexCache) put(key int64, warm solvers.Warm) {
	if warm.Index == nil || warm.Index.Bytes() > cacheBytes {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = append(c.entries, cachedIndex{key, solvers.Warm{Index: warm.Index}, warm.Index.Bytes()})
	var total int64
	for at, e := range slices.Backward(c.entries) {
		if total += e.bytes; total > cacheBytes {
			c.entries = slices.Delete(c.entries, 0, at+1)
			break
		}
	}
}
