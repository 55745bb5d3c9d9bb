package general

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
)

// form is one way to have a site open.
type form struct {
	least, most float64 // load
	fixed       float64
	unit        float64 // above the site's lowest, which its arcs include
	size        int32   // an index into Facility.Sizes, or None
	copies      int32
}

// site is a facility as a list of choices: 0 is closed, and 1 to choices are its
// forms by rising capacity. Capacity, copies, minimum load and sizes all reduce to that.
type site struct {
	forms   []form // its sizes; or one form, of which later choices add copies
	choices int32
	level   int // from 0
	was     bool
	// change is what being open adds to the cost of changes; it may be negative.
	change float64
	// supply holds arcs to the sites one level up, and haul the cheapest cost of a
	// unit from the top level, if all were open.
	supply []near.Arc
	haul   float64
	// column holds arcs to every client that lists it. Only a level-0 site with a
	// minimum load has one, as only that may want a client at a loss.
	column  []near.Arc
	minimum bool
	upper   int // its place among the sites above level 0
}

// lowestUnitCost is the part of a facility's handling cost that all its forms share.
func lowestUnitCost(f *model.Facility) float64 {
	if len(f.Sizes) == 0 {
		return f.UnitCost
	}
	return slices.MinFunc(f.Sizes, func(a, b model.Size) int { return cmp.Compare(a.UnitCost, b.UnitCost) }).UnitCost
}

// newSite lists a facility's choices. total is the most load there is for any site.
func newSite(f *model.Facility, total float64) site {
	s := site{level: f.Level - 1}
	for k, size := range f.Sizes {
		if size.MinLoad <= size.Capacity {
			s.forms = append(s.forms, form{size.MinLoad, size.Capacity, size.FixedCost, size.UnitCost - lowestUnitCost(f), int32(k), 1})
		}
	}
	slices.SortStableFunc(s.forms, func(a, b form) int { return cmp.Compare(a.most, b.most) })
	s.choices = int32(len(s.forms))
	if len(f.Sizes) == 0 && (f.Capacity > 0 || f.MinLoad == 0) {
		copiesFor := func(load float64) float64 {
			return max(1, math.Ceil(load/max(f.Capacity, math.SmallestNonzeroFloat64)*(1-fit)))
		}
		fewest := copiesFor(f.MinLoad)
		most := min(float64(f.MaxCopies), max(fewest, copiesFor(total)))
		if f.Capacity == 0 {
			most = 1
		}
		if fewest <= most {
			s.forms, s.choices = []form{{f.MinLoad, f.Capacity, f.FixedCost, 0, model.None, int32(fewest)}}, int32(most-fewest)+1
		}
	}
	s.minimum = slices.ContainsFunc(s.forms, func(f form) bool { return f.least > 0 })
	return s
}

// copied reports whether the site's choices are numbers of copies.
func (s *site) copied() bool { return len(s.forms) == 1 && s.forms[0].size == model.None }

// form returns a choice's form. That of a closed site is all zero.
func (s *site) form(choice int32) form {
	switch {
	case choice == 0:
		return form{}
	case !s.copied():
		return s.forms[choice-1]
	}
	f := s.forms[0]
	f.copies += choice - 1
	f.fixed *= float64(f.copies)
	f.most = max(f.least, f.most*float64(f.copies))
	return f
}

// cost returns what a choice costs at a load, beyond what the arcs charge.
func (s *site) cost(choice int32, load float64) float64 {
	if choice == 0 {
		return 0
	}
	f := s.form(choice)
	return f.fixed + s.change + f.unit*load
}

// choiceFor returns the choice of a copied site with the fewest copies that hold a load.
func (s *site) choiceFor(load float64) int32 {
	copies := math.Ceil(load / max(s.forms[0].most, math.SmallestNonzeroFloat64) * (1 - fit))
	return int32(min(float64(s.choices), max(1, copies-float64(s.forms[0].copies)+1)))
}

// cheapestFor returns the cheapest open choice that can carry a load, or 0.
func (s *site) cheapestFor(load float64) (best int32) {
	first, last := int32(1), s.choices
	if s.copied() {
		first = s.choiceFor(load)
		last = first
	}
	for choice := first; choice <= last; choice++ {
		if f := s.form(choice); load >= f.least*(1-fit) && load <= f.most*(1+fit) && (best == 0 || s.cost(choice, load) < s.cost(best, load)) {
			best = choice
		}
	}
	return best
}

// leastFixed returns the least fixed cost among the choices from lo to hi.
func (s *site) leastFixed(lo, hi int32) float64 {
	if s.copied() {
		hi = min(hi, lo+1)
	}
	least := math.Inf(1)
	for choice := lo; choice <= hi; choice++ {
		least = min(least, s.form(choice).fixed)
	}
	return least
}
