package tabular

import (
	"context"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

// This file works out the edges of a matrix: which ids are on them, and which way round it is.

// edge is the side or the top of a matrix.
type edge struct {
	// labels are the ids, or what stands for them. They are nil if the matrix has none on this edge.
	labels []string
	// at gives the number of each row, or the place of each column.
	at []int
}

// layout is where a matrix has what.
type layout struct {
	side, top edge
	// The margins hold a column of the sites or of the demands, as the last row of a textbook's table does.
	marginRows    []sheet.Row
	marginColumns []int
	// fromDown is set if the starts of the lanes run down the side.
	fromDown bool
}

// linkMatrix chooses the ids of the facilities and the demands by the edges of a matrix.
func (t *Table) linkMatrix(ctx context.Context) error {
	const most = 1000
	lists := [][]string{t.grid.Texts(0), t.grid.Headers()[1:min(most, len(t.grid.Columns))]}
	for k := range lists {
		lists[k] = slices.DeleteFunc(lists[k], func(id string) bool {
			return id == "" || marginOf(heading.Parse(id)) != margin{}
		})
	}
	e, err := t.set.measureEnds(ctx, lists)
	if err != nil || t.grid.Headerless {
		return err
	}
	chosen := reading{site: 0, demand: 1}
	if t.set.MatrixRows == "to" || (t.set.MatrixRows == "" && e.score(chosen.turned()) > e.score(chosen)) {
		chosen = chosen.turned()
	}
	site, demand := e.shares(chosen)
	fitsOrAbsent := func(share float64, table string) bool { return share >= enough || t.set.owner(table) == nil }
	if fitsOrAbsent(site, facilities) && fitsOrAbsent(demand, demands) {
		e.adopt(chosen)
	}
	return nil
}

// unfoldMatrix makes a list of lanes from a matrix, and the tables that only its edges hold.
func (t *Table) unfoldMatrix(ctx context.Context) error {
	starts, ends, err := t.rosters(ctx)
	if err != nil {
		return err
	}
	l, err := t.readEdges(starts, ends)
	if err != nil {
		return err
	}
	if l.fromDown, err = t.orient(l, starts, ends); err != nil {
		return err
	}
	down, along := starts, ends
	if !l.fromDown {
		down, along = ends, starts
	}
	sideByOrder, topByOrder := l.side.nameByOrder(down), l.top.nameByOrder(along)
	if l.side.labels == nil || l.top.labels == nil {
		return t.Refuse("the matrix has no ids on its edges, and its %s and %s do not match the %s and %s; "+
			"put the ids in its first row and column", remark.Count(len(l.side.at), "row"),
			remark.Count(len(l.top.at), "column"),
			remark.Count(len(starts.places), "site"), remark.Count(len(ends.places), "demand"))
	}
	if (sideByOrder && !down.inOrder) || (topByOrder && !along.inOrder) {
		t.Warn("the matrix has no ids, so it is matched to the stored rows in the order of their ids; " +
			"to match by the order of their files, give those too, with --facilities and --demands")
	} else if sideByOrder || topByOrder {
		t.Note("the matrix has no ids, so it is matched to the rows in the order of their files")
	}
	if err := t.takeEdges(ctx, l, down, along); err != nil {
		return err
	}
	return t.flatten(ctx, l)
}

// readEdges finds the labels and the margins. A matrix of bare numbers is told by its size.
func (t *Table) readEdges(starts, ends *roster) (*layout, error) {
	g := t.grid
	isID := func(label string) bool { return starts.has(label) || ends.has(label) }
	sized := func(rows, columns int) bool {
		m, n := len(starts.places), len(ends.places)
		return (rows == m && columns == n) || (rows == n && columns == m)
	}
	width, headers := len(g.Columns), g.Headers()
	unlabelled := g.Columns[0].Words == 0 && !g.Columns[0].Unnamed()
	bareSide := g.Headerless && unlabelled && !sized(g.Len, width-1)
	switch {
	case g.Headerless || !unlabelled:
	case sized(g.Len, width) && (isCounting(headers) || all(headers, isID)):
		bareSide = true
	case sized(g.Len+1, width) && g.HeaderIsData() && !all(headers[1:], isID):
		bareSide = true
		if err := g.TakeHeaderAsData(); err != nil {
			return nil, err
		}
	}
	l := &layout{}
	isMargin := func(label string) bool { return !isID(label) && marginOf(heading.Parse(label)) != margin{} }
	for at, c := range g.Columns {
		switch {
		case (at == 0 && !bareSide) || (c.Header == "" && !g.Headerless):
		case isMargin(c.Header) || (isText(g, at) && !isID(c.Header)):
			l.marginColumns = append(l.marginColumns, at)
		default:
			l.top.add(c.Header, at, !g.Headerless)
		}
	}
	g.Doubtful = nil // One of many columns may add up by chance.
	g.Totals = slices.DeleteFunc(g.Totals, func(row sheet.Row) bool {
		kept := marginOf(heading.Parse(row.Cells[0].Text)).column != ""
		if kept {
			l.marginRows = append(l.marginRows, row)
		}
		return kept
	})
	for row, err := range g.Rows() {
		if err != nil {
			return nil, err
		}
		if label := strings.Clone(row.Cells[0].Text); !bareSide && (isMargin(label) || (!isID(label) &&
			t.isFoot(row, l))) {
			l.marginRows = append(l.marginRows, sheet.Row{Number: row.Number, Cells: slices.Clone(row.Cells)})
		} else {
			l.side.add(label, row.Number, !bareSide)
		}
	}
	return l, nil
}

// isText reports whether a column has words, which are no values of a matrix.
func isText(g *grid.Grid, at int) bool {
	return g.Columns[at].IsWords() && !g.All(at, isAnswer) && !g.All(at, startsWithDigit)
}

// isFoot reports whether a row is the last, and the only one that has nothing in the margins at the side.
func (t *Table) isFoot(row sheet.Row, l *layout) bool {
	g := t.grid
	return row.Number == g.Last.Number && g.Len > 2 && len(l.marginColumns) > 0 &&
		!slices.ContainsFunc(l.marginColumns, func(at int) bool {
			return !g.Cell(row, at).Empty() || g.Columns[at].Filled < g.Len-1
		})
}

func all(texts []string, test func(string) bool) bool {
	return !slices.ContainsFunc(texts, func(text string) bool { return !test(text) })
}

func (e *edge) add(label string, at int, labelled bool) {
	if e.at = append(e.at, at); labelled {
		e.labels = append(e.labels, label)
	}
}

// standsFor reports whether an edge has no ids, but as many rows or columns as a roster has places.
func (e *edge) standsFor(r *roster) bool {
	unlabelled := e.labels == nil || (isCounting(e.labels) && r.count(e.labels) < len(e.labels))
	return unlabelled && len(e.at) == len(r.places)
}

// nameByOrder gives an edge without ids those of a roster, and reports whether it did.
func (e *edge) nameByOrder(r *roster) bool {
	if !e.standsFor(r) {
		return false
	}
	e.labels = make([]string, len(r.places))
	for at, p := range r.places {
		e.labels[at] = p.ID
	}
	return true
}

// orient reports whether the lanes' starts run down the side. The ids decide, or else the margins, or else
// the corner. If none does, it must not matter.
func (t *Table) orient(l *layout, starts, ends *roster) (fromDown bool, err error) {
	if rows := t.set.MatrixRows; rows != "" {
		return rows == "from", nil
	}
	held := func(e *edge, r *roster) int {
		if e.standsFor(r) {
			return len(e.at)
		}
		return r.count(e.labels)
	}
	down, along := held(&l.side, starts)+held(&l.top, ends), held(&l.side, ends)+held(&l.top, starts)
	if down != along {
		return down > along, nil
	}
	if lead := t.marginLead(l); lead != 0 {
		return lead > 0, nil
	}
	first, _, _ := strings.Cut(strings.ReplaceAll(t.grid.Columns[0].Header, `\`, "/"), "/")
	switch corner, keys := heading.Parse(first), t.Keys(); {
	case corner.Names(t.Name, keys[1].Name):
		return false, nil
	case corner.Folded != "name" && corner.Names(t.Name, keys[0].Name):
		return true, nil
	}
	if symmetric, err := t.isSymmetric(l); err != nil || symmetric {
		return true, err
	}
	if down > 0 && !l.side.standsFor(starts) && !l.top.standsFor(ends) {
		return false, t.Refuse("the matrix could be read either way round; " +
			"say where its lanes start with --matrix-rows from or --matrix-rows to")
	}
	t.Warn("nothing says which edge of the matrix has the sites, so its rows are taken as the sites; " +
		"confirm that with --matrix-rows from, or turn it round with --matrix-rows to")
	return true, nil
}

// isSymmetric reports whether the matrix is the same either way round, as one with an empty half is.
func (t *Table) isSymmetric(l *layout) (bool, error) {
	if len(l.side.at) != len(l.top.at) {
		return false, nil
	}
	if half, err := t.emptyHalf(l); err != nil || half {
		return half, err
	}
	var symmetry symmetryTest
	sideLabel, topLabel := l.side.label, l.top.label
	err := t.eachCell(l, func(_ sheet.Row, row, column int, c sheet.Cell) error {
		if !c.Empty() {
			symmetry.add(sideLabel(row), topLabel(column), c.Text)
		}
		return nil
	})
	return symmetry.holds(), err
}

// label returns the label of the kth row or column, or else its position.
func (e *edge) label(k int) string {
	if e.labels == nil {
		return grid.NumberCell(float64(k)).Text
	}
	return e.labels[k]
}

// eachCell visits the cells of the matrix proper, with the positions of their row and column on its edges.
func (t *Table) eachCell(l *layout, visit func(whole sheet.Row, row, column int, c sheet.Cell) error) error {
	k := 0
	for row, err := range t.grid.Rows() {
		if err != nil {
			return err
		}
		if k == len(l.side.at) || row.Number != l.side.at[k] {
			continue
		}
		for column, at := range l.top.at {
			if err := visit(row, k, column, t.grid.Cell(row, at)); err != nil {
				return err
			}
		}
		k++
	}
	return nil
}
