package distance

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// Tariff holds the rules that turn a pair's distance into its cost per unit:
//
//	factor    = the sender's cost_factor * the receiving demand's, if it goes to one
//	transport = factor * the lane's unit_cost, or else distance^power * (cost_per_distance * factor)
//	cost      = transport + the site's handling + reassign_cost, if the demand changes site
//
// The distance is the lane's, or else is routed, or computed and multiplied by circuity.
// A pair beyond max_distance is forbidden.
//
// Prices depend on the problem only through its lanes, its baseline's flows and the three
// structs of terms below. Warm starts compare those structs, so a term that is added to one
// can never leave a stale neighbour list behind.
type Tariff struct {
	general generalTerms
	sites   []siteTerms
	// dearest has the highest handling cost and the highest factor of any.
	dearest siteTerms

	problem   *model.Problem
	laneStart []int32
	// baseline is what reassign_cost counts against. It is the same as current unless a plan is adopted.
	current, baseline suppliers
}

// generalTerms are what the instance's settings add to the price of every pair.
type generalTerms struct {
	kind   model.Distance
	metric geo.Metric // with circuity
	// roads is nil unless distances are routed. Targets and indexes refer to the routing that is kept on it.
	roads *model.Roads
	formula
	// free makes every allowed pair cost nothing.
	free bool
}

// siteTerms are what a site adds to the price of its pairs.
type siteTerms struct {
	at       model.Point
	onRoad   model.RoadPlace
	handling float64
	factor   float64
}

// demandTerms are what a demand adds to the price of its pairs.
type demandTerms struct {
	at     model.Point
	onRoad model.RoadPlace
	// reach is the longest distance allowed.
	reach float64
	// surcharge is charged by every site that does not supply the demand in the baseline.
	surcharge float64
	factor    float64
}

// MetricOf returns the metric of a problem's computed distances. On roads it is that of the straight line, which is
// only a hint of what is near.
func MetricOf(p *model.Problem) geo.Metric { return geo.MetricOf(p.Distance).Times(p.Circuity.Value()) }

// NewTariff returns a problem's tariff. handling gives each facility's cost per unit of load.
func NewTariff(p *model.Problem, handling func(facility int32) float64) *Tariff {
	t := &Tariff{
		general: generalTerms{
			kind:    p.Distance,
			metric:  MetricOf(p),
			formula: formula{costPerDistance: p.CostPerDistance, power: PowerOf(p)},
		},
		sites:     make([]siteTerms, len(p.Facilities)),
		problem:   p,
		laneStart: model.LaneStarts(p),
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		t.sites[i] = siteTerms{at: f.At, onRoad: f.OnRoad, handling: handling(int32(i)), factor: f.CostFactor.Value()}
		t.dearest.handling = max(t.dearest.handling, t.sites[i].handling)
		t.dearest.factor = max(t.dearest.factor, t.sites[i].factor)
	}
	if model.OnRoads(p.Distance) {
		t.general.roads = p.Roads
	}
	t.current = suppliersIn(p.Current, len(p.Demands))
	if t.baseline = t.current; p.Adopted != nil {
		t.baseline = suppliersIn(p.Adopted, len(p.Demands))
	}
	return t
}

// NoHandling is the handling of a tariff that prices only transport and reassignment.
func NoHandling(int32) float64 { return 0 }

// NewFreeTariff returns a tariff that allows the same pairs as the problem's, all at no cost.
func NewFreeTariff(p *model.Problem) *Tariff {
	t := NewTariff(p, NoHandling)
	t.general.free = true
	t.general.formula = formula{power: 1}
	for i := range t.sites {
		t.sites[i].factor = 1 // so that the sites are indexed by place alone
	}
	return t
}

// Costs returns the implementation for the problem's kind of distance. On roads, Prepare comes first.
func (t *Tariff) Costs() Costs {
	switch {
	case t.general.kind == model.LanesOnly:
		return newLaneCosts(t)
	case model.OnRoads(t.general.kind):
		return preparedRoadCosts(t)
	default:
		return newGeometricCosts(t)
	}
}

func (t *Tariff) demandTerms(demand int32) demandTerms {
	p := t.problem
	d := &p.Demands[demand]
	terms := demandTerms{at: d.At, onRoad: d.OnRoad, reach: t.general.metric.Reach(d.MaxDistance), factor: 1}
	if t.general.free {
		return terms
	}
	terms.factor = d.CostFactor.Value()
	if p.ReassignCost > 0 && p.Baseline() != nil && p.Baseline().Known[demand] {
		terms.surcharge = p.ReassignCost
	}
	return terms
}

// Rate returns the cost of moving a unit over one unit of distance. Whatever computes a transport
// cost multiplies the raised distance by this, so that all agree to the last bit.
func Rate(costPerDistance, siteFactor, demandFactor float64) float64 {
	return costPerDistance * (siteFactor * demandFactor)
}

// toSite is the demand's factor in a shipment that goes to a site instead.
const toSite = 1

// ship prices transport and handling along a lane. computed is the distance to use if the
// lane gives none, and may be NaN.
func (t *Tariff) ship(lane model.Lane, computed, demandFactor float64) Pair {
	site := &t.sites[lane.From]
	pair := Pair{Transport: lane.UnitCost, Distance: lane.Distance}
	if math.IsNaN(pair.Distance) {
		pair.Distance = computed
	}
	switch {
	case t.general.free:
		pair.Transport = 0
	case math.IsNaN(pair.Transport):
		rate := Rate(t.general.costPerDistance, site.factor, demandFactor)
		pair.Transport = t.general.power.Raise(pair.Distance) * rate
	default:
		pair.Transport *= site.factor * demandFactor
	}
	pair.Cost = pair.Transport + site.handling
	return pair
}

// serve is ship to a demand, under that demand's terms.
func (t *Tariff) serve(lane model.Lane, computed float64, terms *demandTerms) Pair {
	pair := t.ship(lane, computed, terms.factor)
	if terms.surcharge > 0 && !t.baseline.include(lane.From, lane.To) {
		pair.Cost += terms.surcharge
	}
	if pair.Distance > terms.reach {
		pair.Cost = math.Inf(1)
	}
	return pair
}

// target returns a demand's, without its place. It has the pairs priced that have a lane or escape the surcharge.
func (t *Tariff) target(demand int32, terms *demandTerms, price func(model.Lane) Pair) Target {
	target := Target{reach: terms.reach, surcharge: terms.surcharge, factor: terms.factor}
	if lanes := t.lanes(demand); len(lanes) > 0 {
		target.listed = make([]Arc, len(lanes))
		for k, lane := range lanes {
			target.listed[k] = NewArc(lane.From, price(lane).Cost)
		}
	}
	if terms.surcharge > 0 {
		for _, flow := range t.baseline.of(demand) {
			if blank, hasLane := t.lane(flow.Facility, demand); !hasLane {
				target.listed = append(target.listed, NewArc(flow.Facility, price(blank).Cost))
			}
		}
	}
	return target
}

// ceiling implements Costs.Ceiling, given a distance that no site which the target does not list exceeds.
func (t *Tariff) ceiling(target *Target, farthest float64) float64 {
	computed := t.general.cost(target, farthest, t.dearest.handling, t.dearest.factor)
	return max(computed, target.dearestListed()) * ceilingMargin
}

// integralFactors reports whether the factor of every site and every demand is an integer.
func (t *Tariff) integralFactors() bool {
	fractionalSite := func(site siteTerms) bool { return !IsInteger(site.factor) }
	fractionalDemand := func(d model.Demand) bool { return !IsInteger(d.CostFactor.Value()) }
	return !slices.ContainsFunc(t.sites, fractionalSite) && !slices.ContainsFunc(t.problem.Demands, fractionalDemand)
}

// integral reports whether every cost is an integer, given that every computed transport cost is.
func (t *Tariff) integral() bool {
	p := t.problem
	if t.general.free {
		return true
	}
	for _, lane := range p.Lanes {
		// A distance of 1 stands for any that is computed.
		if !IsInteger(t.ship(lane, 1, p.Demands[lane.To].CostFactor.Value()).Transport) {
			return false
		}
	}
	for i := range t.sites {
		if !IsInteger(t.sites[i].handling) {
			return false
		}
	}
	return IsInteger(p.ReassignCost)
}

// lanes returns a demand's lanes, in order of site.
func (t *Tariff) lanes(demand int32) []model.Lane {
	return t.problem.Lanes[t.laneStart[demand]:t.laneStart[demand+1]]
}

// lane returns the lane of a pair, or one that gives no values and false.
func (t *Tariff) lane(site, demand int32) (model.Lane, bool) {
	return findLane(t.lanes(demand), site, demand)
}

// supplyLane is lane between two facilities.
func (t *Tariff) supplyLane(supplier, site int32) (model.Lane, bool) {
	return findLane(t.problem.SupplyLanes, supplier, site)
}

func findLane(lanes []model.Lane, from, to int32) (model.Lane, bool) {
	blank := model.Lane{From: from, To: to, Distance: math.NaN(), UnitCost: math.NaN()}
	if len(lanes) == 0 {
		return blank, false
	}
	at, found := slices.BinarySearchFunc(lanes, blank, func(a, b model.Lane) int {
		return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From))
	})
	if !found {
		return blank, false
	}
	return lanes[at], true
}

// Supplies reports whether a site serves a demand in the current plan.
func (t *Tariff) Supplies(site, demand int32) bool { return t.current.include(site, demand) }
