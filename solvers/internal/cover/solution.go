package cover

import (
	"math"
	"slices"

	"siteplan/solvers/internal/cover/setcover"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// solution returns the plan that opens the sites of a cover, the settled ones, and the free ones that it needs.
func (f *formulation) solution(runner par.Runner, cover []int32) *model.Solution {
	open := slices.Clone(f.settled)
	for _, i := range cover {
		open[i] = true
	}
	f.openFreeSites(runner, open)

	solution := &model.Solution{Objective: f.constant + f.in.Cost(cover), Algorithm: "uncapacitated"}
	for i := range open {
		if open[i] {
			solution.Open = append(solution.Open, model.Opening{Facility: int32(i), Copies: 1, Size: model.None})
		}
	}
	for j, site := range f.assign(runner, open) {
		if quantity := f.net.Demands[j].Quantity; quantity > 0 {
			solution.Flows = append(solution.Flows, model.Flow{Demand: int32(j), Facility: site, Quantity: quantity})
		}
	}
	return solution
}

// openFreeSites opens enough of the free sites to reach the demands that the open ones do not, and none to spare.
func (f *formulation) openFreeSites(runner par.Runner, open []bool) {
	if !slices.Contains(f.free, true) {
		return
	}
	lists, complete := listSites(runner, f.net, f.net.Costs.Index(f.free), unreached(runner, f.net, open))
	if !complete {
		return // the solve was cancelled
	}
	for _, i := range setcover.NewInstance(slices.Repeat([]float64{1}, len(open)), lists).Complete(nil) {
		open[i] = true
	}
}

// assign returns the site of each demand that has a quantity.
func (f *formulation) assign(runner par.Runner, open []bool) []int32 {
	finders := distance.Finders(f.net.Costs.Index(open), runner.Threads)
	sites := make([]int32, len(f.net.Demands))
	runner.For(len(sites), listChunk, func(thread, lo, hi int) {
		var target distance.Target
		for j := int32(lo); j < int32(hi); j++ {
			sites[j] = f.net.Demands[j].PinnedTo
			if needsSite(&f.net.Demands[j]) {
				target = f.net.Costs.Target(j)
				arcs, _ := finders[thread].Within(&target, math.Inf(1))
				sites[j] = f.preferredSite(arcs, j)
			}
		}
	})
	return sites
}

// preferredSite returns a demand's current supplier if one of some arcs is from it, and otherwise the nearest site.
func (f *formulation) preferredSite(arcs []distance.Arc, demand int32) int32 {
	best, shortest := int32(model.None), math.Inf(1)
	for _, arc := range arcs {
		if len(arcs) == 1 || f.net.Supplies(arc.Site(), demand) {
			return arc.Site()
		}
		if length := f.net.Costs.Pair(arc.Site(), demand).Distance; best == model.None || length < shortest {
			best, shortest = arc.Site(), length
		}
	}
	return best
}
