package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"siteplan/solvers"
)

// mostListedZeros is the number of values of zero that a side constraint lists for one period.
// A limit on every lane can have billions.
const mostListedZeros = 100_000

// ConstraintValue is the account of a side constraint for one period and one pair of groups, and they are in that
// order. A share or a mean of nothing has none. Of over 100,000 pairs of groups, those whose value is zero have one
// only if that is a violation, and then only the first 100,000 do, though all are charged.
type ConstraintValue struct {
	Constraint, Period int32
	Groups
	Value, Violation float64
	Cost             float64 // part of the penalty cost
}

// meetConstraints tests the side constraints that hold in the period, and charges the violations of soft ones.
func (t *period) meetConstraints() error {
	for k := range t.SideConstraints {
		if Holds(&t.SideConstraints[k], t.index) {
			if err := t.meet(int32(k)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *period) meet(index int32) error {
	c := &t.SideConstraints[index]
	sums, err := t.sums(c)
	if err != nil {
		return err
	}
	divisors := Divisors(t.Problem, c, t.index)
	listed, unlisted := groupsToList(c, sums, divisors)
	for _, groups := range listed {
		v := ConstraintValue{Constraint: index, Period: t.index, Groups: groups}
		v.Value = sums[groups] / divisors[groups.DemandGroup]
		v.Violation = Violation(c, v.Value)
		beyondLimits := v.Value < c.AtLeast || v.Value > c.AtMost
		switch hard := math.IsInf(c.Penalty, 1); {
		case hard && v.Violation > 0:
			return fmt.Errorf("constraint %q has the value %v%s, outside %v to %v",
				c.ID, v.Value, nameGroups(c, groups), c.AtLeast, c.AtMost)
		case !hard && beyondLimits:
			v.Cost = t.weight * c.Penalty * v.Violation
			t.audit.forgiven += t.weight * c.Penalty * slack * math.Abs(v.Value)
		}
		if v.Violation == 0 {
			v.Value = min(c.AtMost, max(c.AtLeast, v.Value)) // A rounding error must not show as a violation.
		}
		t.costs.Penalty += v.Cost
		t.audit.Constraints = append(t.audit.Constraints, v)
	}
	if violation := Violation(c, 0); unlisted > 0 && violation > 0 {
		t.costs.Penalty += t.weight * c.Penalty * violation * float64(unlisted)
	}
	return nil
}

// groupsToList returns the pairs of groups that get a ConstraintValue, in order, and the number of the others
// that have a value. Those are all zero. Its time does not grow with that number.
func groupsToList(
	c *solvers.SideConstraint, sums map[Groups]float64, divisors []float64,
) (listed []Groups, others int) {
	var valued []int32
	for group, divisor := range divisors {
		if divisor > 0 {
			valued = append(valued, int32(group))
		}
	}
	for groups, sum := range sums {
		if sum != 0 {
			listed = append(listed, groups)
		}
	}
	pairs := GroupCount(&c.Facilities) * len(valued)
	if pairs <= mostListedZeros || Violation(c, 0) > 0 {
		for k, most := 0, len(listed)+mostListedZeros; k < pairs && len(listed) < most; k++ {
			groups := Groups{FacilityGroup: int32(k / len(valued)), DemandGroup: valued[k%len(valued)]}
			if sums[groups] == 0 {
				listed = append(listed, groups)
			}
		}
	}
	slices.SortFunc(listed, CompareGroups)
	return listed, pairs - len(listed)
}

// CompareGroups orders pairs of groups by their facilities, and then by their demands.
func CompareGroups(a, b Groups) int {
	return cmp.Compare(pack(a.FacilityGroup, a.DemandGroup), pack(b.FacilityGroup, b.DemandGroup))
}

// Violation returns how far a value is outside the limits of a side constraint, or 0 if that is a rounding error.
func Violation(c *solvers.SideConstraint, value float64) float64 {
	excess := func(larger, smaller float64) float64 {
		if larger-smaller > slack*max(math.Abs(larger), math.Abs(smaller)) {
			return larger - smaller
		}
		return 0
	}
	return excess(c.AtLeast, value) + excess(value, c.AtMost)
}

// nameGroups names a pair of groups in a message, as far as they have names.
func nameGroups(c *solvers.SideConstraint, groups Groups) (names string) {
	if len(c.Facilities.Names) > 0 {
		names += fmt.Sprintf(" for the facilities of %q", c.Facilities.Names[groups.FacilityGroup])
	}
	if len(c.Demands.Names) > 0 {
		names += fmt.Sprintf(" for the demands of %q", c.Demands.Names[groups.DemandGroup])
	}
	return names
}
