package simplex

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/simplex/lu"
)

const (
	// usualPivot is the least entry of the tableau that may be a pivot, and desperatePivot the least after setbacks.
	usualPivot     = 1e-9
	desperatePivot = 1e-12
	// pivotMismatch is the share by which a pivot may differ between its row and its column.
	pivotMismatch = 1e-6
	// stablePivotShare is the least share of the largest entry that a long step passes which its pivot must have.
	stablePivotShare = 0.05
	// leastWeight keeps rounding errors from making a steepest-edge weight negative.
	leastWeight = 1e-4
)

// scratch is the memory of the iterations.
type scratch struct {
	// violated has every basic variable that is out of bounds, and listed marks its members.
	violated []int32
	listed   []bool

	rowOfInverse, tableauRow, column, other []Entry
	sums                                    lu.Accumulator
	dense                                   []float64
	breakpoints                             []breakpoint
	flips, basis                            []int32
	saved                                   state
}

// breakpoint is the dual step at which a nonbasic variable's reduced cost changes its sign.
type breakpoint struct {
	variable   int32
	step, size float64
}

func (lp *LP) resizeScratch() {
	n, variables := len(lp.columns), len(lp.value)
	if len(lp.listed) != variables || len(lp.price) != n {
		lp.listed, lp.dense, lp.violated = resized(lp.listed, variables), resized(lp.dense, variables), lp.violated[:0]
		lp.workingCost, lp.reducedCost = resized(lp.workingCost, variables), resized(lp.reducedCost, variables)
		lp.price, lp.priceError = resized(lp.price, n), resized(lp.priceError, n)
		lp.dual = resized(lp.dual, len(lp.rows))
		lp.sums.Resize(n)
	}
}

// excess returns how far a variable is above its upper bound or, as a negative number, below its lower one.
func (lp *LP) excess(v int32) float64 {
	switch x := lp.value[v]; {
	case x < lp.lower[v]:
		return x - lp.lower[v]
	case x > lp.upper[v]:
		return x - lp.upper[v]
	default:
		return 0
	}
}

func (lp *LP) listViolated() {
	for _, v := range lp.violated {
		lp.listed[v] = false
	}
	lp.violated = lp.violated[:0]
	for _, v := range lp.factor.Variables() {
		if v != none {
			lp.move(v, 0)
		}
	}
	lp.work += int64(3 * len(lp.rows))
}

// move changes the value of a basic variable.
func (lp *LP) move(v int32, by float64) {
	x := lp.value[v] + by
	lp.value[v] = x
	if (x < lp.lower[v]-lp.Tolerance || x > lp.upper[v]+lp.Tolerance) && !lp.listed[v] {
		lp.listed[v] = true
		lp.violated = append(lp.violated, v)
	}
}

// chooseLeaving returns the violated variable with the steepest edge, or none.
func (lp *LP) chooseLeaving() int32 {
	leaving, steepest := int32(none), 0.0
	still := lp.violated[:0]
	for _, v := range lp.violated {
		excess := lp.excess(v)
		if math.Abs(excess) <= lp.Tolerance || lp.position[v] != basic {
			lp.listed[v] = false
			continue
		}
		still = append(still, v)
		if excess*excess > steepest*lp.weight[v] {
			leaving, steepest = v, excess*excess/lp.weight[v]
		}
	}
	lp.work += int64(3 * len(lp.violated))
	lp.violated = still
	return leaving
}

type outcome int

const (
	pivoted outcome = iota
	provenInfeasible
	unprovenRay
	inaccurate
)

// pivot makes a violated variable nonbasic. If it is desperate, it accepts very small pivots.
func (lp *LP) pivot(leaving int32, desperate bool) outcome {
	f := &lp.factor
	excess := lp.excess(leaving)
	sign := math.Copysign(1, excess)
	lp.computeTableauRow(leaving)
	smallest := usualPivot
	if desperate {
		smallest = desperatePivot
	}
	chosen, found := lp.ratioTest(sign, math.Abs(excess), smallest)
	if !found {
		if lp.provesInfeasibility(sign) {
			return provenInfeasible
		}
		return unprovenRay
	}
	entering := chosen.variable
	lp.addColumn(entering, 1)
	lp.column = f.Forward(lp.column, true)
	alpha := lu.EntryAt(lp.column, leaving)
	if inRow := chosen.size * sign * float64(lp.position[entering]); math.Abs(alpha-inRow) > pivotMismatch*chosen.size {
		return inaccurate
	}
	bound := lp.lower[leaving]
	if excess > 0 {
		bound = lp.upper[leaving]
	}
	lp.flip()
	lp.updateWeights(leaving, entering, alpha)
	if chosen.step < 0 {
		lp.shift(int(entering), -lp.reducedCost[entering])
	}

	primalStep := (lp.value[leaving] - bound) / alpha
	lp.objective += lp.reducedCost[entering] * primalStep
	for _, e := range lp.column {
		lp.move(e.Index, -primalStep*e.Value)
	}
	lp.move(entering, primalStep)

	dualStep := lp.reducedCost[entering] / alpha
	for _, e := range lp.tableauRow {
		lp.reducedCost[e.Index] -= dualStep * e.Value
	}
	lp.reducedCost[entering], lp.reducedCost[leaving] = 0, -dualStep
	lp.position[entering], lp.position[leaving], lp.value[leaving] = basic, position(-sign), bound
	f.Replace(leaving, entering, alpha)
	lp.dualsAreFresh = false
	lp.iterations++
	lp.work += int64(100 + 5*len(lp.column) + len(lp.tableauRow))
	return pivoted
}

func (lp *LP) computeTableauRow(leaving int32) {
	lp.factor.AddToVariable(leaving, 1)
	lp.rowOfInverse = lp.factor.Backward(lp.rowOfInverse)
	for _, e := range lp.rowOfInverse {
		lp.work += lp.sums.Subtract(-e.Value, lp.awakeRows[e.Index])
	}
	lp.tableauRow = lp.sums.Drain(lp.tableauRow[:0])
	for _, e := range lp.rowOfInverse {
		lp.tableauRow = append(lp.tableauRow, Entry{Index: int32(len(lp.columns)) + e.Index, Value: -e.Value})
	}
	lp.work += int64(6 * len(lp.tableauRow))
}

// ratioTest chooses the entering variable. The dual objective rises at a slope that falls at each breakpoint, whose
// variable flips to its other bound. The step ends where the slope is used up, at a large pivot nearby (Harris).
func (lp *LP) ratioTest(sign, slope, smallest float64) (chosen breakpoint, found bool) {
	points := lp.nearBreakpoints(sign, slope, smallest)
	slices.SortFunc(points, func(a, b breakpoint) int { return cmp.Compare(a.step, b.step) })
	lp.work += int64(20 * len(points))
	last, largestPassed := 0, 0.0
	for ; last < len(points); last++ {
		if slope -= lp.slopeLoss(points[last]); slope <= lp.Tolerance/2 {
			break
		}
		largestPassed = max(largestPassed, points[last].size)
	}
	if last == len(points) {
		return breakpoint{}, false
	}
	best, longest := last, math.Inf(1)
	for k := last; k < len(points) && points[k].step <= longest; k++ {
		longest = min(longest, max(0, points[k].step+dualTolerance/points[k].size))
		if points[k].size > points[best].size {
			best = k
		}
	}
	for points[best].size < stablePivotShare*largestPassed {
		last--
		best = last
	}
	chosen = points[best]
	lp.flips = lp.flips[:0]
	for _, passed := range points[:last] {
		if (chosen.step-passed.step)*passed.size > dualTolerance {
			lp.flips = append(lp.flips, passed.variable)
		}
	}
	return chosen, true
}

func (lp *LP) slopeLoss(point breakpoint) float64 {
	return point.size * (lp.upper[point.variable] - lp.lower[point.variable])
}

// nearBreakpoints returns, in no order, all breakpoints up to some step that uses up the slope, or else all.
func (lp *LP) nearBreakpoints(sign, slope, smallest float64) []breakpoint {
	// widening is the factor by which that step grows, and so trades passes for sorting.
	const widening = 3
	points := lp.breakpoints[:0]
	reach := math.Inf(1)
	for _, e := range lp.tableauRow {
		direction := float64(lp.position[e.Index])
		if size := e.Value * sign * direction; size > smallest && lp.lower[e.Index] < lp.upper[e.Index] {
			slack := lp.reducedCost[e.Index] * direction
			points = append(points, breakpoint{variable: e.Index, step: slack / size, size: size})
			if slack+dualTolerance < reach*size {
				reach = (slack + dualTolerance) / size
			}
		}
	}
	lp.breakpoints = points
	near := 0
	for reach = max(reach, 0); near < len(points) && slope > 0; {
		next := math.Inf(1)
		for k := near; k < len(points); k++ {
			if point := points[k]; !(point.step > reach) {
				slope -= lp.slopeLoss(point)
				points[k], points[near] = points[near], point
				near++
			} else if point.step < next {
				next = point.step
			}
		}
		lp.work += int64(3 * len(points))
		reach = widening * next
	}
	return points[:near]
}

// flip moves the variables that the ratio test has passed to their other bounds.
func (lp *LP) flip() {
	if len(lp.flips) == 0 {
		return
	}
	for _, v := range lp.flips {
		target := lp.lower[v]
		if lp.position[v] == atLower {
			target = lp.upper[v]
		}
		lp.addColumn(v, target-lp.value[v])
		lp.objective += lp.reducedCost[v] * (target - lp.value[v])
		lp.position[v], lp.value[v] = -lp.position[v], target
	}
	lp.other = lp.factor.Forward(lp.other, false)
	for _, e := range lp.other {
		lp.move(e.Index, -e.Value)
	}
	lp.work += int64(3 * len(lp.other))
}

// updateWeights updates the steepest-edge weights (Forrest and Goldfarb).
func (lp *LP) updateWeights(leaving, entering int32, alpha float64) {
	norm := 0.0
	for _, e := range lp.rowOfInverse {
		norm += e.Value * e.Value
		lp.factor.AddToRow(e.Index, e.Value)
	}
	lp.other = lp.factor.Forward(lp.other, false)
	for _, e := range lp.other {
		lp.dense[e.Index] = e.Value
	}
	perAlpha := 1 / alpha
	for _, e := range lp.column {
		ratio := e.Value * perAlpha
		weight := lp.weight[e.Index] + ratio*(ratio*norm-2*lp.dense[e.Index])
		if weight < leastWeight {
			weight = leastWeight
		}
		lp.weight[e.Index] = weight
	}
	for _, e := range lp.other {
		lp.dense[e.Index] = 0
	}
	lp.weight[entering], lp.weight[leaving] = max(leastWeight, norm*perAlpha*perAlpha), norm
	lp.work += int64(2*len(lp.other) + 2*len(lp.rowOfInverse))
}

// resized returns a slice of n zero elements, in the memory of another if that is enough.
func resized[T any](s []T, n int) []T { return append(s[:0], make([]T, n)...) }
