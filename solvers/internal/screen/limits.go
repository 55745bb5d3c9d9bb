package screen

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/solvers/internal/model"
)

// Caps words the rules in use that hold down the set of open sites.
func Caps(p *model.Problem) []string {
	var rules []string
	if p.MaxOpen != model.NoLimit {
		rules = append(rules, fmt.Sprintf("max_open %d", p.MaxOpen))
	}
	if !math.IsInf(p.Budget, 1) {
		rules = append(rules, "budget "+model.Number(p.Budget))
	}
	if p.MaxSiteChanges != model.NoLimit && p.Current != nil {
		rules = append(rules, fmt.Sprintf("max_site_changes %d", p.MaxSiteChanges))
	}
	return rules
}

// LimitsConflict words the verdict that no set of sites meets the limits on
// their count, their changes and their cost together.
func LimitsConflict(p *model.Problem) error {
	var facts []string
	forced := forcedOpen(p)
	if p.MinOpen > 0 {
		facts = append(facts, fmt.Sprintf("min_open is %d", p.MinOpen))
	}
	if !math.IsInf(p.Budget, 1) {
		facts = append(facts, "the cheapest facilities that the other rules allow cost at least "+model.Number(leastSpend(p, forced)))
	}
	if len(forced) > 0 {
		facts = append(facts, "required or pinned to: "+model.FacilityNames(p, forced))
	}
	if p.MaxSiteChanges != model.NoLimit && p.Current != nil {
		facts = append(facts, fmt.Sprintf("the current plan has %d open", len(p.Current.Open)+len(p.Current.Gone)))
		closing := slices.Clone(p.Current.Gone)
		for _, i := range p.Current.Open {
			if p.Facilities[i].Status == model.Excluded {
				closing = append(closing, p.Facilities[i].ID)
			}
		}
		if len(closing) > 0 {
			facts = append(facts, fmt.Sprintf("%d of those are now excluded or deleted and count as changes: %s",
				len(closing), model.Names(len(closing), func(k int) string { return closing[k] })))
		}
	}
	return model.Infeasible("no set of facilities is within %s: %s", strings.Join(Caps(p), " and "), strings.Join(facts, "; "))
}

// leastSpend returns the fixed cost of the forced sites and of the cheapest
// others that min_open calls for.
func leastSpend(p *model.Problem, forced []int32) float64 {
	var spend float64
	var others []float64
	for i := range p.Facilities {
		fixed := p.Facilities[i].FixedCost
		for k, size := range p.Facilities[i].Sizes {
			if k == 0 || size.FixedCost < fixed {
				fixed = size.FixedCost
			}
		}
		if _, isForced := slices.BinarySearch(forced, int32(i)); isForced {
			spend += fixed
		} else if mayServe(&p.Facilities[i]) {
			others = append(others, fixed)
		}
	}
	slices.Sort(others)
	for _, cost := range others[:min(len(others), max(0, p.MinOpen-len(forced)))] {
		spend += cost
	}
	return spend
}

// TooFewSites words the verdict that every set of sites within the limits leaves
// at least some number of demands out of reach. left are those the best set found leaves.
func TooFewSites(p *model.Problem, atLeast int, left []int32) error {
	return model.Infeasible("with %s, every choice of facilities leaves at least %d of the demands out of reach; "+
		"the best one found leaves %d: %s. Raise the limit, or give demands a penalty to see what goes unserved",
		strings.Join(Caps(p), " and "), atLeast, len(left), model.DemandNames(p, left))
}
