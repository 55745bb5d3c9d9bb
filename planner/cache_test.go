package planner

import (
	"testing"

	"siteplan/solvers"
)

// sizedIndex is an index of some number of bytes.
type sizedIndex int64

func (x sizedIndex) Bytes() int64 { return int64(x) }

func TestTheCacheKeepsToItsLimit(t *testing.T) {
	t.Parallel()
	c := cache{spare: (1000 + 200) / keptShare}
	put := func(key int64, index sizedIndex) {
		e := new(explainer)
		e.bytes.Store(200)
		c.put(key, kept{warm: solvers.Warm{Index: index}, explainer: e}, 0)
	}
	expect := func(key int64, index, explainer bool) {
		t.Helper()
		if got := c.take(key); (got.warm.Index != nil) != index || (got.explainer != nil) != explainer {
			t.Errorf("instance %d has %+v", key, got)
		}
	}
	put(1, 1000)
	expect(1, true, true)
	expect(1, false, true) // only the index is used up
	put(2, 1001)
	expect(2, true, false)
	expect(1, false, false)
	put(3, 1e6)
	expect(3, false, true)
	c.fitIn(200) // a run has reserved the rest
	expect(3, false, false)
}

func TestOnlyTheLatestRoadsAreKeptBeyondTheUsualLimit(t *testing.T) {
	t.Parallel()
	c := cache{spare: 4 * cacheBytes}
	large := keptRoads{graph: new(solvers.Roads), fixed: 2 * cacheBytes}
	c.put(1, kept{roads: large}, 0)
	c.put(2, kept{roads: large}, 0)
	if !c.has(1) || !c.has(2) || c.bytes() != large.fixed {
		t.Errorf("two instances on one network keep %d bytes", c.bytes())
	}
	c.put(3, kept{roads: keptRoads{graph: new(solvers.Roads), fixed: cacheBytes}}, 0)
	if c.has(2) || !c.has(3) {
		t.Error("a second large network does not take the place of the first")
	}
	if c.fitIn(cacheBytes / 2); c.has(3) {
		t.Error("the roads are kept in memory that a run has reserved")
	}
}
