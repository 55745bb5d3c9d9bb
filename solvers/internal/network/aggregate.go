package network

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// A group's cost is averaged for its averagedSites cheapest sites, over up to sampledMembers. At any
	// other site it is that of its central member.
	averagedSites  = 64
	sampledMembers = 24
	// The groups list up to aggregatePairs in all, but each at least shortestAggregateList sites.
	aggregatePairs        = 3_000_000
	shortestAggregateList = 200
	// groupChunk is the number of groups that a thread prices at a time.
	groupChunk = 32
)

// Aggregate is a network with its demands merged into groups of neighbours.
type Aggregate struct {
	// Network has the same sites, and one demand for each group.
	Network *Network
	// GroupOf gives each demand's group, or model.None if its quantity is 0.
	GroupOf []int32
}

// Aggregate merges the demands of a network from New into about some number of groups.
//
// It is Coarsen for a whole map. Costs are estimated from samples, so that the time is about linear in the
// demands, and does not grow with their product with the sites. The result is therefore a guide, whose
// costs and bounds prove nothing about this network. It allows a pair only if every member does.
func (n *Network) Aggregate(runner par.Runner, count int) *Aggregate {
	clusters := geo.Cluster(n.likeDemands(), count)
	coarse := *n
	coarse.Problem, coarse.Tariff = nil, nil
	coarse.SingleSource = false
	coarse.Demands = make([]model.Demand, len(clusters))
	groupOf := slices.Repeat([]int32{model.None}, len(n.Demands))
	lists := make([][]distance.Arc, len(clusters))

	length := max(shortestAggregateList, aggregatePairs/max(1, len(clusters)))
	finders := distance.Finders(n.Costs.Index(n.Servers()), runner.Threads)
	centres := make([]distance.Target, len(clusters))
	runner.Untimed().For(len(clusters), groupChunk, func(_, lo, hi int) {
		for g := lo; g < hi; g++ {
			centres[g] = n.Costs.Target(clusters[g][0].ID)
		}
	})
	distance.Sample(runner.Untimed(), n.Costs, centres)
	runner.Untimed().For(len(clusters), groupChunk, func(thread, lo, hi int) {
		var sorter distance.Sorter
		for g := lo; g < hi; g++ {
			members := make([]int32, len(clusters[g]))
			for k, point := range clusters[g] {
				members[k] = point.ID
				groupOf[point.ID] = int32(g)
			}
			coarse.Demands[g] = n.merge(members)
			coarse.Demands[g].PinnedTo = n.Demands[members[0]].PinnedTo

			limit := math.Inf(1)
			if length < len(n.Levels[0]) {
				limit = distance.KthCost(finders[thread], &centres[g], length)
			}
			arcs, _ := finders[thread].Within(&centres[g], limit)
			lists[g] = n.averageArcs(sorter.Sort(arcs, make([]distance.Arc, len(arcs))), members)
		}
	})
	coarse.Costs = distance.Store(lists, n.Costs, len(n.Sites))
	return &Aggregate{Network: &coarse, GroupOf: groupOf}
}

// averageArcs replaces the first of a central member's sorted arcs by the means of a group.
func (n *Network) averageArcs(arcs []distance.Arc, members []int32) []distance.Arc {
	averaged := arcs[:min(len(arcs), averagedSites)]
	step := 1 + len(members)/sampledMembers
	pairsListed, onlyListed := n.Costs.Listed()
	lacksPairs := onlyListed && pairsListed < len(n.Levels[0])*len(n.Demands)
	hasReach := func(j int32) bool { return !math.IsInf(n.Demands[j].MaxDistance, 1) }
	if lacksPairs || slices.ContainsFunc(members, hasReach) {
		// Only a look at every member shows that a site reaches them all.
		arcs, step = averaged, 1
	}
	sites, pairs := make([]int32, len(averaged)), make([]distance.Pair, len(averaged))
	for k, arc := range averaged {
		sites[k] = arc.Site()
	}
	costs, quantity := make([]float64, len(averaged)), 0.0
	for at := step - 1; at < len(members); at += step {
		d := &n.Demands[members[at]]
		n.Costs.Pairs(sites, members[at], pairs)
		for k, pair := range pairs {
			costs[k] += d.Quantity * pair.Cost
		}
		quantity += d.Quantity
	}
	for k, site := range sites {
		averaged[k] = distance.NewArc(site, costs[k]/quantity)
	}
	return arcs
}
