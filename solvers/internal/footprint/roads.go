package footprint

import (
	"math"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/routing"
)

// routingSlack is the collector's on the routing, which is less than usual since that comes with a large heap.
const routingSlack = 1.3

// routing returns what the router of any roads takes, with its least cache.
func (s Size) routing() float64 {
	if s.RoadNodes == 0 {
		return 0
	}
	return routingSlack * routing.Bytes(s.RoadNodes, s.RoadArcs, s.Sites, s.Demands)
}

// RoutingCache returns the bytes that the options' Memory leaves for the cache of a problem's router.
func RoutingCache(p *model.Problem, options model.Options) int64 {
	if p.Roads == nil || options.Memory == 0 {
		return routing.MostCache
	}
	spare := options.Memory - Bytes(SizeOf(p), "", 1)
	return routing.LeastCache + int64(float64(spare)/routingSlack)
}

// asTheCrowFlies returns a problem whose straight lines are about as long as another's routes.
func asTheCrowFlies(p *model.Problem) *model.Problem {
	// A route is about detour times as long as the straight line between its ends.
	const sampledArcs, detour = 1000, 1.2
	roads, metric := p.Roads, geo.MetricOf(model.Kilometres)
	place := func(node int32) *geo.Vector {
		return new(metric.Embed(model.Point{X: float64(roads.Points[node].X), Y: float64(roads.Points[node].Y)}))
	}
	length, straight := math.SmallestNonzeroFloat32, math.SmallestNonzeroFloat32
	for k := 0; k < len(roads.Arcs) && len(roads.Points) > 0; k += 1 + len(roads.Arcs)/sampledArcs {
		arc := &roads.Arcs[k]
		length += float64(arc.Length)
		straight += metric.Length(geo.Chord2(place(arc.From), place(arc.To)))
	}
	flown := *p
	flown.Distance, flown.Roads, flown.Circuity = model.Kilometres, nil, model.Factor(detour*length/straight)
	return &flown
}
