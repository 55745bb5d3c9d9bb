package distance

import (
	"math"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// geometricCosts implements Costs on the plane and on the sphere. Every pair exists, and a
// lane overrides the computed values of its own.
type geometricCosts struct {
	tariff *Tariff
	metric geo.Metric
	sites  []geo.Item
	// radius is the longest chord from the first site to another.
	radius float64
}

func newGeometricCosts(t *Tariff) *geometricCosts {
	c := &geometricCosts{tariff: t, metric: t.general.metric, sites: make([]geo.Item, len(t.sites))}
	for i, site := range t.sites {
		c.sites[i] = geo.Item{At: c.metric.Embed(site.at), Charge: site.handling, Factor: site.factor, ID: int32(i)}
		c.radius = max(c.radius, math.Sqrt(geo.Chord2(&c.sites[0].At, &c.sites[i].At)))
	}
	return c
}

func (c *geometricCosts) measure(site int32, to *geo.Vector) float64 {
	return c.metric.Length(geo.Chord2(to, &c.sites[site].At))
}

func (c *geometricCosts) Pair(site, demand int32) Pair {
	var pair [1]Pair
	c.Pairs([]int32{site}, demand, pair[:])
	return pair[0]
}

func (c *geometricCosts) Pairs(sites []int32, demand int32, into []Pair) {
	terms := c.tariff.demandTerms(demand)
	at, lanes := c.metric.Embed(terms.at), c.tariff.lanes(demand)
	for k, site := range sites {
		lane, _ := findLane(lanes, site, demand)
		into[k] = c.tariff.serve(lane, c.measure(site, &at), &terms)
	}
}

func (c *geometricCosts) Supply(supplier, site int32) Pair {
	lane, _ := c.tariff.supplyLane(supplier, site)
	return c.tariff.ship(lane, c.measure(supplier, &c.sites[site].At), toSite)
}

func (c *geometricCosts) Target(demand int32) Target {
	terms := c.tariff.demandTerms(demand)
	at := c.metric.Embed(terms.at)
	target := c.tariff.target(demand, &terms, func(lane model.Lane) Pair {
		return c.tariff.serve(lane, c.measure(lane.From, &at), &terms)
	})
	target.at = at
	return target
}

func (c *geometricCosts) Index(members []bool) Index {
	return &geometricIndex{
		members: members,
		sites:   c.sites,
		tree:    c.tree(members),
		metric:  c.metric,
		formula: c.tariff.general.formula,
	}
}

func (c *geometricCosts) tree(members []bool) geo.Tree {
	var items []geo.Item
	for i, member := range members {
		if member {
			items = append(items, c.sites[i])
		}
	}
	return geo.NewTree(items)
}

func (c *geometricCosts) Ceiling(target *Target) float64 {
	if len(c.sites) == 0 {
		return 0
	}
	// No site is further than by way of the first one.
	chord := math.Sqrt(geo.Chord2(&target.at, &c.sites[0].At)) + c.radius
	return c.tariff.ceiling(target, min(target.reach, c.metric.LongestOver(chord)))
}

func (c *geometricCosts) Cells(centres []bool) []int32 {
	tree := c.tree(centres)
	cells := make([]int32, len(c.sites))
	if len(tree.Items) > 0 {
		for i := range c.sites {
			cells[i], _ = tree.Nearest(&c.sites[i].At)
		}
	}
	return cells
}

func (c *geometricCosts) Listed() (pairs int, only bool) { return 0, false }

func (c *geometricCosts) Integral() bool {
	rate := c.tariff.general.costPerDistance
	raised := c.metric.Integral() && IsInteger(float64(c.tariff.general.power))
	computed := rate == 0 || (raised && IsInteger(rate) && c.tariff.integralFactors())
	return computed && c.tariff.integral()
}
