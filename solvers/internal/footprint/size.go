package footprint

import (
	"math"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// Size is what the memory of a solve depends on. All of it but PairsInReach can be counted without the rows.
type Size struct {
	// Sites counts those of all levels, and UpperSites those above the first.
	Sites, UpperSites int
	// Sizes counts the ways to build them that are listed.
	Sizes int
	// Assignments is the sum of the demands' redundancies.
	Demands, Assignments int
	// Lanes counts supply lanes too. LanesOnly says that no other pairs exist.
	Lanes     int
	LanesOnly bool
	// IDBytes is the total length of the ids of sites and demands.
	IDBytes int
	MaxOpen int
	// Capacities says that some site's is below the total demand, and MinLoads that some site or size has a least load.
	Capacities, MinLoads bool
	// PairsInReach is about the number of pairs within max_distance where distance costs nothing, and otherwise 0.
	PairsInReach int
	// Dispersion says that this is the objective.
	Dispersion bool
	// RoadNodes and RoadArcs count those of any roads.
	RoadNodes, RoadArcs int
	// Orders, Products and Periods are 0 unless there are orders. ProductLanes counts those to sites too.
	Orders, Products, Periods, ProductLanes int
	// Direct says that some upper site ships direct, and FlowRules that some side constraint is on flows, or is soft.
	Direct, FlowRules bool
}

// SizeOf returns the size of a problem, in linear time.
func SizeOf(p *model.Problem) Size {
	s := Size{
		Sites:      len(p.Facilities),
		Demands:    len(p.Demands),
		Lanes:      len(p.Lanes) + len(p.SupplyLanes),
		LanesOnly:  p.Distance == model.LanesOnly,
		MaxOpen:    p.MaxOpen,
		Dispersion: p.Objective == model.Dispersion,

		Orders:       len(p.Orders),
		Products:     len(p.Products),
		Periods:      len(p.Periods),
		ProductLanes: len(p.ProductLanes) + len(p.ProductSupplyLanes),
	}
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		s.FlowRules = s.FlowRules || !network.OnSites(c) || !math.IsInf(c.Penalty, 1)
	}
	var quantity float64
	for j := range p.Demands {
		d := &p.Demands[j]
		quantity += d.Quantity
		s.Assignments += int(d.Redundancy)
		s.IDBytes += len(d.ID)
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		if f.Level > 1 {
			s.UpperSites++
			s.Direct = s.Direct || f.ShipsDirect
		}
		s.Sizes += len(f.Sizes)
		s.IDBytes += len(f.ID)
		s.Capacities = s.Capacities || f.Capacity < quantity
		s.MinLoads = s.MinLoads || f.MinLoad > 0
		for _, size := range f.Sizes {
			s.MinLoads = s.MinLoads || size.MinLoad > 0
		}
	}
	if p.Roads != nil {
		s.RoadNodes, s.RoadArcs = int(p.Roads.Nodes), len(p.Roads.Arcs)
	}
	if !s.LanesOnly && p.CostPerDistance == 0 {
		s.PairsInReach = pairsInReach(p)
	}
	return s
}

// pairsInReach estimates the pairs within max_distance from an even sample of the demands and of the sites.
func pairsInReach(p *model.Problem) (pairs int) {
	const sampledDemands, sampledSites = 100, 1000
	if p.Roads != nil {
		p = asTheCrowFlies(p) // routing must wait until its memory is reserved
	}
	demandStride, siteStride := 1+len(p.Demands)/sampledDemands, 1+len(p.Facilities)/sampledSites
	var sites []int32
	for i := 0; i < len(p.Facilities); i += siteStride {
		sites = append(sites, int32(i))
	}
	costs, prices := distance.NewFreeTariff(p).Costs(), make([]distance.Pair, len(sites))
	for j := 0; j < len(p.Demands); j += demandStride {
		if math.IsInf(p.Demands[j].MaxDistance, 1) {
			continue // its sites are all alike, and are listed once for all such demands
		}
		costs.Pairs(sites, int32(j), prices)
		for _, pair := range prices {
			if pair.Allowed() {
				pairs += demandStride * siteStride
			}
		}
	}
	return pairs
}
