package instance

import (
	"cmp"
	"math"
	"slices"
)

// Users forbid a choice by giving it a huge cost. Such a cost must not set a step size or a tolerance, or all the
// others would be lost beside it. Too low a scale costs little.

const (
	// A cost is prohibitive from prohibitiveFactor times the usual.
	prohibitiveFactor = 100
	// The usual cost of a unit is the median over the pairs of about sampledPlaces clients and as many sites.
	sampledPlaces = 16
)

// setOrdinaryScales sets MeanFixedCost, CostScale and OrdinaryBigM.
func (in *Instance) setOrdinaryScales() {
	sites, dearest := float64(len(in.Sites)), prohibitiveFactor*in.usualFixedCost()
	for i := range int32(len(in.Sites)) {
		if cost := in.firstFixedCost(i); cost <= dearest {
			in.MeanFixedCost += cost / sites
		}
	}
	usual := 1 + math.Abs(in.Net.Constant) + in.MeanFixedCost*sites + in.TotalLoad*in.usualUnitCost()
	in.CostScale, in.OrdinaryBigM = min(in.TrivialUpperBound, prohibitiveFactor*usual), in.BigM
	if in.CostScale < in.TrivialUpperBound && in.TotalLoad > 0 {
		in.OrdinaryBigM = min(in.BigM, in.CostScale/in.TotalLoad*(sites+2))
	}
}

// firstFixedCost returns the magnitude of a site's fixed cost in its smallest size.
func (in *Instance) firstFixedCost(site int32) float64 {
	return math.Abs(in.Size(site, min(1, in.Sites[site].Sizes.Count)).FixedCost)
}

// usualFixedCost returns that of the dearest site which the required load needs, if each level takes the cheapest
// first. It is not 0 unless all are.
func (in *Instance) usualFixedCost() (usual float64) {
	for _, level := range in.Levels {
		order := slices.Clone(level)
		slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(in.firstFixedCost(a), in.firstFixedCost(b)) })
		missing := in.RequiredLoad
		for _, i := range order {
			cost := in.firstFixedCost(i)
			usual, missing = max(usual, cost), missing-in.Size(i, in.Root.Hi[i]).Capacity
			if missing <= 0 && cost > 0 {
				break
			}
		}
	}
	return usual
}

// usualUnitCost also counts each sampled client's cheapest arc, since few of its pairs may exist.
func (in *Instance) usualUnitCost() float64 {
	var costs []float64
	servers := in.Levels[0]
	for j := 0; j < len(in.Clients); j += 1 + len(in.Clients)/sampledPlaces {
		costs = append(costs, in.Neighbours.LimitForLength(0, j, 1))
		for k := 0; k < len(servers); k += 1 + len(servers)/sampledPlaces {
			costs = append(costs, in.Net.Costs.Pair(servers[k], in.Clients[j].Demand).Cost)
		}
	}
	if costs = slices.DeleteFunc(costs, func(cost float64) bool { return math.IsInf(cost, 1) }); len(costs) == 0 {
		return 0
	}
	slices.Sort(costs)
	return costs[len(costs)/2]
}
