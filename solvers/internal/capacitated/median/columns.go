package median

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
)

const (
	// blockWidth is the most clients in a block: a vector of float32. Client k of block b has the slot 8b + k.
	blockWidth = 8

	// mostEntries limits the columns of one problem to about 300 MB. Past it the floors hold the multipliers down,
	// and the bound is weaker.
	mostEntries = 6_000_000

	workPerSearch   = 400
	workPerFoundArc = 16
)

// vector has a value for each client of a block.
type vector = [blockWidth]float32

// column holds the arcs of one site, with an entry for each block that has any.
type column struct {
	blocks []int32
	// costs are +Inf for the arcs that are not listed.
	costs []vector
}

// columns holds the clients' neighbour lists by site, so that a site is priced in one pass over its own memory.
type columns struct {
	problem *problem
	finder  distance.Finder
	bySite  []column
	// byBlock says where each block's entries are.
	byBlock [][]entry
	// floors holds, by slot, the least cost of the arcs that are not listed.
	floors  []float64
	entries int
	// entryOf is scratch space: by site, one more than the place of the entry for the block that is growing.
	entryOf []int32
	work    int64
}

type entry struct{ site, place int32 }

// reset empties the columns for a problem with the same number of sites as the last, and keeps their memory.
func (c *columns) reset(p *problem) {
	if c.bySite == nil {
		c.bySite, c.entryOf = make([]column, len(p.sites)), make([]int32, len(p.sites))
	}
	for block, entries := range c.byBlock {
		for _, e := range entries {
			col := &c.bySite[e.site]
			col.blocks, col.costs = col.blocks[:0], col.costs[:0]
		}
		c.byBlock[block] = entries[:0]
	}
	c.byBlock = slices.Grow(c.byBlock[:0], p.blocks())[:p.blocks()]
	c.problem, c.finder, c.entries = p, p.index.NewFinder(), 0
	c.floors = zeroed(c.floors, blockWidth*p.blocks())
}

// reserve makes room for some entries in a site's column.
func (c *columns) reserve(site int32, entries int) {
	col := &c.bySite[site]
	col.blocks, col.costs = slices.Grow(col.blocks, entries), slices.Grow(col.costs, entries)
}

// grow lists the arcs of a block's clients up to their limits. It skips a client whose limit is below its floor.
func (c *columns) grow(block int32, limits *[blockWidth]float64) {
	if c.entries > mostEntries {
		return
	}
	for _, e := range c.byBlock[block] {
		c.entryOf[e.site] = e.place + 1
	}
	for lane, client := range c.problem.clientsOf(block) {
		floor := &c.floors[int(block)*blockWidth+lane]
		if limits[lane] < *floor {
			continue
		}
		var arcs []distance.Arc
		arcs, *floor = c.finder.Within(&client.target, limits[lane])
		c.work += int64(workPerSearch + workPerFoundArc*len(arcs))
		for _, arc := range arcs {
			i := arc.Site()
			if !c.problem.sites[i].candidate {
				continue
			}
			if c.entryOf[i] == 0 {
				c.addEntry(i, block)
			}
			c.bySite[i].costs[c.entryOf[i]-1][lane] = float32(arc.Cost())
		}
	}
	for _, e := range c.byBlock[block] {
		c.entryOf[e.site] = 0
	}
}

func (c *columns) addEntry(site, block int32) {
	col, inf := &c.bySite[site], float32(math.Inf(1))
	c.byBlock[block] = append(c.byBlock[block], entry{site: site, place: int32(len(col.blocks))})
	col.blocks = append(col.blocks, block)
	col.costs = append(col.costs, vector{inf, inf, inf, inf, inf, inf, inf, inf})
	c.entryOf[site] = int32(len(col.blocks))
	c.entries++
}
