package mip

import (
	"math"
	"slices"
)

const (
	// leastFraction is how far from an integer the limit of a sum must be. Nearer ones magnify rounding errors.
	leastFraction = 0.02
	// largestQuotient limits the terms of a sum over its divisor, for the same reason.
	largestQuotient = 1e5
	// mostDivisors is the number of coefficients that are tried as divisors.
	mostDivisors = 6
	// smallestTerm is the share of a cut's largest term below which one is replaced by its bound.
	smallestTerm = 1e-6
	// cutMargin is the share of the size of a cut's terms by which it is relaxed, to cover rounding errors.
	cutMargin = 1e-11
)

// base says from what a term of a sum is measured, so that it is not negative.
type base int8

const (
	fromLower base = iota
	fromUpper
	// fromLink measures down from a multiple of an integer column.
	fromLink
	// ofRow is the slack of a row at its nearest limit.
	ofRow
)

// term is a variable of a sum that is not negative, with its value in the relaxation.
type term struct {
	// index is that of a column, or else of a row.
	index                     int32
	base                      base
	coefficient, value, width float64
	// original is the coefficient of the column itself.
	original float64
}

// sparseSum is a dense vector with a list of its elements that are in use.
type sparseSum struct {
	values []float64
	used   []bool
	listed []int32
}

func (s *sparseSum) add(j int32, x float64) {
	if s.values[j] += x; !s.used[j] {
		s.used[j] = true
		s.listed = append(s.listed, j)
	}
}

func (s *sparseSum) clear() {
	for _, j := range s.listed {
		s.values[j], s.used[j] = 0, false
	}
	s.listed = s.listed[:0]
}

// rounder makes complemented mixed-integer rounding cuts. They are valid for any multipliers, so they do not depend
// on the accuracy of the simplex method.
type rounder struct {
	*worker
	// links has, for a continuous column, the integer column and the multiple of it that is its tightest upper bound.
	links []Entry
	sum   sparseSum

	// The sum of these terms is at most limit. size is that of all that went into it.
	integers, continuous []term
	limit, size          float64
	// inside lists the integer terms that are not zero in the relaxation.
	inside []int
}

func newRounder(w *worker) *rounder {
	n := len(w.p.Columns)
	r := &rounder{worker: w, links: make([]Entry, n), sum: sparseSum{values: make([]float64, n), used: make([]bool, n)}}
	for _, row := range w.p.Rows {
		if len(row.Entries) != 2 || row.Upper != 0 {
			continue
		}
		flow, opening := row.Entries[0], row.Entries[1]
		if flow.Value < 0 {
			flow, opening = opening, flow
		}
		if flow.Value <= 0 || opening.Value >= 0 || !w.p.Columns[opening.Index].Integer {
			continue
		}
		link, old := Entry{Index: opening.Index, Value: -opening.Value / flow.Value}, r.links[flow.Index]
		if old.Value == 0 || link.Value*w.x[link.Index] < old.Value*w.x[old.Index] {
			r.links[flow.Index] = link
		}
	}
	w.work += int64(5*n + 10*len(w.p.Rows))
	return r
}

func (r *rounder) nearestLimit(i int32) (limit float64, isUpper bool) {
	row := &r.p.Rows[i]
	if row.Upper-r.activity[i] <= r.activity[i]-row.Lower {
		return row.Upper, true
	}
	return row.Lower, false
}

// round returns the best cut from a sum of rows, if there is one.
func (r *rounder) round(multipliers []Entry) (cut, bool) {
	r.addUp(multipliers)
	r.measureContinuous()
	r.measureIntegers()
	r.work += int64(25 * len(r.sum.listed))
	divisor := r.bestDivisor()
	if divisor == 0 {
		return cut{}, false
	}
	return r.cutBy(divisor)
}

func (r *rounder) addUp(multipliers []Entry) {
	r.sum.clear()
	r.integers, r.continuous, r.limit, r.size = r.integers[:0], r.continuous[:0], 0, 0
	for _, m := range multipliers {
		row := &r.p.Rows[m.Index]
		for _, e := range row.Entries {
			r.sum.add(e.Index, m.Value*e.Value)
		}
		limit, isUpper := r.nearestLimit(m.Index)
		r.limit += m.Value * limit
		r.size += math.Abs(m.Value) * (math.Abs(limit) + r.p.rowScale[m.Index])
		if row.Lower < row.Upper {
			slack := term{index: m.Index, base: ofRow, coefficient: m.Value, width: r.p.rowScale[m.Index]}
			if slack.value = math.Abs(limit - r.activity[m.Index]); !isUpper {
				slack.coefficient = -m.Value
			}
			r.continuous = append(r.continuous, slack)
		}
		r.work += int64(3 * len(row.Entries))
	}
}

// measureContinuous measures each continuous column from its nearest bound.
func (r *rounder) measureContinuous() {
	for _, j := range r.sum.listed {
		c, a := &r.p.Columns[j], r.sum.values[j]
		if c.Integer || a == 0 {
			continue
		}
		t := term{index: j, base: fromUpper, coefficient: -a, value: c.Upper - r.x[j], width: c.width(), original: a}
		link := r.links[j]
		if room := link.Value*r.x[link.Index] - r.x[j]; link.Value != 0 && room <= t.value {
			t.base, t.value = fromLink, max(0, room)
		}
		// In a tie, the term should get a positive coefficient, so that it drops out of the cut.
		if above := r.x[j] - c.Lower; above < t.value || (above == t.value && a > 0) {
			t.base, t.coefficient, t.value = fromLower, a, above
		}
		switch t.base {
		case fromLower:
			r.limit -= a * c.Lower
		case fromUpper:
			r.limit -= a * c.Upper
		default:
			r.sum.add(link.Index, a*link.Value)
		}
		r.continuous = append(r.continuous, t)
	}
}

func (r *rounder) measureIntegers() {
	r.inside = r.inside[:0]
	for _, j := range r.sum.listed {
		c, a := &r.p.Columns[j], r.sum.values[j]
		if !c.Integer || a == 0 {
			continue
		}
		t := term{index: j, base: fromLower, coefficient: a, value: r.x[j] - c.Lower, width: c.Upper - c.Lower}
		if r.limit -= a * c.Lower; t.value > t.width/2 {
			r.complement(&t)
		}
		if t.value > integrality {
			r.inside = append(r.inside, len(r.integers))
		}
		r.integers = append(r.integers, t)
	}
}

// complement measures an integer term from its other bound.
func (r *rounder) complement(t *term) {
	r.limit -= t.coefficient * t.width
	t.base, t.coefficient, t.value = fromLower+fromUpper-t.base, -t.coefficient, t.width-t.value
}

// rounded returns the coefficient of an integer term in the cut of a sum whose limit has some fraction.
func rounded(coefficient, fraction float64) float64 {
	whole := math.Floor(coefficient)
	if above := coefficient - whole - fraction; above > 0 {
		return whole + above/(1-fraction)
	}
	return whole
}

// bestDivisor returns the divisor of the sum that gives the deepest cut, or 0, and complements terms to suit it.
func (r *rounder) bestDivisor() (best float64) {
	var flow, squares float64
	for _, t := range r.continuous {
		if t.coefficient < 0 {
			flow += t.coefficient * t.value
			squares += t.coefficient * t.coefficient * t.width * t.width
		}
	}
	deepest := 0.0
	improves := func(divisor float64) bool {
		depth := r.depth(divisor, flow, squares)
		if depth <= deepest*(1+integrality) {
			return false
		}
		best, deepest = divisor, depth
		return true
	}
	var tried []float64
	for _, k := range r.inside {
		divisor := math.Abs(r.integers[k].coefficient)
		if len(tried) < mostDivisors && divisor*largestQuotient > r.size && !slices.Contains(tried, divisor) {
			tried = append(tried, divisor)
			improves(divisor)
		}
	}
	if best == 0 {
		return 0
	}
	for _, divisor := range []float64{best / 2, best / 4, best / 8} {
		improves(divisor)
	}
	for _, k := range r.inside[:min(len(r.inside), 2*mostDivisors)] {
		if t := &r.integers[k]; t.width < largestQuotient {
			if r.complement(t); !improves(best) {
				r.complement(t)
			}
		}
	}
	return best
}

// depth estimates the efficacy of the cut by a divisor. The continuous terms that stay in it add up to flow, and
// their squared coefficients to squares.
func (r *rounder) depth(divisor, flow, squares float64) float64 {
	limit := r.limit / divisor
	fraction := limit - math.Floor(limit)
	if fraction < leastFraction || fraction > 1-leastFraction {
		return 0
	}
	multiple := 1 / (divisor * (1 - fraction))
	violation, squares := flow*multiple-math.Floor(limit), squares*multiple*multiple
	for _, k := range r.inside {
		violation += rounded(r.integers[k].coefficient/divisor, fraction) * r.integers[k].value
	}
	if r.work += int64(10 + 6*len(r.inside)); violation <= leastEfficacy {
		return 0
	}
	for _, t := range r.integers {
		coefficient := rounded(t.coefficient/divisor, fraction)
		squares += coefficient * coefficient
	}
	r.work += int64(6 * len(r.integers))
	return violation / math.Sqrt(squares)
}

// cutBy rounds the sum over a divisor, and states the result in the columns themselves.
func (r *rounder) cutBy(divisor float64) (cut, bool) {
	limit := math.Floor(r.limit / divisor)
	fraction := r.limit/divisor - limit
	multiple := 1 / (divisor * (1 - fraction))
	r.sum.clear()
	for _, t := range r.integers {
		limit -= r.restate(t, rounded(t.coefficient/divisor, fraction))
	}
	for _, t := range r.continuous {
		if t.coefficient < 0 {
			limit -= r.restate(t, t.coefficient*multiple)
		}
	}
	return r.tidied(limit + cutMargin*(r.size*multiple+math.Abs(limit)))
}

// restate adds a multiple of a term to the sum, and returns its constant part.
func (r *rounder) restate(t term, multiple float64) float64 {
	switch t.base {
	case fromLower:
		r.sum.add(t.index, multiple)
		return -multiple * r.p.Columns[t.index].Lower
	case fromUpper:
		r.sum.add(t.index, -multiple)
		return multiple * r.p.Columns[t.index].Upper
	case fromLink:
		r.sum.add(t.index, -multiple)
		r.sum.add(r.links[t.index].Index, multiple*r.links[t.index].Value)
		return 0
	default:
		limit, isUpper := r.nearestLimit(t.index)
		if !isUpper {
			multiple = -multiple
		}
		for _, e := range r.p.Rows[t.index].Entries {
			r.sum.add(e.Index, -multiple*e.Value)
		}
		r.work += int64(3 * len(r.p.Rows[t.index].Entries))
		return multiple * limit
	}
}

// tidied returns the cut that the sum is at most a limit, without its tiny terms, unless it is too weak or too long.
func (r *rounder) tidied(limit float64) (cut, bool) {
	largest := 0.0
	for _, j := range r.sum.listed {
		largest = max(largest, math.Abs(r.sum.values[j])*r.p.Columns[j].width())
	}
	found := cut{Row: Row{Lower: math.Inf(-1), Kind: Implied}}
	var activity, squares float64
	for _, j := range r.sum.listed {
		c, a := &r.p.Columns[j], r.sum.values[j]
		if size := math.Abs(a) * c.width(); size <= smallestTerm*largest {
			limit -= min(a*c.Lower, a*c.Upper)
		} else {
			found.Entries = append(found.Entries, Entry{Index: j, Value: a})
			activity += a * r.x[j]
			squares += size * size
		}
	}
	r.work += int64(20 * len(r.sum.listed))
	found.Upper, found.norm = limit, math.Sqrt(squares)
	found.efficacy = (activity - limit) / found.norm
	isShort := len(found.Entries) > 0 && len(found.Entries) <= longestCut+len(r.p.Columns)/lengthDivisor
	return found, isShort && found.efficacy > leastEfficacy
}
