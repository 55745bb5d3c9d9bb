package distance

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/routing"
)

// roadCosts implements Costs on roads. A pair exists if it has a route, or a lane that gives its distance or its cost.
// The graph's router holds all that is costly, so it takes only linear time to make another for the same graph.
type roadCosts struct {
	tariff       *Tariff
	stepsPerUnit float64
	router       *routing.Router
	sites        []*routing.Origin
	demands      []routing.Destination
	// receivers returns the sites as destinations, each with the suppliers' routes to it at hand.
	receivers func() []routing.Destination
	// longest is at least the length of every route.
	longest float64
}

// newRoadCosts works past the deadline on whatever the router does not have yet.
func newRoadCosts(runner par.Runner, t *Tariff) (*roadCosts, error) {
	p := t.problem
	router, err := routing.Of(runner, p.Roads, p.Distance)
	if err != nil {
		return nil, err
	}
	sites, demands := make([]model.RoadPlace, len(p.Facilities)), make([]model.RoadPlace, len(p.Demands))
	for i := range sites {
		sites[i] = p.Facilities[i].OnRoad
	}
	for j := range demands {
		demands[j] = p.Demands[j].OnRoad
	}
	c := &roadCosts{tariff: t, stepsPerUnit: model.StepsPerUnit(p.Distance), router: router}
	if c.sites, err = router.Origins(runner, sites); err != nil {
		return nil, err
	}
	for _, origin := range c.sites {
		c.longest = max(c.longest, float64(origin.Longest())/c.stepsPerUnit)
	}
	c.demands = router.Destinations(demands, len(sites))
	c.receivers = sync.OnceValue(func() []routing.Destination {
		return c.routeSupplies(router.Destinations(sites, len(sites)))
	})
	return c, nil
}

// preparedRoadCosts is newRoadCosts for a problem that has passed Prepare, or is derived from one that has.
func preparedRoadCosts(t *Tariff) *roadCosts {
	c, err := newRoadCosts(par.NewRunner(context.Background(), 1, 0), t)
	if err != nil {
		panic(fmt.Sprintf("the roads were not prepared: %v", err))
	}
	return c
}

// routeSupplies routes from all upper sites to each of some destinations, which it returns. That is many times faster
// than one pair at a time.
func (c *roadCosts) routeSupplies(to []routing.Destination) []routing.Destination {
	var suppliers []*routing.Origin
	for i, origin := range c.sites {
		if c.tariff.problem.Facilities[i].Level > 1 {
			suppliers = append(suppliers, origin)
		}
	}
	steps := make([]uint32, len(suppliers))
	for _, destination := range to {
		c.router.Steps(suppliers, destination, steps)
	}
	return to
}

// length returns the distance of some steps, or NaN for no route.
func (c *roadCosts) length(steps uint32) float64 {
	if steps == routing.NoRoute {
		return math.NaN()
	}
	return float64(steps) / c.stepsPerUnit
}

func (c *roadCosts) measure(site int32, to routing.Destination) float64 {
	var steps [1]uint32
	c.router.Steps(c.sites[site:site+1], to, steps[:])
	return c.length(steps[0])
}

func (c *roadCosts) Pair(site, demand int32) Pair {
	terms := c.tariff.demandTerms(demand)
	lane, _ := c.tariff.lane(site, demand)
	return c.serve(lane, c.measure(site, c.demands[demand]), &terms)
}

func (c *roadCosts) Pairs(sites []int32, demand int32, into []Pair) {
	origins, steps := make([]*routing.Origin, len(sites)), make([]uint32, len(sites))
	for k, site := range sites {
		origins[k] = c.sites[site]
	}
	c.router.Steps(origins, c.demands[demand], steps)
	terms, lanes := c.tariff.demandTerms(demand), c.tariff.lanes(demand)
	for k, site := range sites {
		lane, _ := findLane(lanes, site, demand)
		into[k] = c.serve(lane, c.length(steps[k]), &terms)
	}
}

// serve is Tariff.serve where there may be no route. A lane that gives only a cost is then beyond any max_distance.
func (c *roadCosts) serve(lane model.Lane, routed float64, terms *demandTerms) Pair {
	if !joins(lane, routed) {
		return Absent()
	}
	pair := c.tariff.serve(lane, routed, terms)
	if math.IsNaN(pair.Distance) && !math.IsInf(terms.reach, 1) {
		pair.Cost = math.Inf(1)
	}
	return pair
}

// joins reports whether a pair exists.
func joins(lane model.Lane, routed float64) bool {
	return !math.IsNaN(routed) || !math.IsNaN(lane.Distance) || !math.IsNaN(lane.UnitCost)
}

func (c *roadCosts) Supply(supplier, site int32) Pair {
	lane, _ := c.tariff.supplyLane(supplier, site)
	routed := c.measure(supplier, c.receivers()[site])
	if !joins(lane, routed) {
		return Absent()
	}
	return c.tariff.ship(lane, routed, toSite)
}

func (c *roadCosts) Target(demand int32) Target {
	terms := c.tariff.demandTerms(demand)
	target := c.tariff.target(demand, &terms, func(lane model.Lane) Pair {
		if !math.IsNaN(lane.Distance) {
			return c.serve(lane, math.NaN(), &terms)
		}
		return c.serve(lane, c.measure(lane.From, c.demands[demand]), &terms)
	})
	target.onRoad = c.demands[demand]
	return target
}

// sample implements Sample.
func (c *roadCosts) sample(runner par.Runner, targets []Target) {
	to := make([]routing.Destination, len(targets))
	for k := range targets {
		to[k] = targets[k].onRoad
	}
	for k, standIn := range c.router.Sample(runner, c.sites, to) {
		targets[k].onRoad = standIn
	}
}

func (c *roadCosts) Ceiling(target *Target) float64 {
	return c.tariff.ceiling(target, min(target.reach, c.longest))
}

// Cells goes by the straight line, which is near enough to steer a search.
func (c *roadCosts) Cells(centres []bool) []int32 { return newGeometricCosts(c.tariff).Cells(centres) }

func (c *roadCosts) Listed() (pairs int, only bool) { return 0, false }

func (c *roadCosts) Integral() bool {
	return c.tariff.general.costPerDistance == 0 && c.tariff.integral()
}

// checkLanes refuses a lane with neither a distance nor a route, if a rule adds up or minimises distances.
func (c *roadCosts) checkLanes() error {
	p := c.tariff.problem
	addsDistances := func(side model.SideConstraint) bool {
		return side.Measure == model.QuantityDistance || side.Measure == model.MeanDistance
	}
	if p.Objective != model.WorstDistance && !slices.ContainsFunc(p.SideConstraints, addsDistances) {
		return nil
	}
	for _, lane := range p.Lanes {
		if !math.IsNaN(lane.Distance) {
			continue
		}
		if pair := c.Pair(lane.From, lane.To); pair.Allowed() && math.IsNaN(pair.Distance) {
			return &model.UnsupportedError{Reason: fmt.Sprintf(
				"no road leads from facility %q to demand %q, so their row in lanes needs a distance "+
					"under worst_distance or a side constraint on distances",
				p.Facilities[lane.From].ID, p.Demands[lane.To].ID)}
		}
	}
	return nil
}
