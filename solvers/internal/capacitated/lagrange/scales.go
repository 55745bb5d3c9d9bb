package lagrange

import (
	"math"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/network"
)

const (
	// meanMarginWeight adds this much of the mean margin to each client's own, so that a client
	// with no margin can still move.
	meanMarginWeight = 1.5
	// secondaryScale is how far path and linking multipliers move, against their client's own.
	secondaryScale = 0.5
	// leastMargin keeps the total margin above zero, as a share of a site's part in the cost scale.
	leastMargin = 1e-9
	// copyScale is how far a copy multiplier moves, against a mean site's earnings.
	copyScale = 1.5
)

// Rescale sets the step scales from the best multipliers. A client's scale follows its margin:
// how far its multiplier is above its cheapest cost. That differs a hundredfold between a city
// and the countryside.
func (a *Ascent) Rescale() {
	in, layout := a.relaxation.in, &a.relaxation.layout
	margins := in.CheapestCosts()
	var totalMargin, totalQuantity float64
	for j := range in.Clients {
		margins[j] = math.Abs(a.best[j] - margins[j])
		totalMargin += in.Clients[j].Quantity * margins[j]
		totalQuantity += in.Clients[j].Quantity
	}
	sites := float64(1 + len(in.Sites))
	totalMargin = max(totalMargin, leastMargin*in.CostScale/sites)

	a.relaxation.meanMargin = totalMargin / max(totalQuantity, math.SmallestNonzeroFloat32)

	a.scales = make([]float64, layout.length) // not in place, since saved multipliers share them
	for j, margin := range margins {
		a.scales[j] = margin + meanMarginWeight*totalMargin/totalQuantity
		fill(layout.paths(a.scales, j), a.scales[j]*secondaryScale)
		fill(layout.links(a.scales, j), a.scales[j]*secondaryScale)
	}
	a.scaleRows(totalMargin)
}

// scaleRows makes a row's price for a site move, for each site too many, in proportion to a site's mean margin.
func (a *Ascent) scaleRows(totalMargin float64) {
	in := a.relaxation.in
	sites := float64(1 + len(in.Sites))
	rowScales := a.relaxation.layout.rows(a.scales)
	for k, row := range in.Net.Rows.Rows() {
		if coefficient := meanCoefficient(in.Net, row); coefficient > 0 {
			rowScales[k] = totalMargin / sites / coefficient / coefficient
		}
	}
}

// meanCoefficient returns the mean magnitude of a row's terms, with each site in its smallest size.
func meanCoefficient(net *network.Network, row constraint.Row) (mean float64) {
	for _, term := range row.Terms {
		sizes := &net.Sites[term.Site].Sizes
		fixedCost := sizes.At(min(1, sizes.Count)).FixedCost
		mean += math.Abs(term.Opening+term.FixedCost*fixedCost) / float64(len(row.Terms))
	}
	return mean
}

func fill(values []float64, value float64) {
	for k := range values {
		values[k] = value
	}
}
