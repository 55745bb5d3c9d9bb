package distance

// Pricer prices the pairs of a network that is derived from another, such as a region of it.
// Its methods are those of Costs.
type Pricer interface {
	Pairs(sites []int32, demand int32, into []Pair)
	Supply(supplier, site int32) Pair
}

// derivedCosts implements Costs by asking a Pricer for every pair, which suits few sites.
type derivedCosts struct {
	listedOnly
	Pricer
	allSites []int32
}

// Derive returns the costs of a pricer over some numbers of sites and demands. It stores no
// prices. A Target takes time and memory in proportion to the number of sites.
func Derive(pricer Pricer, sites, demands int) Costs {
	c := &derivedCosts{listedOnly: listedOnly{sites: sites, pairs: sites * demands}, Pricer: pricer}
	for i := range int32(sites) {
		c.allSites = append(c.allSites, i)
	}
	return c
}

func (c *derivedCosts) Pair(site, demand int32) Pair {
	var pair [1]Pair
	c.Pairs(c.allSites[site:site+1], demand, pair[:])
	return pair[0]
}

func (c *derivedCosts) Target(demand int32) Target {
	pairs := make([]Pair, len(c.allSites))
	c.Pairs(c.allSites, demand, pairs)
	listed := make([]Arc, 0, len(pairs))
	for i, pair := range pairs {
		if pair.Allowed() {
			listed = append(listed, NewArc(int32(i), pair.Cost))
		}
	}
	return Target{listed: listed}
}

func (c *derivedCosts) Integral() bool { return false }
