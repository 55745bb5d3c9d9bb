package simplex_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/simplex"
)

var inf = math.Inf(1)

// programme is a dense copy of an LP, against which its answers are tested.
type programme struct {
	lp                 *simplex.LP
	cost, lower, upper []float64
	rows               [][]float64
	atLeast, atMost    []float64
	// inside is a solution, which the limits of new rows allow.
	inside []float64
	random *rand.Rand
	price  func() float64
}

func newProgramme(random *rand.Rand, columns, rows int, price func() float64) *programme {
	p := &programme{lp: simplex.New(), random: random, price: price}
	for range columns {
		p.addColumn()
	}
	for range rows {
		p.addRow()
	}
	return p
}

// coefficients draws a sparse vector of small integers, which makes for many ties.
func (p *programme) coefficients(n int) (dense []float64, entries []simplex.Entry) {
	dense = make([]float64, n)
	for k := range dense {
		if p.random.IntN(n) < 4 {
			dense[k] = float64(p.random.IntN(7) - 3)
			entries = append(entries, simplex.Entry{Index: int32(k), Value: dense[k]})
		}
	}
	return dense, entries
}

func (p *programme) addColumn() {
	lower, upper, cost := -float64(p.random.IntN(4)/3), float64(p.random.IntN(9)), p.price()
	dense, entries := p.coefficients(len(p.rows))
	inside := 0.0
	if len(p.rows) == 0 {
		inside = math.Floor(upper * p.random.Float64())
	}
	for i := range p.rows {
		p.rows[i] = append(p.rows[i], dense[i])
	}
	p.cost, p.lower, p.upper = append(p.cost, cost), append(p.lower, lower), append(p.upper, upper)
	p.inside = append(p.inside, inside)
	p.lp.AddColumn(cost, lower, upper, entries)
}

func (p *programme) addRow() {
	dense, entries := p.coefficients(len(p.cost))
	room := []float64{0, 0, 2, inf, inf}
	atLeast, atMost := dot(dense, p.inside)-room[p.random.IntN(5)], dot(dense, p.inside)+room[p.random.IntN(5)]
	p.rows, p.atLeast, p.atMost = append(p.rows, dense), append(p.atLeast, atLeast), append(p.atMost, atMost)
	p.lp.AddRow(atLeast, atMost, entries)
}

func dot(a, b []float64) (sum float64) {
	for k := range a {
		sum += a[k] * b[k]
	}
	return sum
}

// solve tests optimality by duality: the solution is feasible, and the Lagrangian of the duals equals its cost.
func (p *programme) solve(t *testing.T) (x []float64) {
	t.Helper()
	if status := p.lp.Solve(inf, math.MaxInt64); status != simplex.Optimal {
		t.Fatalf("status %v", status)
	}
	x = make([]float64, len(p.cost))
	p.lp.Values(x)
	reduced := append([]float64(nil), p.cost...)
	var lagrangian, magnitude float64
	for i, row := range p.rows {
		activity := dot(row, x)
		if activity < p.atLeast[i]-1e-6 || activity > p.atMost[i]+1e-6 {
			t.Fatalf("row %d is %v, outside %v to %v", i, activity, p.atLeast[i], p.atMost[i])
		}
		dual := p.lp.Dual(int32(i))
		lagrangian += min(dual*max(p.atLeast[i], activity-100), dual*min(p.atMost[i], activity+100))
		for j, a := range row {
			reduced[j] -= dual * a
		}
	}
	for j, d := range reduced {
		lagrangian += min(d*p.lower[j], d*p.upper[j])
		magnitude += math.Abs(p.cost[j]) * (math.Abs(x[j]) - p.lower[j])
	}
	cost, slack := dot(p.cost, x), 1e-7*magnitude+1e-9
	if math.Abs(cost-lagrangian) > slack || p.lp.Bound() < cost-slack || p.lp.Bound() > dot(p.cost, p.inside) {
		t.Fatalf("cost %v, Lagrangian %v, bound %v", cost, lagrangian, p.lp.Bound())
	}
	return x
}

func TestOptimaSurviveEveryKindOfChange(t *testing.T) {
	t.Parallel()
	for seed := range uint64(240) {
		random := rand.New(rand.NewPCG(seed, 1))
		price := []func() float64{
			func() float64 { return float64(random.IntN(3)) },
			random.NormFloat64,
			func() float64 { return math.Pow(10, float64(random.IntN(23)-9)) },
			func() float64 { return []float64{random.Float64(), 1e13}[random.IntN(8)/7] },
		}[seed%4]
		size := 3 + int(seed*seed/500)
		p := newProgramme(random, size+random.IntN(size), size, price)
		p.solve(t)
		first := p.lp.Basis()
		for range 8 {
			switch j := random.IntN(len(p.cost)); random.IntN(6) {
			case 0:
				p.addRow()
			case 1:
				p.addColumn()
			case 2:
				p.cost[j] = price()
				p.lp.SetCost(int32(j), p.cost[j])
			case 3:
				p.upper[j] = p.inside[j]
				p.lp.SetBounds(int32(j), p.lower[j], p.upper[j])
			case 4:
				p.lp.SetBasis(simplex.Basis{Basic: first.Basic, Tight: []int32{0}})
			case 5:
				marked := make([]bool, len(p.rows))
				marked[0] = true
				p.lp.RemoveRows(marked)
				p.rows, p.atLeast, p.atMost = p.rows[1:], p.atLeast[1:], p.atMost[1:]
				p.addRow()
			}
			p.solve(t)
		}
	}
}

func TestLimitsAndProbesKeepTheBoundValid(t *testing.T) {
	t.Parallel()
	for seed := range uint64(40) {
		build := func() *programme {
			random := rand.New(rand.NewPCG(seed, 2))
			return newProgramme(random, 60, 40, random.NormFloat64)
		}
		p := build()
		x := p.solve(t)
		optimum := p.lp.Objective()
		if short := build().lp; short.Solve(inf, 3000) != simplex.Unfinished || short.Bound() > optimum {
			t.Fatalf("seed %d: with little work, the bound is %v of %v", seed, short.Bound(), optimum)
		}
		if cut := build().lp; cut.Solve(optimum-1, math.MaxInt64) != simplex.CutOff || cut.Bound() > optimum {
			t.Fatalf("seed %d: with a cutoff, the bound is %v of %v", seed, cut.Bound(), optimum)
		}
		for _, j := range p.lp.Basis().Basic[:5] {
			upper := (p.lower[j] + x[j]) / 2
			estimate := p.lp.Probe(j, p.lower[j], upper, inf, 60)
			other := build().lp
			other.SetBounds(j, p.lower[j], upper)
			if other.Solve(inf, math.MaxInt64); math.Abs(estimate-other.Bound()) > 1e-6 {
				t.Fatalf("seed %d: a probe gives %v, and a solve %v", seed, estimate, other.Bound())
			}
		}
		before := p.lp.Iterations()
		if p.solve(t); p.lp.Iterations() != before {
			t.Fatalf("seed %d: the probes have changed the basis", seed)
		}
	}
}

func TestInfeasibilityIsProvenOnlyBeyondRoundingErrors(t *testing.T) {
	t.Parallel()
	for wanted, status := range map[float64]simplex.Status{0.8: simplex.Optimal, 0.8000001: simplex.Infeasible} {
		lp := simplex.New()
		a, b := lp.AddColumn(1, 0, 0.1, nil), lp.AddColumn(1, 0, 0.7, nil) // their sum is 0.7999999999999999
		lp.AddRow(wanted, inf, []simplex.Entry{{Index: a, Value: 1}, {Index: b, Value: 1}})
		if got := lp.Solve(inf, math.MaxInt64); got != status {
			t.Errorf("for %v the status is %v", wanted, got)
		}
	}
}
