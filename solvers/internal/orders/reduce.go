package orders

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// unplanned is what a part has reached before its first plan.
var unplanned = model.Progress{Objective: math.Inf(1), Bound: math.Inf(-1)}

// part is a problem without orders that stands for one period, or under same_sites for all.
type part struct {
	*reduction
	problem *model.Problem
	// Its periods are from first up to, but not including, end.
	first, end int32
	// scale is the sum of their weights, by which its costs are multiplied. revenue is theirs, and is weighted.
	scale, revenue float64

	// The demands from starts[j] up to starts[j+1] stand for demand j, and origins says what each is of.
	starts  []int32
	origins []origin

	solution *model.Solution
	reached  model.Progress
}

// reduction is what the parts of a problem share.
type reduction struct {
	whole *model.Problem
	used  feature.Set
	// orderStarts gives each period's first order, and one more.
	orderStarts []int
	// demandOf gives each order's demand in its part.
	demandOf []int32

	// units gives the quantity that stands for a unit of each product, and rates what that quantity's transport costs.
	units, rates []float64
	// siteFactor is the rate that all products share, if there are transfers to pay it. Otherwise it is 1.
	siteFactor float64
	// limitsLoad says that some limit on a load could bind.
	limitsLoad bool
	// sameHandling says that a unit of load costs the same at every site, and freeHandling that it costs nothing.
	sameHandling, freeHandling bool
	// onFlows lists the side constraints on flows.
	onFlows []*model.SideConstraint
}

// reduce returns the parts of a problem, or nil if it has no orders or no exact reduction suits it.
func reduce(runner par.Runner, p *model.Problem) (parts []*part) {
	if !model.HasOrders(p) {
		return nil
	}
	r := newReduction(p)
	if !r.suits() {
		return nil
	}
	periods, span := int32(len(p.Periods)), int32(1)
	if p.SameSites {
		span = periods
	}
	for first := int32(0); first < periods; first += span {
		one := r.newPart(first, first+span)
		if one == nil || distance.Prepare(runner, one.problem) != nil {
			return nil
		}
		parts = append(parts, one)
	}
	return parts
}

func newReduction(p *model.Problem) *reduction {
	r := &reduction{whole: p, used: feature.Of(p).Used, demandOf: make([]int32, len(p.Orders)), siteFactor: 1}
	r.orderStarts = make([]int, len(p.Periods)+1)
	loads := make([]float64, len(p.Periods))
	for k, order := range p.Orders {
		r.orderStarts[order.Period+1] = k + 1
		times := float64(max(1, p.Demands[order.Demand].Redundancy))
		loads[order.Period] += times * order.Quantity * p.Products[order.Product].Volume
	}
	for t := range p.Periods {
		r.orderStarts[t+1] = max(r.orderStarts[t+1], r.orderStarts[t])
	}
	for k := range p.SideConstraints {
		if c := &p.SideConstraints[k]; !network.OnSites(c) {
			r.onFlows = append(r.onFlows, c)
		}
	}
	r.readSites(slices.Max(loads))
	r.chooseUnits()
	return r
}

func (r *reduction) readSites(mostLoad float64) {
	least, most := math.Inf(1), 0.0
	for i := range r.whole.Facilities {
		if f := &r.whole.Facilities[i]; f.Status != model.Excluded {
			r.limitsLoad = r.limitsLoad || f.Capacity < mostLoad || f.MinLoad > 0 || len(f.Sizes) > 0
			least, most = min(least, f.UnitCost), max(most, f.UnitCost)
		}
	}
	r.sameHandling, r.freeHandling = least >= most, most == 0
}

// chooseUnits measures quantities in load wherever that counts. Otherwise it is free to choose, and where there are
// transfers it takes the measure in which all products cost the same to move.
func (r *reduction) chooseUnits() {
	isLoad := func(c *model.SideConstraint) bool { return c.Measure == model.LoadSum }
	loadCounts := r.limitsLoad || !r.freeHandling || slices.ContainsFunc(r.onFlows, isLoad)
	hasLevels := r.used.Has(feature.Levels)
	for _, product := range r.whole.Products {
		unit := 1.0
		if loadCounts {
			unit = product.Volume
		} else if hasLevels {
			unit = product.CostFactor.Value()
		}
		r.units, r.rates = append(r.units, unit), append(r.rates, product.CostFactor.Value()/unit)
	}
	if hasLevels && allEqual(r.rates) {
		r.siteFactor = r.rates[0]
		r.rates = slices.Repeat([]float64{1}, len(r.rates))
	}
}

func allEqual(values []float64) bool { return slices.Min(values) == slices.Max(values) }

func (r *reduction) reassigns() bool { return r.whole.ReassignCost != 0 && r.whole.Baseline() != nil }

// suits reports whether the reductions are exact.
func (r *reduction) suits() bool {
	p := r.whole
	switch {
	case r.used.Has(feature.FacilityProducts | feature.ProductLanes | feature.ShipsDirect):
		return false
	case slices.Contains(r.units, 0):
		return false // Such an order would have no quantity.
	case r.used.Has(feature.Levels) && (!allEqual(r.rates) || len(r.onFlows) > 0):
		return false // A transfer has one cost for each unit.
	case r.reassigns() && (!allEqual(r.units) || r.used.Has(feature.SameSites)):
		return false // So has a reassignment.
	case r.used.Has(feature.SameSites):
		return !r.limitsLoad && !slices.ContainsFunc(p.Periods, func(t model.Period) bool { return t.Weight == 0 })
	default:
		return len(p.Periods) == 1 || !r.used.Has(feature.StartupCost|feature.ShutdownCost)
	}
}

// newPart returns the part for some periods, or nil if it cannot be stated.
func (r *reduction) newPart(first, end int32) *part {
	one := &part{reduction: r, problem: new(*r.whole), first: first, end: end, reached: unplanned}
	for _, period := range r.whole.Periods[first:end] {
		one.scale += period.Weight
	}
	p := one.problem
	p.Products, p.Periods, p.Orders, p.SameSites = nil, nil, nil, false
	one.addDemands()
	one.addLanes()
	one.addEarlierPlans()
	if !one.addSites() || !one.addConstraints() {
		return nil
	}
	return one
}

// weight returns a period's share of the part's.
func (p *part) weight(period int32) float64 {
	if p.end-p.first == 1 {
		return 1
	}
	return p.whole.Periods[period].Weight / p.scale
}

// addSites states the sites, and the costs that no period weights. It reports false if those are all that count.
func (p *part) addSites() (stated bool) {
	stated = true
	unweighted := func(cost *float64) {
		if *cost != 0 {
			*cost, stated = *cost/p.scale, stated && p.scale > 0
		}
	}
	q := p.problem
	if p.first > 0 || q.Baseline() == nil {
		engine.DropChangeRules(q)
	}
	q.ReassignCost /= p.units[0]
	unweighted(&q.SiteChangeCost)
	unweighted(&q.ReassignCost)
	q.Facilities = slices.Clone(q.Facilities)
	for i := range q.Facilities {
		f := &q.Facilities[i]
		f.CostFactor, f.Products = model.FactorOf(f.CostFactor.Value()*p.siteFactor), nil
		if !p.limitsLoad {
			f.Capacity = math.Inf(1)
		}
		if p.whole.SameSites {
			unweighted(&f.StartupCost)
			unweighted(&f.ShutdownCost)
		}
	}
	return stated
}

// addLanes gives each demand the lanes of its origin.
func (p *part) addLanes() {
	if p.isOneToOne() {
		return
	}
	lanes, starts := p.whole.Lanes, model.LaneStarts(p.whole)
	p.problem.Lanes = nil
	for k, from := range p.origins {
		for _, lane := range lanes[starts[from.demand]:starts[from.demand+1]] {
			lane.To = int32(k)
			p.problem.Lanes = append(p.problem.Lanes, lane)
		}
	}
}

func (p *part) isOneToOne() bool { return len(p.origins) == len(p.whole.Demands) }

func (p *part) addEarlierPlans() {
	q := p.problem
	if p.first == 0 {
		q.Current, q.Adopted = p.earlierPlan(q.Current), p.earlierPlan(q.Adopted)
		return
	}
	if q.Adopted = nil; q.Current == nil {
		return
	}
	start := &model.Current{Known: make([]bool, len(q.Demands))}
	for _, opening := range q.Current.Openings {
		if opening.Period == p.first {
			start.Open = append(start.Open, opening.Facility)
		}
	}
	if start.Open == nil {
		start.Open = q.Current.Open
	}
	q.Current = start
}

// earlierPlan gives each demand the suppliers of its origin, in the same shares.
func (p *part) earlierPlan(plan *model.Current) *model.Current {
	if plan == nil {
		return nil
	}
	own := *plan
	own.Openings, own.Flows = nil, nil
	if len(plan.Known) == 0 {
		return &own
	}
	own.Flows, own.Known = make([]model.Flow, 0, len(p.origins)), make([]bool, len(p.origins))
	starts := model.FlowStarts(len(p.whole.Demands), plan.Flows)
	for k, from := range p.origins {
		own.Known[k] = plan.Known[from.demand]
		flows, d, sent := plan.Flows[starts[from.demand]:starts[from.demand+1]], &p.problem.Demands[k], 0.0
		for _, f := range flows {
			sent += f.Quantity
		}
		for _, f := range flows {
			quantity := cmp.Or(d.Quantity, 1) * (float64(max(1, d.Redundancy)) * f.Quantity / sent)
			own.Flows = append(own.Flows, model.Flow{Demand: int32(k), Facility: f.Facility, Quantity: quantity})
		}
	}
	return &own
}
