package published

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// mostPieces bounds the sizes or copies of one site, among which every move must choose.
const mostPieces = 1000

// piece is a range of load over which a site can be had at fixed + unit * load.
type piece struct{ lo, hi, fixed, unit float64 }

func (p piece) at(load float64) float64 { return p.fixed + p.unit*load }

// curve is a site's cost G(load): the least of its pieces there. They are in order of hi.
type curve []piece

// curveOf returns a site's curve up to the whole demand, starting with the closed site. The
// papers need a cost that is defined from 0 up and never falls, so any other is refused.
func (in *instance) curveOf(site int, total float64) (curve, error) {
	f := in.facility(site)
	count := float64(len(f.Sizes))
	if count == 0 {
		count = min(float64(f.MaxCopies), copiesFor(total, f.Capacity))
	}
	if count > mostPieces {
		return nil, in.refuse("chooses among at most %d sizes or copies of a site, and facility %q has %.0f", mostPieces, f.ID, count)
	}
	c := curve{{}}
	for _, size := range f.Sizes {
		c = append(c, piece{size.MinLoad, size.Capacity, size.FixedCost, size.UnitCost})
	}
	for copies := 1.0; len(f.Sizes) == 0 && copies <= count; copies++ {
		c = append(c, piece{c[len(c)-1].hi, copies * f.Capacity, copies * f.FixedCost, f.UnitCost})
	}
	c = c.clipped(0, total)
	slices.SortStableFunc(c, func(a, b piece) int { return cmp.Compare(a.hi, b.hi) })
	for _, p := range c {
		joined := p.lo == 0 && p.fixed >= 0 || slices.ContainsFunc(c, func(below piece) bool {
			return below.lo < p.lo && below.hi >= p.lo && below.at(p.lo) <= p.at(p.lo)+noise*math.Abs(p.at(p.lo))
		})
		if !joined || p.unit < 0 {
			return nil, in.refuse("needs costs that never fall as load rises, and the facility_sizes of %q fall or leave a gap at min_load %s", f.ID, model.Number(p.lo))
		}
	}
	return c, nil
}

// clipped returns the part of the curve between two loads.
func (c curve) clipped(lo, hi float64) curve {
	var part curve
	for _, p := range c {
		if p.lo, p.hi = max(p.lo, lo), min(p.hi, hi); p.lo <= p.hi {
			part = append(part, p)
		}
	}
	return part
}

func (c curve) capacity() float64 { return c[len(c)-1].hi }
