package solvers_test

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers"
)

// This file is the tests' own reading of the rules: plain, slow, and sharing nothing with the
// engines.

const (
	earthKilometres   = 6371.0088
	kilometresPerMile = 1.609344

	// limitTolerance is how far an amount may pass a limit through rounding.
	limitTolerance = 1e-9
	// floorTolerance keeps a distance that is an integer on paper from being rounded down.
	floorTolerance = 1e-12
)

func computedDistance(kind solvers.Distance, a, b solvers.Point) float64 {
	switch kind {
	case solvers.Euclidean:
		return math.Hypot(a.X-b.X, a.Y-b.Y)
	case solvers.EuclideanFloor:
		return math.Floor(math.Hypot(a.X-b.X, a.Y-b.Y) + floorTolerance)
	case solvers.Kilometres:
		return haversineKilometres(a, b)
	case solvers.Miles:
		return haversineKilometres(a, b) / kilometresPerMile
	default:
		return math.NaN()
	}
}

func haversineKilometres(a, b solvers.Point) float64 {
	const radians = math.Pi / 180
	haversine := func(degrees float64) float64 { return math.Pow(math.Sin(degrees*radians/2), 2) }
	h := haversine(a.Y-b.Y) + math.Cos(a.Y*radians)*math.Cos(b.Y*radians)*haversine(a.X-b.X)
	return 2 * earthKilometres * math.Asin(math.Sqrt(h))
}

// pairCosts returns the cost of moving a unit to each demand from each site, with reassignment
// but without handling, and +Inf where the rules forbid it.
func pairCosts(p *solvers.Problem) [][]float64 {
	type pair struct{ site, demand int32 }
	lanes := map[pair]solvers.Lane{}
	for _, lane := range p.Lanes {
		lanes[pair{site: lane.From, demand: lane.To}] = lane
	}
	inCurrentPlan := map[pair]bool{}
	if baseline(p) != nil {
		for _, f := range baseline(p).Flows {
			inCurrentPlan[pair{site: f.Facility, demand: f.Demand}] = true
		}
	}
	costs := make([][]float64, len(p.Demands))
	for j, d := range p.Demands {
		costs[j] = make([]float64, len(p.Facilities))
		for i, f := range p.Facilities {
			key := pair{site: int32(i), demand: int32(j)}
			lane, listed := lanes[key]
			distance := computedDistance(p.Distance, f.At, d.At) * p.Circuity.Value()
			if listed && !math.IsNaN(lane.Distance) {
				distance = lane.Distance
			}
			cost := math.Pow(distance, cmp.Or(p.DistancePower, 1)) * p.CostPerDistance
			if listed && !math.IsNaN(lane.UnitCost) {
				cost = lane.UnitCost
			}
			cost *= f.CostFactor.Value() * d.CostFactor.Value()
			if baseline(p) != nil && baseline(p).Known[j] && !inCurrentPlan[key] {
				cost += p.ReassignCost
			}
			pinnedElsewhere := d.PinnedTo != solvers.None && d.PinnedTo != key.site && d.Redundancy == 1
			if math.IsNaN(cost) || distance > d.MaxDistance+limitTolerance || pinnedElsewhere {
				cost = inf
			}
			costs[j][i] = cost
		}
	}
	return costs
}

// changeCost returns what opening a set of sites costs in site changes, startups and shutdowns, or +Inf
// if statuses, spacing or the limits on counts forbid it.
func changeCost(p *solvers.Problem, open []bool) float64 {
	var count, changes int
	for i, f := range p.Facilities {
		if (f.Status == solvers.Required && !open[i]) || (f.Status == solvers.Excluded && open[i]) {
			return inf
		}
		if open[i] {
			count++
		}
		if baseline(p) != nil && open[i] != slices.Contains(baseline(p).Open, int32(i)) {
			changes++
		}
	}
	if baseline(p) != nil {
		changes += len(baseline(p).Gone)
	}
	if count < p.MinOpen || count > p.MaxOpen || changes > p.MaxSiteChanges || !wellSpaced(p, open) {
		return inf
	}
	return float64(changes)*p.SiteChangeCost + startupCost(p, open)
}

func withinBudget(p *solvers.Problem, fixedCost float64) bool {
	return fixedCost <= p.Budget+limitTolerance
}

// penaltyOf returns the cost of leaving a unit unserved, which is +Inf if that is not allowed.
func penaltyOf(d *solvers.Demand) float64 {
	if d.PinnedTo != solvers.None {
		return inf
	}
	return d.Penalty
}

// fixedCostOf returns the fixed cost of some sites that have no sizes or copies.
func fixedCostOf(p *solvers.Problem, open []bool) (cost float64) {
	for i, f := range p.Facilities {
		if open[i] {
			cost += f.FixedCost
		}
	}
	return cost
}

func ownFixedCosts(p *solvers.Problem) func(site int) float64 {
	return func(site int) float64 { return p.Facilities[site].FixedCost }
}

// serviceCost returns what one demand costs at its cheapest open site, or unserved.
func serviceCost(p *solvers.Problem, costs [][]float64, open []bool, demand int) float64 {
	d := &p.Demands[demand]
	if d.Quantity == 0 {
		return 0
	}
	unitCost := penaltyOf(d)
	for i, cost := range costs[demand] {
		if open[i] {
			unitCost = min(unitCost, cost+p.Facilities[i].UnitCost)
		}
	}
	return d.Quantity * unitCost
}

// bruteForce returns the optimum of an uncapacitated problem, or +Inf.
func bruteForce(p *solvers.Problem) float64 {
	costs := pairCosts(p)
	best := inf
	open := make([]bool, len(p.Facilities))
	for set := range 1 << len(open) {
		for i := range open {
			open[i] = set>>i&1 == 1
		}
		fixed := fixedCostOf(p, open)
		if !withinBudget(p, fixed) {
			continue
		}
		total := fixed + changeCost(p, open) + sitePenalty(p, open, ownFixedCosts(p))
		for j := 0; j < len(p.Demands) && total < best; j++ {
			total += serviceCost(p, costs, open, j)
		}
		best = min(best, total)
	}
	return best
}

// baseline returns the plan against which changes count, or nil.
func baseline(p *solvers.Problem) *solvers.Current { return cmp.Or(p.Adopted, p.Current) }
