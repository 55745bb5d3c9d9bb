package tabular

import (
	"context"
	"slices"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/sheet"
)

// This file makes facilities and demands from the edges of a matrix, and from the margins of a textbook's table.

// margin is the column that a row or a column of a matrix holds. Without a table, it suits either.
type margin struct {
	table, column string
	total         bool // it holds totals, and no column
}

func marginOf(h heading.Heading) margin {
	names := func(table, column string) bool { return h.Names(table, column) || h.Qualifies(column) }
	is := func(folded ...string) bool { return slices.Contains(folded, h.Folded) }
	switch {
	case h.Folded == "":
		return margin{}
	case names(facilities, "capacity") || is("supply", "totalsupply", "available", "availability"):
		return margin{table: facilities, column: "capacity"}
	case names(demands, "quantity") || is("requirement", "requirements", "required"):
		return margin{table: demands, column: "quantity"}
	case h.Names(demands, "penalty"):
		return margin{table: demands, column: "penalty"}
	case h.Folded == "name":
		return margin{column: "name"}
	case is("total", "grandtotal"):
		return margin{total: true}
	}
	for _, column := range []string{"fixed_cost", "unit_cost", "min_load"} {
		if names(facilities, column) {
			return margin{table: facilities, column: column}
		}
	}
	for _, column := range []string{"lat", "lon"} {
		if h.Names("", column) {
			return margin{column: column}
		}
	}
	return margin{}
}

// marginLead returns by how many margins the sites are more likely down the side than along the top.
func (t *Table) marginLead(l *layout) (lead int) {
	votes := map[string]int{facilities: 1, demands: -1}
	for _, at := range l.marginColumns {
		lead += votes[marginOf(t.grid.Columns[at].Heading).table]
	}
	for _, row := range l.marginRows {
		lead -= votes[marginOf(heading.Parse(row.Cells[0].Text)).table]
	}
	return lead
}

// edgeTable is the rows that one edge of a matrix gives.
type edgeTable struct {
	name    string
	labels  []string // of the margins
	fill    func(add sheet.AddRow) error
	unknown bool // some of its ids are new
}

// takeEdges makes the facilities and the demands that the instance would otherwise lack.
func (t *Table) takeEdges(ctx context.Context, l *layout, down, along *roster) error {
	side, top := t.sideTable(l), t.topTable(l)
	side.name, top.name = facilities, demands
	if !l.fromDown {
		side.name, top.name = demands, facilities
	}
	side.unknown = down.count(l.side.labels) < len(l.side.labels)
	top.unknown = along.count(l.top.labels) < len(l.top.labels)
	for k, e := range []edgeTable{side, top} {
		if t.needsEdge(e, []*roster{down, along}[k]) {
			if err := t.takeEdge(ctx, e); err != nil {
				return err
			}
			continue
		}
		for _, label := range e.labels {
			t.Warn("%q in the matrix is not used, since the %s come from elsewhere; "+
				"leave it out with --sheet %s=NAME!A1:F90, or join it to them with --select %[2]s=SQL", label,
				e.name, t.Name)
		}
	}
	return nil
}

// needsEdge reports whether an edge is to be a table. It replaces only stored rows that hold nothing
// which it could not have given, and only if there is a reason to.
func (t *Table) needsEdge(e edgeTable, stored *roster) bool {
	s := t.set
	switch {
	case t.Name != lanes || s.tables[e.name] != nil:
		return false
	case len(stored.places) == 0:
		return true
	case s.Upsert || slices.ContainsFunc(stored.places, func(p Place) bool { return !p.Bare }):
		return false
	default:
		return len(e.labels) > 0 || len(s.Constants[e.name]) > 0 || (e.unknown && s.MatrixRows != "")
	}
}

func (t *Table) takeEdge(ctx context.Context, e edgeTable) error {
	g, err := t.grid.Derive(ctx, func(add sheet.AddRow) ([]string, error) {
		return append([]string{"id"}, e.labels...), e.fill(add)
	})
	if err != nil {
		return err
	}
	made := t.set.newTable(e.name, g)
	t.set.tables[e.name] = made
	for k, label := range e.labels {
		m := marginOf(heading.Parse(label))
		if _, taken := made.place[m.column]; !taken && m.column != "" && (m.table == "" || m.table == e.name) {
			made.place[m.column] = k + 1
		}
	}
	t.Note("the %s come from an edge of the matrix", e.name)
	if err := made.match(ctx); err != nil {
		return err
	}
	usual := map[string]string{facilities: "capacity", demands: "quantity"}[e.name]
	for _, at := range made.free(func(c grid.Column) bool { return c.IsNumbers() }) {
		if !made.settled[usual] && !made.doubted[at] {
			made.doubted[at] = true
			t.Warn("%s is taken as a margin of the matrix, and is not used; if it is the %s, add %s",
				g.Label(at), usual, made.columnFlag(usual, at))
		}
	}
	return nil
}

func (t *Table) sideTable(l *layout) edgeTable {
	var e edgeTable
	for _, at := range l.marginColumns {
		e.labels = append(e.labels, t.grid.Columns[at].Header)
	}
	e.fill = func(add sheet.AddRow) error {
		return t.eachCell(l, func(whole sheet.Row, row, column int, _ sheet.Cell) error {
			if column > 0 {
				return nil
			}
			cells := []sheet.Cell{{Text: l.side.labels[row], Kind: sheet.Loose}}
			for _, at := range l.marginColumns {
				cells = append(cells, t.grid.Cell(whole, at))
			}
			return add(whole.Number, cells)
		})
	}
	return e
}

func (t *Table) topTable(l *layout) edgeTable {
	var e edgeTable
	number := t.grid.HeaderRow()
	for _, row := range l.marginRows {
		e.labels, number = append(e.labels, row.Cells[0].Text), row.Number
	}
	e.fill = func(add sheet.AddRow) error {
		for column, at := range l.top.at {
			cells := []sheet.Cell{{Text: l.top.labels[column], Kind: sheet.Loose}}
			for _, row := range l.marginRows {
				cells = append(cells, t.grid.Cell(row, at))
			}
			if err := add(number, cells); err != nil {
				return err
			}
		}
		return nil
	}
	return e
}
