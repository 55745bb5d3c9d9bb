package distance

import (
	"cmp"
	"fmt"
	"math"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/routing"
)

// mostTransport is the most that moving one unit may cost. It is the square of the largest amount, so
// only factors and powers can pass it, and it leaves room in a float32 for handling and for sums along a path.
const mostTransport = 1e36

// Prepare comes before a problem's Costs. On roads it does the routing that all of them need, on the runner's threads
// and past its deadline. Otherwise it takes linear time. The error is a *model.UnsupportedError, or context.Canceled.
func Prepare(runner par.Runner, p *model.Problem) error {
	if !model.OnRoads(p.Distance) {
		return checkRange(p, func() float64 { return longestComputed(p) })
	}
	if p.Roads == nil {
		return &model.UnsupportedError{Reason: fmt.Sprintf("distance %q needs a road network", p.Distance)}
	}
	costs, err := newRoadCosts(runner, NewTariff(p, NoHandling))
	if err != nil {
		return err
	}
	return cmp.Or(costs.checkLanes(), checkRange(p, func() float64 { return costs.longest }))
}

// LimitCache limits the memory for the routes of a prepared problem's roads, if it has any.
func LimitCache(p *model.Problem, bytes int64) {
	if model.OnRoads(p.Distance) {
		routing.Built(p.Roads, p.Distance).LimitCache(bytes)
	}
}

// checkRange refuses a problem whose factors or power could make a pair too dear for an Arc, given the longest
// distance that no lane gives. It multiplies the largest of each term, whether or not they meet in one pair.
func checkRange(p *model.Problem, longest func() float64) error {
	circuity := p.Circuity.Value()
	if circuity == 0 {
		return &model.UnsupportedError{Reason: "circuity must be above 0"}
	}
	siteFactor, demandFactor := 1.0, 1.0
	for i := range p.Facilities {
		if f := &p.Facilities[i]; f.CostFactor.Value() > siteFactor && f.Status != model.Excluded {
			siteFactor = f.CostFactor.Value()
		}
	}
	for j := range p.Demands {
		if d := &p.Demands[j]; d.CostFactor.Value() > demandFactor && d.Quantity > 0 {
			demandFactor = d.CostFactor.Value()
		}
	}
	power := PowerOf(p)
	if max(circuity, siteFactor, demandFactor, float64(power)) == 1 {
		return nil
	}
	dearest := dearestBeforeFactors(p, longest()) * siteFactor * demandFactor
	if dearest <= mostTransport {
		return nil
	}
	return &model.UnsupportedError{Reason: fmt.Sprintf(
		"with distance_power %g, circuity %g and a cost_factor of up to %g in facilities and %g in demands, "+
			"moving one unit could cost %.3g, and the most that can be planned is %g; "+
			"lower them or cost_per_distance, or state costs in a larger unit",
		power, circuity, siteFactor, demandFactor, dearest, mostTransport)}
}

// dearestBeforeFactors returns a transport cost that no pair exceeds if every cost_factor is 1.
func dearestBeforeFactors(p *model.Problem, longest float64) (dearest float64) {
	power := PowerOf(p)
	if p.Distance != model.LanesOnly {
		dearest = power.Raise(longest) * p.CostPerDistance
	}
	for _, lanes := range [][]model.Lane{p.Lanes, p.SupplyLanes} {
		for _, lane := range lanes {
			cost := lane.UnitCost
			if math.IsNaN(cost) {
				cost = power.Raise(lane.Distance) * p.CostPerDistance
			}
			if cost > dearest { // NaN, for a lane that gives neither value, is not greater
				dearest = cost
			}
		}
	}
	return dearest
}

// longestComputed returns a distance that no two places exceed: that of going by way of the first site.
func longestComputed(p *model.Problem) float64 {
	if len(p.Facilities) == 0 {
		return 0
	}
	metric := MetricOf(p)
	first := metric.Embed(p.Facilities[0].At)
	var radius2 float64
	include := func(point model.Point) {
		at := metric.Embed(point)
		radius2 = max(radius2, geo.Chord2(&first, &at))
	}
	for i := range p.Facilities {
		include(p.Facilities[i].At)
	}
	for j := range p.Demands {
		include(p.Demands[j].At)
	}
	return metric.Length(4 * radius2)
}
