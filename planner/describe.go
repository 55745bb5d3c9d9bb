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

// describe puts a checked solution in the store's terms. Every figure but the
// bound is the checker's.
func describe(in *load.Input, s *solvers.Solution, audit *check.Audit) *schema.NewPlan {
	p := in.Problem
	plan := &schema.NewPlan{Parent: in.Parent, Plan: schema.Plan{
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
		OpenCount:      int64(len(s.Open)),
	}}
	if audit.Objective != audit.Bound {
		// At an objective of zero the gap would be infinite, which JSON cannot carry.
		plan.Gap = math.Abs(audit.Objective-audit.Bound) / math.Abs(cmp.Or(audit.Objective, audit.Bound))
	}
	if plan.Gap <= optimalGap {
		plan.Status = "optimal"
	}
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
	plan.Assignments = make([]schema.Assignment, len(s.Flows))
	for k, f := range s.Flows {
		plan.Assignments[k] = schema.Assignment{
			Demand: p.Demands[f.Demand].ID, Facility: p.Facilities[f.Facility].ID,
			Quantity: f.Quantity, Distance: audit.Flows[k].Distance, Cost: audit.Flows[k].Cost,
		}
	}
	for k, t := range s.Transfers {
		plan.Transfers = append(plan.Transfers, schema.Transfer{
			Facility: p.Facilities[t.Facility].ID, Supplier: p.Facilities[t.Supplier].ID,
			Quantity: t.Quantity, Distance: audit.Transfers[k].Distance, Cost: audit.Transfers[k].Cost,
		})
	}
	for _, u := range audit.Unserved {
		plan.Unserved = append(plan.Unserved, schema.Shortfall{
			Demand:   p.Demands[u.Demand].ID,
			Quantity: u.Quantity,
			Cost:     u.Cost,
		})
	}
	if in.Parent != nil {
		plan.ParentID, plan.Changes = &in.ParentID, changes(in.Parent, &plan.Contents)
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
