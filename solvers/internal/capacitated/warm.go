package capacitated

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/multilevel"
	"siteplan/solvers/internal/model"
)

// index is what one solve leaves for the next in the same process.
type index struct {
	instance   *instance.Instance
	sitePrices []float64
}

// Bytes implements model.Index.
func (x *index) Bytes() int64 {
	const perClient, perArc, perLane = 260, 8, 32
	in := x.instance
	return int64(len(in.Clients))*perClient + in.Neighbours.Arcs()*perArc + int64(len(in.Net.Problem.Lanes))*perLane
}

// indexOf returns the index of a warm start, or an empty one.
func indexOf(warm *model.Warm) *index {
	if warm != nil {
		if x, ok := warm.Index.(*index); ok {
			return x
		}
	}
	return &index{}
}

// startMultilevel gets the first plan and bound from the multilevel method, if the last solve left it a proof, or the
// instance is large and has no tree to follow. It reports whether there is a plan.
func (s *solver) startMultilevel(warm bool, stored state) bool {
	net := s.in.Net
	switch {
	case stored.Multilevel != nil && net.HasCurrentPlan:
		return s.multilevel().Resume(stored.SitePrices, stored.Multilevel, stored.models)
	case stored.Tree != nil:
		return false
	default:
		return multilevel.Aggregates(s.in) && s.multilevel().Start(net.HasCurrentPlan && (warm || net.LimitsChanges))
	}
}

// startingPoint is what a solve knows before it starts. The zero value is a cold start.
type startingPoint struct {
	warm bool
	// multipliers holds an assignment multiplier for each client, or is nil.
	multipliers []float64
	// sitePrices are those of the last solve's plan, or nil.
	sitePrices []float64
	// tree, unless it is nil, takes the place of the multipliers. models matches it with the instance.
	tree   *branch.Proof
	models instance.Models
}

// resume returns a start from the last solve's tree, or else from the demands' multipliers, if there are any.
func (s *solver) resume(warm *model.Warm, earlier *index, stored state) startingPoint {
	if warm == nil {
		return startingPoint{}
	}
	if stored.Tree != nil {
		return startingPoint{warm: true, sitePrices: stored.SitePrices, tree: stored.Tree, models: stored.models}
	}
	from := startingPoint{warm: true}
	if s.in.Origins != nil {
		from.sitePrices = earlier.sitePrices
	}
	multipliers := s.storedMultipliers(warm.Multipliers)
	if !slices.ContainsFunc(multipliers, func(v float64) bool { return !math.IsNaN(v) }) {
		return from
	}
	s.in.FillLists(s.runner)
	cheapest := s.in.CheapestCosts()
	for j, v := range multipliers {
		if math.IsNaN(v) || s.hasMoved(j) {
			multipliers[j] = max(cheapest[j], s.currentPrice(j, from.sitePrices))
		}
	}
	from.multipliers = multipliers
	return from
}

// storedMultipliers returns each client's multiplier from those of the demands, or NaN.
func (s *solver) storedMultipliers(byDemand []float32) []float64 {
	multipliers := slices.Repeat([]float64{math.NaN()}, len(s.in.Clients))
	for j := range s.in.Clients {
		c := &s.in.Clients[j]
		if c.Unpinned() && int(c.Demand) < len(byDemand) && !math.IsInf(float64(byDemand[c.Demand]), 0) {
			multipliers[j] = float64(byDemand[c.Demand])
		}
	}
	return multipliers
}

// hasMoved reports whether a client's costs are known to have changed so much that its multiplier is of
// no use. Under reassign_cost they also change, a little, whenever it has changed site.
func (s *solver) hasMoved(client int) bool {
	return s.in.Origins != nil && s.in.Origins[client] == model.None && s.in.Net.Problem.ReassignCost == 0
}

// currentPrice returns the least that a site of the current plan asks of a client, or 0 if that is unknown.
func (s *solver) currentPrice(client int, sitePrices []float64) float64 {
	if sitePrices == nil {
		return 0
	}
	price := math.Inf(1)
	for _, arc := range s.in.Neighbours.Lists[client] {
		if s.in.Sites[arc.Site()].Current {
			price = min(price, arc.Cost()+sitePrices[arc.Site()])
		}
	}
	if !s.in.IsReal(price) {
		return 0
	}
	return price
}
