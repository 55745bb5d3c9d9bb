package load

import (
	"math"

	"siteplan/schema"
	"siteplan/solvers"
)

// This file says where each column and setting goes in a solver's problem. To load
// another, add a line here.

// settings returns a problem that has an instance's settings, and no rows yet.
func settings(instance schema.Instance) *solvers.Problem {
	return &solvers.Problem{
		Objective:       solvers.Objective(instance.Objective),
		Distance:        solvers.Distance(instance.Distance),
		CostPerDistance: instance.CostPerDistance,
		MinOpen:         countOr(instance.MinOpen, 0),
		MaxOpen:         countOr(instance.MaxOpen, solvers.NoLimit),
		Budget:          amountOr(instance.Budget, math.Inf(1)),
		SingleSource:    instance.SingleSource == 1,
		SiteChangeCost:  instance.SiteChangeCost,
		ReassignCost:    instance.ReassignCost,
		MaxSiteChanges:  countOr(instance.MaxSiteChanges, solvers.NoLimit),
		Circuity:        solvers.FactorOf(instance.Circuity),
		DistancePower:   instance.DistancePower,
		SameSites:       instance.SameSites == 1,
		MinSpacing:      amountOr(instance.MinSpacing, 0),
	}
}

// facilityColumns lacks the coordinates, which depend on the instance's kind of distance.
var facilityColumns = columns[solvers.Facility]{
	"id":          func(f *solvers.Facility, c cell) { f.ID = c.text() },
	"fixed_cost":  func(f *solvers.Facility, c cell) { f.FixedCost = c.number() },
	"unit_cost":   func(f *solvers.Facility, c cell) { f.UnitCost = c.number() },
	"capacity":    func(f *solvers.Facility, c cell) { f.Capacity = c.numberOrInf() },
	"min_load":    func(f *solvers.Facility, c cell) { f.MinLoad = c.number() },
	"max_copies":  func(f *solvers.Facility, c cell) { f.MaxCopies = c.count() },
	"status":      func(f *solvers.Facility, c cell) { f.Status = solvers.Status(c.text()) },
	"level":       func(f *solvers.Facility, c cell) { f.Level = c.count() },
	"cost_factor": func(f *solvers.Facility, c cell) { f.CostFactor = solvers.FactorOf(c.number()) },

	"ships_direct":  func(f *solvers.Facility, c cell) { f.ShipsDirect = c.count() == 1 },
	"existing":      func(f *solvers.Facility, c cell) { f.Existing = c.count() == 1 },
	"startup_cost":  func(f *solvers.Facility, c cell) { f.StartupCost = c.number() },
	"shutdown_cost": func(f *solvers.Facility, c cell) { f.ShutdownCost = c.number() },
}

// sizeRow is a size, and the id of its facility.
type sizeRow struct {
	solvers.Size
	facility string
}

var sizeColumns = columns[sizeRow]{
	"facility":   func(s *sizeRow, c cell) { s.facility = c.text() },
	"size":       func(s *sizeRow, c cell) { s.Name = c.text() },
	"min_load":   func(s *sizeRow, c cell) { s.MinLoad = c.number() },
	"capacity":   func(s *sizeRow, c cell) { s.Capacity = c.numberOrInf() },
	"fixed_cost": func(s *sizeRow, c cell) { s.FixedCost = c.number() },
	"unit_cost":  func(s *sizeRow, c cell) { s.UnitCost = c.number() },
}

// demandRow is a demand, and the id of the facility that it is pinned to, or NULL.
type demandRow struct {
	solvers.Demand
	pin cell
}

// demandColumns lacks the coordinates, as facilityColumns does.
var demandColumns = columns[demandRow]{
	"id":           func(d *demandRow, c cell) { d.ID = c.text() },
	"quantity":     func(d *demandRow, c cell) { d.Quantity = c.number() },
	"penalty":      func(d *demandRow, c cell) { d.Penalty = c.numberOrInf() },
	"price":        func(d *demandRow, c cell) { d.Price = c.number() },
	"redundancy":   func(d *demandRow, c cell) { d.Redundancy = int32(c.count()) },
	"max_distance": func(d *demandRow, c cell) { d.MaxDistance = c.numberOrNaN() },
	"pinned_to":    func(d *demandRow, c cell) { d.pin = c },
	"cost_factor":  func(d *demandRow, c cell) { d.CostFactor = solvers.FactorOf(c.number()) },
}

// laneRow is a lane or a supply lane, and the ids of its ends.
type laneRow struct {
	solvers.Lane
	fromID, toID string
}

var laneColumns = columns[laneRow]{
	"facility":  func(l *laneRow, c cell) { l.fromID = c.text() },
	"demand":    func(l *laneRow, c cell) { l.toID = c.text() },
	"distance":  func(l *laneRow, c cell) { l.Distance = c.numberOrNaN() },
	"unit_cost": func(l *laneRow, c cell) { l.UnitCost = c.numberOrNaN() },
}

var supplyLaneColumns = columns[laneRow]{
	"supplier":  func(l *laneRow, c cell) { l.fromID = c.text() },
	"facility":  func(l *laneRow, c cell) { l.toID = c.text() },
	"distance":  func(l *laneRow, c cell) { l.Distance = c.numberOrNaN() },
	"unit_cost": func(l *laneRow, c cell) { l.UnitCost = c.numberOrNaN() },
}

var productColumns = columns[solvers.Product]{
	"product":     func(p *solvers.Product, c cell) { p.Name = c.text() },
	"volume":      func(p *solvers.Product, c cell) { p.Volume = c.number() },
	"cost_factor": func(p *solvers.Product, c cell) { p.CostFactor = solvers.FactorOf(c.number()) },
}

// periodRow is a period, and its place in time.
type periodRow struct {
	solvers.Period
	position int64
}

var periodColumns = columns[periodRow]{
	"period":   func(p *periodRow, c cell) { p.Name = c.text() },
	"position": func(p *periodRow, c cell) { p.position = c.integerOr(noPosition) },
	"weight":   func(p *periodRow, c cell) { p.Weight = c.number() },
}

// quantityRow is a row of demand_quantities. NaN stands for the demand's own price or penalty.
type quantityRow struct {
	demand, product, period  string
	quantity, price, penalty float64
}

var quantityColumns = columns[quantityRow]{
	"demand":   func(q *quantityRow, c cell) { q.demand = c.text() },
	"product":  func(q *quantityRow, c cell) { q.product = c.text() },
	"period":   func(q *quantityRow, c cell) { q.period = c.text() },
	"quantity": func(q *quantityRow, c cell) { q.quantity = c.number() },
	"price":    func(q *quantityRow, c cell) { q.price = c.numberOrNaN() },
	"penalty":  func(q *quantityRow, c cell) { q.penalty = c.numberOrNaN() },
}

// facilityProductRow is the terms on which a facility handles a product, and the names of the two.
type facilityProductRow struct {
	solvers.FacilityProduct
	facility, product string
}

var facilityProductColumns = columns[facilityProductRow]{
	"facility":  func(f *facilityProductRow, c cell) { f.facility = c.text() },
	"product":   func(f *facilityProductRow, c cell) { f.product = c.text() },
	"capacity":  func(f *facilityProductRow, c cell) { f.Capacity = c.numberOrInf() },
	"unit_cost": func(f *facilityProductRow, c cell) { f.UnitCost = c.number() },
}

// productLaneRow is a row of lane_products, with the names in its key.
type productLaneRow struct {
	solvers.ProductLane
	source, target, product string
	toDemand                bool
}

var productLaneColumns = columns[productLaneRow]{
	"source":    func(l *productLaneRow, c cell) { l.source = c.text() },
	"target":    func(l *productLaneRow, c cell) { l.target = c.text() },
	"product":   func(l *productLaneRow, c cell) { l.product = c.text() },
	"to_demand": func(l *productLaneRow, c cell) { l.toDemand = c.count() == 1 },
	"unit_cost": func(l *productLaneRow, c cell) { l.UnitCost = c.numberOrNaN() },
}

// constraintRow is a side constraint before its SQL is evaluated and its names are looked up.
type constraintRow struct {
	solvers.SideConstraint
	facilities, demands schema.Selection
	product             cell
	period              string
}

var constraintColumns = columns[constraintRow]{
	"id":               func(s *constraintRow, c cell) { s.ID = c.text() },
	"measure":          func(s *constraintRow, c cell) { s.Measure = solvers.Measure(c.text()) },
	"facilities_where": func(s *constraintRow, c cell) { s.facilities.Where = c.sql() },
	"demands_where":    func(s *constraintRow, c cell) { s.demands.Where = c.sql() },
	"per_facility":     func(s *constraintRow, c cell) { s.facilities.Per = c.sql() },
	"per_demand":       func(s *constraintRow, c cell) { s.demands.Per = c.sql() },
	"product":          func(s *constraintRow, c cell) { s.product = c },
	"period":           func(s *constraintRow, c cell) { s.period = c.text() },
	"within":           func(s *constraintRow, c cell) { s.Within = c.numberOrInf() },
	"at_least":         func(s *constraintRow, c cell) { s.AtLeast = c.numberOr(math.Inf(-1)) },
	"at_most":          func(s *constraintRow, c cell) { s.AtMost = c.numberOrInf() },
	"penalty":          func(s *constraintRow, c cell) { s.Penalty = c.numberOrInf() },
}
