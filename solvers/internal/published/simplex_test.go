package published

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
)

const (
	// slackBigM is the cost of the slack of an equation, which is far above any dual price here.
	slackBigM = 1e6
	// pivotTolerance is the least entry of a tableau that is not rounding error.
	pivotTolerance = 1e-8
	// objectiveRow is the row of a program, and of its tableau, that holds the costs.
	objectiveRow = 0
)

// lpRow is a row of a program: an equation, or else an upper limit.
type lpRow struct {
	name         string
	coefficients map[int]float64
	equation     bool
	limit        float64
}

// parseProgram reads what writeProgram writes.
func parseProgram(text string) (rows []lpRow, columns []string) {
	column := func(name string) int {
		if !slices.Contains(columns, name) {
			columns = append(columns, name)
		}
		return slices.Index(columns, name)
	}
	number := func(text string) float64 {
		if text == "+" || text == "-" {
			text += "1"
		}
		return must(strconv.ParseFloat(text, 64))
	}
	for line := range strings.Lines(text) {
		fields := strings.Fields(line)
		switch {
		case line[0] != ' ': // the heading of a section
		case len(fields) == 1: // the name of a row
			rows = append(rows, lpRow{name: strings.TrimSuffix(fields[0], ":"), coefficients: map[int]float64{}})
		case fields[0] == "=":
			rows[len(rows)-1].equation = true
			rows[len(rows)-1].limit = number(fields[1])
		case fields[1] == "<=": // a bound
			rows = append(rows, lpRow{coefficients: map[int]float64{column(fields[0]): 1}, limit: number(fields[2])})
		default: // a term
			rows[len(rows)-1].coefficients[column(fields[1])] = number(fields[0])
		}
	}
	return rows, columns
}

// tableau is dense. Its columns are the program's, a slack for each row, and the right-hand side.
type tableau struct {
	rows  [][]float64
	basis []int
	rhs   int
}

func newTableau(rows []lpRow, columns int) *tableau {
	t := &tableau{rhs: columns + len(rows)}
	for r, row := range rows {
		slack := columns + r
		entries := make([]float64, t.rhs+1)
		for k, coefficient := range row.coefficients {
			entries[k] = coefficient
		}
		entries[slack] = 1
		entries[t.rhs] = row.limit
		t.rows = append(t.rows, entries)
		t.basis = append(t.basis, slack)
		if row.equation {
			t.rows[objectiveRow][slack] = slackBigM
			t.subtract(objectiveRow, r, slackBigM)
		}
	}
	return t
}

func (t *tableau) subtract(from, row int, times float64) {
	if times == 0 {
		return
	}
	target := t.rows[from]
	for k, entry := range t.rows[row] {
		target[k] -= times * entry
	}
}

// leavingRow is the ratio test, with ties broken by Bland's rule. It returns none if no row blocks.
func (t *tableau) leavingRow(entering int) int {
	leaving, least := none, inf
	for r := objectiveRow + 1; r < len(t.rows); r++ {
		if t.rows[r][entering] <= pivotTolerance {
			continue
		}
		ratio := t.rows[r][t.rhs] / t.rows[r][entering]
		if ratio < least-pivotTolerance || (ratio < least+pivotTolerance && t.basis[r] < t.basis[leaving]) {
			leaving, least = r, ratio
		}
	}
	return leaving
}

func (t *tableau) pivot(leaving, entering int) {
	t.subtract(leaving, leaving, 1-1/t.rows[leaving][entering]) // this scales the pivot to 1
	for r := range t.rows {
		if r != leaving {
			t.subtract(r, leaving, t.rows[r][entering])
		}
	}
	t.basis[leaving] = entering
}

// simplex is an LPSolver for tiny programs, so that these tests need no other program. It is the
// big M method with Bland's rule.
func simplex(_ context.Context, program []byte) (map[string]float64, error) {
	rows, columns := parseProgram(string(program))
	t := newTableau(rows, len(columns))
	reducedCosts := t.rows[objectiveRow][:t.rhs]
	for {
		entering := slices.IndexFunc(reducedCosts, func(cost float64) bool { return cost < -pivotTolerance })
		if entering < 0 {
			break
		}
		leaving := t.leavingRow(entering)
		if leaving == none {
			return nil, errors.New("the program is unbounded")
		}
		t.pivot(leaving, entering)
	}
	values := map[string]float64{}
	for r, row := range rows {
		if t.basis[r] < len(columns) {
			values[columns[t.basis[r]]] = t.rows[r][t.rhs]
		}
		if row.equation {
			values[row.name] = slackBigM - reducedCosts[len(columns)+r]
		}
	}
	return values, nil
}
