package openings

import (
	"math/bits"
	"slices"

	"siteplan/solvers/internal/constraint"
)

const (
	// A level gets selections if it has up to mostSelected undecided sites, and listing them finds up to mostSelections
	// within mostVisits. With more, one site is a small part of a cover, and so is the gap that it leaves.
	mostSelected   = 24
	mostSelections = 4000
	mostVisits     = 200_000
)

// level is the covers of one level in one period, which are a range of the rows.
type level struct {
	period        int
	members       []int32
	firstRow, end int32
}

// Selections are the least sets of a level's sites that can meet its covers in a period, in their largest sizes.
// Every plan opens all of one, beside the sites that must open.
type Selections struct {
	Period, Level int
	Sites         []int32
	// Sets has a bit for each of those sites.
	Sets []uint32
}

// Selections returns those of each level that has few sites.
func (r *Rules) Selections() (all []Selections) {
	for k, own := range r.levels {
		s := selector{Selections: Selections{Period: own.period, Level: k % len(r.Net.Levels)}}
		for _, row := range r.rows[own.firstRow:own.end] {
			s.lacking = append(s.lacking, row.Min)
		}
		for _, i := range own.members {
			gives := make([]float64, len(s.lacking))
			for _, e := range r.Entries(nil, own.period, i, r.Net.Sites[i].Sizes.Count) {
				if e.Index >= own.firstRow && e.Index < own.end {
					gives[e.Index-own.firstRow] = e.Value * (1 + proofMargin)
				}
			}
			if r.fixings[own.period][i] == constraint.FixedOpen {
				s.take(gives, 1)
			} else {
				s.Sites, s.gives = append(s.Sites, i), append(s.gives, gives)
			}
		}
		// Where any one site will do, the links of the clients say as much.
		several := func(set uint32) bool { return bits.OnesCount32(set) > 1 }
		if len(s.Sites) <= mostSelected && s.extend(0, 0) && slices.ContainsFunc(s.Sets, several) {
			all = append(all, s.Selections)
		}
	}
	return all
}

// selector lists selections, depth first.
type selector struct {
	Selections
	// gives has what each site adds to each cover, and lacking what those still need.
	gives   [][]float64
	lacking []float64
	visits  int
}

func (s *selector) take(gives []float64, times float64) {
	for k, amount := range gives {
		s.lacking[k] -= times * amount
	}
}

// extend lists the selections that add sites from some index on to a set. It reports false if there are too many.
func (s *selector) extend(set uint32, next int) bool {
	if s.visits++; s.visits > mostVisits || len(s.Sets) > mostSelections {
		return false
	}
	if !slices.ContainsFunc(s.lacking, func(amount float64) bool { return amount > 0 }) {
		if s.least(set) {
			s.Sets = append(s.Sets, set)
		}
		return true
	}
	before := slices.Clone(s.lacking)
	for k := next; k < len(s.Sites); k++ {
		s.take(s.gives[k], 1)
		if !s.extend(set|1<<k, k+1) {
			return false
		}
		copy(s.lacking, before)
	}
	return true
}

// least reports whether a set that meets the covers needs each of its sites.
func (s *selector) least(set uint32) bool {
	for k, gives := range s.gives {
		needed := set&(1<<k) == 0
		for row, amount := range gives {
			needed = needed || s.lacking[row]+amount*(1+proofMargin) > 0
		}
		if !needed {
			return false
		}
	}
	return true
}
