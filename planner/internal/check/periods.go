package check

import (
	"cmp"
	"fmt"
	"slices"

	"siteplan/solvers"
)

// period is one period of a plan under test. Its accounts are ranges of those in the Audit.
type period struct {
	*solvers.Problem
	audit    *Audit
	index    int32
	weight   float64
	products []solvers.Product

	open      []solvers.Opening
	sites     []Site // one for each of open
	flows     []solvers.Flow
	measured  []float64 // one for each of flows
	hauls     []Flow    // one for each of flows
	transfers []solvers.Transfer
	trunks    []Flow // one for each of transfers

	// slot holds each facility's index in open plus one, or 0 if it is closed.
	slot []int32
	// sent holds the units that each open site sends of each product.
	sent  []float64
	costs Costs
}

// addPeriods tests and prices each period in turn.
func (a *Audit) addPeriods(p *solvers.Problem, s *solvers.Solution, distances *Distances) error {
	var before *period
	for index, when := range Periods(p) {
		t := a.period(p, s, distances, int32(index))
		if err := t.check(before); err != nil {
			if when.Name != "" {
				err = fmt.Errorf("in period %q, %w", when.Name, err)
			}
			return err
		}
		t.costs.Total = t.costs.Fixed + t.costs.Handling + t.costs.Transport + t.costs.Penalty
		a.Periods = append(a.Periods, t.costs)
		a.add(t.costs)
		before = t
	}
	slices.SortStableFunc(a.Constraints, func(x, y ConstraintValue) int {
		return cmp.Compare(x.Constraint, y.Constraint)
	})
	return nil
}

// period picks out the rows of one period.
func (a *Audit) period(p *solvers.Problem, s *solvers.Solution, distances *Distances, index int32) *period {
	t := &period{Problem: p, audit: a, index: index, weight: Periods(p)[index].Weight, products: Products(p)}
	lo, hi := span(s.Open, index, func(o *solvers.Opening) int32 { return o.Period })
	t.open, t.sites = s.Open[lo:hi], a.Sites[lo:hi]
	lo, hi = span(s.Flows, index, func(f *solvers.Flow) int32 { return f.Period })
	t.flows, t.measured, t.hauls = s.Flows[lo:hi], distances.measured[lo:hi], a.Flows[lo:hi]
	lo, hi = span(s.Transfers, index, func(f *solvers.Transfer) int32 { return f.Period })
	t.transfers, t.trunks = s.Transfers[lo:hi], a.Transfers[lo:hi]

	t.slot, t.sent = make([]int32, len(p.Facilities)), make([]float64, len(t.open)*len(t.products))
	for k, o := range t.open {
		t.slot[o.Facility] = int32(k + 1)
	}
	return t
}

// check tests every rule on a period. The period before it is nil for the first.
func (t *period) check(before *period) error {
	steps := []func() error{
		t.openSites,
		func() error { return t.follow(before) },
		t.keepSpacing,
		t.serveDemands,
		t.supplySites,
		t.loadSites,
		t.meetConstraints,
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (t *period) isOpen(facility int32) bool { return t.slot[facility] > 0 }

// cell returns the index in sent of an open facility and a product.
func (t *period) cell(facility, product int32) int {
	return int(t.slot[facility]-1)*len(t.products) + int(product)
}
