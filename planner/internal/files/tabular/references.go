package tabular

import (
	"context"
	"slices"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
)

// This file finds the columns of a study's table that hold the ids of sites or demands.

// matchReference finds the column that holds ids of some tables. A header that names it is taken if its values
// fit, and otherwise any column whose values do.
func (t *Table) matchReference(ctx context.Context, column string, tables ...string) error {
	if !t.isOpen(column) {
		return nil
	}
	named, others := t.referenceCandidates(column)
	candidates := slices.Concat(named, others)
	if len(candidates) == 0 {
		return nil
	}
	if len(named) > 0 && (len(candidates) == 1 || t.Len() == 0 || t.IsProgrammed()) {
		t.place[column] = named[0]
		return nil
	}
	var lists [][]string
	for _, at := range candidates {
		lists = append(lists, t.grid.Texts(at))
	}
	shares, err := t.set.sharesIn(ctx, lists, tables...)
	if err != nil {
		return err
	}
	k := slices.IndexFunc(shares, func(share float64) bool { return share >= enough })
	if k < 0 && len(named) == 0 {
		return nil
	}
	at := candidates[max(k, 0)]
	t.place[column] = at
	if c := t.grid.Columns[at]; k >= len(named) && !c.IsWords() && !c.IsID() && !c.Names(t.Name, column) {
		t.Warn("by its values, %s holds the ids of the %s; confirm that with %s", t.grid.Label(at), tables[0],
			t.columnFlag(column, at))
	}
	return nil
}

// referenceCandidates returns the places whose headers name a column of ids, best first, and the others that may
// hold it.
func (t *Table) referenceCandidates(column string) (named, others []int) {
	const leading = 2 // Numbers under another header are ids only in so many first columns.
	for _, name := range heading.Names(t.Name, column) {
		named = append(named, t.free(func(c grid.Column) bool { return c.Folded == name })...)
	}
	for _, at := range t.free(func(c grid.Column) bool { return c.Filled > 0 }) {
		c := t.grid.Columns[at]
		if !t.namesAnyColumn(at) && (c.IsWords() || c.IsID() || at < leading) {
			others = append(others, at)
		}
	}
	// Numbers under "demand" are more likely quantities, unless another header names those.
	quantities := t.free(func(c grid.Column) bool { return c.Names(t.Name, "quantity") })
	if len(named) > 0 && slices.Equal(quantities, named[:1]) && !t.settled["quantity"] && !t.IsProgrammed() &&
		t.grid.Columns[named[0]].IsNumbers() && named[0] > 0 {
		return named[1:], append(others, named[0])
	}
	return named, others
}

// sharesIn returns the share of each of some lists of ids that any of some tables holds.
func (s *Set) sharesIn(ctx context.Context, lists [][]string, tables ...string) ([]float64, error) {
	shares := make([]float64, len(lists))
	for _, table := range tables {
		all, err := s.fitsOf(ctx, table, lists)
		if err != nil {
			return nil, err
		}
		for k := range shares {
			shares[k] = min(1, shares[k]+all[k][0].share)
		}
	}
	return shares, nil
}
