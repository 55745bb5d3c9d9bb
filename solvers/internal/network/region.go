package network

import (
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// Part is some of a demand's quantity.
type Part struct {
	Demand   int32
	Quantity float64
}

// Boundary says what to cut out of a network, and how the rest stands meanwhile.
type Boundary struct {
	// Sites are the region's, in order. All are on level 0.
	Sites []int32
	// Parts are the quantities that they must serve. Each becomes a demand. None may be of a
	// demand with redundancy, which could get the same site twice.
	Parts []Part
	// Sizes gives the size number of every site in the plan around the region.
	Sizes []int32
	// SupplyPrices gives, for each of Sites, the price of a unit from the levels above in that
	// plan. It is +Inf for a site that cannot be supplied.
	SupplyPrices []float64
}

// Region is a part of a network as a network of its own, with one level. Its rows are what
// the sites outside it leave of their parent's, so a plan for it that replaces the old one
// meets them all.
type Region struct {
	Network *Network
	sites   []int32
}

// Cut returns the region within a boundary. It takes time in proportion to the region and to
// the number of sites outside it, and stores no costs.
func (n *Network) Cut(b Boundary) *Region {
	cut := *n
	cut.Problem, cut.Tariff = nil, nil
	cut.Constant = 0
	cut.Sites = make([]Site, len(b.Sites))
	cut.Levels = [][]int32{make([]int32, len(b.Sites))}
	outside := slices.Clone(b.Sizes)
	for k, i := range b.Sites {
		site := n.Sites[i]
		site.Supply, site.SupplyCost = nil, 0 // the price of supply is part of each pair
		cut.Sites[k] = site
		cut.Levels[0][k] = int32(k)
		cut.Constant += max(0, -site.ChangeCost)
		outside[i] = Closed
	}
	cut.Rows = n.Rows.Restrict(b.Sites, n.Activity(outside))

	cut.Demands = make([]model.Demand, len(b.Parts))
	for k, part := range b.Parts {
		demand := n.Demands[part.Demand]
		demand.Quantity = part.Quantity
		if demand.PinnedTo != model.None {
			demand.PinnedTo = indexOf(b.Sites, demand.PinnedTo)
		}
		cut.Demands[k] = demand
	}
	cut.Costs = distance.Derive(regionPricer{parent: n.Costs, boundary: b}, len(b.Sites), len(b.Parts))
	return &Region{Network: &cut, sites: b.Sites}
}

// indexOf returns a site's place among some, or model.None.
func indexOf(sites []int32, site int32) int32 {
	if at, found := slices.BinarySearch(sites, site); found {
		return int32(at)
	}
	return model.None
}

// Restrict returns the size numbers of the region's sites, given those of its parent's.
func (r *Region) Restrict(parentSizes []int32) []int32 {
	sizes := make([]int32, len(r.sites))
	for k, i := range r.sites {
		sizes[k] = parentSizes[i]
	}
	return sizes
}

// Lift returns the parent's size numbers with those of the region's sites replaced.
func (r *Region) Lift(sizes, parentSizes []int32) []int32 {
	lifted := slices.Clone(parentSizes)
	for k, i := range r.sites {
		lifted[i] = sizes[k]
	}
	return lifted
}

// regionPricer renumbers its parent's pairs, and adds the price of supply.
type regionPricer struct {
	parent   distance.Costs
	boundary Boundary
}

func (p regionPricer) Pairs(sites []int32, demand int32, into []distance.Pair) {
	parentSites := p.boundary.Sites
	if len(sites) != len(parentSites) || !isIdentity(sites) {
		parentSites = make([]int32, len(sites))
		for k, i := range sites {
			parentSites[k] = p.boundary.Sites[i]
		}
	}
	p.parent.Pairs(parentSites, p.boundary.Parts[demand].Demand, into)
	for k, i := range sites {
		// Minimum loads above can make supply pay, but an arc's cost may not be negative.
		into[k].Cost = max(0, into[k].Cost+p.boundary.SupplyPrices[i])
	}
}

// isIdentity reports whether a list is 0, 1, 2 and so on.
func isIdentity(sites []int32) bool {
	for k, site := range sites {
		if int(site) != k {
			return false
		}
	}
	return true
}

func (regionPricer) Supply(_, _ int32) distance.Pair { return distance.Absent() }
