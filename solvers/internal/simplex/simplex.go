// Package simplex solves sparse linear programmes in which every column has finite bounds:
//
//	minimise c·x   subject to   rowLower ≤ A x ≤ rowUpper,   lower ≤ x ≤ upper.
//
// The method is the dual simplex with steepest-edge pricing and a bound-flipping ratio test, on an LU factorisation
// with Forrest-Tomlin updates. With finite bounds any basis can be made dual feasible by moving columns to their other
// bound. So there is no first phase, and a solve starts from the last basis whatever has changed since.
//
// No verdict rests on the arithmetic of the iterations. A bound is the Lagrangian of the duals, computed from the
// rows as they were given, less its greatest rounding error. Infeasibility is proven in the same way from a ray.
//
// A column is scaled by its bounds, so those should be tight. An iteration takes time in proportion to the nonzeros
// that it meets, and not to the size of the programme.
package simplex

import (
	"math"
	"slices"

	"siteplan/solvers/internal/simplex/lu"
)

// DefaultTolerance is the share of its scale by which a solution may pass a bound, unless LP.Tolerance is changed.
const DefaultTolerance = 1e-9

// Entry is a coefficient in a row or a column.
type Entry = lu.Entry

// Status is how a solve ended.
type Status int

// The ends of a solve. Bound is valid after each.
const (
	Optimal Status = iota
	// Infeasible is proven.
	Infeasible
	// CutOff says that Bound has reached the cutoff.
	CutOff
	// Unfinished says that the work ran out, or that Stop asked for it.
	Unfinished
	// Failed says that rounding errors allowed no verdict.
	Failed
)

// position says where a variable stands.
type position int8

// The positions. That of a nonbasic variable is the direction in which it can move.
const (
	basic   position = 0
	atLower position = 1
	atUpper position = -1
)

// LP is a linear programme with its current basis. It is not safe for concurrent use.
//
// Its variables are the columns, followed by the activity of each row. All that it holds is scaled by powers of two.
type LP struct {
	// Stop, if it is set, is asked now and then whether a solve should end.
	Stop func() bool
	// Tolerance is the share of its scale by which a solution may pass a bound. The scale of a column is its largest
	// bound, and that of a row is its largest term.
	Tolerance float64

	columns, rows [][]Entry
	// scale turns the value of a variable into the caller's units.
	scale        []float64
	lower, upper []float64
	cost         []float64
	state

	// unit is the true cost of one unit of working cost, or 0 before the first solve.
	unit   float64
	factor lu.Factor
	// factored says that factor is that of the current basis, and priced that the reduced costs are too.
	factored, priced bool

	proof
	sifting
	scratch
	work, iterations int64
}

// state is what an iteration changes, apart from the factorisation.
type state struct {
	position []position
	value    []float64
	// workingCost is the cost in units, capped, and shifted against degeneracy.
	workingCost []float64
	reducedCost []float64
	// weight is the squared norm of a basic variable's row of the inverse.
	weight []float64
	// objective is the true cost of value, in units, as far as the iterations keep track of it.
	objective float64
	shifted   bool
}

// New returns a programme with no rows and no columns.
func New() *LP { return &LP{Tolerance: DefaultTolerance} }

// Columns returns the number of columns.
func (lp *LP) Columns() int { return len(lp.columns) }

// Rows returns the number of rows.
func (lp *LP) Rows() int { return len(lp.rows) }

// Work returns the elementary steps of all solves so far.
func (lp *LP) Work() int64 { return lp.work + lp.factor.Work }

// Iterations returns the pivots of all solves so far.
func (lp *LP) Iterations() int64 { return lp.iterations }

// AddColumn adds a column with finite bounds, and returns its number. Its entries are in distinct existing rows.
func (lp *LP) AddColumn(cost, lower, upper float64, entries []Entry) int32 {
	j := len(lp.columns)
	scale := powerOfTwo(max(math.Abs(lower), math.Abs(upper)))
	column := make([]Entry, 0, len(entries))
	for _, e := range entries {
		if e.Value != 0 {
			value := e.Value * scale / lp.scale[j+int(e.Index)]
			column = append(column, Entry{Index: e.Index, Value: value})
			lp.rows[e.Index] = append(lp.rows[e.Index], Entry{Index: int32(j), Value: value})
		}
	}
	lp.columns = append(lp.columns, column)
	lp.insertVariable(j, scale, lower, upper, atLower)
	lp.SetCost(int32(j), cost)
	return int32(j)
}

// AddRow adds a row, and returns its number. Its entries are in distinct existing columns, and either limit may be
// infinite. A row that has no entries yet takes its scale from its limits.
func (lp *LP) AddRow(lower, upper float64, entries []Entry) int32 {
	i := int32(len(lp.rows))
	largest := 0.0
	for _, e := range entries {
		largest = max(largest, math.Abs(e.Value)*lp.scale[e.Index])
	}
	for _, limit := range []float64{lower, upper} {
		if len(entries) == 0 && !math.IsInf(limit, 0) {
			largest = max(largest, math.Abs(limit))
		}
	}
	scale := powerOfTwo(largest)
	row := make([]Entry, 0, len(entries))
	for _, e := range entries {
		if e.Value != 0 {
			value := e.Value * lp.scale[e.Index] / scale
			row = append(row, Entry{Index: e.Index, Value: value})
			lp.columns[e.Index] = append(lp.columns[e.Index], Entry{Index: i, Value: value})
		}
	}
	lp.rows = append(lp.rows, row)
	lp.insertVariable(len(lp.scale), scale, lower, upper, basic)
	lp.work += 4 * int64(len(entries))
	return i
}

func (lp *LP) insertVariable(v int, scale, lower, upper float64, at position) {
	lp.scale = slices.Insert(lp.scale, v, scale)
	lp.lower = slices.Insert(lp.lower, v, lower/scale)
	lp.upper = slices.Insert(lp.upper, v, upper/scale)
	lp.cost = slices.Insert(lp.cost, v, 0)
	lp.position = slices.Insert(lp.position, v, at)
	lp.value = slices.Insert(lp.value, v, 0)
	lp.weight = slices.Insert(lp.weight, v, 1)
	lp.factored, lp.priced = false, false
}

// RemoveRows removes the rows that are marked. The others keep their order.
func (lp *LP) RemoveRows(marked []bool) {
	n := len(lp.columns)
	renumbered := make([]int32, len(lp.rows))
	kept := 0
	for i := range lp.rows {
		if marked[i] {
			continue
		}
		renumbered[i] = int32(kept)
		lp.rows[kept] = lp.rows[i]
		to, from := n+kept, n+i
		lp.scale[to], lp.lower[to], lp.upper[to] = lp.scale[from], lp.lower[from], lp.upper[from]
		lp.position[to], lp.value[to], lp.weight[to] = lp.position[from], lp.value[from], lp.weight[from]
		kept++
	}
	end := n + kept
	lp.rows, lp.scale, lp.lower, lp.upper = lp.rows[:kept], lp.scale[:end], lp.lower[:end], lp.upper[:end]
	lp.cost, lp.position, lp.value, lp.weight = lp.cost[:end], lp.position[:end], lp.value[:end], lp.weight[:end]
	for j, column := range lp.columns {
		left := column[:0]
		for _, e := range column {
			if !marked[e.Index] {
				left = append(left, Entry{Index: renumbered[e.Index], Value: e.Value})
			}
		}
		lp.columns[j] = left
		lp.work += int64(2 + len(column))
	}
	lp.factored, lp.priced = false, false
}

// SetBounds changes the bounds of a column.
func (lp *LP) SetBounds(column int32, lower, upper float64) {
	lp.lower[column], lp.upper[column] = lower/lp.scale[column], upper/lp.scale[column]
}

// SetLimits changes the limits of a row.
func (lp *LP) SetLimits(row int32, lower, upper float64) {
	lp.SetBounds(int32(len(lp.columns))+row, lower, upper)
}

// SetCost changes the cost of a column.
func (lp *LP) SetCost(column int32, cost float64) {
	lp.cost[column] = cost * lp.scale[column]
	lp.priced = false
}

// Values fills a slice with the value of each column after a solve, within its bounds.
func (lp *LP) Values(into []float64) {
	for j := range lp.columns {
		into[j] = lp.settled(j) * lp.scale[j]
	}
	lp.work += int64(len(lp.columns))
}

// settled returns the value of a variable, which is its bound if only rounding errors part them.
func (lp *LP) settled(v int) float64 {
	const noise = 1e-13
	switch x := lp.value[v]; {
	case x < lp.lower[v]+noise:
		return lp.lower[v]
	case x > lp.upper[v]-noise:
		return lp.upper[v]
	default:
		return x
	}
}

// Objective returns the cost of Values.
func (lp *LP) Objective() (total float64) {
	for j := range lp.columns {
		total += lp.cost[j] * lp.settled(j)
	}
	return total
}

// powerOfTwo returns the least power of two that is at least x, or 1 for 0.
func powerOfTwo(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	if fraction == 0.5 {
		return x
	}
	return math.Ldexp(1, exponent)
}
