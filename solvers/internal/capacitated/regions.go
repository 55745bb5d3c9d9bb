package capacitated

import (
	"math"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

const (
	// A region is solved to regionGap, or for regionWork, which is about 50 ms.
	regionGap  = 2e-4
	regionWork = 15_000_000
	// leastRegionSaving is the share of a region's cost that is worth a new flow for the whole.
	leastRegionSaving = 1e-6
)

// searchesByRegionsAlone reports whether flows for the whole instance are too dear to search with.
func (s *solver) searchesByRegionsAlone() bool { return !s.in.Dense && s.searcher.SuitsRegions() }

func (s *solver) improveRegions() { s.searcher.ImproveRegions(s.runner, s.solveRegion) }

// solveRegion is a search.RegionSolver. It solves the region as this engine solves any network.
func (s *solver) solveRegion(runner par.Runner, net *network.Network, start []int32, seed uint64) ([]int32, int64) {
	thresholds := *s.in.Thresholds
	thresholds.RegionSearchSites = math.MaxInt // a region has none of its own
	in := instance.New(runner, net, &thresholds, nil)
	region := newSolver(runner, in, s.goal.Subproblem(seed, regionGap))
	region.workLimit = regionWork

	region.searcher.Try(runner, start, make([]float64, len(start)))
	before := region.cost()
	region.start(startingPoint{})
	region.ascendAtRoot()
	region.closeGap()
	if !region.hasPlan() || region.cost() >= before-leastRegionSaving*math.Abs(before) {
		return nil, region.work()
	}
	return region.searcher.Incumbent().Sizes, region.work()
}
