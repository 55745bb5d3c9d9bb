package load

import (
	"cmp"
	"context"
	"math"
	"slices"

	"siteplan/schema"
	"siteplan/solvers"
)

func needsSpacing(p *solvers.Problem) bool {
	return p.MinSpacing > 0 || p.Objective == solvers.Dispersion
}

// siteDistances lists the distances that lanes give between level-1 sites, if a rule or the objective needs them.
func (r *reader) siteDistances(context.Context) error {
	p := r.Problem
	if !needsSpacing(p) {
		return nil
	}
	var pairs []solvers.Lane
	add := func(a, b int32, distance float64) {
		if a != b && p.Facilities[a].Level == 1 && p.Facilities[b].Level == 1 && !math.IsNaN(distance) {
			pair := solvers.Lane{From: min(a, b), To: max(a, b), Distance: distance, UnitCost: math.NaN()}
			pairs = append(pairs, pair)
		}
	}
	for _, l := range p.SupplyLanes {
		add(l.From, l.To, l.Distance)
	}
	if r.axes == nil {
		for _, l := range p.Lanes {
			if twin, isSite := r.sites[p.Demands[l.To].ID]; isSite {
				add(l.From, twin, l.Distance)
			}
		}
	}
	// Of the distances of one pair, the shortest comes first and is kept.
	slices.SortFunc(pairs, func(a, b solvers.Lane) int {
		return cmp.Or(compareLanes(a, b), cmp.Compare(a.Distance, b.Distance))
	})
	p.SiteDistances = slices.CompactFunc(pairs, func(a, b solvers.Lane) bool { return compareLanes(a, b) == 0 })
	if r.axes == nil && len(pairs) == 0 && len(p.Facilities) > 1 {
		column := "min_spacing"
		if p.MinSpacing == 0 {
			column = "objective"
		}
		r.snapshot.Faults.Add(schema.Detail{
			Source: "instances",
			Column: column,
			Cause: "needs the distances between sites, and the instance has no coordinates; " +
				"give them in supply_lanes, or in lanes to demands that have the sites' ids",
		})
	}
	return nil
}
