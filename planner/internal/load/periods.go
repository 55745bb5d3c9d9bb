package load

import (
	"cmp"
	"slices"

	"siteplan/schema"
	"siteplan/solvers"
)

// This file reads a stored plan one period at a time.

// PeriodsOf returns a problem's periods. One without orders has a single period with no name.
func PeriodsOf(p *solvers.Problem) []solvers.Period {
	if len(p.Periods) > 0 {
		return p.Periods
	}
	return []solvers.Period{{Weight: 1}}
}

// Counterpart returns the period of a stored plan that a period of another is compared with, if there is one. That is
// its namesake, or else for a first period the stored plan's first. The view store_counterparts says the same.
func Counterpart(stored *schema.Contents, period string, isFirst bool) (name string, exists bool) {
	switch {
	case len(stored.Periods) == 0:
		return "", isFirst || period == ""
	case slices.ContainsFunc(stored.Periods, func(p schema.PlanPeriod) bool { return p.Name == period }):
		return period, true
	default:
		return stored.Periods[0].Name, isFirst
	}
}

// InPeriod returns the sites, assignments and shortfalls of one period, with the products' quantities added up.
func InPeriod(stored *schema.Contents, period string) *schema.Contents {
	plan := combine(slices.DeleteFunc(stored.AllSlices(), func(s schema.Slice) bool { return s.Period != period }))
	plan.Sites = sitesIn(stored, period)
	return plan
}

func sitesIn(stored *schema.Contents, period string) []schema.Site {
	if period == "" {
		return stored.Sites
	}
	at := slices.IndexFunc(stored.Slices, func(s schema.Slice) bool { return s.Period == period && s.Product == "" })
	if at < 0 {
		return nil
	}
	return stored.Slices[at].Sites
}

// combine adds up the quantities of the assignments and of the shortfalls of some slices, by merging their halves.
func combine(parts []schema.Slice) *schema.Contents {
	switch len(parts) {
	case 0:
		return new(schema.Contents)
	case 1:
		return &schema.Contents{Assignments: parts[0].Assignments, Unserved: parts[0].Unserved}
	}
	a, b := combine(parts[:len(parts)/2]), combine(parts[len(parts)/2:])
	return &schema.Contents{
		Assignments: addUp(a.Assignments, b.Assignments,
			func(x, y *schema.Assignment) int {
				return cmp.Or(cmp.Compare(x.Demand, y.Demand), cmp.Compare(x.Facility, y.Facility))
			},
			func(x *schema.Assignment) *float64 { return &x.Quantity }),
		Unserved: addUp(a.Unserved, b.Unserved,
			func(x, y *schema.Shortfall) int { return cmp.Compare(x.Demand, y.Demand) },
			func(x *schema.Shortfall) *float64 { return &x.Quantity }),
	}
}

// addUp merges two sorted lists. Rows with the same ids become one, with the sum of their quantities.
func addUp[Row any](a, b []Row, compare func(x, y *Row) int, quantity func(*Row) *float64) []Row {
	merged := make([]Row, 0, max(len(a), len(b)))
	for len(a) > 0 && len(b) > 0 {
		switch order := compare(&a[0], &b[0]); {
		case order < 0:
			merged, a = append(merged, a[0]), a[1:]
		case order > 0:
			merged, b = append(merged, b[0]), b[1:]
		default:
			merged = append(merged, a[0])
			*quantity(&merged[len(merged)-1]) += *quantity(&b[0])
			a, b = a[1:], b[1:]
		}
	}
	return append(append(merged, a...), b...)
}

// openings restates the sites of a stored plan for each of today's periods. A period that the plan lacks has those of
// the one before, and under same_sites all have those of the first.
func (r *reader) openings(stored *schema.Contents) (openings []solvers.Opening) {
	var sites []schema.Site
	for t, period := range r.Problem.Periods {
		if name, exists := Counterpart(stored, period.Name, t == 0); exists && (t == 0 || !r.Problem.SameSites) {
			sites = sitesIn(stored, name)
		}
		for _, site := range sites {
			if i, exists := r.sites[site.Facility]; exists {
				opening := builtAs(&r.Problem.Facilities[i], site)
				opening.Facility, opening.Period = i, int32(t)
				openings = append(openings, opening)
			}
		}
	}
	return openings
}

// builtAs returns the copies and the size of a stored site, or else some that the facility can have today.
func builtAs(f *solvers.Facility, site schema.Site) solvers.Opening {
	if len(f.Sizes) == 0 {
		return solvers.Opening{Copies: int32(min(site.Copies, int64(f.MaxCopies))), Size: solvers.None}
	}
	size := slices.IndexFunc(f.Sizes, func(s solvers.Size) bool { return s.Name == site.Size })
	return solvers.Opening{Copies: 1, Size: int32(max(0, size))}
}
