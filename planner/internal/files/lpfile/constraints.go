package lpfile

import (
	"maps"
	"math"
	"slices"

	"siteplan/planner/internal/check"
	"siteplan/solvers"
)

// sideRow is a side constraint for one period and one pair of groups. Its measure is its sum over its divisor.
type sideRow struct {
	suffix  string // the constraint, the groups and the period
	sum     []term
	divisor float64
}

// under and over name the amounts by which the sum of a soft constraint misses its limits.
func (r *sideRow) under() string { return "under" + r.suffix }
func (r *sideRow) over() string  { return "over" + r.suffix }

// rowsOf returns the rows of a side constraint in a period that have any term, and the number of the others that
// have a value. That value is zero in every plan, and they may be too many to list.
func (f *file) rowsOf(index int, s *stage) (rows []sideRow, empty int) {
	c := &f.SideConstraints[index]
	if !check.Holds(c, s.period) {
		return nil, 0
	}
	var sums map[check.Groups][]term
	if check.OfSites(c) {
		sums = f.siteSums(c, s)
	} else {
		sums = f.flowSums(c, s)
	}
	divisors := check.Divisors(f.Problem, c, s.period)
	for _, groups := range slices.SortedFunc(maps.Keys(sums), check.CompareGroups) {
		rows = append(rows, sideRow{
			suffix:  name("", int32(index), groups.FacilityGroup, groups.DemandGroup) + f.in(s.period),
			sum:     sums[groups],
			divisor: divisors[groups.DemandGroup],
		})
	}
	valued := slices.DeleteFunc(divisors, func(divisor float64) bool { return divisor == 0 })
	return rows, check.GroupCount(&c.Facilities)*len(valued) - len(rows)
}

func (f *file) siteSums(c *solvers.SideConstraint, s *stage) map[check.Groups][]term {
	sums := map[check.Groups][]term{}
	var flows []traffic
	if c.Measure == solvers.LoadSum {
		flows = f.trafficOf(s)
	}
	for i := range f.sites {
		groups := check.Groups{FacilityGroup: check.GroupOf(&c.Facilities, i)}
		if groups.FacilityGroup == solvers.None {
			continue
		}
		switch c.Measure {
		case solvers.OpenCount:
			sums[groups] = append(sums[groups], term{1, f.open(i, s.period)})
		case solvers.FixedCostSum:
			sums[groups] = append(sums[groups], f.fixedCost(i, s.period)...)
		default:
			sums[groups] = append(sums[groups], f.sent(&flows[i], func(product int32) float64 {
				return f.products[product].Volume * oneIf(check.Counts(c, product))
			})...)
		}
	}
	return sums
}

func (f *file) flowSums(c *solvers.SideConstraint, s *stage) map[check.Groups][]term {
	sums := map[check.Groups][]term{}
	for k := range s.lots {
		l, quantity := &s.lots[k], 0.0
		for _, order := range l.orders {
			quantity += order.Quantity * oneIf(check.Counts(c, order.Product))
		}
		groups := check.Groups{DemandGroup: check.GroupOf(&c.Demands, l.demand)}
		if groups.DemandGroup == solvers.None || quantity == 0 {
			continue
		}
		for _, a := range l.arcs {
			groups.FacilityGroup = check.GroupOf(&c.Facilities, a.site)
			if groups.FacilityGroup == solvers.None || !check.Within(a.distance, c.Within) {
				continue
			}
			amount := quantity
			if check.OfDistances(c) {
				amount *= a.distance
			}
			sums[groups] = append(sums[groups], term{amount, f.share(l, a)})
		}
	}
	return sums
}

func isSoft(c *solvers.SideConstraint) bool { return !math.IsInf(c.Penalty, 1) }

// violationCosts charges the violations of soft constraints. It returns the cost of those that no plan avoids.
func (f *file) violationCosts(cost charge) (constant float64) {
	for index := range f.SideConstraints {
		c := &f.SideConstraints[index]
		for t := 0; isSoft(c) && t < len(f.stages); t++ {
			rows, empty := f.rowsOf(index, &f.stages[t])
			penalty := f.stages[t].weight * c.Penalty
			constant += penalty * check.Violation(c, 0) * float64(empty)
			for _, r := range rows {
				perUnit := penalty / r.divisor * f.unitOf(r.sum)
				if !math.IsInf(c.AtLeast, -1) {
					cost(perUnit, r.under())
				}
				if !math.IsInf(c.AtMost, 1) {
					cost(perUnit, r.over())
				}
			}
		}
	}
	return constant
}

// sideRows writes the side constraints of a period.
func (f *file) sideRows(s *stage) {
	for index := 0; index < len(f.SideConstraints) && !f.failed(); index++ {
		c := &f.SideConstraints[index]
		rows, empty := f.rowsOf(index, s)
		if empty > 0 && !isSoft(c) && check.Violation(c, 0) > 0 {
			f.constrain(name("out_of_reach", int32(index))+f.in(s.period), "=", 0, term{1, one})
		}
		for _, r := range rows {
			least, most := r.sum, r.sum
			if isSoft(c) {
				unit := f.unitOf(r.sum)
				least = append(slices.Clip(least), term{unit, r.under()})
				most = append(slices.Clip(most), term{-unit, r.over()})
			}
			if !math.IsInf(c.AtLeast, -1) {
				f.constrain("at_least"+r.suffix, ">=", c.AtLeast*r.divisor, least...)
			}
			if !math.IsInf(c.AtMost, 1) {
				f.constrain("at_most"+r.suffix, "<=", c.AtMost*r.divisor, most...)
			}
		}
	}
}
