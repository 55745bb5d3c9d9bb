package grid

import (
	"slices"
	"strings"

	"siteplan/planner/internal/files/heading"
)

// block is some columns that stand between empty ones.
type block struct {
	first, last int
	rows        int
	known       []string // its known headers, folded
}

func (g *Grid) blocks() []block {
	var blocks []block
	apart := true
	for at, c := range g.Columns {
		if c.Header == "" && c.Filled == 0 {
			apart = true
			continue
		}
		if apart {
			blocks, apart = append(blocks, block{first: at}), false
		}
		b := &blocks[len(blocks)-1]
		b.last, b.rows = at, max(b.rows, c.Filled)
		if heading.IsKnown(c.Header) {
			b.known = append(b.known, c.Folded)
		}
	}
	return slices.DeleteFunc(blocks, func(b block) bool { return len(b.known) == 0 })
}

// CheckBlocks refuses a sheet that has several tables side by side, and warns of one that may have.
// An empty column alone does not tell, since people also leave one inside a table.
func (g *Grid) CheckBlocks() error {
	blocks := g.blocks()
	if len(blocks) < 2 || g.options.Window != (Window{}) {
		return nil
	}
	var flags []string
	shared, uneven := false, false
	for at, b := range blocks {
		flags = append(flags, g.rangeFlag(b.first, b.last, g.Last.Number))
		uneven = uneven || b.rows != blocks[0].rows
		for _, earlier := range blocks[:at] {
			shared = shared || slices.ContainsFunc(b.known, func(h string) bool {
				return slices.Contains(earlier.known, h)
			})
		}
	}
	choices := strings.Join(flags, " or ")
	if shared {
		return g.Refuse("there are %d tables side by side; choose one with %s", len(blocks), choices)
	}
	if uneven {
		g.Warn("%s begins what may be another table, but all columns are read as one; choose with %s",
			g.Label(blocks[1].first), choices)
	}
	return nil
}
