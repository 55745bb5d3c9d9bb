package arcs

import (
	"cmp"
	"math"
	"slices"
)

// spreadPlace is the place in a ranking up to which Spread looks.
const spreadPlace = 7

// measure sets Typical, Dearest and Spread.
func (l *Lists) measure() {
	var cheapest, spreads []float64
	for j := range l.lists {
		own := &l.lists[j]
		for _, p := range own.products {
			ranking := own.ranking(p)
			for len(ranking) > 0 && math.IsInf(ranking[len(ranking)-1].Cost(), 1) {
				ranking = ranking[:len(ranking)-1]
			}
			if last := len(ranking) - 1; last >= 0 {
				l.Dearest = max(l.Dearest, ranking[last].Cost())
				cheapest = append(cheapest, ranking[0].Cost())
				spreads = append(spreads, ranking[min(last, spreadPlace)].Cost()-ranking[0].Cost())
			}
		}
	}
	for _, feeds := range l.feeds {
		for _, feed := range feeds {
			l.Dearest = max(l.Dearest, feed.Cost)
		}
	}
	l.Spread = usual(spreads)
	l.Typical = cmp.Or(max(usual(cheapest), l.fixedCostPerUnit()), l.Spread, l.Dearest, l.penaltyPerUnit(), 1)
	l.Dearest = max(l.Dearest, l.Typical)
}

// fixedCostPerUnit returns what a unit would bear of the fixed costs if a few of the sites opened.
func (l *Lists) fixedCostPerUnit() float64 {
	const openShare = 0.1
	var costs []float64
	for i := range l.Net.Sites {
		if sizes := &l.Net.Sites[i].Sizes; l.Net.MayOpen(int32(i)) {
			costs = append(costs, math.Abs(sizes.At(sizes.Count).FixedCost)+l.Net.Problem.Facilities[i].StartupCost)
		}
	}
	var units float64
	for t := range l.Net.Periods {
		units = max(units, l.Net.Periods[t].Quantity())
	}
	if units == 0 {
		return 0
	}
	return openShare * usual(costs) * float64(len(costs)) / units
}

// penaltyPerUnit returns the usual penalty for a unit, or 0. It sets the scale where nothing else costs anything.
func (l *Lists) penaltyPerUnit() float64 {
	var penalties []float64
	add := func(penalty float64) {
		if penalty > 0 && !math.IsInf(penalty, 1) {
			penalties = append(penalties, penalty)
		}
	}
	for row := l.FirstSideRow(); int(row) < l.Rows(); row++ {
		add(l.Net.Limits(0, l.SideRow(row)).Penalty * l.Unit(0, row))
	}
	for k := range l.Net.Periods[0].Clients {
		add(l.Net.Periods[0].Clients[k].Orders[0].Penalty)
	}
	return usual(penalties)
}

// usual returns the mean of a sample of some amounts without the largest tenth, which may be prohibitive. It reorders
// them.
func usual(amounts []float64) (mean float64) {
	const sampled = 1000
	stride := 1 + len(amounts)/sampled
	sample := amounts[:0]
	for k := 0; k < len(amounts); k += stride {
		sample = append(sample, amounts[k])
	}
	slices.Sort(sample)
	sample = sample[:len(sample)-(len(sample)+5)/10]
	for _, amount := range sample {
		mean += amount / float64(len(sample))
	}
	return mean
}
