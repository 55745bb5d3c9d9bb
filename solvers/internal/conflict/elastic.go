package conflict

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// elasticGap is the gap to which a miss is sought, and within which it counts as exact.
	elasticGap = 1e-6
	// fixedCostShare is the most that all fixed costs add to an elastic solve, in which a miss of a whole limit
	// costs 1. They cannot be 0 where a rule limits them.
	fixedCostShare = 1e-10
	// leastMiss is the cost that a bound must pass to prove a miss.
	leastMiss = 1e-7
)

// elastic is a problem in which nothing costs anything but missing some limits.
type elastic struct {
	*model.Problem
	// fixedCostScale has multiplied the fixed costs and every limit on them. It is a power of two.
	fixedCostScale float64
}

// withoutCosts returns a problem that has the same plans, all of which are nearly free.
func withoutCosts(p *model.Problem) elastic {
	free := *p
	e := elastic{Problem: &free, fixedCostScale: fixedCostScaleOf(p)}
	free.SiteChangeCost, free.ReassignCost = 0, 0
	if !math.IsInf(free.Budget, 1) {
		free.Budget *= e.fixedCostScale
	}
	free.Facilities = edited(p.Facilities, func(f *model.Facility) {
		f.CostFactor, f.UnitCost, f.StartupCost, f.ShutdownCost = model.ZeroFactor, 0, 0, 0
		f.FixedCost *= e.fixedCostScale
		f.Sizes = edited(f.Sizes, func(s *model.Size) { s.FixedCost, s.UnitCost = s.FixedCost*e.fixedCostScale, 0 })
		f.Products = edited(f.Products, func(terms *model.FacilityProduct) { terms.UnitCost = 0 })
	})
	free.Periods = edited(p.Periods, func(period *model.Period) { period.Weight = 1 })
	e.pricePenalties(0, inf)
	free.SideConstraints = edited(p.SideConstraints, func(c *model.SideConstraint) {
		if c.Measure == model.FixedCostSum {
			c.AtLeast, c.AtMost = c.AtLeast*e.fixedCostScale, c.AtMost*e.fixedCostScale
		}
	})
	return e
}

func fixedCostScaleOf(p *model.Problem) float64 {
	limitsFixedCost := func(c model.SideConstraint) bool { return c.Measure == model.FixedCostSum }
	if math.IsInf(p.Budget, 1) && !slices.ContainsFunc(p.SideConstraints, limitsFixedCost) {
		return 0
	}
	total := 1.0
	for i := range p.Facilities {
		f := &p.Facilities[i]
		total += math.Abs(f.FixedCost) * float64(max(1, f.MaxCopies))
		for _, size := range f.Sizes {
			total += math.Abs(size.FixedCost)
		}
	}
	return math.Ldexp(1, math.Ilogb(fixedCostShare/total/float64(len(model.PeriodsOf(p)))))
}

// pricePenalties gives one penalty to all that may go unserved, and another to all that may not.
func (e elastic) pricePenalties(optional, needed float64) {
	price := func(penalty *float64) {
		if math.IsInf(*penalty, 1) {
			*penalty = needed
		} else {
			*penalty = optional
		}
	}
	e.Demands = edited(e.Demands, func(d *model.Demand) { price(&d.Penalty) })
	e.Orders = edited(e.Orders, func(order *model.Order) { price(&order.Penalty) })
}

// unitOf returns the miss of a one-sided constraint that costs 1.
func unitOf(c *model.SideConstraint) float64 {
	if limit := math.Abs(limitOf(c)); limit > 0 && c.Measure != model.OpenCount {
		return limit
	}
	return 1
}

// soften lets a side constraint be missed. original is that constraint in the problem with costs.
func (e elastic) soften(k int, original *model.SideConstraint) {
	if e.SideConstraints[k].Penalty = 1 / unitOf(original); original.Measure == model.FixedCostSum {
		e.SideConstraints[k].Penalty /= e.fixedCostScale
	}
}

// approach is how near an elastic solve has come.
type approach struct {
	// solution is nil if the solve was cancelled before it could hand over the plan that it had reported.
	solution *model.Solution
	// cost is that plan's, and least one that no plan is below, without the fixed costs.
	cost, least float64
	exact       bool
}

// approach solves an elastic problem. It calls proven, unless that is nil, once no plan can be without a miss.
func (d *diagnosis) approach(runner par.Runner, e elastic, proven func()) (approach, error) {
	a := approach{cost: inf}
	note := func(at model.Progress) {
		if a.cost, a.least = at.Objective, at.Bound; e.fixedCostScale > 0 {
			a.least -= fixedCostShare
		}
		if a.least > leastMiss && proven != nil {
			proven()
		}
	}
	goal := d.goal.Subproblem(d.goal.Seed, elasticGap)
	goal.Progress = note
	solution, err := d.solve(runner, elasticShare, e.Problem, goal)
	if err == nil {
		note(model.Progress{Objective: solution.Objective, Bound: solution.Bound})
	} else if math.IsInf(a.cost, 1) {
		return approach{}, err
	}
	a.solution, a.exact = solution, a.cost-a.least <= 2*(elasticGap*a.cost+fixedCostShare)
	return a, nil
}

// toward returns the approach in the units of the only side constraint that could be missed.
func (a approach) toward(c *model.SideConstraint) nearest {
	return nearest{found: a.cost * unitOf(c), least: max(0, a.least*unitOf(c)), exact: a.exact}
}

// nearest is how near the plans of a problem can come to one of its side constraints, while they keep the rest.
type nearest struct {
	// found is the sum of its misses in the best plan that was found, and least a sum that no plan is below.
	found, least float64
	exact        bool
}

func (d *diagnosis) nearestTo(runner par.Runner, p *model.Problem, k int) (nearest, error) {
	c, e := &p.SideConstraints[k], withoutCosts(p)
	e.soften(k, c)
	a, err := d.approach(runner, e, nil)
	if err != nil {
		return nearest{}, err
	}
	near := a.toward(c)
	if a.solution != nil {
		near.found = 0 // the plan's own values have more digits than its cost
		for _, m := range missesOf(withConstraints(p, p.SideConstraints[k:k+1]), a.solution) {
			near.found += m.amount()
		}
	}
	return near, nil
}
