package distance

import "siteplan/solvers/internal/par"

// savingsChunk is the number of targets that a thread takes at a time. It is also the longest sum
// that is made in single precision.
const savingsChunk = 256

// Savings bounds from above what some targets save at each member i of an index,
//
//	the sum over targets j of weights[j] * max(0, limits[j] - the cost of i for j),
//
// and stores no arcs. Its excess is a few parts in 100,000 of that sum and a few in a million of the
// limits. It is more where a distance is right at an integer that it is rounded down to, or at a
// target's reach, and for distances of over a sixth of the way round the sphere.
//
// It takes time in proportion to the pairs that save anything, and is fastest if the targets are in
// spatial order. It reports false if the runner was stopped first.
func Savings(runner par.Runner, index Index, targets []Target, weights, limits []float64) ([]float64, bool) {
	var cells *siteCells
	if geometric, ok := index.(*geometricIndex); ok {
		cells = newSiteCells(geometric, safeMargins())
	}
	summers := make([]*savingsSummer, runner.Threads)
	for thread := range summers {
		summers[thread] = newSavingsSummer(index, cells)
	}
	finished := runner.For(len(weights), savingsChunk, func(thread, lo, hi int) {
		summers[thread].add(targets[lo:hi], weights[lo:hi], limits[lo:hi])
	})
	sums := summers[0].sums
	for _, other := range summers[1:] {
		for i, sum := range other.sums {
			sums[i] += sum
		}
	}
	return sums, finished
}

// savingsSummer sums the savings of one thread's targets.
type savingsSummer struct {
	sums   []float64
	finder Finder
	// scan is nil if the index has no cells.
	scan *cellScan
}

func newSavingsSummer(index Index, cells *siteCells) *savingsSummer {
	s := &savingsSummer{sums: make([]float64, len(index.Members())), finder: index.NewFinder()}
	if cells != nil {
		s.scan = newCellScan(cells, s.sums)
	}
	return s
}

// add scans the cells for the targets that suit them, and searches the index for each of the others.
func (s *savingsSummer) add(targets []Target, weights, limits []float64) {
	for j, weight := range weights {
		target, limit := &targets[j], limits[j]
		if weight == 0 || (s.scan != nil && s.scan.take(target, weight, limit)) {
			continue
		}
		arcs, _ := s.finder.Within(target, limit)
		for _, arc := range arcs {
			s.sums[arc.Site()] += weight * (limit - arc.Cost())
		}
	}
	if s.scan != nil {
		s.scan.run()
	}
}
