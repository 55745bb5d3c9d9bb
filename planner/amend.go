package planner

import (
	"context"
	"math"
	"reflect"
	"slices"
	"sort"
	"strings"

	"siteplan/planner/internal/check"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

// This file amends the price of the adopted sites after a change of rows.
//
// Where those sites have no limits on load, the price is their fixed cost plus a term for each demand. So it is
// enough to price the changed demands as they were and as they are, which takes no time for the others.

const (
	// mostTurnover is the multiple of a price that amendments may add and take out in all. It keeps their rounding
	// errors below 1e-9 of the price.
	mostTurnover = 1e6
	// amendingShare is the share of the time limit after which either solve of an amendment gives up.
	amendingShare = 0.025
)

// amended returns the price for the next input, or nil if that needs a whole solve.
func (p *price) amended(ctx context.Context, in *load.Input, options solvers.Options) *price {
	if !p.canFollow(in) {
		return nil
	}
	ids := slices.Clone(in.Changes.Demands)
	for _, lane := range in.Changes.Lanes {
		ids = append(ids, lane.Demand)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)

	options.TimeLimit, options.TargetGap = share(options.TimeLimit, amendingShare), optimalGap
	before, after := priceOfDemands(ctx, p.problem, ids, options), priceOfDemands(ctx, in.Problem, ids, options)
	if before == nil || after == nil {
		return nil
	}
	next := *p
	next.describe(in)
	next.totalCost += after.Total - before.Total
	next.objective += after.Objective - before.Objective
	for _, audit := range []*check.Audit{before, after} {
		next.turnover += audit.Total + audit.Change + audit.Revenue
	}
	if next.turnover > mostTurnover*min(next.totalCost, math.Abs(next.objective)) {
		return nil
	}
	return &next
}

// canFollow reports whether the price is a sum over demands, whose other terms are the same for an input.
func (p *price) canFollow(in *load.Input) bool {
	now := in.Problem
	if !in.Patched || now.Adopted == nil || *in.Instance.AdoptedPlan != p.plan || in.Changes.Tables["instances"] {
		return false
	}
	sameSite := func(old, i int32) bool { return reflect.DeepEqual(p.problem.Facilities[old], now.Facilities[i]) }
	return isSumOverDemands(p.problem) && isSumOverDemands(now) &&
		slices.EqualFunc(p.problem.Adopted.Open, now.Adopted.Open, sameSite)
}

// isSumOverDemands reports whether the adopted sites can serve each demand without regard to the others, and no
// other site adds to their price.
func isSumOverDemands(p *solvers.Problem) bool {
	limitsLoad := func(i int32) bool {
		f := &p.Facilities[i]
		return !math.IsInf(f.Capacity, 1) || f.MinLoad > 0 || len(f.Sizes) > 0
	}
	bearsOnOthers := func(f solvers.Facility) bool { return f.Level > 1 || (f.Existing && f.ShutdownCost > 0) }
	bearsOnPrice := func(c solvers.SideConstraint) bool { return !limitsChoiceOfSites(c) }
	return (p.Objective == solvers.Cost || p.Objective == solvers.Profit) &&
		len(p.Periods) == 0 &&
		!slices.ContainsFunc(p.Adopted.Open, limitsLoad) && !slices.ContainsFunc(p.Facilities, bearsOnOthers) &&
		!slices.ContainsFunc(p.SideConstraints, bearsOnPrice)
}

// priceOfDemands returns the account of the adopted sites when they serve only the demands with some sorted ids,
// or nil if it finds none that is optimal.
func priceOfDemands(ctx context.Context, p *solvers.Problem, ids []string, options solvers.Options) *check.Audit {
	part := withAdoptedSites(p)
	part.Demands, part.Lanes = nil, nil
	part.Adopted = &solvers.Current{Open: p.Adopted.Open, Gone: p.Adopted.Gone}
	for _, id := range ids {
		j, exists := sort.Find(len(p.Demands), func(j int) int { return strings.Compare(id, p.Demands[j].ID) })
		if exists {
			addDemand(part, p, int32(j))
		}
	}
	answer := Solve(ctx, Task{Problem: part, Options: options})
	if answer.State != schema.Succeeded {
		return nil
	}
	audit, err := check.Solution(part, answer.Solution)
	if err != nil || gapOf(audit) > optimalGap {
		return nil
	}
	return audit
}

// addDemand appends one of a problem's demands to a part of it, with its lanes and its adopted flows.
func addDemand(part, p *solvers.Problem, j int32) {
	index := int32(len(part.Demands))
	part.Demands = append(part.Demands, p.Demands[j])
	for _, lane := range rowsOf(j, p.Lanes, func(l *solvers.Lane) int32 { return l.To }) {
		lane.To = index
		part.Lanes = append(part.Lanes, lane)
	}
	for _, flow := range rowsOf(j, p.Adopted.Flows, func(f *solvers.Flow) int32 { return f.Demand }) {
		flow.Demand = index
		part.Adopted.Flows = append(part.Adopted.Flows, flow)
	}
	part.Adopted.Known = append(part.Adopted.Known, p.ReassignCost > 0 && p.Adopted.Known[j])
}

// rowsOf returns one demand's rows, of a list that is in order of demand.
func rowsOf[Row any](j int32, rows []Row, demand func(*Row) int32) []Row {
	rows = rows[sort.Search(len(rows), func(k int) bool { return demand(&rows[k]) >= j }):]
	return rows[:sort.Search(len(rows), func(k int) bool { return demand(&rows[k]) > j })]
}
