package reflow

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
)

// Core is the arcs that a Flow may use: for each client the few of least reduced cost, and every supply
// arc. Leaving out the others keeps a search local, and can only overstate the cost of some sizes. It
// never changes, so goroutines may share it.
type Core struct {
	in *instance.Instance
	// The arcs of consumer k are arcs[start[k]:start[k+1]]. The last goes to the root, and stands for
	// going without.
	arcs  []arc
	start []int32
	// columns holds, for each site, the arcs to it.
	columns [][]int32
	// limits holds, for each consumer, the most that one site may send it.
	limits     []float64
	candidates []int32
}

type arc struct {
	cost           float64
	consumer, site int32
}

// Shape says which arcs a core keeps.
type Shape struct {
	// Candidates marks the sites that may open.
	Candidates []bool
	// SitePrices estimates what each would ask if it were open. Arcs are ranked by cost plus that.
	SitePrices []float64
	// ArcsPerClient is the number of arcs that a client keeps for each site that it needs.
	ArcsPerClient int
	// Plan has flows that the core must allow.
	Plan *instance.Plan
}

// NewCore chooses the arcs from the neighbour lists as they are, in time linear in those.
func NewCore(in *instance.Instance, shape Shape) *Core {
	c := &Core{
		in:      in,
		start:   make([]int32, 1, in.Consumers()+1),
		columns: make([][]int32, len(in.Sites)),
		limits:  make([]float64, in.Consumers()),
	}
	flows := instance.GroupFlows(shape.Plan.Flows, in.Consumers())
	var ranks []float64
	for j := range int32(len(in.Clients)) {
		client, list := &in.Clients[j], in.Neighbours.Lists[j]
		rank := func(a distance.Arc) float64 { return a.Cost() + shape.SitePrices[a.Site()] }
		ranks = ranks[:0]
		for _, a := range list {
			if shape.Candidates[a.Site()] {
				ranks = append(ranks, rank(a))
			}
		}
		worst := math.Inf(1)
		if kept := shape.ArcsPerClient + int(client.Redundancy-1)*shape.ArcsPerClient/2; kept < len(ranks) {
			slices.Sort(ranks)
			worst = ranks[kept-1]
		}
		own := flows.Of(j)
		for _, a := range list {
			used := slices.ContainsFunc(own, func(f instance.Flow) bool { return f.Site == a.Site() })
			if used || (shape.Candidates[a.Site()] && rank(a) <= worst) {
				c.add(j, a)
			}
		}
		c.finish(j, min(client.Penalty, in.BigM), client.Quantity)
	}
	for i := range int32(len(in.Sites)) {
		for _, a := range in.Sites[i].Supply {
			if shape.Candidates[i] && shape.Candidates[a.Site()] {
				c.add(in.ConsumerOf(i), a)
			}
		}
		c.finish(in.ConsumerOf(i), in.DeadEndCost(in.BigM), math.Inf(1))
		if shape.Candidates[i] {
			c.candidates = append(c.candidates, i)
		}
	}
	return c
}

func (c *Core) add(consumer int32, a distance.Arc) {
	c.columns[a.Site()] = append(c.columns[a.Site()], int32(len(c.arcs)))
	c.arcs = append(c.arcs, arc{cost: a.Cost(), consumer: consumer, site: a.Site()})
}

// finish ends a consumer's arcs with the one for going without.
func (c *Core) finish(consumer int32, penalty, limit float64) {
	c.arcs = append(c.arcs, arc{cost: penalty, consumer: consumer, site: c.root()})
	c.start = append(c.start, int32(len(c.arcs)))
	c.limits[consumer] = limit
}

// The nodes are each site's inlet, which has the site's number, then the root, and then the outlets.

func (c *Core) root() int32 { return int32(len(c.in.Sites)) }

// outlet is the root for a site on the top level.
func (c *Core) outlet(site int32) int32 {
	if c.in.Net.OnTop(site) {
		return c.root()
	}
	return c.root() + 1 + site
}

// siteAt returns the site of an outlet other than the root.
func (c *Core) siteAt(outlet int32) int32 { return outlet - c.root() - 1 }

// outletOf returns the outlet of a consumer that is a site.
func (c *Core) outletOf(consumer int32) int32 { return c.root() + 1 + c.in.SiteOf(consumer) }

// Neighbour returns a site that shares a consumer with the given one, or that site itself.
func (c *Core) Neighbour(site int32, rng *rand.Rand) int32 {
	column := c.columns[site]
	if len(column) == 0 {
		return site
	}
	consumer := c.arcs[column[rng.IntN(len(column))]].consumer
	arcs := c.arcs[c.start[consumer] : c.start[consumer+1]-1]
	return arcs[rng.IntN(len(arcs))].site
}

// Candidates returns the sites that may open, which the caller must not change.
func (c *Core) Candidates() []int32 { return c.candidates }
