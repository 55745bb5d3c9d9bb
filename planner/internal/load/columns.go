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
