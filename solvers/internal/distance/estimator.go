package distance

import "siteplan/solvers/internal/geo"

// longestExactSeries is the chord, over the unit of a curved geo.Series, up to which the series is as
// exact as a float32. On the Earth that is 5,000 km.
const longestExactSeries = 0.4

// Estimator makes the sums of Savings one target at a time, and without margins. They bound nothing,
// but are as exact as sums over arcs. It holds scratch space, so each goroutine needs its own.
type Estimator struct {
	scan *cellScan
	// listed are the arcs of the targets that have been added. Their sites may be in no cell that was scanned.
	listed []Arc
}

// NewEstimator returns an estimator for the members of an index. It returns nil unless their costs are
// computed, and change smoothly with the distance.
func NewEstimator(index Index) *Estimator {
	geometric, ok := index.(*geometricIndex)
	if !ok || geometric.metric.Series().RoundsDown {
		return nil
	}
	cells := newSiteCells(geometric, margins{})
	if cells == nil {
		return nil
	}
	return newEstimator(cells)
}

func newEstimator(cells *siteCells) *Estimator {
	scan := newCellScan(cells, make([]float64, len(cells.index.members)))
	scan.scanned = map[*siteCell]bool{}
	return &Estimator{scan: scan}
}

// Another returns an empty estimator for the same sites.
func (e *Estimator) Another() *Estimator { return newEstimator(e.scan.cells) }

// Suits reports whether a target may be added with some weight and limit. It may not if its savings
// end at its reach, since a rounding error could then put a site on the wrong side.
func (e *Estimator) Suits(target *Target, weight, limit float64) bool {
	cells := e.scan.cells
	longest := cells.index.metric.Chord(target.reach)
	if cells.series.Curved() {
		longest = min(longest, longestExactSeries*cells.series.ChordUnit)
	}
	scanned, fits := e.scan.prepare(target, weight, limit)
	return fits && scanned.radius2 < longest*longest
}

// Breadth returns about the number of sites at which Add prices a target.
func (e *Estimator) Breadth(target *Target, limit float64) int {
	tree := &e.scan.cells.index.tree
	radius2 := e.scan.finder.radius2(target, &tree.Nodes[0], limit)
	return countNear(tree, &target.at, largestCell, func(*geo.Node) float64 { return radius2 })
}

// Add adds the savings of a target that suits the estimator.
func (e *Estimator) Add(target *Target, weight, limit float64) {
	e.scan.take(target, weight, limit)
	e.listed = append(e.listed, target.listed...)
	if len(e.scan.batch) == savingsChunk {
		e.scan.run()
	}
}

// Drain calls visit with the savings at each site that has any, in no order, and empties the estimator.
// It does not look at the sites that were out of every target's range.
func (e *Estimator) Drain(visit func(site int32, savings float64)) {
	e.scan.run()
	sums := e.scan.sums
	drain := func(site int32) {
		if sums[site] > 0 {
			visit(site, sums[site])
		}
		sums[site] = 0
	}
	for cell := range e.scan.scanned {
		for k := range cell.items {
			drain(cell.items[k].ID)
		}
	}
	for _, arc := range e.listed {
		drain(arc.Site())
	}
	clear(e.scan.scanned)
	e.listed = e.listed[:0]
}
