package dual

import (
	"math"
	"slices"

	"siteplan/solvers/internal/ufl/core"
)

// Start returns a point near a locally optimal plan. Each open site's price is
// shared among its clients in proportion to what they would lose without it.
func Start(in *core.Instance, open []bool) Point {
	m, n := len(in.Fixed), len(in.Rows)
	p := Point{Price: make([]float64, n), Share: make([]float64, m)}
	nearest, margin := make([]int32, n), make([]float64, n)
	gain, loss := make([]float64, m), make([]float64, m)
	for j, row := range in.Rows {
		site, first := in.Nearest(j, open)
		second := in.Cap[j]
		for _, a := range row {
			if i := a.Site(); a.Cost() < first {
				gain[i] += in.Weight[j] * (first - a.Cost())
			} else if open[i] && i != site {
				second = min(second, a.Cost())
				break
			}
		}
		nearest[j], p.Price[j], margin[j] = site, first, second-first
		if site >= 0 {
			loss[site] += in.Weight[j] * margin[j]
		}
	}
	p.Tolls[countRow] = startToll(in, open, gain, loss)
	var prices []float64
	for i, isOpen := range open {
		if isOpen {
			p.Share[i] = 1
			prices = append(prices, in.Fixed[i]+p.Tolls[countRow])
		}
	}
	for j, site := range nearest {
		if site >= 0 && loss[site] > 0 {
			p.Price[j] = min(in.Cap[j], p.Price[j]+margin[j]*clip((in.Fixed[site]+p.Tolls[countRow])/loss[site]))
		}
	}
	p.Scale = typicalLoad(in, p.Price, prices)
	return p
}

// startToll estimates what one more open site would be worth, where the count is
// at a limit.
func startToll(in *core.Instance, open []bool, gain, loss []float64) float64 {
	bestGain, leastLoss := math.Inf(-1), math.Inf(1)
	for i, isOpen := range open {
		if isOpen {
			leastLoss = min(leastLoss, loss[i]-in.Fixed[i])
		} else {
			bestGain = max(bestGain, gain[i]-in.Fixed[i])
		}
	}
	switch count := in.Usage(open).Open; {
	case count >= in.MaxOpen && bestGain > 0:
		return bestGain
	case count <= in.MinOpen && leastLoss < 0:
		return leastLoss
	default:
		return 0
	}
}

// typicalLoad returns the median price of an open site, kept above a small part
// of what the clients pay for each, since sites may be free.
func typicalLoad(in *core.Instance, price, sitePrices []float64) float64 {
	typical := 0.0
	if len(sitePrices) > 0 {
		slices.Sort(sitePrices)
		typical = math.Abs(sitePrices[len(sitePrices)/2])
	}
	if typical == 0 {
		typical = Paid(in.Weight, price) / float64(len(sitePrices)+1) / 4
	}
	if typical == 0 {
		return 1
	}
	return typical
}
