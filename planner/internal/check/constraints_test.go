package check_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"siteplan/planner/internal/check"
	"siteplan/solvers"
)

type constraint = solvers.SideConstraint

func unlimited(measure solvers.Measure) constraint {
	return constraint{
		ID: "c", Measure: measure, Product: solvers.None, Period: solvers.None,
		Within: inf, AtLeast: -inf, AtMost: inf, Penalty: inf,
	}
}

var (
	eachSite   = solvers.Grouping{Of: []int32{0, 1, 2}, Names: []string{"east", "plant", "west"}}
	eachDemand = solvers.Grouping{Of: []int32{0, 1}, Names: []string{"city", "town"}}
	depots     = solvers.Grouping{Of: []int32{0, solvers.None, 0}}
)

func TestTheValueOfEachMeasure(t *testing.T) {
	asItIs := func(*constraint) {}
	for _, c := range []struct {
		measure solvers.Measure
		narrow  func(*constraint)
		want    []float64 // by period, group of facilities and group of demands
	}{
		{solvers.OpenCount, asItIs, []float64{3, 2}},
		{solvers.OpenCount, func(c *constraint) { c.Facilities, c.Period = eachSite, 1 }, []float64{0, 1, 1}},
		{solvers.FixedCostSum, func(c *constraint) { c.Facilities = depots }, []float64{30, 20}},
		{solvers.LoadSum, func(c *constraint) { c.Facilities = eachSite }, []float64{6, 9, 3, 0, 11, 1}},
		{solvers.LoadSum, func(c *constraint) { c.Product = tea }, []float64{2, 2}},
		{solvers.LoadSum, func(c *constraint) { c.Product = 2 }, []float64{0, 0}},
		{solvers.QuantitySum, asItIs, []float64{6, 7}},
		{solvers.QuantitySum, func(c *constraint) { c.Within = 2 }, []float64{6, 2}},
		{
			solvers.QuantitySum,
			func(c *constraint) { c.Facilities, c.Demands, c.Period = eachSite, eachDemand, 0 },
			[]float64{3, 0, 0, 0, 0, 3},
		},
		{solvers.Share, func(c *constraint) { c.Within = 1 }, []float64{3. / 8, 2. / 7}},
		{solvers.Share, func(c *constraint) { c.Facilities = depots }, []float64{6. / 8, 2. / 7}},
		// The city wants no tea, so it has no share.
		{solvers.Share, func(c *constraint) { c.Demands, c.Product = eachDemand, tea }, []float64{0.5, 1}},
		{solvers.QuantityDistance, asItIs, []float64{3*2 + 3*1, 5*4 + 2*1}},
		{solvers.MeanDistance, func(c *constraint) { c.Product = oil }, []float64{(3*2 + 1) / 4., 4}},
	} {
		p, s := network()
		p.SideConstraints = []constraint{unlimited(c.measure)}
		c.narrow(&p.SideConstraints[0])
		var got []float64
		for _, v := range audit(t, p, s).Constraints {
			got = append(got, v.Value)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.measure, got, c.want)
		}
	}
}

func TestARedundantDemandWantsEachOfItsUnits(t *testing.T) {
	p, s := valid()
	p.Demands[0].Redundancy = 2
	s.Flows = slices.Insert(s.Flows, 1, solvers.Flow{Demand: 0, Facility: 1, Quantity: 2})
	p.SideConstraints = []constraint{unlimited(solvers.Share)}
	p.SideConstraints[0].Within = 1
	if got := audit(t, p, s).Constraints[0].Value; got != 4./6 {
		t.Error(got)
	}
}

func TestLimitsAndPenalties(t *testing.T) {
	p, s := network()
	p.SideConstraints = []constraint{unlimited(solvers.OpenCount), unlimited(solvers.QuantitySum)}
	c := &p.SideConstraints[1]
	c.Demands, c.AtLeast, c.AtMost = eachDemand, 2*(1+1e-10), 5
	if got := audit(t, p, s).Constraints[5]; got.Value != c.AtLeast || got.Violation != 0 {
		t.Errorf("a rounding error shows: %+v", got)
	}
	c.AtLeast = 2 * (1 + 1e-8)
	const want = `in period "later", constraint "c" has the value 2 for the demands of "town"`
	if _, err := check.Plan(p, s); err == nil || !strings.Contains(err.Error(), want) {
		t.Error(err)
	}
	c.AtLeast, c.AtMost, c.Penalty = 3.5, 4, 10
	a := audit(t, p, s)
	got := fmt.Sprint(a.Constraints[2:], a.Periods[0].Penalty, a.Periods[1].Penalty, a.Objective)
	if got != "[{1 0 {0 0} 3 0.5 10} {1 0 {0 1} 3 0.5 10} {1 1 {0 0} 5 1 5} {1 1 {0 1} 2 1.5 7.5}] 40 12.5 559.75" {
		t.Error(got)
	}
}

// Listing all ten billion pairs would never end.
func TestALimitOnEveryLane(t *testing.T) {
	const groups = 100_000
	p, s := valid()
	each := solvers.Grouping{Of: []int32{5, 7}, Names: make([]string, groups)}
	p.SideConstraints = []constraint{unlimited(solvers.QuantitySum)}
	c := &p.SideConstraints[0]
	c.Facilities, c.Demands, c.AtMost = each, each, 2
	if got := fmt.Sprint(audit(t, p, s).Constraints); got != "[{0 0 {5 5} 2 0 0} {0 0 {7 7} 2 0 0}]" {
		t.Error(got)
	}
	c.AtLeast = 1
	if _, err := check.Plan(p, s); err == nil || !strings.Contains(err.Error(), "has the value 0") {
		t.Error(err)
	}
	c.Penalty = 3
	if a := audit(t, p, s); a.Penalty != 3*(groups*groups-2) || len(a.Constraints) != 100_002 {
		t.Errorf("a penalty of %v, and %d values", a.Penalty, len(a.Constraints))
	}
}
