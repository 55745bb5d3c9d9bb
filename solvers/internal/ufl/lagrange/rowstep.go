package lagrange

import (
	"math"

	"siteplan/solvers/internal/constraint"
)

const (
	// mostRowIterations limits the search for a row's multiplier. Bisection alone would exhaust
	// the precision of a float64 by then.
	mostRowIterations = 60
	// rowTolerance is the relative error in a row's value at which that search ends.
	rowTolerance = 1e-9
)

// withinRange returns a copy of some row multipliers, each brought into its row's range. A row
// can lose a bound through a restriction, or from one solve to the next. Nil stands for all zero.
func withinRange(set *constraint.Set, multipliers []float64) []float64 {
	rows := set.Rows()
	within := make([]float64, len(rows))
	for r, multiplier := range multipliers {
		least, most := rows[r].MultiplierRange()
		within[r] = min(most, max(least, multiplier))
	}
	return within
}

// addRowPrices adds to the cost of each site what a row's multiplier charges for opening it.
func addRowPrices(costs []float64, row *constraint.Row, multiplier float64) {
	if multiplier == 0 {
		return
	}
	for _, term := range row.Terms {
		costs[term.Site] += multiplier * term.Opening
	}
}

// stepRow returns the multiplier nearest to zero at which the openings meet a row, and moves the
// sites to match.
func stepRow(row *constraint.Row, sites []siteState, multiplier float64) float64 {
	search := rowSearch{terms: row.Terms, sites: sites, present: multiplier}
	unpriced, _ := search.valueAt(0)
	next := 0.0
	if unpriced > row.Max {
		next = search.solve(row.Max, 0, math.Inf(1))
	} else if unpriced < row.Min {
		next = search.solve(row.Min, math.Inf(-1), 0)
	}
	for _, term := range row.Terms {
		site := &sites[term.Site]
		site.unclipped -= site.stepSize * term.Opening * (next - multiplier)
	}
	return next
}

// rowSearch treats a row's value as a function of its multiplier, which is piecewise linear and
// never rises.
type rowSearch struct {
	terms []constraint.Term
	sites []siteState
	// present is the multiplier that the sites' states include.
	present float64
}

// valueAt returns the row's value at a multiplier, and the rate at which it falls there.
func (s *rowSearch) valueAt(multiplier float64) (value, slope float64) {
	sites, change := s.sites, multiplier-s.present
	for k := range s.terms {
		coefficient, site := s.terms[k].Opening, &sites[s.terms[k].Site]
		opening := site.unclipped - site.stepSize*coefficient*change
		if opening >= 1 {
			value += coefficient
		} else if opening > 0 {
			value += coefficient * opening
			slope += coefficient * coefficient * site.stepSize
		}
	}
	return value, slope
}

// solve returns the multiplier between lo and hi at which the row has a target value. It takes
// Newton steps within a shrinking bracket. Where one would leave the bracket it bisects or, while
// one end is infinite, takes a step that doubles each time.
func (s *rowSearch) solve(target, lo, hi float64) float64 {
	multiplier := min(hi, max(lo, s.present))
	step := 0.0
	for range mostRowIterations {
		value, slope := s.valueAt(multiplier)
		excess := value - target
		if math.Abs(excess) <= rowTolerance*(1+math.Abs(target)) {
			break
		}
		if excess > 0 {
			lo = multiplier
		} else {
			hi = multiplier
		}
		newton := multiplier + excess/slope
		switch {
		case newton > lo && newton < hi:
			multiplier = newton
		case math.IsInf(hi-lo, 0):
			if step == 0 {
				step = s.unitStep()
			}
			multiplier += math.Copysign(step, excess)
			step *= 2
		default:
			multiplier = (lo + hi) / 2
		}
	}
	return multiplier
}

// unitStep returns the change of multiplier that moves the most sensitive opening by one.
func (s *rowSearch) unitStep() float64 {
	sensitivity := float64(math.SmallestNonzeroFloat32)
	for _, term := range s.terms {
		sensitivity = max(sensitivity, math.Abs(term.Opening)*s.sites[term.Site].stepSize)
	}
	return 1 / sensitivity
}
