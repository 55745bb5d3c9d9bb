package distance

import (
	"math"
	"slices"
)

// storedCosts implements Costs from a list of arcs for each demand. It knows no distances.
type storedCosts struct {
	listedOnly
	lists  [][]Arc
	parent Costs
}

// Store returns the costs of some lists of arcs, one for each demand and in any order. Other pairs do not
// exist. The sites, and the supply between them, are those of a parent with some number of sites.
func Store(lists [][]Arc, parent Costs, sites int) Costs {
	c := &storedCosts{listedOnly: listedOnly{sites: sites}, lists: lists, parent: parent}
	for _, list := range lists {
		c.pairs += len(list)
	}
	return c
}

func (c *storedCosts) Pair(site, demand int32) Pair {
	list := c.lists[demand]
	at := slices.IndexFunc(list, func(arc Arc) bool { return arc.Site() == site })
	if at < 0 {
		return Absent()
	}
	return Pair{Cost: list[at].Cost(), Transport: list[at].Cost(), Distance: math.NaN()}
}

func (c *storedCosts) Pairs(sites []int32, demand int32, into []Pair) {
	for k, site := range sites {
		into[k] = c.Pair(site, demand)
	}
}

func (c *storedCosts) Supply(supplier, site int32) Pair { return c.parent.Supply(supplier, site) }

func (c *storedCosts) Target(demand int32) Target { return Target{listed: c.lists[demand]} }

func (c *storedCosts) Integral() bool { return false }
