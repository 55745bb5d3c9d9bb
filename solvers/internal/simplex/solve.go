package simplex

import (
	"math"

	"siteplan/solvers/internal/simplex/lu"
)

const (
	// mostCleanups is how often a solve takes back its shifts of costs and goes on. It then keeps them.
	mostCleanups = 6
	// mostRescalings is how often it changes its unit of cost.
	mostRescalings = 4
	// mostSetbacks is how often it recovers from an inaccurate pivot or ray.
	mostSetbacks = 30
	// stallingPivots is the number of pivots in a row without progress after which the costs are perturbed.
	stallingPivots = 40
	// pivotsPerVariable limits a solve that cycles in spite of that.
	pivotsPerVariable = 50
	// lookInterval is the number of pivots between two calls of Stop, or two attempts to prove a cutoff.
	lookInterval = 32
	// usualUpdates is the number of pivots after which a solve factorises afresh. It leaves room for probes.
	usualUpdates = 80

	none = lu.None
)

// Solve goes on from the current basis, until the bound reaches a cutoff or about some work is done.
// Those may be +Inf and math.MaxInt64.
func (lp *LP) Solve(cutoff float64, work int64) Status {
	r := run{lp: lp, cutoff: cutoff, workLimit: lp.Work() + min(work, math.MaxInt64/2), perturbation: firstPerturbation}
	lp.prepare()
	status := r.optimise()
	for k := 0; status == Optimal && k < mostRescalings && lp.rescale(); k++ {
		lp.prepare()
		status = r.optimise()
	}
	switch status {
	case Infeasible:
		lp.bound, lp.priced = math.Inf(1), false
	case Optimal:
		lp.proveBound()
	default:
		lp.computeDuals()
		lp.proveBound()
	}
	if status != Infeasible && lp.bound >= cutoff {
		return CutOff
	}
	return status
}

// prepare makes the basis dual feasible, and computes its solution.
func (lp *LP) prepare() {
	isNew := !lp.factored
	if isNew {
		lp.resizeScratch()
		lp.factorise()
	}
	if lp.unit == 0 {
		lp.unit = lp.firstUnit()
	}
	if !lp.priced || lp.shifted {
		lp.resetCosts()
		lp.computeDuals()
	}
	if isNew {
		lp.sift()
	}
	lp.placeNonbasic()
	lp.computeValues()
}

// run is one solve.
type run struct {
	lp           *LP
	cutoff       float64
	workLimit    int64
	perturbation float64

	pivots, stalled, cleanups, setbacks int
	// nextProof is the first pivot at which the cutoff is worth proving.
	nextProof int
}

func (r *run) optimise() Status {
	lp := r.lp
	for fresh := true; ; {
		leaving := lp.chooseLeaving()
		if leaving == none {
			if r.confirm(fresh) {
				return Optimal
			}
			fresh = true
			continue
		}
		if status, ends := r.limitReached(); ends {
			return status
		}
		before := lp.objective
		switch lp.pivot(leaving, r.setbacks > 1) {
		case pivoted:
			fresh = false
			r.afterPivot(lp.objective - before)
		case provenInfeasible:
			return Infeasible
		case unprovenRay:
			if lp.wakeAlongRay() {
				lp.recompute()
			} else if !r.recoverFrom(leaving) {
				return Failed
			}
		case inaccurate:
			if !r.recoverFrom(leaving) {
				return Failed
			}
		}
	}
}

// confirm reports whether a basis that seems optimal is so without its shifts and its accumulated errors.
func (r *run) confirm(fresh bool) bool {
	lp := r.lp
	if fresh && lp.dualsAreFresh && !lp.shifted {
		return true
	}
	if r.cleanups >= mostCleanups {
		lp.computeDuals()
		return true
	}
	if lp.shifted {
		lp.resetCosts()
	}
	before := lp.wakings
	if lp.recompute(); lp.wakings == before {
		r.cleanups++
	}
	return false
}

func (r *run) limitReached() (status Status, ends bool) {
	lp := r.lp
	if lp.objective*lp.unit >= r.cutoff && r.pivots >= r.nextProof {
		if lp.provesCutoff(r.cutoff) {
			return CutOff, true
		}
		r.nextProof = r.pivots + lookInterval
	}
	if lp.Work() > r.workLimit || (r.pivots%lookInterval == lookInterval-1 && lp.Stop != nil && lp.Stop()) {
		return Unfinished, true
	}
	return Failed, r.pivots > pivotsPerVariable*len(lp.value)
}

func (r *run) afterPivot(progress float64) {
	r.pivots++
	if r.stalled++; progress > dualTolerance {
		r.stalled = 0
	}
	if r.stalled >= stallingPivots {
		r.lp.perturb(r.perturbation / float64(1+r.cleanups*r.cleanups*r.cleanups*10))
		r.stalled = -4 * stallingPivots
	}
	if r.lp.factor.Updates() >= usualUpdates || r.lp.factor.Worn() {
		r.lp.refresh()
	}
}

// recoverFrom reports whether the solve can go on after a pivot that could not be trusted.
func (r *run) recoverFrom(leaving int32) bool {
	// harmless is the multiple of the tolerance that is put down to rounding if no pivot can remove it.
	const harmless = 100
	lp := r.lp
	r.setbacks++
	switch {
	case lp.factor.Updates() > 0:
		lp.refresh()
	case math.Abs(lp.excess(leaving)) < harmless*lp.Tolerance:
		lp.value[leaving] -= lp.excess(leaving)
	default:
		lp.weight[leaving] *= 1e6 // other variables go first
	}
	return r.setbacks < mostSetbacks
}

// refresh factorises the basis again, and recomputes all that the iterations have updated.
func (lp *LP) refresh() {
	lp.factorise()
	repaired := !lp.priced
	lp.computeDuals()
	if !repaired {
		lp.shiftToFeasibility()
	}
	lp.placeNonbasic()
	lp.computeValues()
}

// recompute is refresh with the factorisation as it is, and without shifts.
func (lp *LP) recompute() {
	lp.computeDuals()
	lp.placeNonbasic()
	lp.computeValues()
}

// placeNonbasic puts each nonbasic variable at the bound that its reduced cost calls for.
func (lp *LP) placeNonbasic() {
	const clearly = 4 * dualTolerance
	lp.wakeCandidates()
	for v, at := range lp.position {
		if at == basic {
			continue
		}
		lower, upper := lp.lower[v], lp.upper[v]
		switch d := lp.reducedCost[v]; {
		case d > clearly:
			at = atLower
		case d < -clearly, lower < -math.MaxFloat64:
			at = atUpper
		case upper > math.MaxFloat64:
			at = atLower
		}
		x := lower
		if at == atUpper {
			x = upper
		}
		if math.IsInf(x, 0) {
			// No solution is at a limit beyond the row's reach, so the iterations will leave it.
			x = lp.reach(v-len(lp.columns), at) - float64(at)
			x = min(upper, max(lower, x))
		}
		lp.position[v], lp.value[v] = at, x
	}
	lp.work += int64(2 * len(lp.position))
}

// reach returns the least or the greatest activity that the bounds of the columns allow a row.
func (lp *LP) reach(row int, side position) (activity float64) {
	for _, e := range lp.rows[row] {
		if (e.Value > 0) == (side == atLower) {
			activity += e.Value * lp.lower[e.Index]
		} else {
			activity += e.Value * lp.upper[e.Index]
		}
	}
	return activity
}

// computeValues solves for the basic variables, and lists those that are out of bounds.
func (lp *LP) computeValues() {
	f := &lp.factor
	for v, at := range lp.position {
		if at == basic {
			lp.value[v] = 0
		} else if lp.value[v] != 0 {
			lp.addColumn(int32(v), -lp.value[v])
		}
	}
	lp.column = f.Forward(lp.column, false)
	for _, e := range lp.column {
		lp.value[e.Index] = e.Value
	}
	lp.listViolated()
	total := 0.0
	for j, cost := range lp.cost[:len(lp.columns)] {
		total += cost * lp.value[j]
	}
	lp.objective = total / lp.unit
	lp.work += int64(2 * len(lp.position))
}

// addColumn adds a multiple of a variable's column to the right-hand side of the next forward solve.
func (lp *LP) addColumn(v int32, multiple float64) {
	if row := v - int32(len(lp.columns)); row >= 0 {
		lp.factor.AddToRow(row, -multiple)
		return
	}
	for _, e := range lp.columns[v] {
		lp.factor.AddToRow(e.Index, multiple*e.Value)
	}
	lp.work += int64(2 * len(lp.columns[v]))
}

// computeDuals solves for the duals of the working costs, and computes the reduced costs from them.
func (lp *LP) computeDuals() {
	lp.solveForDuals()
	n := len(lp.columns)
	for j, price := range lp.price {
		lp.reducedCost[j] = lp.workingCost[j] - price
	}
	for i, dual := range lp.dual {
		lp.reducedCost[n+i] = lp.workingCost[n+i] + dual
	}
	lp.priced, lp.dualsAreFresh = true, true
}

func (lp *LP) solveForDuals() {
	f := &lp.factor
	for _, v := range f.Variables() {
		if v != none && lp.workingCost[v] != 0 {
			f.AddToVariable(v, lp.workingCost[v])
		}
	}
	lp.rowOfInverse = f.Backward(lp.rowOfInverse)
	lp.priceColumns(lp.rowOfInverse, 1)
}
