package mip

import (
	"math"

	"siteplan/solvers/internal/unionfind"
)

const (
	// presolveRounds is the most rounds of reductions. Later ones find little.
	presolveRounds = 4
	// cancellation is the share of a sum's terms below which its rounding error matters to what is left.
	cancellation = 1e-4
)

// component is a part of a problem that shares no row with the rest.
type component struct {
	Model
	// origin has the number of each column in the whole problem.
	origin []int32
}

// presolver fixes columns and drops rows. What is left has an optimum of the problem, if that has one.
type presolver struct {
	*domain
	dropped []bool
}

// presolve reduces a problem within a domain, whose lower bounds then hold the values of the columns that are gone.
// It reports false if there is no solution.
func presolve(d *domain) (components []component, feasible bool) {
	s := presolver{domain: d, dropped: make([]bool, len(d.p.Rows))}
	for i := range d.p.Rows {
		d.enqueue(int32(i))
	}
	for round, changes := 0, -1; ; round++ {
		if !d.propagate() {
			return nil, false
		}
		if changes == len(d.trail) || round == presolveRounds {
			return s.split(), true
		}
		changes = len(d.trail)
		s.dropRows()
		s.fixDominated()
	}
}

// binding returns the limits of a row, with each that it cannot pass made infinite.
func (s *presolver) binding(row *Row) (lower, upper float64) {
	lower, upper = row.Lower, row.Upper
	if !math.IsInf(lower, -1) {
		if least, size, _ := s.least(row.Entries, 1); least >= lower-rowTolerance*size {
			lower = math.Inf(-1)
		}
	}
	if !math.IsInf(upper, 1) {
		if negated, size, _ := s.least(row.Entries, -1); -negated <= upper+rowTolerance*size {
			upper = math.Inf(1)
		}
	}
	return lower, upper
}

// dropRows drops the rows that cannot be violated, and turns those with one continuous column into bounds.
func (s *presolver) dropRows() {
	for i := range s.p.Rows {
		if s.dropped[i] {
			continue
		}
		row := &s.p.Rows[i]
		lower, upper := s.binding(row)
		s.dropped[i] = math.IsInf(lower, -1) && math.IsInf(upper, 1)
		if !s.dropped[i] && row.Kind != Implied {
			s.dropped[i] = s.becomesBounds(row)
		}
	}
}

func (s *presolver) becomesBounds(row *Row) bool {
	var only Entry
	var rest, size float64
	for _, e := range row.Entries {
		switch {
		case s.fixed(e.Index):
			rest += e.Value * s.lower[e.Index]
			size += math.Abs(e.Value * s.lower[e.Index])
		case only.Value != 0 || s.p.Columns[e.Index].Integer:
			return false
		default:
			only = e
		}
	}
	j := only.Index
	if only.Value == 0 || math.Abs(only.Value)*s.p.Columns[j].scale() < cancellation*size {
		return false
	}
	a, b := (row.Lower-rest)/only.Value, (row.Upper-rest)/only.Value
	return s.tighten(interval{column: j, lower: min(a, b), upper: max(a, b)})
}

// fixDominated fixes each column that can go to its cheaper bound without harm to any row.
func (s *presolver) fixDominated() {
	for j := range int32(len(s.p.Columns)) {
		if s.fixed(j) {
			continue
		}
		cost := s.p.Columns[j].Cost
		mayFall, mayRise := cost >= 0, cost <= 0
		for _, e := range s.p.byColumn[j] {
			if row := &s.p.Rows[e.Index]; !s.dropped[e.Index] && row.Kind != Implied {
				below, above := !math.IsInf(row.Lower, -1), !math.IsInf(row.Upper, 1)
				if e.Value < 0 {
					below, above = above, below
				}
				if mayFall, mayRise = mayFall && !below, mayRise && !above; !mayFall && !mayRise {
					break
				}
			}
		}
		if s.work += 10; mayFall {
			s.fix(j, s.lower[j])
		} else if mayRise {
			s.fix(j, s.upper[j])
		}
	}
}

// split returns the components of what is left. All that need no search go into one.
func (s *presolver) split() []component {
	var rows []Row
	for i := range s.p.Rows {
		if !s.dropped[i] {
			if row := s.reduced(&s.p.Rows[i]); len(row.Entries) > 0 {
				rows = append(rows, row)
			}
		}
	}
	label := s.labels(rows)
	var components []component
	numberOfLabel := map[int32]int{}
	home, renumbered := make([]int, len(label)), make([]int32, len(label))
	for j, column := range s.p.Columns {
		if s.fixed(int32(j)) {
			continue
		}
		number, known := numberOfLabel[label[j]]
		if !known {
			number, numberOfLabel[label[j]] = len(components), len(components)
			components = append(components, component{})
		}
		column.Lower, column.Upper = s.lower[j], s.upper[j]
		c := &components[number]
		home[j], renumbered[j] = number, c.AddColumn(column)
		c.origin = append(c.origin, int32(j))
	}
	for _, row := range rows {
		number, spans := home[row.Entries[0].Index], false
		for k, e := range row.Entries {
			spans = spans || home[e.Index] != number
			row.Entries[k].Index = renumbered[e.Index]
		}
		if !spans { // only an implied row can
			components[number].Rows = append(components[number].Rows, row)
		}
		s.work += int64(40 + 15*len(row.Entries))
	}
	return components
}

// labels gives the same label to the columns of each component.
func (s *presolver) labels(rows []Row) []int32 {
	n := len(s.p.Columns)
	sets := unionfind.New(n)
	for _, row := range rows {
		if row.Kind != Implied {
			for _, e := range row.Entries[1:] {
				sets.Union(row.Entries[0].Index, e.Index)
			}
		}
	}
	rowCount, hasInteger := make([]int32, n), make([]bool, n)
	for _, row := range rows {
		if row.Kind != Implied {
			rowCount[sets.Find(row.Entries[0].Index)]++
		}
	}
	for _, j := range s.p.integers {
		hasInteger[sets.Find(j)] = hasInteger[sets.Find(j)] || !s.fixed(j)
	}
	const easy = -1
	label := make([]int32, n)
	for j := range label {
		if label[j] = sets.Find(int32(j)); !hasInteger[label[j]] || rowCount[label[j]] <= 1 {
			label[j] = easy
		}
	}
	s.work += int64(12 * n)
	return label
}

// reduced returns a row without its fixed columns.
func (s *presolver) reduced(row *Row) Row {
	left := Row{Kind: row.Kind}
	var rest, size, largest float64
	free := 0
	for _, e := range row.Entries {
		if s.fixed(e.Index) {
			rest += e.Value * s.lower[e.Index]
			size += math.Abs(e.Value * s.lower[e.Index])
		} else {
			free++
			largest = max(largest, math.Abs(e.Value)*(s.upper[e.Index]-s.lower[e.Index]))
		}
	}
	left.Entries = make([]Entry, 0, free)
	for _, e := range row.Entries {
		if !s.fixed(e.Index) {
			left.Entries = append(left.Entries, e)
		}
	}
	margin := 0.0
	if largest < cancellation*size {
		margin = roundoff * size
	}
	left.Lower, left.Upper = row.Lower-rest-margin, row.Upper-rest+margin
	if math.IsInf(left.Lower, -1) {
		left.Upper = s.shrinkCoefficients(left.Entries, 1, left.Upper)
	} else if math.IsInf(left.Upper, 1) {
		left.Lower = -s.shrinkCoefficients(left.Entries, -1, -left.Lower)
	}
	return left
}

// shrinkCoefficients lowers each coefficient of an integer column that is larger than needed to make a row slack,
// and returns the new limit. The row times a sign is at most the limit.
func (s *presolver) shrinkCoefficients(entries []Entry, sign, limit float64) float64 {
	negated, size, widest := s.least(entries, -sign)
	excess := -negated - limit
	if excess >= widest || excess <= cancellation*size {
		return limit
	}
	for k, e := range entries {
		if surplus := math.Abs(e.Value) - excess; surplus > cancellation*excess && s.p.Columns[e.Index].Integer {
			entries[k].Value = math.Copysign(excess, e.Value)
			if sign*e.Value > 0 {
				limit -= surplus * s.upper[e.Index]
			} else {
				limit += surplus * s.lower[e.Index]
			}
		}
	}
	return limit
}
