package lagrange

import (
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
)

// freeSiteScale is the part of its clients' multipliers that stands in for the cost of a site
// where sites cost nothing.
const freeSiteScale = 0.25

// Point is the state of a dual ascent.
type Point struct {
	// Multipliers holds the multiplier of each client's assignment constraint, per unit.
	Multipliers []float64
	// RowMultipliers holds one for each constraint row. Nil stands for all zero. An ascent works
	// on a copy, so points may share them.
	RowMultipliers []float64
	// Openings holds how far each site is open in the solution of the relaxation.
	Openings []float64
	// Scale is the typical contribution to an open site. Step sizes are relative to it.
	Scale float64
}

// Restrict returns the point for an instance that was restricted from this point's own.
func (p *Point) Restrict(sub *instance.Instance) Point {
	multipliers := instance.Gather(p.Multipliers, sub.ClientOrigin)
	for j, fallback := range sub.Fallbacks {
		if multipliers[j] > fallback {
			multipliers[j] = fallback
		}
	}
	return Point{
		Multipliers:    multipliers,
		RowMultipliers: p.RowMultipliers,
		Openings:       instance.Gather(p.Openings, sub.SiteOrigin),
		Scale:          p.Scale,
	}
}

// Lift moves the point of a parent instance to one that was found for a restriction of it. A
// client that the restriction removed gets its cost there as its multiplier.
func (p *Point) Lift(parent, sub *instance.Instance, from *Point) {
	kept := 0
	for j := range p.Multipliers {
		if kept < sub.Clients() && int(sub.ClientOrigin[kept]) == j {
			p.Multipliers[j] = from.Multipliers[kept]
			kept++
		} else {
			_, p.Multipliers[j] = parent.Nearest(j, sub.FixedOpen)
		}
	}
	clear(p.Openings)
	instance.Scatter(p.Openings, sub.SiteOrigin, from.Openings)
	p.RowMultipliers = from.RowMultipliers
	p.Scale = from.Scale
}

// PointOf returns the point that a locally optimal plan suggests. Each client's multiplier lies
// between the costs of its nearest and its second-nearest open site, such that the clients of
// a site together contribute its cost. It takes time linear in the number of arcs.
func PointOf(in *instance.Instance, plan []bool) Point {
	margins := marginsOf(in, plan)
	p := Point{
		Multipliers:    margins.first,
		RowMultipliers: make([]float64, len(in.Rows.Rows())),
		Openings:       make([]float64, in.Sites()),
	}
	cardinalityMultiplier := 0.0
	cardinality := in.Rows.Cardinality()
	if cardinality.Row != constraint.NoRow {
		cardinalityMultiplier = margins.valueOfOneMoreSite(in, plan, cardinality)
		p.RowMultipliers[cardinality.Row] = cardinalityMultiplier
	}

	var openCosts []float64
	for i, open := range plan {
		if open {
			p.Openings[i] = 1
			openCosts = append(openCosts, in.FixedCosts[i]+cardinalityMultiplier)
		}
	}
	for j, site := range margins.nearest {
		if site != model.None && margins.loss[site] > 0 {
			fraction := clip((in.FixedCosts[site] + cardinalityMultiplier) / margins.loss[site])
			p.Multipliers[j] = min(in.Fallbacks[j], p.Multipliers[j]+margins.toSecond[j]*fraction)
		}
	}
	p.Scale = typicalContribution(in, p.Multipliers, openCosts)
	return p
}

// margins describe what single changes to a plan would do to its clients.
type margins struct {
	// Each client has a nearest open site, its cost, and what the second-nearest costs more.
	nearest         []int32
	first, toSecond []float64
	// gain is what the clients save if a closed site opens, and loss what they pay if an open one closes.
	gain, loss []float64
}

func marginsOf(in *instance.Instance, plan []bool) *margins {
	m := &margins{
		nearest:  make([]int32, in.Clients()),
		first:    make([]float64, in.Clients()),
		toSecond: make([]float64, in.Clients()),
		gain:     make([]float64, in.Sites()),
		loss:     make([]float64, in.Sites()),
	}
	for j, list := range in.Lists {
		nearest, first := in.Nearest(j, plan)
		second := in.Fallbacks[j]
		for _, arc := range list {
			site := arc.Site()
			if arc.Cost() < first {
				m.gain[site] += in.Weights[j] * (first - arc.Cost())
			} else if plan[site] && site != nearest {
				second = min(second, arc.Cost())
				break
			}
		}
		m.nearest[j] = nearest
		m.first[j] = first
		m.toSecond[j] = second - first
		if nearest != model.None {
			m.loss[nearest] += in.Weights[j] * m.toSecond[j]
		}
	}
	return m
}

// valueOfOneMoreSite estimates the multiplier of the cardinality row. It is 0 unless the row keeps
// the plan from opening or closing a site at a profit.
func (m *margins) valueOfOneMoreSite(in *instance.Instance, plan []bool, cardinality constraint.Cardinality) float64 {
	bestGain, leastLoss := math.Inf(-1), math.Inf(1)
	for i, open := range plan {
		if open {
			leastLoss = min(leastLoss, m.loss[i]-in.FixedCosts[i])
		} else {
			bestGain = max(bestGain, m.gain[i]-in.FixedCosts[i])
		}
	}
	count := instance.Count(plan)
	switch {
	case count >= cardinality.Max && bestGain > 0:
		return bestGain
	case count <= cardinality.Min && leastLoss < 0:
		return leastLoss
	default:
		return 0
	}
}

// typicalContribution returns the median cost of an open site, or a positive stand-in if that is 0.
func typicalContribution(in *instance.Instance, multipliers, openCosts []float64) float64 {
	typical := 0.0
	if len(openCosts) > 0 {
		slices.Sort(openCosts)
		typical = math.Abs(openCosts[len(openCosts)/2])
	}
	if typical == 0 {
		typical = freeSiteScale * WeightedSum(in.Weights, multipliers) / float64(len(openCosts)+1)
	}
	if typical == 0 {
		return 1
	}
	return typical
}
