package constraint

import (
	"cmp"
	"math"
	"slices"
)

const (
	// roundoff is the share of a sum's magnitude that may be rounding error.
	roundoff = 1e-13
	// perturbation is the share by which scores are spread, so that ties cannot make pivots cycle.
	perturbation = 1e-10
	// pivotsPerRow limits the pivots all the same.
	pivotsPerRow = 50
)

// dualSimplex solves the linear relaxation of a repair,
//
//	maximise score . y, subject to A y - s = 0, 0 <= y <= 1 and Min <= s <= Max,
//
// by the dual simplex method with the bound-flipping ratio test. It suits few rows and many
// sites: it starts from the sites of positive score, and one pivot flips as many of them as
// it takes to mend a row. The inverse of the basis is dense.
//
// The variables are the sites' openings y, and after them the rows' values s.
type dualSimplex struct {
	set       *Set
	variables []variable
	basis     []int       // the basic variable of each position
	inverse   [][]float64 // of the basis, by position and then by row
}

type variable struct {
	lower, upper float64
	value        float64
	// reducedScore is not negative at the upper bound, and not positive at the lower.
	reducedScore float64
	basic        bool
	// pivotRow is the variable's coefficient in the tableau row of the present pivot.
	pivotRow float64
}

// solveRelaxation returns each site's opening, with the verdict Repaired if those are optimal.
func solveRelaxation(set *Set, score []float64, fixings []Fixing) ([]float64, Verdict) {
	lp := newDualSimplex(set, score, fixings)
	for range pivotsPerRow * (1 + len(set.rows)) {
		position, shortfall, tolerance := lp.mostViolated()
		if shortfall == 0 {
			return lp.openings(), Repaired
		}
		lp.setPivotRow(position)
		entering, found := lp.ratioTest(shortfall, tolerance)
		if !found {
			if lp.refutes(lp.inverse[position]) {
				return nil, Impossible
			}
			break
		}
		lp.pivot(position, entering, shortfall)
	}
	return nil, Undecided
}

func newDualSimplex(set *Set, score []float64, fixings []Fixing) *dualSimplex {
	lp := &dualSimplex{set: set, variables: make([]variable, 0, set.sites+len(set.rows))}
	for i, fixing := range fixings {
		_, spread := math.Modf(float64(i) * math.Phi)
		v := variable{upper: 1, reducedScore: score[i] * (1 + perturbation*spread)}
		if score[i] == 0 {
			v.reducedScore = -perturbation * (1 + spread)
		}
		switch {
		case fixing == FixedOpen:
			v.lower, v.value = 1, 1
		case fixing == FixedClosed:
			v.upper = 0
		case score[i] > 0:
			v.value = 1
		}
		lp.variables = append(lp.variables, v)
	}
	for r, row := range set.rows {
		lp.basis = append(lp.basis, len(lp.variables))
		lp.variables = append(lp.variables, variable{lower: row.Min, upper: row.Max, basic: true})
		lp.inverse = append(lp.inverse, make([]float64, len(set.rows)))
		lp.inverse[r][r] = -1
	}
	return lp
}

// dot returns the product of a vector over the rows with a variable's column.
func (lp *dualSimplex) dot(vector []float64, k int) float64 {
	if k >= lp.set.sites {
		return -vector[k-lp.set.sites]
	}
	var sum, magnitude float64
	for _, e := range lp.set.column(int32(k)) {
		sum += vector[e.row] * e.opening
		magnitude += math.Abs(vector[e.row] * e.opening)
	}
	return withoutNoise(sum, magnitude)
}

// withoutNoise returns a sum, or 0 if it is no more than the rounding error of its terms.
func withoutNoise(sum, magnitude float64) float64 {
	if math.Abs(sum) <= roundoff*magnitude {
		return 0
	}
	return sum
}

// mostViolated sets the basic variables from the others, and returns the position of the one
// that is furthest outside its bounds. shortfall is what must be added to bring it inside,
// or 0 if all are inside. tolerance is the rounding error of that.
func (lp *dualSimplex) mostViolated() (position int, shortfall, tolerance float64) {
	sums, magnitudes := lp.nonbasicActivity()
	worst := 0.0
	for at, k := range lp.basis {
		var value, magnitude float64
		for r, weight := range lp.inverse[at] {
			value -= weight * sums[r]
			magnitude += math.Abs(weight) * magnitudes[r]
		}
		v := &lp.variables[k]
		v.value = min(v.upper, max(v.lower, value))
		missing := withoutNoise(v.value-value, magnitude)
		if severity := math.Abs(missing) / (magnitude + math.Abs(missing)); missing != 0 && severity > worst {
			worst = severity
			position, shortfall, tolerance = at, missing, roundoff*(magnitude+math.Abs(missing))
		}
	}
	return position, shortfall, tolerance
}

// nonbasicActivity returns the nonbasic variables' part of A y - s, and its magnitude.
func (lp *dualSimplex) nonbasicActivity() (sums, magnitudes []float64) {
	sums = make([]float64, len(lp.basis))
	magnitudes = make([]float64, len(lp.basis))
	for r, row := range lp.set.rows {
		if own := &lp.variables[lp.set.sites+r]; !own.basic {
			sums[r], magnitudes[r] = -own.value, math.Abs(own.value)
		}
		for _, term := range row.Terms {
			if v := &lp.variables[term.Site]; !v.basic {
				sums[r] += term.Opening * v.value
				magnitudes[r] += math.Abs(term.Opening * v.value)
			}
		}
	}
	return sums, magnitudes
}

func (lp *dualSimplex) setPivotRow(position int) {
	for k := range lp.variables {
		lp.variables[k].pivotRow = lp.dot(lp.inverse[position], k)
	}
}

// ratioTest moves nonbasic variables to their other bounds, least loss of score first, until
// one is enough to make up the shortfall. That one enters the basis.
func (lp *dualSimplex) ratioTest(shortfall, tolerance float64) (entering int, found bool) {
	type breakpoint struct {
		variable int
		ratio    float64
	}
	var breakpoints []breakpoint
	for k, v := range lp.variables {
		if v.basic || v.pivotRow == 0 || v.lower == v.upper {
			continue
		}
		// The leaving variable falls by pivotRow for each unit that this one rises.
		helpsByRising := (v.pivotRow < 0) == (shortfall > 0)
		if helpsByRising == (v.value == v.lower) {
			breakpoints = append(breakpoints, breakpoint{variable: k, ratio: math.Abs(v.reducedScore / v.pivotRow)})
		}
	}
	slices.SortFunc(breakpoints, func(a, b breakpoint) int { return cmp.Compare(a.ratio, b.ratio) })
	missing := math.Abs(shortfall)
	for _, b := range breakpoints {
		v := &lp.variables[b.variable]
		missing -= math.Abs(v.pivotRow) * (v.upper - v.lower)
		if missing <= tolerance {
			return b.variable, true
		}
		if v.value == v.lower {
			v.value = v.upper
		} else {
			v.value = v.lower
		}
	}
	return 0, false
}

// pivot exchanges the basic variable at a position, which stays at the bound that it violated.
func (lp *dualSimplex) pivot(position, entering int, shortfall float64) {
	in := &lp.variables[entering]
	step := in.reducedScore / in.pivotRow
	for k := range lp.variables {
		lp.variables[k].reducedScore -= step * lp.variables[k].pivotRow
	}
	out := &lp.variables[lp.basis[position]]
	out.basic, out.value = false, out.upper
	if shortfall > 0 {
		out.value = out.lower
	}
	in.basic, in.reducedScore = true, 0
	lp.basis[position] = entering

	own := lp.inverse[position]
	for r := range own {
		own[r] /= in.pivotRow
	}
	for at, other := range lp.inverse {
		if at == position {
			continue
		}
		factor := lp.dot(other, entering)
		if factor == 0 {
			continue
		}
		for r := range other {
			other[r] = withoutNoise(other[r]-factor*own[r], math.Abs(other[r]))
		}
	}
}

// refutes reports whether a combination of the equations cannot be zero within the variables'
// bounds, which proves that there is no solution (Farkas' lemma). It trusts nothing that the
// pivots have computed.
func (lp *dualSimplex) refutes(combination []float64) bool {
	var least, most, leastMagnitude, mostMagnitude float64
	for k, v := range lp.variables {
		if weight := lp.dot(combination, k); weight != 0 {
			low, high := min(weight*v.lower, weight*v.upper), max(weight*v.lower, weight*v.upper)
			least, leastMagnitude = least+low, leastMagnitude+math.Abs(low)
			most, mostMagnitude = most+high, mostMagnitude+math.Abs(high)
		}
	}
	return least > roundoff*leastMagnitude || most < -roundoff*mostMagnitude
}

func (lp *dualSimplex) openings() []float64 {
	openings := make([]float64, lp.set.sites)
	for i := range openings {
		openings[i] = lp.variables[i].value
	}
	return openings
}
