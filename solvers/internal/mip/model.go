package mip

import (
	"math"

	"siteplan/solvers/internal/simplex"
)

const (
	// rowTolerance is the share of the size of its terms by which a solution may miss a row.
	rowTolerance = 5e-11
	// fineTolerance is the share of a row's largest possible term that is allowed as well. The simplex method gets
	// it as its tolerance where the usual one gives a solution that is not that clean.
	fineTolerance = 1e-12
	// roundoff is a generous share of the size of a sum's terms for its rounding error.
	roundoff = 1e-14
)

// Entry is a coefficient in a row, or the value of a column.
type Entry = simplex.Entry

// Column is a variable. Its bounds are finite, and should be tight.
type Column struct {
	Cost, Lower, Upper float64
	Integer            bool
	// Minor says that it is branched on only once all other integer columns are integral.
	Minor bool
}

// Kind says when a row is in the linear relaxation.
type Kind int8

// The kinds of row.
const (
	// Always is for a row that is likely to bind.
	Always Kind = iota
	// Lazy is for one of many, which is left out until it is violated.
	Lazy
	// Implied is for a lazy row that every solution of the others keeps. It only strengthens the relaxation.
	Implied
)

// Row is a linear constraint. Either limit may be infinite. Its entries are in distinct columns.
type Row struct {
	Lower, Upper float64
	Entries      []Entry
	Kind         Kind
}

// Model is a mixed-integer programme, whose cost is minimised.
type Model struct {
	Columns  []Column
	Rows     []Row
	Constant float64
}

// AddColumn adds a column, and returns its number.
func (m *Model) AddColumn(column Column) int32 {
	m.Columns = append(m.Columns, column)
	return int32(len(m.Columns) - 1)
}

// Cost returns the cost of a solution.
func (m *Model) Cost(x []float64) float64 {
	cost := m.Constant
	for j := range m.Columns {
		cost += m.Columns[j].Cost * x[j]
	}
	return cost
}

// problem is a model with its indexes. Nothing changes one once it is made.
type problem struct {
	Model
	// byColumn has the entries of each column, indexed by row.
	byColumn [][]Entry
	// rowScale is the largest term that each row can have.
	rowScale []float64
	integers []int32
	nonzeros int
	// costStep divides the cost of every solution, less the constant, or is 0.
	costStep float64
}

func newProblem(m Model) *problem {
	p := &problem{Model: m, byColumn: make([][]Entry, len(m.Columns)), rowScale: make([]float64, len(m.Rows))}
	counts := make([]int32, len(m.Columns))
	for i := range m.Rows {
		for _, e := range m.Rows[i].Entries {
			counts[e.Index]++
		}
		p.nonzeros += len(m.Rows[i].Entries)
		p.rowScale[i] = p.scaleOf(m.Rows[i].Entries)
	}
	all := make([]Entry, p.nonzeros)
	for j, count := range counts {
		p.byColumn[j], all = all[:0:count], all[count:]
		if m.Columns[j].Integer {
			p.integers = append(p.integers, int32(j))
		}
	}
	for i := range m.Rows {
		for _, e := range m.Rows[i].Entries {
			p.byColumn[e.Index] = append(p.byColumn[e.Index], Entry{Index: int32(i), Value: e.Value})
		}
	}
	p.costStep = costStepOf(m.Columns)
	return p
}

func (c *Column) scale() float64 {
	if c.Upper > -c.Lower {
		return c.Upper
	}
	return -c.Lower
}

func (m *Model) scaleOf(entries []Entry) (largest float64) {
	for _, e := range entries {
		if term := math.Abs(e.Value) * m.Columns[e.Index].scale(); term > largest {
			largest = term
		}
	}
	return largest
}

func costStepOf(columns []Column) float64 {
	const exactIntegers = 1 << 40
	var divisor int64
	for _, c := range columns {
		if c.Cost == 0 {
			continue
		}
		if !c.Integer || c.Cost != math.Floor(c.Cost) || math.Abs(c.Cost) > exactIntegers {
			return 0
		}
		for other := int64(math.Abs(c.Cost)); other != 0; {
			divisor, other = other, divisor%other
		}
	}
	return float64(divisor)
}

// roundedUp raises a bound to the next cost that a solution can have.
func (p *problem) roundedUp(bound float64) float64 {
	if p.costStep == 0 {
		return bound
	}
	return math.Ceil(bound/p.costStep) * p.costStep
}

// trivialBound returns the cost with each column at its cheaper bound.
func (p *problem) trivialBound() (bound float64) {
	for _, c := range p.Columns {
		bound += min(c.Cost*c.Lower, c.Cost*c.Upper)
	}
	return bound
}

// allows reports whether values that are within their bounds keep the rows.
func (p *problem) allows(x []float64) bool {
	for i := range p.Rows {
		row := &p.Rows[i]
		if row.Kind == Implied {
			continue
		}
		var activity, size float64
		for _, e := range row.Entries {
			activity += e.Value * x[e.Index]
			size += math.Abs(e.Value * x[e.Index])
		}
		slack := rowTolerance*size + 2*fineTolerance*p.rowScale[i]
		if !(activity >= row.Lower-slack && activity <= row.Upper+slack) {
			return false
		}
	}
	return true
}
