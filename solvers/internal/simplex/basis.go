package simplex

import (
	"math"

	"siteplan/solvers/internal/simplex/lu"
)

// Basis is a basis to return to. Columns and rows that it does not name are at their lower bounds and slack.
type Basis struct {
	// Basic and AtUpper list columns.
	Basic, AtUpper []int32
	// Tight lists the rows that are held at a limit.
	Tight []int32
}

// Basis returns the current basis.
func (lp *LP) Basis() (b Basis) {
	n := len(lp.columns)
	for v, at := range lp.position {
		switch {
		case v >= n && at != basic:
			b.Tight = append(b.Tight, int32(v-n))
		case v < n && at == basic:
			b.Basic = append(b.Basic, int32(v))
		case v < n && at == atUpper && lp.lower[v] < lp.upper[v]:
			b.AtUpper = append(b.AtUpper, int32(v))
		}
	}
	lp.work += int64(2 * len(lp.position))
	return b
}

// SetBasis makes the next solve start from a basis. One that is singular, or of the wrong size, is repaired.
func (lp *LP) SetBasis(b Basis) {
	n := len(lp.columns)
	for j := range n {
		lp.position[j] = atLower
	}
	clear(lp.position[n:])
	for _, j := range b.Basic {
		lp.position[j] = basic
	}
	for _, j := range b.AtUpper {
		lp.position[j] = atUpper
	}
	for _, i := range b.Tight {
		lp.position[n+int(i)] = atLower
	}
	for v := range lp.weight {
		lp.weight[v] = 1
	}
	lp.factored, lp.priced = false, false
}

// factorise factorises the basic variables. If those are no basis, it makes them one.
func (lp *LP) factorise() {
	for {
		lp.basis = lp.basis[:0]
		for v, at := range lp.position {
			if at == basic {
				lp.basis = append(lp.basis, int32(v))
			}
		}
		lp.work += int64(len(lp.position))
		drop, add := lp.factor.Factorise(lp.columns, len(lp.rows), lp.basis)
		if len(drop)+len(add) == 0 {
			lp.factored = true
			return
		}
		for _, v := range drop {
			lp.position[v] = atLower
		}
		for _, v := range add {
			lp.position[v], lp.weight[v] = basic, 1
		}
		lp.priced = false
	}
}

// Tight reports whether the basis holds a row at a limit.
func (lp *LP) Tight(row int32) bool { return lp.position[len(lp.columns)+int(row)] != basic }

// RowOfInverse returns the multipliers of the rows whose sum is a basic column's row of the tableau, or nil for
// another column. It must follow a solve, with no change between them.
func (lp *LP) RowOfInverse(column int32) []Entry {
	if lp.position[column] != basic {
		return nil
	}
	lp.factor.AddToVariable(column, 1)
	multipliers := lp.factor.Backward(nil)
	for k, e := range multipliers {
		multipliers[k].Value *= lp.scale[column] / lp.scale[len(lp.columns)+int(e.Index)]
	}
	return multipliers
}

// Probe estimates the optimum under other bounds on one basic column, by a few pivots that it then takes back.
// It must follow an optimal solve. The estimate is +Inf only if the optimum is proven to reach the cutoff.
// Afterwards, Dual and ReducedCost need another solve.
func (lp *LP) Probe(column int32, lower, upper, cutoff float64, pivots int) (estimate float64) {
	lp.saved.copyFrom(&lp.state)
	updates, oldLower, oldUpper := lp.factor.Updates(), lp.lower[column], lp.upper[column]
	lp.SetBounds(column, lower, upper)
	lp.move(column, 0)
	estimate = lp.probe(cutoff, min(pivots, lu.MostUpdates-updates))
	lp.lower[column], lp.upper[column] = oldLower, oldUpper
	lp.state, lp.saved = lp.saved, lp.state
	lp.factor.Undo(updates)
	lp.work += int64(len(lp.value))
	return estimate
}

func (lp *LP) probe(cutoff float64, pivots int) float64 {
	for ; pivots > 0 && lp.objective*lp.unit < cutoff; pivots-- {
		leaving := lp.chooseLeaving()
		if leaving == none {
			break
		}
		switch lp.pivot(leaving, false) {
		case provenInfeasible:
			return math.Inf(1)
		case unprovenRay, inaccurate:
			return lp.objective * lp.unit
		case pivoted:
		}
	}
	if lp.objective*lp.unit >= cutoff && lp.provesCutoff(cutoff) {
		return math.Inf(1)
	}
	return lp.objective * lp.unit
}

func (s *state) copyFrom(other *state) {
	s.position = append(s.position[:0], other.position...)
	s.value = append(s.value[:0], other.value...)
	s.workingCost = append(s.workingCost[:0], other.workingCost...)
	s.reducedCost = append(s.reducedCost[:0], other.reducedCost...)
	s.weight = append(s.weight[:0], other.weight...)
	s.objective, s.shifted = other.objective, other.shifted
}
