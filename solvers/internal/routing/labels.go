package routing

import "siteplan/solvers/internal/routing/minplus"

// This file takes origins down the tree. Each function returns one value for each origin, and appends those to into.

// toFront returns the distances to the front of a cell that is not a leaf.
func (r *Router) toFront(c *cell, origins []*Origin, into [][]uint32) [][]uint32 {
	if c.parent == nil {
		for _, o := range origins {
			into = append(into, o.toSeparators[0])
		}
		return into
	}
	// The cells above are needed again as soon as a search moves on to a neighbour.
	for above := c.parent; above != nil; above = above.parent {
		r.fronts.touch(&above.toFront.tag)
	}
	return c.toFront.fetch(&r.fronts, origins, into, 4*c.front(), func(missing []*Origin) [][]uint32 {
		front := r.toBoundary(c, missing, c.front())
		toSeparator := front.Columns(len(c.boundary), c.front())
		for k, o := range missing {
			if c.holds(o.leaf.firstLeaf) {
				copy(toSeparator[k], o.toSeparators[c.depth])
			}
		}
		minplus.MulAdd(toSeparator, front, &c.inward)
		return front
	})
}

// toBoundary returns rows of some width that begin with the distances to a cell's boundary.
func (r *Router) toBoundary(c *cell, origins []*Origin, width int) minplus.Rows {
	rows := minplus.NewRows(len(origins), width)
	if len(c.boundary) > 0 {
		for k, front := range r.toFront(c.parent, origins, nil) {
			row := rows[k][:len(c.boundary)]
			for m, place := range c.boundary {
				row[m] = front[place]
			}
		}
	}
	return rows
}

// toCell returns the distance to the nearest node of a cell, for origins outside it.
func (r *Router) toCell(c *cell, origins []*Origin, into []uint32) []uint32 {
	return c.toCell.fetch(&r.results, origins, into, 0, func(missing []*Origin) []uint32 {
		nearest := make([]uint32, len(missing))
		for k, front := range r.toFront(c.parent, missing, nil) {
			least := uint32(NoRoute)
			for _, place := range c.boundary {
				least = min(least, front[place])
			}
			nearest[k] = least
		}
		return nearest
	})
}

// toBlock returns the distances to the places of a block.
func (r *Router) toBlock(b *block, origins []*Origin, into [][]uint32) [][]uint32 {
	return b.steps.fetch(&r.results, origins, into, 4*len(b.places), func(missing []*Origin) [][]uint32 {
		b.prepared.Do(func() { r.prepare(b) })
		steps := minplus.NewRows(len(missing), len(b.places))
		minplus.MulAdd(steps, r.toBoundary(b.leaf, missing, len(b.leaf.boundary)), &b.fromBoundary)
		for k, o := range missing {
			if o.leaf == b.leaf {
				r.withinLeaf(o, b, steps[k])
			}
		}
		return steps
	})
}

// withinLeaf lowers the steps from an origin to the places of a block to those of routes that stay in their leaf.
func (d *dissection) withinLeaf(o *Origin, b *block, steps []uint32) {
	var entries []link
	for slot, place := range b.places {
		entries = d.entries(place, entries[:0])
		for _, entry := range entries {
			steps[slot] = min(steps[slot], o.toLeaf[entry.node]+entry.steps)
		}
		if place.Segment == o.place.Segment {
			steps[slot] = min(steps[slot], d.alongOneArc(o.place, place))
		}
	}
}
