package constraint

import "slices"

// Change is a change to one site.
type Change struct {
	Site int32
	// Opening is 1 if the site opens and -1 if it closes. In a relaxation it may be a fraction.
	Opening float64
	// FixedCost is the change in the site's fixed cost.
	FixedCost float64
}

// Open returns the opening of a site, for a set that Set.AtFixedCosts returned.
func Open(site int32) Change { return Change{Site: site, Opening: 1} }

// Close returns the closing of a site, for a set that Set.AtFixedCosts returned.
func Close(site int32) Change { return Change{Site: site, Opening: -1} }

func (e entry) effect(c Change) float64 { return e.opening*c.Opening + e.fixedCost*c.FixedCost }

// Activity tracks the value of every row while a plan changes. A change costs the length of
// its site's column, and allocates nothing. Each goroutine needs its own Activity.
type Activity struct {
	set    *Set
	values []float64
	// pending holds the effect of the changes that Allows is testing, and is otherwise zero.
	pending []float64
}

// NewActivity returns the activity of the plan that opens nothing.
func (s *Set) NewActivity() *Activity {
	return &Activity{set: s, values: make([]float64, len(s.rows)), pending: make([]float64, len(s.rows))}
}

// ActivityOf returns the activity of the marked sites, for a set that AtFixedCosts returned.
func (s *Set) ActivityOf(open []bool) *Activity {
	a := s.NewActivity()
	a.Reset(open)
	return a
}

// Reset makes it the activity of the marked sites, as ActivityOf does. With nil it opens none.
func (a *Activity) Reset(open []bool) {
	clear(a.values)
	if len(a.set.entries) == 0 {
		return
	}
	for i, isOpen := range open {
		if isOpen {
			a.Apply(Open(int32(i)))
		}
	}
}

// Clone returns an independent copy.
func (a *Activity) Clone() *Activity {
	return &Activity{set: a.set, values: slices.Clone(a.values), pending: make([]float64, len(a.values))}
}

// Value returns the value of one row.
func (a *Activity) Value(row int) float64 { return a.values[row] }

// Apply makes a change, whether or not the rows allow it.
func (a *Activity) Apply(c Change) {
	for _, e := range a.set.column(c.Site) {
		a.values[e.row] += e.effect(c)
	}
}

// Holds reports whether every row is within its bounds.
func (a *Activity) Holds() bool {
	for r, value := range a.values {
		if !a.set.rows[r].admits(value) {
			return false
		}
	}
	return true
}

// Allows reports whether an activity that holds would still hold after all of some changes.
// It does not make them.
func (a *Activity) Allows(changes ...Change) bool {
	set := a.set
	if len(set.entries) == 0 {
		return true
	}
	if set.local && a.isPlainlyBlocked(changes) {
		return false
	}
	for _, c := range changes {
		for _, e := range set.column(c.Site) {
			a.pending[e.row] += e.effect(c)
		}
	}
	allowed := true
	for _, c := range changes {
		for _, e := range set.column(c.Site) {
			if effect := a.pending[e.row]; effect != 0 {
				allowed = allowed && set.rows[e.row].admits(a.values[e.row]+effect)
				a.pending[e.row] = 0
			}
		}
	}
	return allowed
}

// Rivals returns the terms of a Local row that keeps a site from opening, or else of one that keeps the others in it
// from closing. A swap within that row may be allowed where one with any other site is not.
func (a *Activity) Rivals(site int32) (rivals []Term) {
	if !a.set.local {
		return nil
	}
	for _, e := range a.set.column(site) {
		switch row, value := &a.set.rows[e.row], a.values[e.row]; {
		case !row.Local:
		case !row.admits(value + e.opening):
			return row.Terms
		case !row.admits(value - e.opening):
			rivals = row.Terms
		}
	}
	return rivals
}

// isPlainlyBlocked looks for a row that the first change takes past its Max, and that no other change touches. Columns
// are long under a spacing, and most changes are blocked near the start of theirs.
func (a *Activity) isPlainlyBlocked(changes []Change) bool {
	if len(changes) == 0 {
		return false
	}
	for _, e := range a.set.column(changes[0].Site) {
		if a.values[e.row]+e.effect(changes[0]) <= a.set.rows[e.row].Max {
			continue
		}
		touches := func(c Change) bool {
			_, found := slices.BinarySearchFunc(a.set.column(c.Site), e.row, func(other entry, row int32) int {
				return int(other.row - row)
			})
			return found
		}
		if !slices.ContainsFunc(changes[1:], touches) {
			return true
		}
	}
	return false
}
