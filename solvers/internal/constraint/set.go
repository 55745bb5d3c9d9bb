package constraint

import (
	"iter"
	"math"
	"slices"
)

// NoRow stands for an absent row index.
const NoRow = -1

// Fixing is a decision on a site that a search may not change.
type Fixing int8

// The fixings.
const (
	Free Fixing = iota
	FixedOpen
	FixedClosed
)

// Set is the rows of one network, indexed by site as well. It never changes, so goroutines
// may share it. Sets derived from it have the same rows at the same indexes, so that one
// vector of multipliers serves them all.
type Set struct {
	rows  []Row
	sites int
	// The column of site i is entries[start[i]:start[i+1]]. start is nil if all are empty.
	start   []int32
	entries []entry
	// local says that some Local row binds.
	local bool
}

// entry is a Term as its site sees it.
type entry struct {
	row                int32
	opening, fixedCost float64
}

// NewSet returns the set of some rows, which it takes over, on a number of sites.
func NewSet(sites int, rows []Row) *Set {
	s := &Set{rows: rows, sites: sites}
	terms := 0
	for r := range rows {
		rows[r].dropImpliedBounds()
		terms += len(rows[r].Terms)
		s.local = s.local || (rows[r].Local && rows[r].Binds())
	}
	if terms == 0 {
		return s
	}
	// A counting sort by site. Each start is built one place late, and moves down as it fills.
	start := make([]int32, sites+2)
	for r := range rows {
		for _, term := range rows[r].Terms {
			start[term.Site+2]++
		}
	}
	for i := range sites {
		start[i+2] += start[i+1]
	}
	s.entries = make([]entry, terms)
	for r := range rows {
		for _, term := range rows[r].Terms {
			s.entries[start[term.Site+1]] = entry{row: int32(r), opening: term.Opening, fixedCost: term.FixedCost}
			start[term.Site+1]++
		}
	}
	s.start = start[:sites+1]
	return s
}

// Rows returns the rows, which the caller must not change.
func (s *Set) Rows() []Row { return s.rows }

// HasLocalRows reports whether any Local row binds.
func (s *Set) HasLocalRows() bool { return s.local }

// Overlap reports whether a mean site is in several Local rows that bind, as under a spacing.
func (s *Set) Overlap() bool {
	const several = 4
	return s.local && len(s.entries) > several*s.sites
}

// LocalRows yields the index of each Local row that has a term for a site.
func (s *Set) LocalRows(site int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, e := range s.column(site) {
			if s.rows[e.row].Local && !yield(e.row) {
				return
			}
		}
	}
}

func (s *Set) column(site int32) []entry {
	if s.start == nil {
		return nil
	}
	return s.entries[s.start[site]:s.start[site+1]]
}

// Keys returns the key of each row.
func (s *Set) Keys() []string {
	keys := make([]string, len(s.rows))
	for r := range s.rows {
		keys[r] = s.rows[r].Key
	}
	return keys
}

// CarryMultipliers returns a multiplier for each row: that of the earlier row with the same key,
// or 0. It also reports whether every earlier one that is not 0 has found its row.
func (s *Set) CarryMultipliers(keys []string, multipliers []float64) (carried []float64, complete bool) {
	byKey := map[string]float64{}
	for r, multiplier := range multipliers {
		if multiplier != 0 {
			byKey[keys[r]] = multiplier
		}
	}
	carried = make([]float64, len(s.rows))
	for r := range s.rows {
		carried[r] = byKey[s.rows[r].Key]
		delete(byKey, s.rows[r].Key)
	}
	return carried, len(byKey) == 0
}

// AtFixedCosts returns the rows for sites that have one size each, with the given fixed
// costs. Their terms count only openings.
func (s *Set) AtFixedCosts(fixedCosts []float64) *Set {
	if !s.countsFixedCost() {
		return s
	}
	rows := slices.Clone(s.rows)
	for r := range rows {
		rows[r].Terms = make([]Term, len(rows[r].Terms))
		for k, term := range s.rows[r].Terms {
			rows[r].Terms[k] = Term{Site: term.Site, Opening: term.Opening + term.FixedCost*fixedCosts[term.Site]}
		}
	}
	return NewSet(s.sites, rows)
}

func (s *Set) countsFixedCost() bool {
	return slices.ContainsFunc(s.rows, func(r Row) bool { return r.countsFixedCost() })
}

// Restrict returns the rows over some of the sites, which are given in order and renumbered
// from 0. outside is the activity of all the other sites, and is taken off the bounds.
func (s *Set) Restrict(sites []int32, outside *Activity) *Set {
	rows := slices.Clone(s.rows)
	for r := range rows {
		rows[r].Terms = nil
		if !rows[r].Local {
			rows[r].Terms = make([]Term, 0, min(len(sites), len(s.rows[r].Terms)))
		}
		rows[r].Min -= outside.values[r]
		rows[r].Max -= outside.values[r]
	}
	for k, site := range sites {
		for _, e := range s.column(site) {
			row := &rows[e.row]
			row.Terms = append(row.Terms, Term{Site: int32(k), Opening: e.opening, FixedCost: e.fixedCost})
		}
	}
	return NewSet(len(sites), rows)
}

// Cardinality is the bounds on the number of open sites among some. A relaxation can keep
// this constraint rather than price it, since the best choice under it is found by sorting.
type Cardinality struct {
	// Row is the row that gives the bounds, or NoRow if they are only 0 and all.
	Row      int
	Min, Max int
}

// Cardinality finds the first row that counts every site, and does nothing else.
func (s *Set) Cardinality() Cardinality {
	return s.findCardinality(s.sites, func(k int) int32 { return int32(k) })
}

// CardinalityOf is Cardinality for a row that counts just the given sites, which are in order.
func (s *Set) CardinalityOf(sites []int32) Cardinality {
	return s.findCardinality(len(sites), func(k int) int32 { return sites[k] })
}

func (s *Set) findCardinality(count int, siteAt func(k int) int32) Cardinality {
	for r, row := range s.rows {
		matches := row.Binds() && len(row.Terms) == count
		for k := 0; matches && k < count; k++ {
			matches = row.Terms[k] == Term{Site: siteAt(k), Opening: 1}
		}
		if matches {
			return Cardinality{
				Row: r,
				Min: int(math.Ceil(max(row.Min, 0))),
				Max: int(math.Floor(min(row.Max, float64(count)))),
			}
		}
	}
	return Cardinality{Row: NoRow, Min: 0, Max: count}
}

// MakesRoom reports whether opening a site lowers the value of some row. Such a site can
// often open, or stay open, where a limit stops the others.
func (s *Set) MakesRoom(site int32) bool {
	return slices.ContainsFunc(s.column(site), func(e entry) bool { return e.opening < 0 })
}

// LimitsOpening reports whether opening one more site can ever violate a row.
func (s *Set) LimitsOpening() bool {
	return slices.ContainsFunc(s.entries, func(e entry) bool {
		row := &s.rows[e.row]
		pressesMax := e.opening > 0 && !math.IsInf(row.Max, 1)
		pressesMin := e.opening < 0 && !math.IsInf(row.Min, -1)
		return pressesMax || pressesMin || e.fixedCost != 0
	})
}

// Range is what is still possible for one site. At least one of its states must be.
type Range struct {
	MayClose, MayOpen bool
	// LeastFixedCost and MostFixedCost are over the sizes that it may be built in.
	LeastFixedCost, MostFixedCost float64
}

// EachAttainable reports whether the range of every row's value meets its bounds. False
// proves that there is no plan. True does not prove that there is one, unless every site is
// decided, since it takes each row alone.
func (s *Set) EachAttainable(rangeOf func(site int32) Range) bool {
	for _, row := range s.rows {
		var least, most float64
		for _, term := range row.Terms {
			low, high := term.extremes(rangeOf(term.Site))
			least += low
			most += high
		}
		if max(least, row.Min) > min(most, row.Max) {
			return false
		}
	}
	return true
}

// extremes returns the least and the greatest value of a term.
func (t Term) extremes(r Range) (least, most float64) {
	if !r.MayOpen {
		return 0, 0
	}
	cheap := t.Opening + t.FixedCost*r.LeastFixedCost
	dear := t.Opening + t.FixedCost*r.MostFixedCost
	if r.MayClose {
		return min(0, cheap, dear), max(0, cheap, dear)
	}
	return min(cheap, dear), max(cheap, dear)
}
