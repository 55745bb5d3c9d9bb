package planner

import (
	"cmp"
	"math"
	"slices"

	"siteplan/planner/internal/check"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

// checkedPlan is a solution that has passed its check.
type checkedPlan struct {
	problem   *solvers.Problem  // without a current or an adopted plan
	solution  *solvers.Solution // without a warm start
	audit     *check.Audit
	distances *check.Distances
	// adopted is the price of the adopted sites on the same rows, or nil.
	adopted *price
}

// checkPlan checks a solution. The distances of an earlier plan may be nil.
func checkPlan(p *solvers.Problem, s *solvers.Solution, earlier *check.Distances) (*checkedPlan, error) {
	audit, distances, err := check.Again(p, s, earlier)
	problem, solution := *p, *s
	problem.Current, problem.Adopted, solution.Warm = nil, nil, solvers.Warm{}
	return &checkedPlan{problem: &problem, solution: &solution, audit: audit, distances: distances}, err
}

// describe puts a checked solution in the store's terms. Every figure but the
// bound is the checker's. The parent is needed only if the input was patched, and then
// with onlyChanges the plan is partial.
func describe(in *load.Input, parent, next *checkedPlan, onlyChanges bool) *schema.NewPlan {
	s, audit := next.solution, next.audit
	plan := &schema.NewPlan{Parent: in.Parent, Mark: in.Mark, Plan: schema.Plan{
		Revision:       in.Instance.Revision,
		Status:         "feasible",
		Algorithm:      s.Algorithm,
		FixedCost:      audit.Fixed,
		HandlingCost:   audit.Handling,
		TransportCost:  audit.Transport,
		PenaltyCost:    audit.Penalty,
		TotalCost:      audit.Total,
		ChangeCost:     audit.Change,
		Revenue:        audit.Revenue,
		ObjectiveValue: audit.Objective,
		Bound:          audit.Bound,
		Gap:            gapOf(audit),
		OpenCount:      int64(len(s.Open)),
	}}
	if plan.Gap <= optimalGap {
		plan.Status = "optimal"
	}
	switch {
	case !in.Patched:
		plan.Contents = *next.contents(nil)
	case !onlyChanges:
		plan.Parent, plan.Contents = parent.contents(nil), *next.contents(nil)
	default:
		differs := differingDemands(in, parent, next)
		plan.Partial = true
		plan.Contents = *next.contents(func(j int32) bool { return differs[j] })
		plan.Parent = parent.contents(func(old int32) bool {
			j := in.NewDemand.Of(old)
			return j == solvers.None || differs[j]
		})
	}
	if plan.Parent != nil {
		plan.ParentID, plan.Changes = new(in.ParentID), changes(plan.Parent, &plan.Contents)
	}
	return plan
}

// gapOf returns the proven gap of a checked plan.
func gapOf(audit *check.Audit) float64 { return relativeDistance(audit.Objective, audit.Bound) }

// relativeDistance returns how far another value is from an objective, as a share of that.
func relativeDistance(objective, other float64) float64 {
	if objective == other {
		return 0
	}
	// At an objective of zero the share would be infinite, which JSON cannot carry.
	return math.Abs(objective-other) / math.Abs(cmp.Or(objective, other))
}

// contents returns the rows of the plan. Unless wanted is nil, it picks the demands that get theirs.
func (c *checkedPlan) contents(wanted func(demand int32) bool) *schema.Contents {
	p, s, audit, plan := c.problem, c.solution, c.audit, new(schema.Contents)
	for k, o := range s.Open {
		f, site := &p.Facilities[o.Facility], audit.Sites[k]
		row := schema.Site{
			Facility:  f.ID,
			Copies:    int64(o.Copies),
			Load:      site.Load,
			Capacity:  site.Capacity,
			FixedCost: site.Fixed,
		}
		if o.Size != solvers.None {
			row.Size = f.Sizes[o.Size].Name
		}
		plan.Sites = append(plan.Sites, row)
	}
	if wanted == nil {
		plan.Assignments = make([]schema.Assignment, 0, len(s.Flows))
	}
	for k, f := range s.Flows {
		if wanted == nil || wanted(f.Demand) {
			plan.Assignments = append(plan.Assignments, schema.Assignment{
				Demand: p.Demands[f.Demand].ID, Facility: p.Facilities[f.Facility].ID,
				Quantity: f.Quantity, Distance: audit.Flows[k].Distance, Cost: audit.Flows[k].Cost,
			})
		}
	}
	for k, t := range s.Transfers {
		plan.Transfers = append(plan.Transfers, schema.Transfer{
			Facility: p.Facilities[t.Facility].ID, Supplier: p.Facilities[t.Supplier].ID,
			Quantity: t.Quantity, Distance: audit.Transfers[k].Distance, Cost: audit.Transfers[k].Cost,
		})
	}
	for _, u := range audit.Unserved {
		if wanted != nil && !wanted(int32(u.Demand)) {
			continue
		}
		plan.Unserved = append(plan.Unserved, schema.Shortfall{
			Demand:   p.Demands[u.Demand].ID,
			Quantity: u.Quantity,
			Cost:     u.Cost,
		})
	}
	return plan
}

// changes lists the sites opened and closed from one plan to the next, and the
// moves of the demands that are in both. Where a demand has several sites, each
// one gained is paired with each one lost.
func changes(old, next *schema.Contents) []schema.Change {
	var list []schema.Change
	names := func(c *schema.Contents) []string {
		ids := make([]string, len(c.Sites))
		for k, site := range c.Sites {
			ids[k] = site.Facility
		}
		return ids
	}
	for _, id := range without(names(next), names(old)) {
		list = append(list, schema.Change{Kind: "opened", Facility: id})
	}
	for _, id := range without(names(old), names(next)) {
		list = append(list, schema.Change{Kind: "closed", Facility: id})
	}
	before, after := load.NewServiceCursor(old), load.NewServiceCursor(next)
	for more := before.Next() && after.Next(); more; {
		switch {
		case before.Demand < after.Demand:
			more = before.Next()
		case before.Demand > after.Demand:
			more = after.Next()
		default:
			list = appendMoves(list, after.Demand, before.Sources, after.Sources)
			more = before.Next() && after.Next()
		}
	}
	return list
}

func appendMoves(list []schema.Change, demand string, before, after []string) []schema.Change {
	if slices.Equal(before, after) {
		return list
	}
	orNone := func(ids []string) []string {
		if len(ids) == 0 {
			return []string{""}
		}
		return ids
	}
	for _, to := range orNone(without(after, before)) {
		for _, from := range orNone(without(before, after)) {
			if to != from {
				list = append(list, schema.Change{Kind: "moved", Facility: to, Demand: demand, FromFacility: from})
			}
		}
	}
	return list
}

// without returns the ids that are not among the sorted others.
func without(ids, others []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
		_, found := slices.BinarySearch(others, id)
		return found
	})
}
