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
// with onlyChanges the plan is partial. An input with orders is never patched.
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
		OpenCount:      countSites(s.Open),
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

// countSites returns the number of sites that are open in any period.
func countSites(open []solvers.Opening) int64 {
	sites := make([]int32, len(open))
	for k, o := range open {
		sites[k] = o.Facility
	}
	slices.Sort(sites)
	return int64(len(slices.Compact(sites)))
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
