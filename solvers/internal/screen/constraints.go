package screen

import (
	"fmt"
	"math"
	"strings"

	"siteplan/solvers/internal/model"
)

// ConstraintAdvice is the remedy for a side constraint that cannot be met.
const ConstraintAdvice = "Change the limit, or give the constraint a penalty so that it may be missed"

// Place says which rows of a side constraint are meant. An empty field stands for all.
type Place struct {
	FacilityGroups, DemandGroups []string
	Period                       string
}

// PlaceOf returns the place of one row.
func PlaceOf(p *model.Problem, c *model.SideConstraint, period int, facilities, demands int32) Place {
	place := Place{Period: model.PeriodsOf(p)[period].Name}
	if len(c.Facilities.Names) > 0 {
		place.FacilityGroups = c.Facilities.Names[facilities : facilities+1]
	}
	if len(c.Demands.Names) > 0 {
		place.DemandGroups = c.Demands.Names[demands : demands+1]
	}
	return place
}

// String words the place as the end of a clause.
func (p Place) String() string {
	var groups []string
	for k, names := range [][]string{p.FacilityGroups, p.DemandGroups} {
		kind := []string{"facility", "demand"}[k]
		listed := model.Names(len(names), func(k int) string { return names[k] })
		if len(names) == 1 {
			groups = append(groups, fmt.Sprintf(" for %s group %s", kind, listed))
		} else if len(names) > 1 {
			groups = append(groups, fmt.Sprintf(" for each of the %s groups %s", kind, listed))
		}
	}
	return strings.Join(groups, " and") + InPeriod(p.Period)
}

// InPeriod words a period as the end of a clause, unless it has no name.
func InPeriod(name string) string {
	if name == "" {
		return ""
	}
	return fmt.Sprintf(" in period %q", name)
}

// Limit words one of a side constraint's limits, such as "a share of at least 0.95".
func Limit(c *model.SideConstraint, atLeast bool) string {
	article := "a"
	if c.Measure == model.OpenCount {
		article = "an"
	}
	if atLeast {
		return fmt.Sprintf("%s %s of at least %s", article, c.Measure, model.Number(c.AtLeast))
	}
	return fmt.Sprintf("%s %s of at most %s", article, c.Measure, model.Number(c.AtMost))
}

// Needs words what a side constraint asks for in some place.
func Needs(c *model.SideConstraint, atLeast bool, place Place) string {
	return fmt.Sprintf("side constraint %q needs %s%s", c.ID, Limit(c, atLeast), place)
}

// Holds reports whether a side constraint must hold.
func Holds(c *model.SideConstraint) bool { return math.IsInf(c.Penalty, 1) }

// Constraints checks each side constraint against itself, and each count against the statuses of its sites.
func Constraints(p *model.Problem) error {
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		if !Holds(c) {
			continue
		}
		// A share or a mean limits nothing where nothing is wanted, so Orders looks at those.
		if c.AtLeast > c.AtMost && c.Measure != model.Share && c.Measure != model.MeanDistance {
			return crossedLimits(c)
		}
		if c.Measure == model.OpenCount {
			if err := groupCounts(p, c); err != nil {
				return err
			}
		}
	}
	return nil
}

func crossedLimits(c *model.SideConstraint) error {
	return model.Infeasible("side constraint %q has at_least %s above at_most %s",
		c.ID, model.Number(c.AtLeast), model.Number(c.AtMost))
}

func groupCounts(p *model.Problem, c *model.SideConstraint) error {
	usable, required := make([]int, c.Facilities.Count()), make([][]int32, c.Facilities.Count())
	for i := range int32(len(p.Facilities)) {
		group, status := c.Facilities.Group(i), p.Facilities[i].Status
		if group != model.None && status != model.Excluded {
			if usable[group]++; status == model.Required {
				required[group] = append(required[group], i)
			}
		}
	}
	for group := range int32(len(usable)) {
		place := PlaceOf(p, c, max(0, int(c.Period)), group, 0)
		if c.Period == model.None {
			place.Period = ""
		}
		if float64(usable[group]) < c.AtLeast {
			return model.Infeasible("%s, but only %d of its facilities may open. %s",
				Needs(c, true, place), usable[group], ConstraintAdvice)
		}
		if count := len(required[group]); count > 0 && float64(count) > c.AtMost {
			return model.Infeasible("%s, but %d of its facilities are required: %s. %s",
				Needs(c, false, place), count, model.FacilityNames(p, required[group]), ConstraintAdvice)
		}
	}
	return nil
}
