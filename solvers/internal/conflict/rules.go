package conflict

import (
	"fmt"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/screen"
)

// A setting is a rule other than a side constraint that can rule plans out.
type setting struct {
	// name words the rule as a problem has it, or is empty if it does not.
	name func(p *model.Problem) string
	// drop takes it out of a copy of a problem. It must not change the slices that the copy shares.
	drop func(p *model.Problem)
}

// settings are in the order in which they are dropped. Those that make a search hard come first, and those that a
// user would most readily change come last, so that they are the likeliest to be named.
var settings = []setting{
	{
		name: func(p *model.Problem) string { return nameIf(p.SingleSource, "single_source") },
		drop: func(p *model.Problem) { p.SingleSource = false },
	},
	{
		name: func(p *model.Problem) string { return nameIf(p.SameSites && len(p.Periods) > 1, "same_sites") },
		drop: func(p *model.Problem) { p.SameSites = false },
	},
	ofDemands("the redundancy of %s",
		func(d *model.Demand) bool { return d.Redundancy > 1 }, func(d *model.Demand) { d.Redundancy = 1 }),
	ofFacilities("the min_load of %s", hasMinLoad, func(f *model.Facility) {
		f.MinLoad, f.Sizes = 0, edited(f.Sizes, func(size *model.Size) { size.MinLoad = 0 })
	}),
	ofFacilities("the product capacities of %s", hasProductCapacity, func(f *model.Facility) {
		f.Products = edited(f.Products, func(terms *model.FacilityProduct) { terms.Capacity = inf })
	}),
	ofFacilities("the facility_products of %s",
		func(f *model.Facility) bool { return len(f.Products) > 0 && !hasProductCapacity(f) },
		func(f *model.Facility) { f.Products = nil }),
	ofFacilities("the capacity of %s", hasCapacity, func(f *model.Facility) {
		f.Capacity, f.Sizes = inf, edited(f.Sizes, func(size *model.Size) { size.Capacity = inf })
	}),
	ofDemands("the pins of %s",
		func(d *model.Demand) bool { return d.PinnedTo != model.None },
		func(d *model.Demand) { d.PinnedTo = model.None }),
	ofFacilities("the required facilities %s",
		func(f *model.Facility) bool { return f.Status == model.Required },
		func(f *model.Facility) { f.Status = model.Candidate }),
	{
		name: func(p *model.Problem) string {
			return nameIf(p.MinSpacing > 0, "min_spacing "+model.Number(p.MinSpacing))
		},
		drop: func(p *model.Problem) { p.MinSpacing = 0 },
	},
	{name: maxDistanceName, drop: func(p *model.Problem) {
		p.Demands = edited(p.Demands, func(d *model.Demand) { d.MaxDistance = inf })
	}},
	{
		name: func(p *model.Problem) string {
			limits := p.Baseline() != nil && p.MaxSiteChanges != model.NoLimit
			return nameIf(limits, fmt.Sprint("max_site_changes ", p.MaxSiteChanges))
		},
		drop: func(p *model.Problem) { p.MaxSiteChanges = model.NoLimit },
	},
	{
		name: func(p *model.Problem) string {
			return nameIf(!math.IsInf(p.Budget, 1), "budget "+model.Number(p.Budget))
		},
		drop: func(p *model.Problem) { p.Budget = inf },
	},
	{
		name: func(p *model.Problem) string { return nameIf(p.MinOpen > 0, fmt.Sprint("min_open ", p.MinOpen)) },
		drop: func(p *model.Problem) { p.MinOpen = 0 },
	},
	{
		name: func(p *model.Problem) string {
			return nameIf(p.MaxOpen != model.NoLimit, fmt.Sprint("max_open ", p.MaxOpen))
		},
		drop: func(p *model.Problem) { p.MaxOpen = model.NoLimit },
	},
}

func nameIf(used bool, name string) string {
	if used {
		return name
	}
	return ""
}

// edited returns a copy of a list in which every element has been edited.
func edited[T any](list []T, edit func(*T)) []T {
	list = slices.Clone(list)
	for k := range list {
		edit(&list[k])
	}
	return list
}

// ofRows returns the setting that some rows of a table have. The format takes their ids.
func ofRows[T any](
	table func(*model.Problem) *[]T, names func(*model.Problem, []int32) string, format string,
	has func(*T) bool, drop func(*T),
) setting {
	name := func(p *model.Problem) string {
		var which []int32
		for k := range *table(p) {
			if has(&(*table(p))[k]) {
				which = append(which, int32(k))
			}
		}
		return nameIf(len(which) > 0, fmt.Sprintf(format, names(p, which)))
	}
	return setting{name: name, drop: func(p *model.Problem) {
		*table(p) = edited(*table(p), func(row *T) {
			if has(row) {
				drop(row)
			}
		})
	}}
}

func ofDemands(format string, has func(*model.Demand) bool, drop func(*model.Demand)) setting {
	return ofRows(func(p *model.Problem) *[]model.Demand { return &p.Demands }, model.DemandNames, format, has, drop)
}

func ofFacilities(format string, has func(*model.Facility) bool, drop func(*model.Facility)) setting {
	table := func(p *model.Problem) *[]model.Facility { return &p.Facilities }
	mayOpenAndHas := func(f *model.Facility) bool { return f.Status != model.Excluded && has(f) }
	return ofRows(table, model.FacilityNames, format, mayOpenAndHas, drop)
}

func hasMinLoad(f *model.Facility) bool {
	return (f.MinLoad > 0 && len(f.Sizes) == 0) ||
		slices.ContainsFunc(f.Sizes, func(size model.Size) bool { return size.MinLoad > 0 })
}

func hasCapacity(f *model.Facility) bool {
	return (!math.IsInf(f.Capacity, 1) && len(f.Sizes) == 0) ||
		slices.ContainsFunc(f.Sizes, func(size model.Size) bool { return !math.IsInf(size.Capacity, 1) })
}

func hasProductCapacity(f *model.Facility) bool {
	isLimited := func(terms model.FacilityProduct) bool { return !math.IsInf(terms.Capacity, 1) }
	return slices.ContainsFunc(f.Products, isLimited)
}

func maxDistanceName(p *model.Problem) string {
	shortest, longest := inf, 0.0
	for j := range p.Demands {
		shortest, longest = min(shortest, p.Demands[j].MaxDistance), max(longest, p.Demands[j].MaxDistance)
	}
	if shortest == longest {
		return nameIf(!math.IsInf(shortest, 1), "max_distance "+model.Number(shortest))
	}
	return nameIf(!math.IsInf(shortest, 1), "the max_distance of the demands")
}

// withOneSidedLimits returns a problem of least cost that has the same plans. Each of its side constraints must hold,
// and has one limit.
func withOneSidedLimits(p *model.Problem) *model.Problem {
	hard := *p
	hard.Objective, hard.SideConstraints = model.Cost, nil
	for _, c := range p.SideConstraints {
		lower, upper := c, c
		lower.AtMost, upper.AtLeast = inf, -inf
		if screen.Holds(&c) && isAtLeast(&lower) {
			hard.SideConstraints = append(hard.SideConstraints, lower)
		}
		if screen.Holds(&c) && !math.IsInf(upper.AtMost, 1) {
			hard.SideConstraints = append(hard.SideConstraints, upper)
		}
	}
	return &hard
}

// isAtLeast reports which limit a one-sided constraint has.
func isAtLeast(c *model.SideConstraint) bool { return !math.IsInf(c.AtLeast, -1) }

func limitOf(c *model.SideConstraint) float64 {
	if isAtLeast(c) {
		return c.AtLeast
	}
	return c.AtMost
}

// missedBy returns the value that misses the limit of a one-sided constraint by some amount.
func missedBy(c *model.SideConstraint, amount float64) float64 {
	if isAtLeast(c) {
		return c.AtLeast - amount
	}
	return c.AtMost + amount
}

// withConstraints returns a problem with other side constraints.
func withConstraints(p *model.Problem, constraints []model.SideConstraint) *model.Problem {
	other := *p
	other.SideConstraints = constraints
	return &other
}

// inPeriod returns the relaxation of a problem that has only one of its periods.
func inPeriod(p *model.Problem, period int32) *model.Problem {
	one := *p
	one.Periods, one.Orders, one.SideConstraints = p.Periods[period:period+1], nil, nil
	one.Demands = edited(p.Demands, func(d *model.Demand) { d.Quantity = 0 })
	for _, order := range p.Orders {
		if order.Period == period {
			order.Period = 0
			one.Orders = append(one.Orders, order)
			one.Demands[order.Demand].Quantity += order.Quantity
		}
	}
	for _, c := range p.SideConstraints {
		if c.Period == model.None || c.Period == period {
			c.Period = model.None
			one.SideConstraints = append(one.SideConstraints, c)
		}
	}
	if period > 0 {
		one.Current, one.Adopted = nil, nil
	}
	return &one
}

// groupsBetween returns a grouping with only the groups from first up to end.
func groupsBetween(g model.Grouping, first, end int32) model.Grouping {
	return model.Grouping{Names: g.Names[first:end], Of: edited(g.Of, func(group *int32) {
		if *group -= first; *group < 0 || *group >= end-first {
			*group = model.None
		}
	})}
}
