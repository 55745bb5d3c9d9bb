package planner

import (
	"slices"

	"siteplan/planner/internal/load"
	"siteplan/schema"
)

// changes lists those of each period of a plan that has a counterpart in the plan before.
func changes(old, next *schema.Contents) (list []schema.Change) {
	for t, period := range next.Periods {
		counterpart, exists := load.Counterpart(old, period.Name, t == 0)
		if !exists {
			continue
		}
		for _, change := range changesInPeriod(load.InPeriod(old, counterpart), load.InPeriod(next, period.Name)) {
			change.Period = period.Name
			list = append(list, change)
		}
	}
	return list
}

// changesInPeriod lists the sites opened and closed from one plan to the next, and the
// moves of the demands that are in both. Where a demand has several sites, each
// one gained is paired with each one lost.
func changesInPeriod(old, next *schema.Contents) []schema.Change {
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
