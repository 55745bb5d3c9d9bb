package published

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// mostPieces bounds the sizes or copies of one site, among which every move must choose.
const mostPieces = 1000

// piece is a range of load over which a site can be had at a linear cost.
type piece struct {
	minLoad, maxLoad    float64
	fixedCost, unitCost float64
}

func (p piece) at(load float64) float64 { return p.fixedCost + p.unitCost*load }

// curve is a site's cost G(load): the least of its pieces there. They are in order of maxLoad.
type curve []piece

// curveOf returns a site's curve up to the total quantity, starting with the closed site. The
// papers need a cost that is defined from 0 up and never falls, so any other is refused.
func curveOf(in *instance, site int, totalQuantity float64) (curve, error) {
	f := in.facility(site)
	count := float64(len(f.Sizes))
	if count == 0 {
		count = min(float64(f.MaxCopies), copiesFor(totalQuantity, f.Capacity))
	}
	if count > mostPieces {
		return nil, in.refuse("chooses among at most %d sizes or copies of a site, and facility %q has %.0f",
			mostPieces, f.ID, count)
	}
	c := piecesOf(f, int(count)).clipped(0, totalQuantity)
	slices.SortStableFunc(c, func(a, b piece) int { return cmp.Compare(a.maxLoad, b.maxLoad) })
	for _, p := range c {
		if p.unitCost < 0 || !c.leadsUpTo(p) {
			return nil, in.refuse("needs costs that never fall as load rises, "+
				"and the facility_sizes of %q fall or leave a gap at min_load %s; in a scenario, "+
				`--sql "UPDATE facility_sizes SET min_load = 0, fixed_cost = max(0, fixed_cost)" lifts that`,
				f.ID, model.Number(p.minLoad))
		}
	}
	return c, nil
}

// piecesOf returns a piece for the closed site, and one for each of some sizes or numbers of copies.
func piecesOf(f *model.Facility, count int) curve {
	c := make(curve, 1+count)
	for k := 1; k <= count; k++ {
		if len(f.Sizes) > 0 {
			size := f.Sizes[k-1]
			c[k] = piece{
				minLoad:   size.MinLoad,
				maxLoad:   size.Capacity,
				fixedCost: size.FixedCost,
				unitCost:  size.UnitCost,
			}
		} else {
			c[k] = piece{
				minLoad:   c[k-1].maxLoad,
				maxLoad:   float64(k) * f.Capacity,
				fixedCost: float64(k) * f.FixedCost,
				unitCost:  f.UnitCost,
			}
		}
	}
	return c
}

// leadsUpTo reports whether the curve reaches the start of a piece with no gap and no fall in cost.
func (c curve) leadsUpTo(p piece) bool {
	start := p.minLoad
	if start == 0 {
		return p.fixedCost >= 0
	}
	highest := p.at(start) + minImprovement*math.Abs(p.at(start))
	return slices.ContainsFunc(c, func(below piece) bool {
		return below.minLoad < start && below.maxLoad >= start && below.at(start) <= highest
	})
}

// clipped returns the part of the curve between two loads.
func (c curve) clipped(least, most float64) curve {
	var part curve
	for _, p := range c {
		p.minLoad = max(p.minLoad, least)
		p.maxLoad = min(p.maxLoad, most)
		if p.minLoad <= p.maxLoad {
			part = append(part, p)
		}
	}
	return part
}

// scaled returns the curve with all its costs multiplied by a factor.
func (c curve) scaled(factor float64) curve {
	out := slices.Clone(c)
	for k := range out {
		out[k].fixedCost *= factor
		out[k].unitCost *= factor
	}
	return out
}

func (c curve) capacity() float64 { return c[len(c)-1].maxLoad }
