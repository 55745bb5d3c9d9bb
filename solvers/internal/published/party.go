package published

import (
	"cmp"
	"math"
	"slices"
)

// party is a site that takes part in an exchange, with the pieces still open to it.
//
// The envelope of its curve alone would be a weak bound: an open site would shed most of
// its fixed cost by standing still. But each unit of change pays at least a toll on the
// lanes, and the envelope of the curve plus that toll is exact at the present load unless
// a change gains.
type party struct {
	site       int
	load, toll float64
	pieces     curve
	envelope   envelope
	// rebate is the part of the toll that the envelope holds, and that the lanes must not
	// charge again.
	rebate float64
}

// newParty lets a site's load range from lo to hi.
func newParty(site int, c curve, lo, load, hi, toll float64) party {
	// A load that rounding has put just over a capacity still counts as within it.
	pieces := c.clipped(lo*(1-loadSlack), hi)
	if toll > 0 && lo < load && load < hi {
		pieces = append(pieces.clipped(lo, load), pieces.clipped(load, hi)...)
	}
	for k := range pieces {
		pieces[k].lo = min(pieces[k].hi, max(pieces[k].lo, lo))
	}
	p := party{site: site, load: load, toll: toll}
	p.confine(pieces)
	return p
}

// confine leaves the site some pieces. Where the envelope bends at the present load, that
// much of the toll goes back to the lanes, so that load passing through pays it too.
func (p *party) confine(pieces curve) {
	ends := make([]corner, 0, 2*len(pieces))
	for _, x := range pieces {
		for _, load := range []float64{x.lo, x.hi} {
			ends = append(ends, corner{load, x.at(load) + p.toll*math.Abs(load-p.load)})
		}
	}
	e, bend := envelopeOf(ends), 0.0
	if p.load <= e[0].load || p.load >= e[len(e)-1].load {
		bend = p.toll
	} else if k := slices.IndexFunc(e, func(c corner) bool { return c.load == p.load }); k >= 0 {
		bend = min(p.toll, (slope(e[k], e[k+1])-slope(e[k-1], e[k]))/2)
	}
	for k := range e {
		e[k].cost -= bend * math.Abs(e[k].load-p.load)
	}
	p.pieces, p.envelope, p.rebate = pieces, e, p.toll-bend
}

// corner is a point of an envelope.
type corner struct{ load, cost float64 }

func slope(a, b corner) float64 { return (b.cost - a.cost) / (b.load - a.load) }

// envelope is a convex function of load.
type envelope []corner

// envelopeOf returns the greatest envelope that is above none of some corners.
func envelopeOf(ends []corner) envelope {
	slices.SortFunc(ends, func(a, b corner) int { return cmp.Or(cmp.Compare(a.load, b.load), cmp.Compare(a.cost, b.cost)) })
	var e envelope
	for _, next := range slices.CompactFunc(ends, func(a, b corner) bool { return a.load == b.load }) {
		for len(e) > 1 && slope(e[len(e)-2], e[len(e)-1]) >= slope(e[len(e)-1], next) {
			e = e[:len(e)-1]
		}
		e = append(e, next)
	}
	return e
}

func (e envelope) at(load float64) float64 {
	for k := 1; k < len(e); k++ {
		if load <= e[k].load {
			return e[k-1].cost + slope(e[k-1], e[k])*(load-e[k-1].load)
		}
	}
	return e[len(e)-1].cost
}
