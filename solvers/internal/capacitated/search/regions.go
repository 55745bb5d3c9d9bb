package search

import (
	"math"
	"slices"
	"sync/atomic"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// Where many sites are open and full, every move shifts load across the whole map, so estimates are
// poor and flows are dear. The search then works region by region, as in POPMUSIC (Taillard and Voss
// 2002). A region is a few neighbouring open sites, the closed ones among them, and the load that they
// carry, coarsened into a few demands. That is a small network, and whatever is saved in it is saved
// in the whole.

const (
	// fullSitesDivisor is the part of Thresholds.RegionSearchSites that must be full.
	fullSitesDivisor = 3
	// groupsPerSite is about the number of demands into which a region merges each site's load.
	groupsPerSite = 8
)

// RegionSolver solves a small network, starting from some size numbers. It returns cheaper ones, or
// nil if it found none, and its work. Several goroutines call it at once.
type RegionSolver func(runner par.Runner, net *network.Network, start []int32, seed uint64) ([]int32, int64)

// SuitsRegions reports whether the best split plan is one to improve region by region.
func (s *Searcher) SuitsRegions() bool { return s.suitsRegions(s.bestSplit) }

func (s *Searcher) suitsRegions(plan *instance.Plan) bool {
	in := s.in
	if plan == nil || plan.Violation > 0 || in.OpenCount(plan.Sizes) < in.Thresholds.RegionSearchSites {
		return false
	}
	full := 0
	for _, i := range in.Levels[0] {
		if plan.IsOpen(i) && plan.Loads[i] >= in.Size(i, plan.Sizes[i]).Capacity*(1-instance.FlowTolerance) {
			full++
		}
	}
	redundant := slices.ContainsFunc(in.Clients, func(c instance.Client) bool {
		return c.Redundancy > 1 || c.Banned != model.None
	})
	return full >= in.Thresholds.RegionSearchSites/fullSitesDivisor && !redundant
}

// ImproveRegions divides the best split plan into regions, solves them on all of the runner's
// threads, and considers the result.
func (s *Searcher) ImproveRegions(runner par.Runner, solve RegionSolver) {
	in, plan := s.in, s.bestSplit
	in.Thresholds.Took(model.RegionSearch)
	served := make([][]instance.Flow, len(in.Sites))
	for _, f := range plan.Flows {
		if in.IsClient(f.Consumer) {
			served[f.Site] = append(served[f.Site], f)
		}
	}
	partition := s.partition(plan, served)
	regions, improved := make([]*network.Region, len(partition)), make([][]int32, len(partition))
	seed := s.rng.Uint64()
	var work atomic.Int64
	par.Tasks(runner.Threads, len(partition), func(_, k int) {
		if runner.Stopped() {
			return
		}
		boundary, groups := s.boundary(plan, partition[k], served)
		regions[k] = in.Net.Cut(boundary)
		coarse := regions[k].Network.Coarsen(groups)
		var spent int64
		improved[k], spent = solve(runner.OneThread(), coarse, regions[k].Restrict(plan.Sizes), seed+uint64(k))
		work.Add(spent)
	})
	s.work += work.Load()

	sizes := plan.Sizes
	for k, region := range regions {
		if improved[k] == nil {
			continue
		}
		// Each region met the rows alone, but two may have spent the same slack.
		if lifted := region.Lift(improved[k], sizes); in.Net.Activity(lifted).Holds() {
			sizes = lifted
		}
	}
	if !slices.Equal(sizes, plan.Sizes) {
		s.Try(runner, sizes, s.pricesAfter(plan, sizes))
	}
}

// boundary returns the boundary of some sites with the flows that they serve, and the groups into
// which to merge its parts. Flows are in spatial order, so a run of them is a compact group.
func (s *Searcher) boundary(
	plan *instance.Plan, sites []int32, served [][]instance.Flow,
) (network.Boundary, [][]int32) {
	in := s.in
	boundary := network.Boundary{Sites: sites, Sizes: plan.Sizes}
	var groups [][]int32
	for _, i := range sites {
		price := in.SupplyPrice(plan, i)
		if price >= in.BigM/2 {
			price = math.Inf(1)
		}
		boundary.SupplyPrices = append(boundary.SupplyPrices, price)
		for run := range slices.Chunk(served[i], 1+len(served[i])/groupsPerSite) {
			group := make([]int32, len(run))
			for k, f := range run {
				group[k] = int32(len(boundary.Parts))
				part := network.Part{Demand: in.Clients[f.Consumer].Demand, Quantity: f.Quantity}
				boundary.Parts = append(boundary.Parts, part)
			}
			groups = append(groups, group)
		}
	}
	return boundary, groups
}
