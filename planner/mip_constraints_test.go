package planner_test

import (
	"fmt"
	"math"
	"slices"

	"siteplan/planner/internal/check"
	"siteplan/solvers"
)

// Random limits would mostly be idle or impossible. So they come from two plans that cbc finds: a cheap one, and a
// witness that is cheap only under other costs. A limit that the witness meets and the cheap plan breaks is
// feasible, and binds.

// candidates is the number of side constraints that are drawn, of which a few are kept.
const candidates = 10

func constraintID(k int) string { return quote(fmt.Sprint("c", k)) }

// constrain gives a stored network its side constraints, or reports false if it seems to have no plan.
func (f fixture) constrain(n *network) bool {
	p := f.loaded()
	if p.Objective == solvers.WorstDistance {
		p.Objective = solvers.Cost
	}
	cheap := f.roughPlan(p)
	if cheap == nil || n.oneIn(6) {
		return cheap != nil
	}
	for i := range p.Facilities {
		site := &p.Facilities[i]
		site.CostFactor = solvers.Factor(math.Exp(n.NormFloat64()))
		site.Existing, site.StartupCost = false, 150*n.Float64()
	}
	witness := f.roughPlan(p)
	if witness == nil {
		return true
	}
	n.statements = nil
	onlySites := n.oneIn(5)
	for k := range candidates {
		n.addCandidate(k, onlySites)
	}
	f.exec(n.sql())

	n.statements, p = nil, f.loaded()
	cheapAudit, witnessAudit := must(check.Plan(p, cheap)), must(check.Plan(p, witness))
	wanted, soft := 1+n.IntN(4), n.rarely(3)
	for k, c := range p.SideConstraints {
		if wanted > 0 && n.setLimits(c.ID, rangeOf(cheapAudit, k), rangeOf(witnessAudit, k), soft, cheapAudit.Total) {
			wanted--
		}
	}
	n.update("DELETE FROM side_constraints WHERE penalty = 0")
	f.exec(n.sql())
	return true
}

// addCandidate adds a side constraint that only measures, since breaking it costs nothing.
func (n *network) addCandidate(k int, onlySites bool) {
	const region = "attrs->>'region'"
	measures := []string{"open_count", "open_count", "fixed_cost", "load", "quantity", "share", "share", "share",
		"quantity_distance", "mean_distance"}
	switch {
	case onlySites:
		measures = measures[:3]
	case !n.hasDistances:
		measures = measures[:len(measures)-2]
	}
	measure := pick(n.dice, measures...)
	where := pick(n.dice, "", "", "", region+" = 'r0'", region+" <> 'r1'", "x < 20", "level = 1")
	r := row{
		"id":               constraintID(k),
		"measure":          quote(measure),
		"facilities_where": sqlText(where),
		"per_facility":     sqlText(pick(n.dice, "", "", "", region, region, "id", "nullif(level, 2)")),
		"at_most":          0,
		"penalty":          0,
	}
	if n.periods[0] != quote("") && n.oneIn(3) {
		r["period"] = pick(n.dice, n.periods...)
	}
	ofOpenings := measure == "open_count" || measure == "fixed_cost"
	if !ofOpenings && n.products[0] != quote("") && n.oneIn(3) {
		r["product"] = pick(n.dice, n.products...)
	}
	if !ofOpenings && measure != "load" {
		r["demands_where"] = sqlText(pick(n.dice, "", "", "", region+" = 'r2'", "y > 15"))
		r["per_demand"] = sqlText(pick(n.dice, "", "", "", region, "id"))
		if n.hasDistances && (n.oneIn(4) || (measure == "share" && !n.oneIn(3))) {
			r["within"] = n.between(6, 20)
		}
		if measure == "share" && r["within"] != nil && n.oneIn(2) { // a plain service level
			r["facilities_where"], r["per_facility"], r["per_demand"] = "NULL", "NULL", "NULL"
		}
	}
	n.insert("side_constraints", r)
}

// valueRange holds the least and the most value of a side constraint in a plan. Both are 0 if it has none.
type valueRange struct{ least, most float64 }

func rangeOf(audit *check.Audit, constraint int) valueRange {
	var values []float64
	for _, v := range audit.Constraints {
		if int(v.Constraint) == constraint {
			values = append(values, v.Value)
		}
	}
	if values == nil {
		return valueRange{}
	}
	return valueRange{least: slices.Min(values), most: slices.Max(values)}
}

// setLimits gives a candidate limits that the cheap plan breaks, or reports false if the witness allows none.
// It is soft at some odds, with a penalty in proportion to the cheap plan's cost.
func (n *network) setLimits(id string, cheap, witness valueRange, soft int, cost float64) bool {
	const digits, leastRoom = 1e4, 0.01
	below, above := witness.least-cheap.least, cheap.most-witness.most
	if max(below, above) < leastRoom || witness.least < 0 {
		return false
	}
	// This is how far the limit lies from the witness toward the cheap plan. Beyond the witness, there may be no plan.
	way, penalty := pick(n.dice, 0, 0, 0.1, 0.3, 0.5), "NULL"
	if isSoft := n.oneIn(soft); isSoft {
		way, penalty = way-n.Float64(), fmt.Sprintf("%.4g", (0.01+0.2*n.Float64())*(1+math.Abs(cost))/max(below, above))
	} else if n.oneIn(8) {
		way = -3 * n.Float64()
	}
	least, most := "NULL", "NULL"
	if below >= leastRoom || n.oneIn(5) {
		least = fmt.Sprint(math.Floor(digits*(witness.least-way*max(0, below))) / digits)
	}
	if above >= leastRoom || n.oneIn(5) {
		most = fmt.Sprint(math.Ceil(digits*max(0, witness.most+way*max(0, above))) / digits)
	}
	n.update("UPDATE side_constraints SET at_least = min(%[1]s, coalesce(%[2]s, %[1]s)), at_most = %[2]s, "+
		"penalty = %[3]s WHERE id = %[4]s", least, most, penalty, quote(id))
	return true
}
