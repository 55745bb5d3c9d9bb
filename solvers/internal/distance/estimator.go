package distance

// longestExactSeries is the chord, over the unit of a curved geo.Series, up to which the series is as
// exact as a float32. On the Earth that is 5,000 km.
const longestExactSeries = 0.4

// Estimator makes the sums of Savings one target at a time, and without margins. They bound nothing,
// but are as exact as sums over arcs. It holds scratch space, so each goroutine needs its own.
type Estimator struct{ scan *cellScan }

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
	return &Estimator{scan: newCellScan(cells, make([]float64, len(index.Members())))}
}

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

// Add adds the savings of a target that suits the estimator.
func (e *Estimator) Add(target *Target, weight, limit float64) {
	e.scan.take(target, weight, limit)
	if len(e.scan.batch) == savingsChunk {
		e.scan.run()
	}
}

// Sums returns the savings at each site so far. The caller may clear them.
func (e *Estimator) Sums() []float64 {
	e.scan.run()
	return e.scan.sums
}
