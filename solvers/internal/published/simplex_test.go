package published

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// linear is a row of a program. Row 0 is the objective.
type linear struct {
	name  string
	terms map[int]float64
	equal bool
	limit float64
}

// parse reads what program writes.
func parse(text string) (rows []linear, columns []string) {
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
		switch f := strings.Fields(line); {
		case line[0] != ' ':
		case len(f) == 1:
			rows = append(rows, linear{name: strings.TrimSuffix(f[0], ":"), terms: map[int]float64{}})
		case f[0] == "=":
			rows[len(rows)-1].equal, rows[len(rows)-1].limit = true, number(f[1])
		case f[1] == "<=":
			rows = append(rows, linear{terms: map[int]float64{column(f[0]): 1}, limit: number(f[2])})
		default:
			rows[len(rows)-1].terms[column(f[1])] = number(f[0])
		}
	}
	return rows, columns
}

// simplex is an LPSolver for tiny programs, so that these tests need no other program. It
// works on a dense tableau by Bland's rule. Each row has a slack, which is dear in an equation.
func simplex(_ context.Context, program []byte) (map[string]float64, error) {
	const dear, tiny = 1e4, 1e-8
	rows, columns := parse(string(program))
	n := len(columns)
	last := n + len(rows)
	tableau, basis := make([][]float64, len(rows)), make([]int, len(rows))
	subtract := func(from, row int, times float64) {
		if target := tableau[from]; times != 0 {
			for k, a := range tableau[row] {
				target[k] -= times * a
			}
		}
	}
	for r, row := range rows {
		tableau[r], basis[r] = make([]float64, last+1), n+r
		for k, a := range row.terms {
			tableau[r][k] = a
		}
		if tableau[r][n+r], tableau[r][last] = 1, row.limit; row.equal {
			tableau[0][n+r] = dear
			subtract(0, r, dear)
		}
	}
	for {
		enter := slices.IndexFunc(tableau[0][:last], func(cost float64) bool { return cost < -tiny })
		if enter < 0 {
			break
		}
		leave, least := 0, inf
		for r := 1; r < len(rows); r++ {
			if ratio := tableau[r][last] / tableau[r][enter]; tableau[r][enter] > tiny && (ratio < least-tiny || (ratio < least+tiny && basis[r] < basis[leave])) {
				leave, least = r, ratio
			}
		}
		if leave == 0 {
			return nil, errors.New("the program is unbounded")
		}
		subtract(leave, leave, 1-1/tableau[leave][enter])
		for r := range rows {
			if r != leave {
				subtract(r, leave, tableau[r][enter])
			}
		}
		basis[leave] = enter
	}
	values := map[string]float64{}
	for r, row := range rows {
		if basis[r] < n {
			values[columns[basis[r]]] = tableau[r][last]
		}
		if row.equal {
			values[row.name] = dear - tableau[0][n+r]
		}
	}
	return values, nil
}
