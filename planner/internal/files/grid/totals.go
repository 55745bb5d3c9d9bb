package grid

import (
	"math"
	"slices"
	"strconv"

	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

const (
	// totalTolerance allows for figures that were rounded after they were added up.
	totalTolerance = 1e-3
	// leastParts is the number of rows from which it is no accident that another is their sum.
	leastParts = 6
)

// findTotals sorts the rows that may be totals into those that are, those that are in doubt, and data.
func (g *Grid) findTotals(found *strays) error {
	// A constraint may well be called "total", and limit the sum of what the others do.
	if g.Len < 2 || g.options.Table == "side_constraints" {
		return nil
	}
	numbers := g.LikelyNumbers()
	suspects := found.labelled
	for _, row := range []sheet.Row{g.Sample[0], g.Last} {
		listed := slices.ContainsFunc(suspects, func(s sheet.Row) bool { return s.Number == row.Number })
		if g.Len > 2 && !listed && len(row.Cells) <= len(g.Columns) && g.outweighsSample(row, numbers) {
			suspects = append(suspects, row)
		}
	}
	if len(suspects) == 0 {
		return nil
	}
	slices.SortFunc(suspects, func(a, b sheet.Row) int { return a.Number - b.Number })
	above, err := g.sumsBetween(suspects, numbers)
	if err != nil {
		return err
	}
	whole := newSums(len(g.Columns))
	for _, part := range above {
		whole.addSums(part)
	}
	// A wide table has sparse columns, so a row that is suspected only for its size may be a part of a labelled total.
	unlabelled := newSums(len(g.Columns))
	unlabelled.addSums(whole)
	for _, row := range suspects {
		if labelled, _ := totalLabel(row); !labelled {
			unlabelled.addRow(row, numbers)
		}
	}
	for at, row := range suspects {
		parts := []*sums{above[at], above[at+1]}
		if _, plainly := totalLabel(row); plainly && heading.IsStudyTable(g.options.Table) {
			parts = append(parts, unlabelled)
		}
		g.judge(row, numbers, whole, parts)
	}
	return nil
}

// outweighsSample reports whether a row has an amount that is no less than all others of the sample together.
func (g *Grid) outweighsSample(row sheet.Row, numbers *Numbers) bool {
	others := newSums(len(g.Columns))
	for _, other := range g.Sample {
		if other.Number != row.Number {
			others.addRow(other, numbers)
		}
	}
	for at, c := range g.Columns {
		x, ok := numbers.At(row, at)
		if ok && numbers.Use(at) == AsAmount && !c.IsCoordinate() && x > 0 &&
			x >= others.totals[at]*(1-totalTolerance) {
			return true
		}
	}
	return false
}

// sums are the totals of each column over some rows.
type sums struct {
	rows   int
	totals []float64
	filled []int
}

func newSums(width int) *sums {
	return &sums{totals: make([]float64, width), filled: make([]int, width)}
}

func (s *sums) addRow(row sheet.Row, numbers *Numbers) {
	s.rows++
	for at := range s.totals {
		if numbers.Use(at) == AsText {
			continue
		}
		if x, ok := numbers.At(row, at); ok {
			s.totals[at], s.filled[at] = s.totals[at]+x, s.filled[at]+1
		}
	}
}

func (s *sums) addSums(other *sums) {
	s.rows += other.rows
	for at := range s.totals {
		s.totals[at], s.filled[at] = s.totals[at]+other.totals[at], s.filled[at]+other.filled[at]
	}
}

func (s *sums) equals(x float64, at int) bool {
	return x != 0 && math.Abs(x-s.totals[at]) <= totalTolerance*math.Abs(x)
}

// sumsBetween returns the sums of the rows above the first of some rows, between each two, and below the last.
func (g *Grid) sumsBetween(rows []sheet.Row, numbers *Numbers) ([]*sums, error) {
	parts := []*sums{newSums(len(g.Columns))}
	for row, err := range g.Rows() {
		if err != nil {
			return nil, err
		}
		if next := len(parts) - 1; next < len(rows) && row.Number == rows[next].Number {
			parts = append(parts, newSums(len(g.Columns)))
		} else {
			parts[next].addRow(row, numbers)
		}
	}
	return parts, nil
}

// judge decides whether a row is a total: of all rows, or of some others, such as those just above it.
func (g *Grid) judge(row sheet.Row, numbers *Numbers, whole *sums, others []*sums) {
	var adds, echoes, lacks, located bool
	for at, c := range g.Columns {
		if numbers.Use(at) == AsText {
			continue
		}
		x, ok := numbers.At(row, at)
		parts := 0 // the most rows that it is the sum of
		for _, s := range append([]*sums{whole}, others...) {
			if ok && s.equals(x, at) {
				parts = max(parts, s.rows)
			}
		}
		lacks = lacks || (!ok && whole.filled[at] == whole.rows)
		if c.IsCoordinate() {
			located = located || (ok && parts < 2)
		} else {
			adds, echoes = adds || parts > 1, echoes || parts == 1
		}
	}
	labelled, plainly := totalLabel(row)
	nameless := g.Cell(row, 0).Empty() && g.Columns[0].Filled == g.Len-1
	switch {
	case whole.rows == 0 || g.isPair(row):
	case located:
		// A place may well be called Total.
		if plainly && adds {
			g.Doubtful = append(g.Doubtful, row)
		}
	case (labelled || nameless) && adds, plainly && (lacks || echoes), labelled && lacks && echoes:
		g.Totals = append(g.Totals, row)
	case plainly, labelled && echoes, adds && whole.rows >= leastParts:
		g.Doubtful = append(g.Doubtful, row)
	}
}

// isPair reports whether a row of lanes has both of its ids, as a row of totals does not.
func (g *Grid) isPair(row sheet.Row) bool {
	ends := 0
	for at, c := range g.Columns {
		if (c.Names("lanes", "facility") || c.Names("lanes", "demand")) && isFilled(g.Cell(row, at)) {
			ends++
		}
	}
	return g.options.Table == "lanes" && ends > 1
}

// WarnOfTotals says which rows were left out as totals, and which were kept though they may be.
func (g *Grid) WarnOfTotals() {
	if len(g.Totals) > 0 {
		row, others := g.Totals[0], ""
		if more := len(g.Totals) - 1; more > 0 {
			others = ", with " + remark.Count(more, "other") + " like it"
		}
		g.Warn("row %d, %s, is a row of totals, and is left out%s; confirm that with %s",
			row.Number, describe(row), others, g.Without(row))
	}
	if len(g.Doubtful) > 0 {
		row := g.Doubtful[0]
		g.Warn("row %d, %s, may be a row of totals, but is imported; leave it out with %s",
			row.Number, describe(row), g.Without(row))
	}
}

// labelPlace returns the place of the cell that names a row of totals, or -1.
func labelPlace(row sheet.Row) int {
	labelled := slices.IndexFunc(row.Cells, func(c sheet.Cell) bool {
		may, _ := heading.IsTotalLabel(c.Text)
		return may
	})
	if labelled >= 0 {
		return labelled
	}
	return slices.IndexFunc(row.Cells, func(c sheet.Cell) bool { return isFilled(c) && !isNumber(c) })
}

func describe(row sheet.Row) string {
	if at := labelPlace(row); at >= 0 {
		return strconv.Quote(row.Cells[at].Text)
	}
	return "which has no name"
}
