package distance

import "math"

// laneCosts implements Costs where the only pairs are the lanes.
type laneCosts struct {
	listedOnly
	tariff *Tariff
}

func newLaneCosts(t *Tariff) *laneCosts {
	return &laneCosts{listedOnly: listedOnly{sites: len(t.sites), pairs: len(t.problem.Lanes)}, tariff: t}
}

func (c *laneCosts) Pair(site, demand int32) Pair {
	lane, found := c.tariff.lane(site, demand)
	if !found {
		return Absent()
	}
	terms := c.tariff.demandTerms(demand)
	return c.tariff.serve(lane, math.NaN(), &terms)
}

func (c *laneCosts) Pairs(sites []int32, demand int32, into []Pair) {
	for k, site := range sites {
		into[k] = c.Pair(site, demand)
	}
}

func (c *laneCosts) Supply(supplier, site int32) Pair {
	lane, found := c.tariff.supplyLane(supplier, site)
	if !found {
		return Absent()
	}
	return c.tariff.ship(lane, math.NaN(), toSite)
}

func (c *laneCosts) Target(demand int32) Target {
	terms, lanes := c.tariff.demandTerms(demand), c.tariff.lanes(demand)
	listed := make([]Arc, len(lanes))
	for k, lane := range lanes {
		listed[k] = NewArc(lane.From, c.tariff.serve(lane, math.NaN(), &terms).Cost)
	}
	return Target{listed: listed}
}

func (c *laneCosts) Integral() bool { return c.tariff.integral() }
