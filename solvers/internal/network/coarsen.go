package network

import (
	"math"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// Coarsen returns the network with each group of demands merged into one. A merged demand costs
// the mean of its members, weighted by quantity, at each site that can serve them all. It may
// be split, since its members could go to different sites. The members of a group must have
// the same redundancy, and a positive quantity in all.
//
// The sites keep their numbers, so sizes that are chosen for the result apply here as they are.
// Sharing each merged flow among its members gives flows of the same cost and the same loads.
// No costs are stored: pricing a merged demand prices all of its members.
func (n *Network) Coarsen(groups [][]int32) *Network {
	coarse := *n
	coarse.Problem, coarse.Tariff = nil, nil
	coarse.SingleSource = false
	coarse.Demands = make([]model.Demand, len(groups))
	for g, members := range groups {
		coarse.Demands[g] = n.merge(members)
	}
	pricer := groupPricer{fine: n, groups: groups, merged: coarse.Demands}
	coarse.Costs = distance.Derive(pricer, len(n.Sites), len(groups))
	return &coarse
}

func (n *Network) merge(members []int32) model.Demand {
	merged := n.Demands[members[0]]
	merged.PinnedTo = model.None // the pricer forbids every other site instead
	var quantity, penalties float64
	for _, j := range members {
		d := &n.Demands[j]
		if d.Quantity == 0 {
			continue
		}
		quantity += d.Quantity
		penalties += d.Quantity * d.Penalty
		if d.PinnedTo != model.None {
			penalties = math.Inf(1)
		}
	}
	merged.Quantity, merged.Penalty = quantity, penalties/quantity
	return merged
}

// groupPricer averages the pairs of a group's members.
type groupPricer struct {
	fine   *Network
	groups [][]int32
	merged []model.Demand
}

func (p groupPricer) Pairs(sites []int32, group int32, into []distance.Pair) {
	clear(into)
	own := make([]distance.Pair, len(sites))
	for _, j := range p.groups[group] {
		d := &p.fine.Demands[j]
		if d.Quantity == 0 {
			continue
		}
		p.fine.Costs.Pairs(sites, j, own)
		share := d.Quantity / p.merged[group].Quantity
		for k, pair := range own {
			if d.PinnedTo != model.None && d.PinnedTo != sites[k] {
				pair.Cost = math.Inf(1)
			}
			into[k].Cost += share * pair.Cost
			into[k].Transport += share * pair.Transport
			into[k].Distance += share * pair.Distance
		}
	}
}

func (p groupPricer) Supply(supplier, site int32) distance.Pair {
	return p.fine.Costs.Supply(supplier, site)
}
