package check

import (
	"fmt"
	"math"
	"slices"

	"siteplan/solvers"
)

// Groups is a group of facilities and one of demands, for which a side constraint holds on its own.
type Groups struct{ FacilityGroup, DemandGroup int32 }

// GroupOf returns the group of a facility or a demand, or None.
func GroupOf(g *solvers.Grouping, member int32) int32 {
	if g.Of == nil {
		return 0
	}
	return g.Of[member]
}

// GroupCount returns the number of groups.
func GroupCount(g *solvers.Grouping) int { return max(1, len(g.Names)) }

// Holds reports whether a side constraint holds in a period.
func Holds(c *solvers.SideConstraint, period int32) bool {
	return c.Period == solvers.None || c.Period == period
}

// Counts reports whether a side constraint counts a product.
func Counts(c *solvers.SideConstraint, product int32) bool {
	return c.Product == solvers.None || c.Product == product
}

// OfSites reports whether a side constraint measures sites, and not assignments.
func OfSites(c *solvers.SideConstraint) bool {
	return c.Measure == solvers.OpenCount || c.Measure == solvers.FixedCostSum || c.Measure == solvers.LoadSum
}

// OfDistances reports whether a side constraint multiplies quantities by their distances.
func OfDistances(c *solvers.SideConstraint) bool {
	return c.Measure == solvers.QuantityDistance || c.Measure == solvers.MeanDistance
}

// Divisors returns what a side constraint divides its sum by in a period, for each group of demands.
// Where that is 0, the measure has no value.
func Divisors(p *solvers.Problem, c *solvers.SideConstraint, period int32) []float64 {
	if c.Measure != solvers.Share && c.Measure != solvers.MeanDistance {
		return slices.Repeat([]float64{1}, GroupCount(&c.Demands))
	}
	wanted, book := make([]float64, GroupCount(&c.Demands)), NewOrderBook(p, period, 0)
	for j := range int32(len(p.Demands)) {
		group := GroupOf(&c.Demands, j)
		for _, order := range book.Next(j) {
			if group != solvers.None && Counts(c, order.Product) {
				wanted[group] += order.Quantity * float64(p.Demands[j].Redundancy)
			}
		}
	}
	return wanted
}

// sums returns a side constraint's sums in the period, for the groups that have any term.
func (t *period) sums(c *solvers.SideConstraint) (map[Groups]float64, error) {
	sums := map[Groups]float64{}
	if OfSites(c) {
		for k, o := range t.open {
			if group := GroupOf(&c.Facilities, o.Facility); group != solvers.None {
				sums[Groups{FacilityGroup: group}] += t.measureSite(c, k)
			}
		}
		return sums, nil
	}
	for k, f := range t.flows {
		groups := Groups{FacilityGroup: GroupOf(&c.Facilities, f.Facility), DemandGroup: GroupOf(&c.Demands, f.Demand)}
		if groups.FacilityGroup == solvers.None || groups.DemandGroup == solvers.None || !Counts(c, f.Product) {
			continue
		}
		switch distance := t.hauls[k].Distance; {
		case math.IsInf(distance, 1) && (OfDistances(c) || !math.IsInf(c.Within, 1)):
			return nil, fmt.Errorf("constraint %q needs the distance from facility %q to demand %q",
				c.ID, t.Facilities[f.Facility].ID, t.Demands[f.Demand].ID)
		case !Within(distance, c.Within):
		case OfDistances(c):
			sums[groups] += f.Quantity * distance
		default:
			sums[groups] += f.Quantity
		}
	}
	return sums, nil
}

// measureSite returns what one of the open sites adds to a measure of sites.
func (t *period) measureSite(c *solvers.SideConstraint, k int) float64 {
	switch {
	case c.Measure == solvers.OpenCount:
		return 1
	case c.Measure == solvers.FixedCostSum:
		return t.sites[k].unweightedFixed
	case c.Product == solvers.None:
		return t.sites[k].Load
	case inRange(c.Product, len(t.products)):
		return t.sent[t.cell(t.open[k].Facility, c.Product)] * t.products[c.Product].Volume
	default:
		return 0
	}
}
