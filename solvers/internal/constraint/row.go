// Package constraint holds the linear constraints on which sites are open.
//
// With y_i = 1 if site i is open, and F_i the fixed cost of the size that it is built in
// (0 if it is closed), a row demands
//
//	Min <= sum over its terms of (Opening * y_i + FixedCost * F_i) <= Max.
//
// Counts, the budget, the limit on changes, spacing and side constraints on sites are all such rows.
// Neither this package nor an engine knows which rule made a row.
// An engine does four things with a Set of them:
//
//   - It tracks their values as a search changes a plan (Activity).
//   - It prices them in a Lagrangian relaxation (Set.Price, Row.Charge).
//   - It repairs a set of sites that violates them (Set.Repair).
//   - It restricts them to the sites of a region or a tree node (Set.Restrict).
package constraint

import (
	"maps"
	"math"
	"slices"
)

// Term is one site's part in a row.
type Term struct {
	Site int32
	// Opening is the coefficient of the site's being open.
	Opening float64
	// FixedCost is the coefficient of its fixed cost.
	FixedCost float64
}

// Row is one constraint.
type Row struct {
	// Key tells the row from all others, and stays the same from one solve to the next.
	Key string
	// Terms are in order of site.
	Terms []Term
	// Min and Max bound the row's value. An absent bound is infinite.
	Min, Max float64
	// MinRule and MaxRule name the two bounds for a message, such as "max_open 5". They are
	// empty for an absent bound, and for a cut that other rows imply.
	MinRule, MaxRule string
	// Local says that the row is on a group of the sites. There may be thousands of those, and only a few others.
	Local bool
}

// Binds reports whether the row can rule out any plan.
func (r *Row) Binds() bool { return !math.IsInf(r.Min, -1) || !math.IsInf(r.Max, 1) }

func (r *Row) admits(value float64) bool { return value >= r.Min && value <= r.Max }

func (r *Row) countsFixedCost() bool {
	return slices.ContainsFunc(r.Terms, func(t Term) bool { return t.FixedCost != 0 })
}

// dropImpliedBounds removes each bound that every plan meets, and the terms of a row that
// is left without any.
func (r *Row) dropImpliedBounds() {
	if r.countsFixedCost() {
		return // its range depends on the sizes
	}
	var least, most float64
	for _, term := range r.Terms {
		least += min(0, term.Opening)
		most += max(0, term.Opening)
	}
	if r.Min <= least {
		r.Min = math.Inf(-1)
	}
	if r.Max >= most {
		r.Max = math.Inf(1)
	}
	if !r.Binds() {
		r.Terms = nil
	}
}

// Negated returns the same constraint with every sign reversed, so that its lower bound
// becomes an upper one.
func (r Row) Negated() Row {
	r.Terms = slices.Clone(r.Terms)
	for k := range r.Terms {
		r.Terms[k].Opening *= -1
		r.Terms[k].FixedCost *= -1
	}
	r.Min, r.Max = -r.Max, -r.Min
	r.MinRule, r.MaxRule = r.MaxRule, r.MinRule
	return r
}

// ZeroHalfCut adds the upper bounds of two rows over openings, halves the sum and rounds it
// down (a {0, 1/2}-cut; Caprara and Fischetti 1996). Every plan that meets both rows meets
// the cut. It reports false unless the rounding makes the cut stronger than they are.
func ZeroHalfCut(key string, a, b Row) (Row, bool) {
	if math.Abs(math.Mod(a.Max+b.Max, 2)) != 1 || a.countsFixedCost() || b.countsFixedCost() {
		return Row{}, false
	}
	sum := map[int32]float64{}
	for _, term := range slices.Concat(a.Terms, b.Terms) {
		sum[term.Site] += term.Opening
	}
	cut := Row{Key: key, Min: math.Inf(-1), Max: math.Floor((a.Max + b.Max) / 2)}
	for _, site := range slices.Sorted(maps.Keys(sum)) {
		if half := math.Floor(sum[site] / 2); half != 0 {
			cut.Terms = append(cut.Terms, Term{Site: site, Opening: half})
		}
	}
	return cut, true
}
