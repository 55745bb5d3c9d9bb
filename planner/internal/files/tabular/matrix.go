package tabular

import (
	"hash/maphash"
	"slices"
	"strings"

	"siteplan/planner/internal/files/sheet"
	"siteplan/schema"
)

// matrixRows yields a lane for each filled cell of a matrix with ids on both edges.
func (t *Table) matrixRows(to Sink, ids func(table string) (map[string]bool, error)) error {
	keys := t.Keys()
	fromDown, err := t.orient(ids)
	if err != nil {
		return err
	}
	columns := []string{keys[0].Name, keys[1].Name, t.options.MatrixValues}
	if !fromDown {
		columns[0], columns[1] = columns[1], columns[0]
	}
	if columns[2] == "" {
		if columns[2] = "distance"; strings.Contains(strings.ToLower(t.headers[0]+t.sheet.Name), "cost") {
			columns[2] = "unit_cost"
		}
	}
	t.note("%s as a matrix of %s, a %s to each row and a %s to each column (see --matrix-values)",
		t.Name, columns[2], columns[0], columns[1])
	values := make([]any, 3)
	for row, err := range t.body() {
		if err != nil {
			return err
		}
		for at := 1; at < len(row.Cells) && (at > 1 || t.fits(row, to)); at++ {
			c := row.Cells[at]
			if c.Empty() || c.Text == "-" {
				continue
			}
			value, cause := t.number(c, at, false)
			if cause != "" {
				to.Fault(schema.Detail{
					Source: t.Source,
					Row:    row.Number,
					Column: t.headers[at],
					Value:  c.Text,
					Cause:  cause,
				})
				continue
			}
			values[0], values[1], values[2] = row.Cells[0].Text, t.headers[at], value
			if err := to.Add(row.Number, columns, values); err != nil {
				return err
			}
		}
	}
	return nil
}

// orient reports whether the lanes' starts run down the side. The ids decide, or
// else the corner cell; if neither does, it must not matter.
func (t *Table) orient(ids func(table string) (map[string]bool, error)) (fromDown bool, err error) {
	keys := t.Keys()
	if rows := t.options.MatrixRows; rows != "" {
		return rows == "from", nil
	}
	starts, err := ids("facilities")
	ends := starts
	if t.Name == "lanes" && err == nil {
		ends, err = ids("demands")
	}
	if err != nil {
		return false, err
	}
	lead := 0 // how many more ids fit with the starts down the side than along the top
	fit := func(down, along string) {
		lead += bit(starts[down]) - bit(ends[down]) + bit(ends[along]) - bit(starts[along])
	}
	for _, id := range t.headers[1:] {
		fit("", id)
	}
	seed, asymmetry := maphash.MakeSeed(), uint64(0)
	for row, err := range t.body() {
		if err != nil {
			return false, err
		}
		fit(row.Cells[0].Text, "")
		for at, c := range row.Cells[:min(len(row.Cells), len(t.headers))] {
			if a, b := row.Cells[0].Text, t.headers[at]; at > 0 && c.Kind > sheet.Blank {
				asymmetry += maphash.Comparable(seed, [3]string{a, b, c.Text})
				asymmetry -= maphash.Comparable(seed, [3]string{b, a, c.Text})
			}
		}
	}
	corner, _, _ := strings.Cut(strings.ReplaceAll(t.headers[0], `\`, "/"), "/")
	switch names := func(key int) []string { return namesOf(t.Name, keys[key].Name) }; {
	case lead != 0:
		return lead > 0, nil
	case slices.Contains(names(1), fold(corner)):
		return false, nil
	case asymmetry == 0 || (fold(corner) != "name" && slices.Contains(names(0), fold(corner))):
		return true, nil
	default:
		return false, t.fail("the matrix could be read either way round; " +
			"say where its lanes start with --matrix-rows from or --matrix-rows to")
	}
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Matrix reports whether the sheet is a matrix rather than a list of lanes.
func (t *Table) Matrix() bool { return t.matrix }
