package search

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// batchShrink is the factor by which a batch of moves shrinks after it has failed.
const batchShrink = 3

// descent is the limits of one local search.
type descent struct {
	// failures is the number of flows in a row that may fail to improve the plan.
	failures int
	// done ends it early.
	done func() bool
}

// descend makes improving moves until the most promising few all fail. It considers the plans on
// its way, and returns the last.
func (s *Searcher) descend(runner par.Runner, plan *instance.Plan, limits descent) *instance.Plan {
	for !limits.done() {
		better := s.improve(runner, plan, limits)
		if better == nil {
			break
		}
		plan = better
	}
	s.consider(runner, plan)
	return plan
}

// improve returns the first better plan that a promising move leads to, or nil. On a sparse
// instance a flow is dear, so it first tries many moves that are far apart at once.
func (s *Searcher) improve(runner par.Runner, plan *instance.Plan, limits descent) *instance.Plan {
	moves := s.promisingMoves(plan)
	batch := 1
	if !s.in.Dense {
		batch = len(moves)
	}
	toBeat := s.in.PenalisedCost(plan)
	toBeat -= instance.CostTolerance * math.Abs(toBeat)
	for left := limits.failures; left > 0 && len(moves) > 0 && !limits.done(); {
		sizes, applied := s.applyBatch(plan.Sizes, moves, batch)
		batch = max(1, applied/batchShrink)
		if applied == 1 {
			moves = moves[1:]
		}
		if cost, tried := s.tried[keyOf(sizes)]; tried && cost >= toBeat {
			continue
		}
		left--
		next := s.flows(runner, sizes, s.pricesAfter(plan, sizes))
		// Annealing is dear, so of split plans only a descent's last is considered.
		if !next.SplitsClient {
			s.consider(runner, next)
		}
		if s.in.PenalisedCost(next) < toBeat {
			return next
		}
	}
	return nil
}

// applyBatch returns the sizes after the first move, and after up to most in all that affect
// different sites. It also returns their number.
func (s *Searcher) applyBatch(from []int32, moves []Move, most int) (sizes []int32, applied int) {
	sizes = slices.Clone(from)
	affected := make([]bool, len(sizes))
	for k := 0; k < len(moves) && applied < most; k++ {
		move := &moves[k]
		overlaps := slices.ContainsFunc(move.Affected, func(site int32) bool { return affected[site] }) ||
			slices.ContainsFunc(move.Steps, func(step Step) bool { return affected[step.Site] })
		if overlaps {
			continue
		}
		for _, site := range move.Affected {
			affected[site] = true
		}
		for _, step := range move.Steps {
			affected[step.Site] = true
		}
		next := slices.Clone(sizes)
		move.Apply(next)
		if applied == 0 || (s.in.Net.Activity(next).Holds() && s.in.Covers(next)) {
			sizes = next
			applied++
		}
	}
	return sizes, applied
}

// pricesAfter estimates the sites' prices once a plan has other sizes. A site that opens asks what
// would just fill it at the clients' present prices.
func (s *Searcher) pricesAfter(plan *instance.Plan, sizes []int32) []float64 {
	in := s.in
	opens := func(site int32) bool { return sizes[site] != network.Closed && !plan.IsOpen(site) }
	prices := slices.Clone(plan.SitePrices)
	for i := range int32(len(prices)) {
		if opens(i) || !in.IsReal(prices[i]) {
			prices[i] = 0
			if supply := in.SupplyPrice(plan, i); in.IsReal(supply) {
				prices[i] = supply
			}
		}
	}
	if plan.Violation > 0 {
		return prices // the clients' prices are made of big M
	}
	wanted := map[int32][]knapsack.Item{}
	for j, list := range in.Neighbours.Lists {
		for _, arc := range list {
			profit := plan.ConsumerPrices[j] - arc.Cost()
			if profit <= 0 {
				break
			}
			if i := arc.Site(); opens(i) {
				wanted[i] = append(wanted[i], knapsack.Item{Profit: profit, Weight: in.Clients[j].Quantity})
			}
		}
	}
	for i, items := range wanted {
		size := in.Size(i, sizes[i])
		packing := knapsack.Continuous(items, prices[i]+size.UnitCost, 0, size.Capacity)
		prices[i] += size.UnitCost + packing.CriticalProfit
	}
	return prices
}
