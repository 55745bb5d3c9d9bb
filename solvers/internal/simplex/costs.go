package simplex

import (
	"math"
	"slices"
)

// The iterations work on costs in a unit that follows the solution, so that the tolerance means the same whatever the
// range of the costs is. A cost far above that of the solution is capped, which changes nothing while it is not paid.
const (
	// dualTolerance is the working cost by which a reduced cost may have the wrong sign.
	dualTolerance = 1e-8
	// solutionUnits is about what a solution costs in units, and unitLeeway the factor by which that may be off.
	solutionUnits = 1024
	unitLeeway    = 64
	// costCap keeps the rounding errors of the duals near the tolerance.
	costCap = 1 << 27
	// firstPerturbation is the share by which costs are perturbed when a solve first stalls.
	firstPerturbation = 2e-6
)

// firstUnit returns a low but usual cost.
func (lp *LP) firstUnit() float64 {
	var costs []float64
	for _, cost := range lp.cost {
		if cost != 0 {
			costs = append(costs, math.Abs(cost))
		}
	}
	if len(costs) == 0 {
		return 1
	}
	slices.Sort(costs)
	return powerOfTwo(costs[len(costs)/4])
}

// rescale fits the unit to the current solution, and reports whether it had to change.
func (lp *LP) rescale() bool {
	var total, dearest float64
	for j, cost := range lp.cost[:len(lp.columns)] {
		if cost == 0 || lp.lower[j] == lp.upper[j] {
			continue
		}
		cheapest := lp.lower[j]
		if cost < 0 {
			cheapest = lp.upper[j]
		}
		if x := lp.value[j]; math.Abs(x-cheapest) > lp.Tolerance {
			total += math.Abs(cost * (x - cheapest))
			dearest = max(dearest, math.Abs(cost))
		}
	}
	lp.work += int64(2 * len(lp.columns))
	wanted := max(total/solutionUnits, 2*dearest/costCap)
	fits := wanted > lp.unit/unitLeeway && wanted < lp.unit*unitLeeway && dearest <= costCap*lp.unit
	if wanted == 0 || fits {
		return false
	}
	lp.unit, lp.priced = powerOfTwo(wanted), false
	return true
}

// resetCosts takes back all shifts.
func (lp *LP) resetCosts() {
	perUnit := 1 / lp.unit
	for v, cost := range lp.cost {
		working := cost * perUnit
		if math.Abs(working) > costCap {
			working = math.Copysign(costCap, working)
		}
		lp.workingCost[v] = working
	}
	lp.shifted = false
	lp.work += int64(len(lp.cost))
}

func (lp *LP) shift(v int, by float64) {
	lp.workingCost[v] += by
	lp.reducedCost[v] += by
	lp.shifted = true
}

// shiftToFeasibility removes the wrong signs that rounding errors have given to reduced costs.
func (lp *LP) shiftToFeasibility() {
	for v, at := range lp.position {
		d := lp.reducedCost[v]
		if d*float64(at) < -dualTolerance && lp.lower[v] < lp.upper[v] && (v >= len(lp.asleep) || !lp.asleep[v]) {
			lp.shift(v, -d)
		}
	}
}

// perturb moves the reduced costs away from zero by uneven amounts, which breaks the ties of the ratio test.
func (lp *LP) perturb(share float64) {
	const goldenRatio = 0.6180339887498949
	_, uneven := math.Modf(float64(lp.iterations) * goldenRatio)
	for v, at := range lp.position {
		if at != basic && lp.lower[v] < lp.upper[v] {
			_, uneven = math.Modf(uneven + goldenRatio)
			size := 1 + min(solutionUnits, math.Abs(lp.workingCost[v]))
			lp.shift(v, float64(at)*(1+uneven)*max(share*size, 2*dualTolerance))
		}
	}
	lp.work += int64(4 * len(lp.position))
}
