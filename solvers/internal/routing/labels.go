package routing

import (
	"slices"
	"sync"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/routing/minplus"
)

// This file takes origins down the tree. Each of the router's methods returns a value for each origin.

const (
	// A cell is an upper one if it has at least one in upperCells of all leaves.
	upperCells = 64
	// descentChunk is the number of origins whose distances to a boundary are gathered for one product.
	descentChunk = 64
)

// toSeparator returns the distances to the separator of a cell.
func (r *Router) toSeparator(c *cell, origins []*Origin) minplus.Rows {
	if c.parent == nil {
		rows := make(minplus.Rows, len(origins))
		for k, o := range origins {
			rows[k] = o.toSeparators[0]
		}
		return rows
	}
	cache := &r.lower
	if int(c.endLeaf-c.firstLeaf)*upperCells >= len(r.leaves) {
		cache = &r.upper
	}
	return c.toSeparator.fetch(cache, origins, nil, rowBytes(c.separator), func(missing []*Origin) [][]uint32 {
		rows := minplus.NewRows(len(missing), c.separator)
		for k, o := range missing {
			if c.holds(o.leaf.firstLeaf) {
				copy(rows[k], o.toSeparators[c.depth])
			}
		}
		r.descend(c, missing, &c.inward, rows)
		return rows
	})
}

// toBorders returns the distances to the separator that each of a cell's borders lies on.
func (r *Router) toBorders(c *cell, origins []*Origin) []minplus.Rows {
	rows := make([]minplus.Rows, len(c.borders))
	for k, b := range c.borders {
		rows[k] = r.toSeparator(b.home, origins)
	}
	return rows
}

var gatherings = sync.Pool{New: func() any { return new([]uint32) }}

// descend lowers some origins' rows to the routes by way of a cell's boundary, and a table of those on from there.
func (r *Router) descend(c *cell, origins []*Origin, onward *minplus.Packed, rows minplus.Rows) {
	toBorders := r.toBorders(c, origins)
	memory, _ := gatherings.Get().(*[]uint32)
	defer gatherings.Put(memory)
	*memory = slices.Grow((*memory)[:0], descentChunk*len(c.boundary))
	var toBoundary [descentChunk][]uint32
	for first := 0; first < len(origins); first += descentChunk {
		chunk, gathered := rows[first:min(len(rows), first+descentChunk)], *memory
		for k := range chunk {
			for m, b := range c.borders {
				for _, run := range b.runs {
					gathered = append(gathered, toBorders[m][first+k][run.first:run.end]...)
				}
			}
			toBoundary[k] = gathered[k*len(c.boundary):]
		}
		minplus.MulAdd(chunk, toBoundary[:len(chunk)], onward)
	}
}

// toCell returns the distance to the nearest node of a cell, for origins outside it.
func (r *Router) toCell(c *cell, origins []*Origin) []uint32 {
	return c.toCell.fetch(&r.results, origins, nil, numberBytes, func(missing []*Origin) []uint32 {
		nearest := slices.Repeat([]uint32{NoRoute}, len(missing))
		for m, rows := range r.toBorders(c, missing) {
			for k, row := range rows {
				for _, run := range c.borders[m].runs {
					nearest[k] = min(nearest[k], slices.Min(row[run.first:run.end]))
				}
			}
		}
		return nearest
	})
}

// toBlock appends the distances to the places of a block.
func (r *Router) toBlock(b *block, origins []*Origin, into [][]uint32) [][]uint32 {
	if b.isScattered() {
		return r.toScattered(b, origins, into)
	}
	return b.steps.fetch(&r.results, origins, into, rowBytes(len(b.places)), func(missing []*Origin) [][]uint32 {
		b.prepared.Do(func() {
			b.fromBoundary.Pack(r.enter(b.leaf, b.places))
			r.destinations.bytes.Add(b.fromBoundary.Bytes())
		})
		rows := minplus.NewRows(len(missing), len(b.places))
		r.descend(b.leaf, missing, &b.fromBoundary, rows)
		for k, o := range missing {
			if o.leaf == b.leaf {
				r.withinLeaf(o, b.places, rows[k])
			}
		}
		return rows
	})
}

// withinLeaf lowers the steps from an origin to some places in its leaf to those of the routes that stay in there.
func (d *dissection) withinLeaf(o *Origin, places []model.RoadPlace, steps []uint32) {
	var entries []link
	for k, place := range places {
		entries = d.entries(place, entries[:0])
		for _, entry := range entries {
			steps[k] = min(steps[k], o.toLeaf[entry.node]+entry.steps)
		}
		if place.Segment == o.place.Segment {
			steps[k] = min(steps[k], d.alongOneArc(o.place, place))
		}
	}
}
