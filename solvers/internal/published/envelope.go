package published

import (
	"cmp"
	"slices"
)

// breakpoint is a load and its cost.
type breakpoint struct{ load, cost float64 }

func slope(a, b breakpoint) float64 { return (b.cost - a.cost) / (b.load - a.load) }

// envelope is a convex, piecewise linear function of load.
type envelope []breakpoint

// convexEnvelope returns the lower convex hull of some points, which it reorders, in O(k log k).
func convexEnvelope(points []breakpoint) envelope {
	slices.SortFunc(points, func(a, b breakpoint) int {
		return cmp.Or(cmp.Compare(a.load, b.load), cmp.Compare(a.cost, b.cost))
	})
	points = slices.CompactFunc(points, func(a, b breakpoint) bool { return a.load == b.load })
	var e envelope
	for _, next := range points {
		for len(e) > 1 && slope(e[len(e)-2], e[len(e)-1]) >= slope(e[len(e)-1], next) {
			e = e[:len(e)-1]
		}
		e = append(e, next)
	}
	return e
}

func (e envelope) minLoad() float64 { return e[0].load }
func (e envelope) maxLoad() float64 { return e[len(e)-1].load }

func (e envelope) at(load float64) float64 {
	for k := 1; k < len(e); k++ {
		if load <= e[k].load {
			return e[k-1].cost + slope(e[k-1], e[k])*(load-e[k-1].load)
		}
	}
	return e[len(e)-1].cost
}
