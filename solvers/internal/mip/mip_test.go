package mip_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/mip"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/simplex"
)

var inf = math.Inf(1)

// randomModel has a few integer columns, some continuous ones that are linked to them, and rows near a random point.
func randomModel(random *rand.Rand) *mip.Model {
	m := &mip.Model{Constant: random.NormFloat64()}
	integers, wholeCosts, prohibitive := 4+random.IntN(5), random.IntN(4) == 0, random.IntN(5) == 0
	var point []float64
	for j := range integers + random.IntN(7) {
		c := mip.Column{Cost: 10 * random.NormFloat64(), Upper: 1, Integer: j < integers, Minor: random.IntN(3) == 0}
		value := float64(random.IntN(2))
		switch {
		case !c.Integer:
			link := random.IntN(integers)
			c.Upper = 1 + 9*random.Float64()
			value = c.Upper * random.Float64() * min(1, max(0, point[link]))
			m.Rows = append(m.Rows, mip.Row{Kind: mip.Lazy, Lower: -inf,
				Entries: []mip.Entry{{Index: int32(j), Value: 1}, {Index: int32(link), Value: -c.Upper}}})
		case j == 0:
			c.Lower, c.Upper = -1, 2
		}
		if wholeCosts {
			if c.Cost = 2 * math.Round(c.Cost); !c.Integer {
				c.Cost = 0
			}
		} else if prohibitive && random.IntN(4) == 0 && j > 0 {
			c.Cost = 1e13
		}
		m.AddColumn(c)
		point = append(point, value)
	}
	for range 2 + random.IntN(5) {
		row, activity := mip.Row{Kind: mip.Kind(random.IntN(2))}, random.NormFloat64()
		for j := range point {
			if random.IntN(5) < 2 {
				value := math.Round(60*random.Float64()-20) / 4
				row.Entries = append(row.Entries, mip.Entry{Index: int32(j), Value: value + 0.125})
				activity += value * point[j]
			}
		}
		room := []float64{1, 3, inf, inf}
		row.Lower, row.Upper = activity-room[random.IntN(4)], activity+room[random.IntN(4)]
		m.Rows = append(m.Rows, row)
	}
	return m
}

// enumerate returns the least cost over all values of the integer columns.
func enumerate(m *mip.Model) float64 {
	lp := simplex.New()
	for _, c := range m.Columns {
		lp.AddColumn(c.Cost, c.Lower, c.Upper, nil)
	}
	for _, row := range m.Rows {
		lp.AddRow(row.Lower, row.Upper, row.Entries)
	}
	var from func(j int) float64
	from = func(j int) float64 {
		if j == len(m.Columns) || !m.Columns[j].Integer {
			if lp.Solve(inf, math.MaxInt64) == simplex.Infeasible {
				return inf
			}
			return m.Constant + lp.Objective()
		}
		best := inf
		for value := m.Columns[j].Lower; value <= m.Columns[j].Upper; value++ {
			lp.SetBounds(int32(j), value, value)
			best = min(best, from(j+1))
		}
		return best
	}
	return from(0)
}

func checkSolution(t *testing.T, m *mip.Model, x []float64) {
	t.Helper()
	for j, c := range m.Columns {
		if x[j] < c.Lower || x[j] > c.Upper || (c.Integer && x[j] != math.Round(x[j])) {
			t.Fatalf("column %d is %v", j, x[j])
		}
	}
	for i, row := range m.Rows {
		activity := 0.0
		for _, e := range row.Entries {
			activity += e.Value * x[e.Index]
		}
		if activity < row.Lower-1e-8 || activity > row.Upper+1e-8 {
			t.Fatalf("row %d is %v, outside %v to %v", i, activity, row.Lower, row.Upper)
		}
	}
}

func always(mip.Status) bool { return true }

func TestOptimaAndVerdictsAgreeWithEnumeration(t *testing.T) {
	t.Parallel()
	const cases = 600
	infeasible := 0
	for seed := range uint64(cases) {
		m := randomModel(rand.New(rand.NewPCG(seed, 3)))
		best := enumerate(m)
		slack := 1e-7 * (1 + math.Abs(best))
		solver := mip.New(m, mip.Options{Seed: seed})
		status := solver.Run(par.NewRunner(t.Context(), 1+int(seed%2), 0), func(at mip.Status) bool {
			if at.Bound > best+slack {
				t.Errorf("seed %d: the bound %v is above the optimum %v", seed, at.Bound, best)
			}
			return true
		})
		if math.IsInf(best, 1) {
			if infeasible++; !math.IsInf(status.Bound, 1) {
				t.Fatalf("seed %d: there is no solution, but the status is %+v", seed, status)
			}
			continue
		}
		if !status.Finished || !(math.Abs(status.Cost-best) <= slack) || status.Bound < best-10*slack {
			t.Fatalf("seed %d: the optimum is %v, but the status is %+v", seed, best, status)
		}
		checkSolution(t, m, solver.Solution())
	}
	if infeasible < cases/20 || infeasible > cases/2 {
		t.Errorf("%d of the cases are infeasible", infeasible)
	}
}

// knapsacks returns some independent covering problems, each with two rows.
func knapsacks(count int) *mip.Model {
	const items = 16
	random, m := rand.New(rand.NewPCG(1, 4)), &mip.Model{}
	for range count {
		rows := []mip.Row{{Lower: 4.5, Upper: inf}, {Lower: 4.5, Upper: inf}}
		for range items {
			j := m.AddColumn(mip.Column{Upper: 1, Integer: true})
			for i := range rows {
				value := random.Float64()
				rows[i].Entries = append(rows[i].Entries, mip.Entry{Index: j, Value: value})
				m.Columns[j].Cost += value + 0.2*random.Float64()
			}
		}
		m.Rows = append(m.Rows, rows...)
	}
	return m
}

func TestIndependentPartsTakeWorkInProportion(t *testing.T) {
	t.Parallel()
	const parts = 6
	work := func(count int) int64 {
		return mip.New(knapsacks(count), mip.Options{}).Run(par.NewRunner(t.Context(), 1, 0), always).Work
	}
	if one, all := work(1), work(parts); all > 10*parts*one {
		t.Errorf("one part takes the work %d, and %d take %d", one, parts, all)
	}
}

func TestAStartIsCompletedAndKeptInATie(t *testing.T) {
	t.Parallel()
	for chosen := range int32(3) {
		m, row := &mip.Model{}, mip.Row{Lower: 1, Upper: 1}
		for range 3 {
			j := m.AddColumn(mip.Column{Cost: 1.5, Upper: 1, Integer: true})
			row.Entries = append(row.Entries, mip.Entry{Index: j, Value: 1})
		}
		m.Rows = append(m.Rows, row)
		solver, runner := mip.New(m, mip.Options{}), par.NewRunner(t.Context(), 1, 0)
		solver.Try(runner, []mip.Entry{{Index: chosen, Value: 1}}, math.MaxInt64)
		if solver.Run(runner, always); slices.Index(solver.Solution(), 1) != int(chosen) {
			t.Errorf("the start has column %d, and the solution is %v", chosen, solver.Solution())
		}
	}
}
