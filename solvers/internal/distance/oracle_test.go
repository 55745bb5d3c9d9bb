package distance_test

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// This file is a plain reading of the rules on cost. It shares only geo, which has its own tests,
// with the package.

// tolerance covers the rounding of distances and costs of about 20.
const tolerance = 1e-9

var inf = math.Inf(1)

// plainShipment prices transport and handling from a facility to a place, by way of the lane to
// target if there is one. factor is the receiver's.
func plainShipment(
	p *model.Problem, lanes []model.Lane, from, target int32, at model.Point, onRoad model.RoadPlace, factor float64,
) distance.Pair {
	k := slices.IndexFunc(lanes, func(lane model.Lane) bool { return lane.From == from && lane.To == target })
	hasLane := k >= 0
	length := math.NaN()
	if p.Roads != nil {
		length = maps[p.Roads].Distance(p.Facilities[from].OnRoad, onRoad)
	} else if p.Distance != model.LanesOnly {
		metric := geo.MetricOf(p.Distance)
		a, b := metric.Embed(p.Facilities[from].At), metric.Embed(at)
		length = metric.Length(geo.Chord2(&a, &b)) * p.Circuity.Value()
	}
	if hasLane && !math.IsNaN(lanes[k].Distance) {
		length = lanes[k].Distance
	}
	transport := math.Pow(length, model.PowerOf(p)) * p.CostPerDistance
	if hasLane && !math.IsNaN(lanes[k].UnitCost) {
		transport = lanes[k].UnitCost
	}
	if math.IsNaN(transport) {
		return distance.Pair{Cost: inf, Transport: inf, Distance: math.NaN()}
	}
	transport *= p.Facilities[from].CostFactor.Value() * factor
	return distance.Pair{Cost: transport + p.Facilities[from].UnitCost, Transport: transport, Distance: length}
}

// plainBetween returns the computed distance from one site to another, or +Inf.
func plainBetween(p *model.Problem, a, b int32) float64 {
	if pair := plainShipment(p, nil, a, b, p.Facilities[b].At, p.Facilities[b].OnRoad, 1); pair.Allowed() {
		return pair.Distance
	}
	return inf
}

func plainSupply(p *model.Problem, supplier, site int32) distance.Pair {
	return plainShipment(p, p.SupplyLanes, supplier, site, p.Facilities[site].At, p.Facilities[site].OnRoad, 1)
}

func plainPair(p *model.Problem, site, demand int32) distance.Pair {
	d := &p.Demands[demand]
	pair := plainShipment(p, p.Lanes, site, demand, d.At, d.OnRoad, d.CostFactor.Value())
	isThisPair := func(f model.Flow) bool { return f.Facility == site && f.Demand == demand }
	if p.Current != nil && p.Current.Known[demand] && !slices.ContainsFunc(p.Current.Flows, isThisPair) {
		pair.Cost += p.ReassignCost
	}
	offTheRoads := p.Roads != nil && math.IsNaN(pair.Distance)
	if pair.Distance > d.MaxDistance+tolerance || (offTheRoads && d.MaxDistance < inf) {
		pair.Cost = inf
	}
	return pair
}

// free returns a pair as a free tariff prices it.
func free(pair distance.Pair) distance.Pair {
	if pair.Cost < inf {
		pair.Cost = 0
	}
	if pair.Transport < inf {
		pair.Transport = 0
	}
	return pair
}

func samePair(a, b distance.Pair) bool {
	same := func(x, y float64) bool {
		return x == y || math.Abs(x-y) <= tolerance || (math.IsNaN(x) && math.IsNaN(y))
	}
	return same(a.Cost, b.Cost) && same(a.Transport, b.Transport) && same(a.Distance, b.Distance)
}
