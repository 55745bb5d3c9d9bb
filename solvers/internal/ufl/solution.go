package ufl

import (
	"math"
	"slices"
	"sync"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

const (
	// arcMargin lifts the cost of an arc, which is rounded down, above that of its pair.
	arcMargin = 1 + 1e-6
	// assignChunk is the number of demands that a thread assigns at a time.
	assignChunk = 1024
)

// solution returns the incumbent with every demand assigned.
func (s *solver) solution(stop model.StopReason) *model.Solution {
	best := s.best
	sites := assignDemands(s.runner.Untimed(), s.lists, best.plan)
	solution := solutionOf(s.form.net, best.plan, sites)
	solution.Objective, solution.Stop = best.cost, stop
	solution.Bound = progress.ReportedBound(best.cost, best.bound, s.form.integral)
	solution.Warm = warmStart(s.lists, s.relaxation.point, s.newLedger(sites))
	return solution
}

// solutionOf returns the openings and flows of a plan in which each demand has a site, or model.None.
func solutionOf(net *network.Network, plan []bool, sites []int32) *model.Solution {
	solution := &model.Solution{Flows: make([]model.Flow, 0, len(sites)), Algorithm: "uncapacitated"}
	for i, open := range plan {
		if open {
			solution.Open = append(solution.Open, model.Opening{Facility: int32(i), Copies: 1, Size: model.None})
		}
	}
	for j, site := range sites {
		if site != model.None {
			flow := model.Flow{Demand: int32(j), Facility: site, Quantity: net.Demands[j].Quantity}
			solution.Flows = append(solution.Flows, flow)
		}
	}
	return solution
}

// assignDemands returns the site that serves each demand under a plan, or model.None.
func assignDemands(runner par.Runner, lists *neighbourLists, plan []bool) []int32 {
	form := lists.form
	clearSites := make([]int32, lists.full.Clients())
	openFinders := sync.OnceValue(func() []distance.Finder { return form.finders(plan, runner.Threads) })
	runner.For(len(clearSites), passChunk, func(thread, lo, hi int) {
		for j := lo; j < hi; j++ {
			list := lists.full.Lists[j]
			if len(list) == 0 && lists.table.Floors[j] < form.penalties[j] {
				// Time ran out before this list was built. A search is twice as fast here, in spatial order.
				finder := openFinders()[thread]
				list, _ = finder.Within(form.target(j), distance.KthCost(finder, form.target(j), 1))
			}
			clearSites[j] = clearlyCheapest(list, plan, form.penalties[j])
		}
	})

	sites := make([]int32, len(form.net.Demands))
	runner.For(len(sites), assignChunk, func(thread, lo, hi int) {
		for j := lo; j < hi; j++ {
			d, client := &form.net.Demands[j], form.clients.ofDemand[j]
			switch {
			case d.Quantity == 0:
				sites[j] = model.None
			case client == model.None:
				sites[j] = d.PinnedTo
			case clearSites[client] != model.None:
				sites[j] = clearSites[client]
			default:
				sites[j] = exactlyCheapest(form.net, openFinders()[thread], form.target(int(client)), int32(j))
			}
		}
	})
	return sites
}

// clearlyCheapest returns the open site on a list that beats all others and the penalty, despite
// the rounding of arcs. It returns model.None if the list does not show one.
func clearlyCheapest(list []distance.Arc, plan []bool, penalty float64) int32 {
	at := slices.IndexFunc(list, func(arc distance.Arc) bool { return plan[arc.Site()] })
	if at < 0 || list[at].Cost()*arcMargin >= penalty {
		return model.None
	}
	for _, arc := range list[at+1:] {
		if arc.Cost() > list[at].Cost() {
			break
		}
		if plan[arc.Site()] {
			return model.None
		}
	}
	return list[at].Site()
}

// exactlyCheapest picks a demand's site among a finder's by exact cost, or returns model.None if its
// penalty is less. Among sites of equal cost it keeps the current supplier, or else takes the nearest.
func exactlyCheapest(net *network.Network, openFinder distance.Finder, target *distance.Target, demand int32) int32 {
	best := int32(model.None)
	cheapest, found := openFinder.Kth(target, 1)
	if !found {
		return best
	}
	bestPair := distance.Pair{Cost: net.Demands[demand].Penalty}
	candidates, _ := openFinder.Within(target, cheapest.Cost())
	for _, arc := range candidates {
		pair := net.Costs.Pair(arc.Site(), demand)
		if net.Supplies(arc.Site(), demand) {
			pair.Distance = math.Inf(-1)
		}
		preferred := best == model.None || pair.Distance < bestPair.Distance
		if pair.Cost < bestPair.Cost || (pair.Cost == bestPair.Cost && preferred) {
			best, bestPair = arc.Site(), pair
		}
	}
	return best
}
