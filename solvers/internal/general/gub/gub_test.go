package gub_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/general/gub"
	"siteplan/solvers/internal/simplex/lu"
)

const rows, sets, hardPenalty = 6, 12, 50

func never() bool { return false }

func drawLimits(rng *rand.Rand) gub.Limits {
	limits := gub.Limits{Min: math.Inf(-1), Max: float64(rng.IntN(30)), Penalty: math.Inf(1), Unit: 1}
	switch rng.IntN(5) {
	case 0:
		limits.Min = limits.Max
	case 1:
		limits.Min, limits.Penalty = limits.Max/2, 3
	case 2:
		limits.Cost = 1
	case 3:
		limits.Lazy = true
	}
	return limits
}

func drawColumn(rng *rand.Rand, set int32) gub.Column {
	column := gub.Column{Set: set, Cost: float64(2 + rng.IntN(9))}
	for _, r := range rng.Perm(rows)[:2] {
		column.Entries = append(column.Entries, lu.Entry{Index: int32(r), Value: float64(1 + rng.IntN(2))})
	}
	if set == gub.None {
		column.Entries[0].Value = -1
	}
	return column
}

// certify works out the objective from the columns' values, and the Lagrangian bound from the prices. If the two agree,
// the solution is optimal.
func certify(t *testing.T, p *gub.Program, columns []gub.Column, quantities []float64) {
	t.Helper()
	var primal, dual float64
	values, sums := make([]float64, rows), make([]float64, sets)
	for column, value := range p.Each {
		if primal += column.Cost * value; value < -1e-9 {
			t.Fatalf("a column has the value %v", value)
		}
		for _, e := range column.Entries {
			values[e.Index] += e.Value * value
		}
		if column.Set != gub.None {
			sums[column.Set] += value
		}
	}
	for r, value := range values {
		limits, price := p.LimitsOf(int32(r)), p.Prices[r]
		penalty := min(limits.Penalty, hardPenalty)
		primal += limits.Cost*value + penalty*max(0, limits.Min-value, value-limits.Max)
		if price -= limits.Cost; price > 1e-9 {
			dual -= price * limits.Max
		} else if price < -1e-9 {
			dual -= price * limits.Min
		}
		if math.Abs(price) > penalty+1e-9 {
			t.Fatalf("row %d has the price %v", r, price)
		}
	}
	least := make(map[int32]float64)
	for _, column := range columns {
		cost := column.Cost
		for _, e := range column.Entries {
			cost += e.Value * p.Prices[e.Index]
		}
		if best, known := least[column.Set]; !known || cost < best {
			least[column.Set] = cost
		}
	}
	for s, quantity := range quantities {
		if dual += quantity * least[int32(s)]; math.Abs(sums[s]-quantity) > 1e-9 {
			t.Fatalf("set %d has %v of %v", s, sums[s], quantity)
		}
	}
	own, _ := p.Objective()
	if least[gub.None] < -1e-7 || math.Abs(primal-dual) > 1e-6 || math.Abs(own-primal) > 1e-6 {
		t.Fatalf("the objective is %v, said to be %v, and the bound %v", primal, own, dual)
	}
}

func TestSolutionsMeetTheirDualBounds(t *testing.T) {
	for seed := range uint64(200) {
		rng, p := rand.New(rand.NewPCG(seed, 1)), gub.New(5)
		p.SetHardPenalty(hardPenalty)
		for range rows {
			p.AddRow(drawLimits(rng))
		}
		columns := []gub.Column{drawColumn(rng, gub.None), drawColumn(rng, gub.None)}
		var quantities []float64
		for s := range int32(sets) {
			columns = append(columns, drawColumn(rng, s), drawColumn(rng, s), drawColumn(rng, s), drawColumn(rng, s))
			quantities = append(quantities, float64(1+rng.IntN(8)))
			p.AddSet(quantities[s], columns[len(columns)-1])
		}
		var kept gub.Checkpoint
		for round := range 4 {
			for _, column := range columns {
				p.Offer(column)
			}
			if !p.Solve(never) {
				t.Fatalf("seed %d: the solve did not end", seed)
			}
			certify(t, p, columns, quantities)
			if round%2 == 0 {
				p.Compact(func(gub.Column) bool { return false })
				p.Save(&kept)
			} else {
				p.Restore(&kept)
				p.Refine()
				certify(t, p, columns, quantities)
			}
			p.SetLimits(int32(rng.IntN(rows)), drawLimits(rng))
		}
	}
}
