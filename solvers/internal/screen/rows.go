package screen

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// RowRules names the rules behind a network's constraint rows.
func RowRules(net *network.Network) (rules []string) {
	for _, row := range net.Rows.Rows() {
		for _, rule := range []string{row.MinRule, row.MaxRule} {
			if rule != "" && !slices.Contains(rules, rule) {
				rules = append(rules, rule)
			}
		}
	}
	return rules
}

// RowsConflict words the verdict that no set of sites meets the constraint rows. It names
// every row, and adds what figures it knows that may show the cause.
func RowsConflict(net *network.Network) error {
	p := net.Problem
	var forced []int32
	for i := range net.Sites {
		if net.Sites[i].Fixing == constraint.FixedOpen {
			forced = append(forced, int32(i))
		}
	}
	var facts []string
	if !math.IsInf(p.Budget, 1) {
		least := model.Number(leastFixedCost(net, forced))
		facts = append(facts, "the cheapest facilities that the other rules allow cost at least "+least)
	}
	if len(forced) > 0 {
		facts = append(facts, "required or pinned to: "+model.FacilityNames(p, forced))
	}
	if net.LimitsChanges {
		facts = append(facts, baselineFacts(p)...)
	}
	verdict := "no set of facilities is within " + strings.Join(RowRules(net), " and ")
	if len(facts) > 0 {
		verdict += ": " + strings.Join(facts, "; ")
	}
	return &model.InfeasibleError{Reason: verdict}
}

// leastFixedCost returns the fixed cost of the forced sites and of the cheapest others that
// min_open calls for.
func leastFixedCost(net *network.Network, forced []int32) (total float64) {
	var others []float64
	for i := range net.Sites {
		site := &net.Sites[i]
		if !site.MayOpen() {
			continue
		}
		least, _ := site.Sizes.FixedCostRange(1, site.Sizes.Count)
		if site.Fixing == constraint.FixedOpen {
			total += least
		} else if site.Level == 0 {
			others = append(others, least)
		}
	}
	slices.Sort(others)
	needed := min(len(others), max(0, net.Problem.MinOpen-len(forced)))
	for _, cost := range others[:needed] {
		total += cost
	}
	return total
}

func baselineFacts(p *model.Problem) []string {
	baseline, which := p.Baseline(), "current"
	if p.Adopted != nil {
		which = "adopted"
	}
	facts := []string{fmt.Sprintf("the %s plan has %d open", which, len(baseline.Open)+len(baseline.Gone))}
	closing := slices.Clone(baseline.Gone)
	for _, i := range baseline.Open {
		if p.Facilities[i].Status == model.Excluded {
			closing = append(closing, p.Facilities[i].ID)
		}
	}
	if len(closing) > 0 {
		facts = append(facts, fmt.Sprintf("%d of those are now excluded or deleted and count as changes: %s",
			len(closing), model.Names(len(closing), func(k int) string { return closing[k] })))
	}
	return facts
}

// TooFewSites words the verdict that every set of sites that meets the rows leaves at least
// some number of demands out of reach. left are those that the best set found leaves.
func TooFewSites(net *network.Network, atLeast int, left []int32) error {
	return model.Infeasible("with %s, every choice of facilities leaves at least %d of the demands out of reach; "+
		"the best one found leaves %d: %s. Raise the limit, or give demands a penalty to see what goes unserved",
		strings.Join(RowRules(net), " and "), atLeast, len(left), model.DemandNames(net.Problem, left))
}
