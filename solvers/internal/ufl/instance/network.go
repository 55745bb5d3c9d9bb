package instance

import (
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/network"
)

// SitesOf returns the instance of a network without its clients. It builds every site in its smallest size, which is
// enough since no capacity binds. Its fixed costs include those of changes.
func SitesOf(net *network.Network) *Instance {
	sites := &Instance{Constant: net.Constant, FixedCosts: make([]float64, len(net.Sites))}
	costsOfSizes := make([]float64, len(net.Sites))
	for i := range net.Sites {
		site := &net.Sites[i]
		size := min(1, site.Sizes.Count)
		costsOfSizes[i] = site.Sizes.At(size).FixedCost
		sites.FixedCosts[i] = site.Cost(size, 0)
	}
	sites.Rows = net.Rows.AtFixedCosts(costsOfSizes)
	return sites
}

// FixingsOf returns a network's fixings, with every site closed that cannot serve demand.
func FixingsOf(net *network.Network) []constraint.Fixing {
	fixings := make([]constraint.Fixing, len(net.Sites))
	for i, usable := range net.Servers() {
		fixings[i] = net.Sites[i].Fixing
		if !usable {
			fixings[i] = constraint.FixedClosed
		}
	}
	return fixings
}

// FixingsWithin returns some fixings with every free site that is not a member fixed closed.
func FixingsWithin(fixings []constraint.Fixing, members []bool) []constraint.Fixing {
	fixings = slices.Clone(fixings)
	for i, member := range members {
		if !member && fixings[i] == constraint.Free {
			fixings[i] = constraint.FixedClosed
		}
	}
	return fixings
}
