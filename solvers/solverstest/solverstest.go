// Package solverstest helps to test the solvers against oracles that take only small problems.
package solverstest

import (
	"sync"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/internal/model"
)

// Large makes small problems take the paths that the engines keep for large ones: sparse
// neighbour lists, shortlists of sites, regions and aggregates. It is safe for concurrent use.
// Its zero value does not ask that any path be taken.
type Large struct {
	mu    sync.Mutex
	taken map[model.Path]int
}

// NewLarge returns a Large, and fails the test at its end unless every path was taken.
func NewLarge(t testing.TB) *Large {
	large := &Large{taken: map[model.Path]int{}}
	t.Cleanup(func() {
		// model.Medians takes so few of the rules that a short series may never draw a problem for it.
		paths := []model.Path{
			model.SparseLists, model.RegionSearch, model.Shortlist, model.RegionBound, model.IteratedLocalSearch,
			model.Multilevel, model.Covers, model.CoarseRoot,
		}
		for _, path := range paths {
			if large.taken[path] == 0 {
				t.Errorf("no solve took the path %q", path)
			}
		}
		t.Logf("paths taken: %v", large.taken)
	})
	return large
}

// Options returns the options with lowered thresholds. Their seed decides which, so that a
// series of seeds covers the combinations.
func (l *Large) Options(options solvers.Options) solvers.Options {
	thresholds := model.DefaultThresholds()
	thresholds.RegionSearchSites, thresholds.SearchRegionSize = 2, 2
	thresholds.AnnealedAssignments = 8
	thresholds.SampleSites = 1
	thresholds.BoundRegionSize = 2
	thresholds.StallWork = 4_000_000
	thresholds.Trace = l.count
	if options.Seed%4 != 0 {
		thresholds.DensePairs = 0
	}
	if options.Seed%13 < 9 {
		// Every instance turns to the multilevel method, and half of them start on an aggregate.
		thresholds.MultilevelOpenSites, thresholds.TrialWork, thresholds.SampledFlowClients = 1, 0, 4
	}
	if options.Seed%13 < 5 {
		thresholds.GroupsPerSite, thresholds.LeastGroups = 0.5, 1+int(options.Seed%2)
	}
	if options.Seed%13 != 0 {
		thresholds.MedianSites = 1
	}
	if options.Seed%17 == 4 {
		thresholds.CrowdedSites, thresholds.CrowdedSitesPerOpen, thresholds.CrowdedArcs = 0, 0, 0
	}
	if options.Seed%2 == 1 {
		thresholds.LongestMeanList = 2
	}
	if options.Seed%11 < 4 {
		thresholds.CoarseClients, thresholds.CoarseClientsPerSite = 3, 0
	}
	if options.Seed%19 != 0 {
		thresholds.PricedPairs = 0
	}
	if options.Seed%23 < 8 {
		thresholds.SpacingConflicts, thresholds.SpacingConflictsPerSite = 0, 0
	}
	if options.Seed%5 < 2 {
		thresholds.TabuSwaps = 0
	}
	if options.Seed%7 == 3 {
		thresholds.PathMultipliers, thresholds.TreeArcs = 0, 0
	}
	if thresholds.ExactFlows = 0; options.Seed%3 != 0 {
		thresholds.SharedFlows = 0
	}
	return model.WithThresholds(options, thresholds)
}

func (l *Large) count(path model.Path) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.taken != nil {
		l.taken[path]++
	}
}
