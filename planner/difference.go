package planner

import (
	"siteplan/planner/internal/load"
	"siteplan/solvers"
)

// differingDemands marks the demands of a plan whose assignments or shortfall are not as in its parent.
// The input renumbers the parent's rows. It is one pass over both plans, and compares no ids.
func differingDemands(in *load.Input, parent, next *checkedPlan) []bool {
	differs := make([]bool, len(next.problem.Demands))

	oldFlows, flows := parent.solution.Flows, next.solution.Flows
	markUnequal(differs,
		byDemand{rows: len(oldFlows), demand: func(k int) int32 { return in.NewDemand.Of(oldFlows[k].Demand) }},
		byDemand{rows: len(flows), demand: func(k int) int32 { return flows[k].Demand }},
		func(old, k int) bool {
			return in.NewSite.Of(oldFlows[old].Facility) == flows[k].Facility &&
				oldFlows[old].Quantity == flows[k].Quantity && parent.audit.Flows[old] == next.audit.Flows[k]
		})

	oldShort, short := parent.audit.Unserved, next.audit.Unserved
	markUnequal(differs,
		byDemand{rows: len(oldShort), demand: func(k int) int32 { return in.NewDemand.Of(int32(oldShort[k].Demand)) }},
		byDemand{rows: len(short), demand: func(k int) int32 { return int32(short[k].Demand) }},
		func(old, k int) bool {
			return oldShort[old].Quantity == short[k].Quantity && oldShort[old].Cost == short[k].Cost
		})
	return differs
}

// byDemand is a list of rows in order of demand. The demand of a row is solvers.None if it no longer exists.
type byDemand struct {
	rows   int
	demand func(row int) int32
}

// markUnequal marks each demand that does not have equal rows in two lists.
func markUnequal(differs []bool, before, after byDemand, equal func(before, after int) bool) {
	k := 0
	for old := range before.rows {
		demand := before.demand(old)
		if demand == solvers.None {
			continue
		}
		for ; k < after.rows && after.demand(k) < demand; k++ {
			differs[after.demand(k)] = true
		}
		if k < after.rows && after.demand(k) == demand && equal(old, k) {
			k++
		} else {
			differs[demand] = true
		}
	}
	for ; k < after.rows; k++ {
		differs[after.demand(k)] = true
	}
}
