package planner

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/planner/internal/load"
	"siteplan/solvers"
)

// withAdoptedSites returns the problem in which, in each period, the adopted sites are open and all others closed. An
// adopted site that is now excluded stays closed. No limit on the choice of sites applies, but the costs of changes
// do, and so do the penalties of side constraints.
func withAdoptedSites(p *solvers.Problem) *solvers.Problem {
	fixed := *p
	fixed.MinOpen, fixed.MaxOpen, fixed.MaxSiteChanges = 0, solvers.NoLimit, solvers.NoLimit
	fixed.Budget, fixed.MinSpacing, fixed.SiteDistances = math.Inf(1), 0, nil
	fixed.SideConstraints = slices.DeleteFunc(slices.Clone(p.SideConstraints), limitsChoiceOfSites)

	openings, periodsOpen := adoptedOpenings(p), make([]int, len(p.Facilities))
	fixed.Current = new(solvers.Current)
	for _, o := range openings {
		if periodsOpen[o.Facility]++; o.Period == 0 {
			fixed.Current.Open = append(fixed.Current.Open, o.Facility)
		}
	}
	fixed.Facilities = slices.Clone(p.Facilities)
	for i, periods := range periodsOpen {
		switch periods {
		case 0:
			fixed.Facilities[i].Status = solvers.Excluded
		case len(load.PeriodsOf(p)):
			fixed.Facilities[i].Status = solvers.Required
		default:
			fixed.Facilities[i].Status = solvers.Candidate
		}
	}
	if len(p.Periods) > 0 {
		fixed.Current.Openings = openings
		holdToSchedule(&fixed, openings)
	}
	return &fixed
}

func limitsChoiceOfSites(c solvers.SideConstraint) bool {
	return (c.Measure == solvers.OpenCount || c.Measure == solvers.FixedCostSum) && math.IsInf(c.Penalty, 1)
}

// holdToSchedule adds side constraints that keep each candidate open in just the periods of some openings.
// A status cannot say that, since it holds in all periods.
func holdToSchedule(p *solvers.Problem, openings []solvers.Opening) {
	for t, period := range p.Periods {
		open := slices.Repeat([]int32{solvers.None}, len(p.Facilities))
		closed, count := slices.Clone(open), 0.0
		for i := range p.Facilities {
			if p.Facilities[i].Status == solvers.Candidate {
				closed[i] = 0
			}
		}
		for _, o := range openings {
			if int(o.Period) == t && closed[o.Facility] == 0 {
				open[o.Facility], closed[o.Facility] = 0, solvers.None
				count++
			}
		}
		limit := func(state string, sites []int32, least, most float64) {
			if slices.Contains(sites, 0) {
				p.SideConstraints = append(p.SideConstraints, solvers.SideConstraint{
					ID:      fmt.Sprintf("adopted sites %s in %s", state, period.Name),
					Measure: solvers.OpenCount, Facilities: solvers.Grouping{Of: sites},
					Product: solvers.None, Period: int32(t), Within: math.Inf(1),
					AtLeast: least, AtMost: most, Penalty: math.Inf(1),
				})
			}
		}
		limit("open", open, count, math.Inf(1))
		limit("closed", closed, math.Inf(-1), 0)
	}
	slices.SortStableFunc(p.SideConstraints, func(a, b solvers.SideConstraint) int {
		return strings.Compare(a.ID, b.ID)
	})
}

// adoptedOpenings returns those of the adopted plan, but for the sites that are now excluded. Without orders, they
// name only the facilities.
func adoptedOpenings(p *solvers.Problem) []solvers.Opening {
	openings := slices.Clone(p.Adopted.Openings)
	if len(p.Periods) == 0 {
		for _, i := range p.Adopted.Open {
			openings = append(openings, solvers.Opening{Facility: i})
		}
	}
	excluded := func(o solvers.Opening) bool { return p.Facilities[o.Facility].Status == solvers.Excluded }
	return slices.DeleteFunc(openings, excluded)
}

func keepsAdoptedSites(p *solvers.Problem, s *solvers.Solution) bool {
	return slices.EqualFunc(s.Open, adoptedOpenings(p), func(a, b solvers.Opening) bool {
		return a.Facility == b.Facility && a.Period == b.Period
	})
}
