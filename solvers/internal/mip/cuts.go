package mip

import (
	"cmp"
	"math"
	"slices"
)

const (
	// leastEfficacy is the least distance by which a cut must cut off the relaxation's solution, with each column
	// scaled to a range of 1.
	leastEfficacy = 1e-4
	// mostParallel is the greatest cosine between two cuts of one round.
	mostParallel = 0.9
	// mostCuts and mostTableauRows limit each round.
	mostCuts        = 100
	mostTableauRows = 50
	// mostAggregated is the most rows that are added up along a path.
	mostAggregated = 4
	// A cut may have longestCut entries, and one more for each lengthDivisor columns. Longer ones cost more in
	// every solve than they gain.
	longestCut    = 100
	lengthDivisor = 20
)

// cut is a row that the relaxation's solution violates.
type cut struct {
	Row
	efficacy, norm float64
}

// separate returns cuts for the root's solution. Each is the mixed-integer rounding of a sum of rows: of a few along a
// path (Marchand and Wolsey), or of those that make a row of the tableau (Gomory).
func (w *worker) separate() []Row {
	r := newRounder(w)
	var cuts []cut
	for i := range w.p.Rows {
		row := &w.p.Rows[i]
		if len(row.Entries) > 2 && i < len(w.search.p.Rows) && !w.stopped() {
			if found, ok := r.alongPath(int32(i)); ok {
				cuts = append(cuts, found)
			}
		}
	}
	candidates := w.fractional(leastFraction)
	slices.SortStableFunc(candidates, func(a, b int32) int {
		return cmp.Compare(math.Abs(w.x[a]-math.Floor(w.x[a])-0.5), math.Abs(w.x[b]-math.Floor(w.x[b])-0.5))
	})
	for _, j := range candidates[:min(len(candidates), mostTableauRows)] {
		multipliers := w.lp.RowOfInverse(j)
		for k, e := range multipliers {
			multipliers[k].Index = w.inLP[e.Index]
		}
		if found, ok := r.round(multipliers); ok {
			cuts = append(cuts, found)
		}
	}
	return w.selectCuts(cuts)
}

// alongPath rounds a row. While that gives no cut, it adds a tight row that cancels a continuous column.
func (r *rounder) alongPath(start int32) (cut, bool) {
	sign := 1.0
	if _, isUpper := r.nearestLimit(start); !isUpper {
		sign = -1
	}
	multipliers := []Entry{{Index: start, Value: sign}}
	for {
		if found, ok := r.round(multipliers); ok || len(multipliers) == mostAggregated {
			return found, ok
		}
		next, ok := r.cancellingRow(multipliers)
		if !ok {
			return cut{}, false
		}
		multipliers = append(multipliers, next)
	}
}

// cancellingRow returns the multiple of a tight row that cancels the continuous column of the last sum which is
// furthest from its bounds.
func (r *rounder) cancellingRow(used []Entry) (next Entry, found bool) {
	furthest := 0.0
	for _, term := range r.continuous {
		distance := math.Abs(term.coefficient) * term.value
		if term.base == ofRow || distance <= furthest || term.value < integrality*term.width {
			continue
		}
		shortest := math.MaxInt
		for _, e := range r.p.byColumn[term.index] {
			row := &r.p.Rows[e.Index]
			limit, _ := r.nearestLimit(e.Index)
			isTight := math.Abs(limit-r.activity[e.Index]) < integrality*r.p.rowScale[e.Index]
			isNew := !slices.ContainsFunc(used, func(other Entry) bool { return other.Index == e.Index })
			if length := len(row.Entries); isTight && isNew && row.Kind != Implied && length > 2 && length < shortest {
				next, found = Entry{Index: e.Index, Value: -term.original / e.Value}, true
				shortest, furthest = length, distance
			}
		}
	}
	return next, found
}

// selectCuts returns the deepest cuts that are not nearly parallel.
func (w *worker) selectCuts(cuts []cut) (rows []Row) {
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Compare(b.efficacy, a.efficacy) })
	dense := make([]float64, len(w.p.Columns))
	for len(cuts) > 0 && len(rows) < mostCuts {
		best := cuts[0]
		rows = append(rows, best.Row)
		for _, e := range best.Entries {
			width := w.p.Columns[e.Index].width()
			dense[e.Index] = e.Value * width * width
		}
		cuts = slices.DeleteFunc(cuts[1:], func(other cut) bool {
			product := 0.0
			for _, e := range other.Entries {
				product += e.Value * dense[e.Index]
			}
			w.work += int64(len(other.Entries))
			return product > mostParallel*best.norm*other.norm
		})
		for _, e := range best.Entries {
			dense[e.Index] = 0
		}
	}
	return rows
}

// width is the step in a column that counts as a distance of 1.
func (c *Column) width() float64 {
	if c.Integer {
		return 1
	}
	return c.Upper - c.Lower
}
