package published

import (
	"fmt"
	"math"
	"math/bits"
	"strings"

	"siteplan/solvers/internal/model"
)

// rules is a set of the things that a problem may use.
type rules uint32

const (
	leastCost rules = 1 << iota
	mostProfit
	worstDistance
	fixedCosts
	minOpen
	maxOpen
	budget
	singleSource
	siteChangeCost
	reassignCost
	maxSiteChanges
	required
	hardCapacity
	softCapacity
	minLoad
	sizes
	levels
	manyLevels
	penalties
	pins
	maxDistance
	unequalDistance
	redundancy
	unequalRedundancy
)

var ruleNames = map[rules]string{
	leastCost: `objective "cost"`, mostProfit: `objective "profit"`, worstDistance: `objective "worst_distance"`,
	fixedCosts: "fixed_cost", minOpen: "min_open", maxOpen: "max_open", budget: "budget", singleSource: "single_source",
	siteChangeCost: "site_change_cost", reassignCost: "reassign_cost", maxSiteChanges: "max_site_changes",
	required: `status "required"`, hardCapacity: "capacity with max_copies 1", softCapacity: "capacity with max_copies above 1",
	minLoad: "min_load", sizes: "facility_sizes", levels: "level", manyLevels: "a level above 2",
	penalties: "penalty", pins: "pinned_to", maxDistance: "max_distance", unequalDistance: "a max_distance that varies by demand",
	redundancy: "redundancy", unequalRedundancy: "a redundancy that varies by demand",
}

// usage is the rules that a problem uses, with the first row that uses each.
type usage struct {
	used  rules
	where map[rules]string
}

func (u *usage) note(rule rules, used bool, table, id string) {
	if used && u.used&rule == 0 {
		u.used |= rule
		if table != "" {
			u.where[rule] = fmt.Sprintf(" (%s %q)", table, id)
		}
	}
}

// words names some rules.
func (u *usage) words(set rules) string {
	var names []string
	for ; set != 0; set &= set - 1 {
		rule := set & -set
		names = append(names, ruleNames[rule]+u.where[rule])
	}
	return strings.Join(names, ", ")
}

func finite(x float64) bool { return !math.IsInf(x, 0) }

func usageOf(p *model.Problem) *usage {
	u := &usage{where: map[rules]string{}}
	for rule, used := range map[rules]bool{
		leastCost: p.Objective == model.Cost, mostProfit: p.Objective == model.Profit, worstDistance: p.Objective == model.WorstDistance,
		minOpen: p.MinOpen > 0, maxOpen: p.MaxOpen != model.NoLimit, budget: finite(p.Budget), singleSource: p.SingleSource,
		siteChangeCost: p.SiteChangeCost != 0, reassignCost: p.ReassignCost != 0, maxSiteChanges: p.MaxSiteChanges != model.NoLimit,
	} {
		u.note(rule, used, "", "")
	}
	for i := range p.Facilities {
		u.facility(&p.Facilities[i])
	}
	var first *model.Demand
	for j := range p.Demands {
		if d := &p.Demands[j]; d.Quantity > 0 {
			if first == nil {
				first = d
			}
			u.demand(d, first)
		}
	}
	return u
}

func (u *usage) facility(f *model.Facility) {
	note := func(rule rules, used bool) { u.note(rule, used, "facility", f.ID) }
	note(levels, f.Level > 1)
	note(manyLevels, f.Level > 2)
	note(required, f.Status == model.Required)
	switch {
	case f.Status == model.Excluded:
	case len(f.Sizes) > 0:
		note(sizes, true)
	default:
		note(fixedCosts, f.FixedCost != 0)
		note(hardCapacity, finite(f.Capacity) && f.MaxCopies <= 1)
		note(softCapacity, finite(f.Capacity) && f.MaxCopies > 1)
		note(minLoad, f.MinLoad > 0)
	}
}

func (u *usage) demand(d, first *model.Demand) {
	note := func(rule rules, used bool) { u.note(rule, used, "demand", d.ID) }
	note(penalties, finite(d.Penalty))
	note(pins, d.PinnedTo != model.None)
	note(maxDistance, finite(d.MaxDistance))
	note(unequalDistance, d.MaxDistance != first.MaxDistance)
	note(redundancy, d.Redundancy > 1)
	note(unequalRedundancy, d.Redundancy != first.Redundancy)
}

// choose returns the variant of an algorithm that fits a problem, or refuses with
// the rules that stand in the way of the nearest one.
func choose(name string, p *model.Problem) (*variant, error) {
	refuse := (&job{name: name}).refuse
	variants, u := named(name), usageOf(p)
	if len(variants) == 0 {
		return nil, refuse("is not the name of an algorithm")
	}
	misfits := func(v *variant) int { return bits.OnesCount32(uint32(u.used&^v.takes | v.needs&^u.used)) }
	best := &variants[0]
	var models []string
	for k := range variants {
		if models = append(models, variants[k].model); misfits(&variants[k]) < misfits(best) {
			best = &variants[k]
		}
	}
	advice := fmt.Sprintf("It plans these models: %s. The default solver needs no algorithm named", strings.Join(models, "; "))
	if extra := u.used &^ best.takes; extra != 0 {
		return nil, refuse("cannot plan with %s. %s", u.words(extra), advice)
	}
	if missing := best.needs &^ u.used; missing != 0 {
		return nil, refuse("needs %s. %s", u.words(missing), advice)
	}
	return best, nil
}
