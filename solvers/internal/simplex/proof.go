package simplex

import "math"

// roundoff is the greatest relative error of one operation, doubled to cover terms of second order.
const roundoff = 0x1p-52

// proof is a vector of multipliers for the rows, with the bound that follows from it.
type proof struct {
	// dual has the multipliers, in units.
	dual []float64
	// price is their sum over each column, and priceError the most by which that is wrong.
	price, priceError []float64
	// dualsAreFresh says that they are the duals of the current basis.
	dualsAreFresh bool
	bound         float64
}

// Bound returns a cost that no solution is below, whatever the rounding errors of the last solve were.
func (lp *LP) Bound() float64 { return lp.bound }

// Dual returns the multiplier of a row after a solve that was not infeasible: the rise in cost for each unit by which
// its limits rise.
func (lp *LP) Dual(row int32) float64 {
	return lp.dual[row] * lp.unit / lp.scale[len(lp.columns)+int(row)]
}

// ReducedCost returns at most what Bound rises by for each unit that a column is above its lower bound or, as a
// negative number, below its upper one. The last solve must not have been infeasible.
func (lp *LP) ReducedCost(column int32) float64 {
	reduced, doubt := lp.trueReducedCost(int(column), lp.cost[column])
	if math.Abs(reduced) <= doubt {
		return 0
	}
	return (reduced - math.Copysign(doubt, reduced)) / lp.scale[column]
}

func (lp *LP) trueReducedCost(j int, cost float64) (reduced, doubt float64) {
	return cost - lp.price[j]*lp.unit, lp.priceError[j]*lp.unit + roundoff*math.Abs(cost)
}

// priceColumns takes a multiple of some multipliers as the proof.
func (lp *LP) priceColumns(multipliers []Entry, multiple float64) {
	clear(lp.dual)
	clear(lp.price)
	clear(lp.priceError)
	price, magnitude := lp.price, lp.priceError
	for _, y := range multipliers {
		dual := multiple * y.Value
		lp.dual[y.Index] = dual
		for _, e := range lp.rows[y.Index] {
			term := dual * e.Value
			price[e.Index] += term
			magnitude[e.Index] += math.Abs(term)
		}
		lp.work += int64(4 + 2*len(lp.rows[y.Index]))
	}
	for j, column := range lp.columns {
		lp.priceError[j] = magnitude[j] * roundoff * float64(len(column)+2)
	}
	lp.work += int64(2 * len(lp.columns))
	lp.dualsAreFresh = false
}

// lagrangian returns at most the least value, within the bounds, of the costs less the multipliers times the rows
// (Neumaier and Shcherbina). Without the costs, a value above 0 proves that there is no solution.
func (lp *LP) lagrangian(withCosts bool) float64 {
	var total, magnitude, terms float64
	add := func(term float64) {
		if term != 0 {
			total += term
			magnitude += math.Abs(term)
			terms++
		}
	}
	n := len(lp.columns)
	for j := range n {
		cost := 0.0
		if withCosts {
			cost = lp.cost[j]
		}
		reduced, doubt := lp.trueReducedCost(j, cost)
		lower, upper := lp.lower[j], lp.upper[j]
		if lower != 0 || reduced < doubt {
			add(min(reduced*lower-doubt*math.Abs(lower), reduced*upper-doubt*math.Abs(upper)))
		}
	}
	for i, dual := range lp.dual {
		if dual == 0 {
			continue
		}
		limit, side := lp.lower[n+i], atLower
		if dual < 0 {
			limit, side = lp.upper[n+i], atUpper
		}
		if math.IsInf(limit, 0) {
			// The margin is far above the rounding error of a sum of terms of at most 1.
			limit = lp.reach(i, side) - float64(side)
		}
		add(dual * lp.unit * limit)
	}
	lp.work += int64(3 * len(lp.value))
	if math.IsNaN(total) {
		return math.Inf(-1)
	}
	return total - roundoff*(terms+2)*magnitude
}

func (lp *LP) proveBound() { lp.bound = lp.lagrangian(true) }

func (lp *LP) provesCutoff(cutoff float64) bool {
	lp.solveForDuals()
	return lp.lagrangian(true) >= cutoff
}

// provesInfeasibility tests the ray along which the ratio test has found no end.
func (lp *LP) provesInfeasibility(sign float64) bool {
	lp.priceColumns(lp.rowOfInverse, sign)
	return lp.lagrangian(false) > 0
}
