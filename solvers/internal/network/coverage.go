package network

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// Coverage returns the maximal covering problem of a network from New that has one level and
// no limits on load. A plan for it costs the number of demands that must be served and that
// it leaves out of reach, so it costs 0 exactly if it is feasible here.
func (n *Network) Coverage() *Network {
	coverage := *n
	coverage.Tariff = distance.NewFreeTariff(n.Problem)
	coverage.Costs = coverage.Tariff.Costs()
	coverage.Constant = 0

	// The rows keep the fixed costs, which the objective loses.
	fixedCosts := make([]float64, len(n.Sites))
	free := []Size{{Capacity: math.Inf(1), Origin: model.None, Copies: 1}}
	coverage.Sites = slices.Clone(n.Sites)
	for i := range coverage.Sites {
		site := &coverage.Sites[i]
		fixedCosts[i] = site.Sizes.At(min(1, site.Sizes.Count)).FixedCost
		site.Sizes = Sizes{Count: 1, listed: free}
		site.ChangeCost = 0
	}
	coverage.Rows = n.Rows.AtFixedCosts(fixedCosts)

	coverage.Demands = slices.Clone(n.Demands)
	for j := range coverage.Demands {
		d := &coverage.Demands[j]
		if d.Quantity > 0 && (math.IsInf(d.Penalty, 1) || d.PinnedTo != model.None) {
			d.Quantity, d.Penalty = 1, 1
		} else {
			d.Quantity = 0
		}
	}
	return &coverage
}
