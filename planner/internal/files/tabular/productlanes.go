package tabular

import (
	"context"
	"slices"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/sheet"
)

// This file finds the ends of the lanes of products, each of which leads to a demand or to a site.

// matchEnds finds the source and the target. In a matrix it finds only the one that is down the side.
func (t *Table) matchEnds(ctx context.Context) error {
	if isMatrix, err := t.matchSide(ctx); err != nil || isMatrix {
		return err
	}
	if err := t.matchReference(ctx, "source", facilities); err != nil {
		return err
	}
	return t.matchReference(ctx, "target", demands, facilities)
}

// matchSide reports whether the table is a matrix, by the ids in its headers. If so, it matches its side: the
// first column of words, or else the first of all.
func (t *Table) matchSide(ctx context.Context) (isMatrix bool, err error) {
	free := t.free(func(grid.Column) bool { return true })
	if !t.isOpen("source") || !t.isOpen("target") || len(free) < 2 || t.IsProgrammed() {
		return false, nil
	}
	const side, top = 0, 1
	first := free[max(0, slices.IndexFunc(free, func(at int) bool { return isText(t.grid, at) }))]
	lists := [][]string{side: t.grid.Texts(first), top: nil}
	for _, at := range free {
		if at != first {
			lists[top] = append(lists[top], t.grid.Columns[at].Header)
		}
	}
	e, err := t.set.measureEnds(ctx, lists)
	if err != nil {
		return false, err
	}
	sites := func(edge int) float64 { return e.sites[edge][0].share }
	targets := func(edge int) float64 { return min(1, e.demands[edge][0].share+sites(edge)) }
	if targets(top) < enough {
		return false, nil
	}
	if !t.isGiven("product") {
		return true, t.Refuse("the matrix is of no product; name one with --set lane_products.product=NAME, " +
			"or if it is of all, give it as --lanes")
	}
	down, along := sites(side)+targets(top), sites(top)+targets(side)
	corner := t.grid.Columns[first]
	switch rows := t.set.MatrixRows; {
	case rows == "to" || (rows == "" && along > down):
		t.place["target"] = first
	case rows == "from" || down > along || corner.Says("from source origin supplier plant"):
		t.place["source"] = first
	case corner.Says("to target destination customer client"):
		t.place["target"] = first
	default:
		return true, t.Refuse("the matrix could be read either way round; " +
			"say where its lanes start with --matrix-rows from or --matrix-rows to")
	}
	return true, nil
}

// prepareProductLanes passes over the rows that have no cost, and works out to_demand where the file does not give it.
func (t *Table) prepareProductLanes(ctx context.Context) error {
	if at, ok := t.place["unit_cost"]; ok && !t.IsProgrammed() {
		hasCost := func(row sheet.Row) bool {
			c := t.grid.Cell(row, at)
			gap, _ := isGap(c)
			return !gap || heading.IsError(c.Text)
		}
		if c := t.grid.Columns[at]; c.Filled-c.Missing < t.Len() {
			t.filters = append(t.filters, hasCost)
			t.Note("a row without a cost in %s gives its product no lane", t.grid.Label(at))
		}
	}
	target, hasTarget := t.place["target"]
	if t.isGiven("to_demand") || t.settled["to_demand"] || !hasTarget || (t.host == nil && t.IsProgrammed()) {
		return nil
	}
	if t.host != nil {
		t.implied = impliedColumn{name: "to_demand", value: func(sheet.Row) any { return t.host.Name == lanes }}
		return nil
	}
	sites, wanting, err := t.rosters(ctx)
	if err != nil {
		return err
	}
	// An id that is of both a site and a demand means the demand, unless the header says otherwise.
	toSites := !t.grid.Columns[target].IsDirection() && t.grid.Columns[target].Names(supplyLanes, "facility")
	t.implied = impliedColumn{name: "to_demand", value: func(row sheet.Row) any {
		id := t.grid.Cell(row, target).Text
		return !sites.has(id) || (wanting.has(id) && !toSites)
	}}
	if slices.ContainsFunc(t.grid.Texts(target), func(id string) bool { return sites.has(id) && !wanting.has(id) }) {
		t.Note("a lane whose target is a site supplies that site")
	}
	return nil
}
