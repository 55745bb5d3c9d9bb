package openings

import (
	"math"

	"siteplan/solvers/internal/general/gub"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
)

const (
	// mostProvenSizes is the number of sizes of a site above which no proof is sought, since it lists them all.
	mostProvenSizes = 200
	// proofMargin is the share of its terms by which a proof must hold. It is above what a plan may miss a limit by.
	proofMargin = 1e-8
)

// Impossible reports whether no sizes keep the hard rules, even if sites may open in part. It minimises the violation
// as a linear programme, and checks the prices of that as a Farkas certificate.
func (r *Rules) Impossible(runner par.Runner) bool {
	program := gub.New(1)
	for _, row := range r.rows {
		limits := gub.Limits{Min: row.Min, Max: row.Max, Unit: 1}
		if math.IsInf(row.Penalty, 1) {
			limits.Penalty = row.Weight / r.UsualStake()
		}
		program.AddRow(limits)
	}
	var sets [][]gub.Column
	for t := range r.terms {
		for i := range int32(len(r.Net.Sites)) {
			columns := r.columns(t, i, int32(len(sets)))
			if len(columns) == 0 || len(columns) > mostProvenSizes {
				return len(columns) == 0
			}
			program.AddSet(1, columns[0])
			for _, column := range columns[1:] {
				program.Offer(column)
			}
			sets = append(sets, columns)
		}
	}
	program.Solve(runner.Stopped)
	return r.refutes(program.Prices, sets)
}

// columns returns a column for each size number that a site may have in a period, up to one more than mostProvenSizes.
func (r *Rules) columns(t int, site, set int32) (columns []gub.Column) {
	for number := range min(r.Net.Sites[site].Sizes.Count, mostProvenSizes+1) + 1 {
		if supply.Allows(r.fixings[t][site], number) {
			columns = append(columns, gub.Column{Set: set, Entries: r.Entries(nil, t, site, number)})
		}
	}
	return columns
}

// refutes reports whether some prices charge every choice of columns more than the limits of the hard rows allow.
func (r *Rules) refutes(prices []float64, sets [][]gub.Column) bool {
	var value, magnitude float64
	add := func(x float64) { value, magnitude = value+x, magnitude+math.Abs(x) }
	usable := make([]float64, len(prices))
	for k, row := range r.rows {
		limit := row.Max
		if prices[k] < 0 {
			limit = row.Min
		}
		if math.IsInf(row.Penalty, 1) && !math.IsInf(limit, 0) {
			usable[k] = prices[k]
			add(-prices[k] * limit)
		}
	}
	for _, columns := range sets {
		least := math.Inf(1)
		for _, column := range columns {
			var charge float64
			for _, e := range column.Entries {
				charge += e.Value * usable[e.Index]
			}
			least = min(least, charge)
		}
		add(least)
	}
	return value > proofMargin*magnitude
}
