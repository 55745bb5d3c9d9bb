package supply

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// Arc is a pair of a sending site and a demand or a lower site. It serves all products and periods.
type Arc struct {
	// Transport is the unweighted cost of a unit whose product has the factor 1 and no lane of its own. It is +Inf
	// if only such lanes make the pair exist.
	Transport float64
	// Distance is NaN if it is unknown.
	Distance float64
	Site     int32

	// lanes is the index of the pair's first product lane, or model.None.
	lanes int32
	// reassigns says that using it in the first period costs reassign_cost.
	reassigns bool
}

func (n *Network) indexPairs() {
	p := n.Problem
	if len(p.ProductLanes) > 0 {
		n.laneStart = make([]int32, len(p.Demands)+1)
		for _, lane := range p.ProductLanes {
			n.laneStart[lane.To+1]++
		}
		for j := range p.Demands {
			n.laneStart[j+1] += n.laneStart[j]
		}
	}
	if p.ReassignCost > 0 && p.Baseline() != nil {
		n.baselineStart = model.FlowStarts(len(p.Demands), p.Baseline().Flows)
	}
}

// Arcs appends to a list the arcs to a demand from those of some sites that may serve it, in their order.
func (n *Network) Arcs(into []Arc, sites []int32, demand int32) []Arc {
	p := n.Problem
	const batch = 64
	pairs := make([]distance.Pair, min(batch, len(sites)))
	reach := distance.Reach(p, p.Demands[demand].MaxDistance)
	for some := range slices.Chunk(sites, batch) {
		n.Costs.Pairs(some, demand, pairs[:len(some)])
		for k, site := range some {
			arc := Arc{Site: site, Transport: pairs[k].Transport, Distance: pairs[k].Distance, lanes: model.None}
			if n.laneStart != nil {
				arc.lanes = firstLane(p.ProductLanes, n.laneStart[demand], n.laneStart[demand+1], site, demand)
			}
			if !n.Sites[site].Serves || !n.MayOpen(site) || arc.Distance > reach || !n.exists(&arc) {
				continue
			}
			arc.reassigns = n.Reassigns(0, demand) &&
				!slices.ContainsFunc(n.baselineFlows(demand), func(f model.Flow) bool { return f.Facility == site })
			into = append(into, arc)
		}
	}
	return into
}

// Reassigns reports whether a demand pays reassign_cost in a period, at any site that does not serve it in the
// baseline.
func (n *Network) Reassigns(period int, demand int32) bool {
	return period == 0 && n.baselineStart != nil && n.Problem.Baseline().Known[demand]
}

func (n *Network) exists(arc *Arc) bool {
	return !math.IsInf(arc.Transport, 1) || (arc.lanes != model.None && n.Problem.Distance == model.LanesOnly)
}

func (n *Network) baselineFlows(demand int32) []model.Flow {
	return n.Problem.Baseline().Flows[n.baselineStart[demand]:n.baselineStart[demand+1]]
}

// firstLane returns the index of a pair's first product lane between two indexes, or model.None.
func firstLane(lanes []model.ProductLane, lo, hi, from, to int32) int32 {
	at, found := slices.BinarySearchFunc(lanes[lo:hi], from, func(lane model.ProductLane, from int32) int {
		return cmp.Or(cmp.Compare(lane.To, to), cmp.Compare(lane.From, from))
	})
	if !found {
		return model.None
	}
	return lo + int32(at)
}

// productLane returns the lane of a product among those of a pair, which start at some index, or nil.
func productLane(lanes []model.ProductLane, first, product int32) *model.ProductLane {
	pair := &lanes[first]
	// Where every product has a lane, the first that is tried is the one.
	for k := min(first+product, int32(len(lanes)-1)); k >= first; k-- {
		if lane := &lanes[k]; lane.Product == product && lane.From == pair.From && lane.To == pair.To {
			return lane
		}
	}
	return nil
}

func (n *Network) addSupply() {
	p := n.Problem
	for supplier := range int32(len(n.Sites)) {
		level := n.Sites[supplier].Level
		if level == 0 || !n.MayOpen(supplier) {
			continue
		}
		lowest := level - 1
		if p.Facilities[supplier].ShipsDirect {
			lowest = 0
		}
		for _, site := range slices.Concat(n.Levels[lowest:level]...) {
			pair := n.Costs.Supply(supplier, site)
			lanes := firstLane(p.ProductSupplyLanes, 0, int32(len(p.ProductSupplyLanes)), supplier, site)
			arc := Arc{Site: supplier, Transport: pair.Transport, Distance: pair.Distance, lanes: lanes}
			if n.MayOpen(site) && n.exists(&arc) {
				n.Sites[site].Supply = append(n.Sites[site].Supply, arc)
			}
		}
	}
}

// UnitCost returns the unweighted cost of a unit along an arc to a demand: transport, and the sender's handling in its
// cheapest size. It is +Inf if the product cannot go that way.
func (n *Network) UnitCost(arc *Arc, product int32) float64 {
	transport := arc.Transport
	if arc.lanes != model.None {
		p := n.Problem
		if lane := productLane(p.ProductLanes, arc.lanes, product); lane != nil {
			factor := p.Facilities[arc.Site].CostFactor.Value() * p.Demands[lane.To].CostFactor.Value()
			transport = lane.UnitCost * factor
		}
	}
	return n.sendingCost(arc.Site, product, transport)
}

// ServiceCost returns what a unit along an arc to a demand adds to the objective: its UnitCost and any reassignment.
func (n *Network) ServiceCost(period int, arc *Arc, product int32) float64 {
	var cost float64
	if weight := n.Periods[period].Weight; arc.lanes == model.None && weight > 0 {
		// Searches spend much of their time here.
		cost = weight * (n.factors[product]*arc.Transport + n.Sites[arc.Site].handling[product])
	} else {
		cost = weighted(weight, n.UnitCost(arc, product))
	}
	if arc.reassigns && period == 0 {
		cost += n.Problem.ReassignCost
	}
	return cost
}

// TransferUnitCost is UnitCost for an arc of a site's Supply.
func (n *Network) TransferUnitCost(arc *Arc, product int32) float64 {
	transport := arc.Transport
	if arc.lanes != model.None {
		if lane := productLane(n.Problem.ProductSupplyLanes, arc.lanes, product); lane != nil {
			transport = lane.UnitCost * n.Problem.Facilities[arc.Site].CostFactor.Value()
		}
	}
	return n.sendingCost(arc.Site, product, transport)
}

// TransferCost is ServiceCost for an arc of a site's Supply.
func (n *Network) TransferCost(period int, arc *Arc, product int32) float64 {
	return weighted(n.Periods[period].Weight, n.TransferUnitCost(arc, product))
}

func (n *Network) sendingCost(site, product int32, transport float64) float64 {
	return weighted(n.factors[product], transport) + n.Sites[site].Handling(product)
}

// SupplyArc returns the arc from a supplier to a site, or nil.
func (n *Network) SupplyArc(supplier, site int32) *Arc {
	supply := n.Sites[site].Supply
	at, found := slices.BinarySearchFunc(supply, supplier, func(arc Arc, supplier int32) int {
		return cmp.Compare(arc.Site, supplier)
	})
	if !found {
		return nil
	}
	return &supply[at]
}

// OwnSites appends to a list the sites whose cost to a demand may be below what Costs suggests: those with a product
// lane, and those that serve it in the baseline. It may repeat a site.
func (n *Network) OwnSites(into []int32, demand int32) []int32 {
	if n.laneStart != nil {
		for _, lane := range n.Problem.ProductLanes[n.laneStart[demand]:n.laneStart[demand+1]] {
			if len(into) == 0 || into[len(into)-1] != lane.From {
				into = append(into, lane.From)
			}
		}
	}
	if n.baselineStart != nil {
		for _, flow := range n.baselineFlows(demand) {
			into = append(into, flow.Facility)
		}
	}
	return into
}
