package mip

import (
	"cmp"
	"math"
	"slices"
)

const (
	// reliable is the number of observations in each direction from which a pseudocost replaces probing.
	reliable = 1
	// lookahead is the number of probed columns in a row that may fail to be the best before probing ends.
	lookahead = 5
	// probePivots limits each probe.
	probePivots = 20
)

// The directions of a branch.
const (
	down = iota
	up
)

// branch is a step that has moved a column some distance from its value in a relaxation with some bound.
type branch struct {
	direction      int
	distance, from float64
}

type average struct{ sum, count float64 }

func (a *average) add(x float64) { a.sum, a.count = a.sum+x, a.count+1 }

// pseudocosts has the rise of the bound for each unit by which branches have moved each column, in each direction.
type pseudocosts struct {
	columns [][2]average
	all     [2]average
}

func (p *pseudocosts) record(j int32, direction int, rate float64) {
	p.columns[j][direction].add(rate)
	p.all[direction].add(rate)
}

func (p *pseudocosts) rate(j int32, direction int) float64 {
	if own := p.columns[j][direction]; own.count > 0 {
		return own.sum / own.count
	}
	return p.all[direction].sum / max(1, p.all[direction].count)
}

// rise returns how far a bound is above an earlier one. A refutation counts as closing the gap or, without an
// incumbent, as a large rise.
func (w *worker) rise(from, to float64) float64 {
	const refutationShare = 0.05
	if math.IsInf(w.incumbentCost, 1) && math.IsInf(to, 1) {
		return cmp.Or(refutationShare*math.Abs(from), 1)
	}
	return max(0, min(to, w.incumbentCost)-from)
}

// learn records the bound of a node in the pseudocost of its branch, once.
func (w *worker) learn(n *node, bound float64) {
	s := w.search
	s.solver.mutex.Lock()
	defer s.solver.mutex.Unlock()
	if n.branch.distance > integrality {
		s.pseudocosts.record(n.bounds[0].column, n.branch.direction, w.rise(n.branch.from, bound)/n.branch.distance)
	}
	n.branch, w.incumbentCost = branch{}, s.cost
}

// choice is a column to branch on, with its value in a relaxation with some bound.
type choice struct {
	column       int32
	value, bound float64
	upFirst      bool

	// rises are the expected rises of the bound, by direction.
	rises    [2]float64
	reliable bool
}

func (w *worker) branchOn(j int32) choice {
	return choice{column: j, value: w.x[j], bound: w.lp.Bound(), upFirst: true}
}

func (c *choice) distances() [2]float64 {
	fraction := c.value - math.Floor(c.value)
	return [2]float64{down: fraction, up: 1 - fraction}
}

// score is the product of the rises, so that both children must gain. Where neither does, it prefers a half.
func (c *choice) score() float64 {
	least, distances := cmp.Or(1e-7*math.Abs(c.bound), 1e-9), c.distances()
	return (c.rises[down] + least*distances[down]) * (c.rises[up] + least*distances[up])
}

// chooseBranch returns the best column to branch on, or else some bounds that probing has shown to be needed.
func (w *worker) chooseBranch(candidates []int32) (best choice, forced []interval) {
	choices := w.estimate(candidates)
	slices.SortStableFunc(choices, func(a, b choice) int { return cmp.Compare(b.score(), a.score()) })
	failures := 0
	for k, c := range choices {
		if !c.reliable {
			if failures >= lookahead || w.stopped() {
				if k == 0 {
					best = c
				}
				continue
			}
			if only, refuted := w.probe(&c); refuted {
				return c, []interval{only}
			}
			failures++
		}
		if k == 0 || c.score() > best.score() {
			best, failures = c, 0
		}
	}
	best.upFirst = math.IsInf(w.incumbentCost, 1) || best.rises[up] <= best.rises[down]
	return best, nil
}

func (w *worker) estimate(candidates []int32) []choice {
	known := &w.search.pseudocosts
	w.search.solver.mutex.Lock()
	defer w.search.solver.mutex.Unlock()
	choices := make([]choice, len(candidates))
	for k, j := range candidates {
		c := w.branchOn(j)
		for direction, distance := range c.distances() {
			c.rises[direction] = distance * known.rate(j, direction)
		}
		c.reliable = min(known.columns[j][down].count, known.columns[j][up].count) >= reliable
		choices[k] = c
	}
	w.work += int64(200 * len(choices))
	return choices
}

// sidesOf returns a column's bounds on either side of a fractional value, by direction.
func (w *worker) sidesOf(j int32, value float64) [2]interval {
	below := math.Floor(value)
	return [2]interval{
		down: {column: j, lower: w.lower[j], upper: below},
		up:   {column: j, lower: below + 1, upper: w.upper[j]},
	}
}

// probe measures the rises of a choice. If one direction is refuted, it returns the bounds of the other.
func (w *worker) probe(c *choice) (only interval, refuted bool) {
	j, sides := c.column, w.sidesOf(c.column, c.value)
	for direction, side := range sides {
		estimate := w.lp.Probe(j, side.lower, side.upper, w.cutoff(), probePivots)
		c.rises[direction] = w.rise(c.bound, estimate)
		w.search.solver.mutex.Lock()
		w.search.pseudocosts.record(j, direction, c.rises[direction]/c.distances()[direction])
		w.search.solver.mutex.Unlock()
		if math.IsInf(estimate, 1) {
			return sides[1-direction], true
		}
	}
	return interval{}, false
}
