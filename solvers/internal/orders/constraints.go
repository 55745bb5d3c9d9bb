package orders

import (
	"fmt"
	"math"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
)

// addConstraints states the side constraints of the part's periods, and reports false if one cannot be.
func (p *part) addConstraints() bool {
	p.problem.SideConstraints = nil
	for _, c := range p.whole.SideConstraints {
		first, end := p.first, p.end
		if c.Period != model.None {
			first, end = max(first, c.Period), min(end, c.Period+1)
		}
		c.Period = model.None
		switch {
		case first >= end:
		case network.OnSites(&c):
			p.addSiteConstraint(c, first, end)
		case !p.canState(&c):
			return false
		default:
			for period := first; period < end; period++ {
				p.addFlowConstraint(c, period)
			}
		}
	}
	return true
}

// addSiteConstraint states a constraint once for some periods, which have the same sites.
func (p *part) addSiteConstraint(c model.SideConstraint, first, end int32) {
	var weight float64
	for period := first; period < end; period++ {
		weight += p.weight(period)
	}
	c.Penalty *= weight
	p.problem.SideConstraints = append(p.problem.SideConstraints, c)
}

// canState reports whether a constraint on flows counts either all of a demand or none, and all demands alike.
func (p *part) canState(c *model.SideConstraint) bool {
	if c.Product == model.None {
		return c.Measure == model.LoadSum || allEqual(p.units)
	}
	return len(p.units) == 1 || !p.used.Has(feature.SingleSource|feature.Redundancy)
}

// addFlowConstraint states a constraint on the demands that stand for its orders in one period. There is one level, so
// a load is the quantity that a site serves.
func (p *part) addFlowConstraint(c model.SideConstraint, period int32) {
	groups := make([]int32, len(p.origins))
	for k, from := range p.origins {
		groups[k] = c.Demands.Group(from.demand)
		if from.period != period || (c.Product != model.None && c.Product != from.product) {
			groups[k] = model.None
		}
	}
	// scale is how much of the part's measure stands for a unit of the constraint's.
	weight := p.weight(period)
	scale := weight * p.units[0]
	if c.Product >= 0 && int(c.Product) < len(p.units) {
		scale = weight * p.units[c.Product]
	}
	switch c.Measure {
	case model.LoadSum:
		c.Measure, c.Within, scale = model.QuantitySum, math.Inf(1), weight
	case model.Share, model.MeanDistance:
		scale = 1
	case model.OpenCount, model.FixedCostSum, model.QuantitySum, model.QuantityDistance:
	}
	c.Demands.Of, c.Product = groups, model.None
	c.AtLeast, c.AtMost, c.Penalty = c.AtLeast*scale, c.AtMost*scale, c.Penalty*weight/scale
	if p.end-p.first > 1 {
		c.ID = fmt.Sprintf("%s, in period %s", c.ID, p.whole.Periods[period].Name)
	}
	p.problem.SideConstraints = append(p.problem.SideConstraints, c)
}
