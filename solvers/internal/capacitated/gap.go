package capacitated

import (
	"math"

	"siteplan/solvers/internal/progress"
)

const (
	// wideGap is the relative gap that a solve with a time limit does not give up on.
	wideGap = 0.005
	// Below narrowGap, what is left is for the tree to close rather than for covers and annealing.
	narrowGap = 0.003

	// These are the multilevel method's shares of the work, while it is making headway and after.
	activeMultilevelShare  = 0.7
	stalledMultilevelShare = 0.2
	// multilevelStallDivisor is the part of a solve's work before a stall that the method gets to show headway.
	multilevelStallDivisor = 4
)

// closeGap shares the time between the multilevel method and branch and bound, until the plan is proven, time is
// up, or the gap has stopped shrinking.
func (s *solver) closeGap() {
	if s.done() {
		return
	}
	stallWork := s.in.Thresholds.StallWork
	overall := progress.NewSchedule(s.work(), s.gap(), stallWork)
	multilevel := progress.NewSchedule(0, s.gap(), stallWork/multilevelStallDivisor)
	var multilevelWork int64
	for !s.done() && !s.tree.exhausted() && !s.givesUp(overall) {
		heuristics, tree := overall.NextSlice()
		work := float64(heuristics + tree)
		share := s.multilevelShare(multilevelWork, multilevel.Stalled(s.cost(), s.bound))
		if share > 0 {
			before := s.work()
			s.multilevel().Run(int64(share * work))
			multilevelWork += s.work() - before
			multilevel.Record(multilevelWork, s.gap())
		}
		if share < 1 && !s.done() {
			s.branchAndSearch(int64((1 - share) * work))
		}
		overall.Record(s.work(), s.gap())
	}
}

// gap returns what the bound lacks of the cutoff. It has a floor, since a bound may approach a cost of 0 for ever.
func (s *solver) gap() float64 {
	const floor = 1e-15
	return max(s.cutoff()-s.bound, floor*s.in.TrivialUpperBound)
}

// gapIsBelow reports whether the plan is proven to within some share of its objective.
func (s *solver) gapIsBelow(share float64) bool {
	return s.cost()-s.bound < share*math.Abs(s.cost()-s.goal.Revenue)
}

func (s *solver) givesUp(overall *progress.Schedule) bool {
	if !s.hasPlan() || (s.runner.Timed() && !s.gapIsBelow(wideGap)) {
		return false
	}
	return overall.Stalled(s.cost(), s.bound)
}

// multilevelShare returns the multilevel method's share of the next slice, given the work that it has had.
//
// An instance that started on an aggregate stays there for a first stretch. If it is sparse, its tree is too slow to
// close a wide gap in any time limit, so it stays for as long as it has a use for that. Otherwise the method is for
// many open sites, and a gap that the tree is not on course to close.
func (s *solver) multilevelShare(work int64, stalled bool) float64 {
	trialWork := s.in.Thresholds.TrialWork
	treeIsHopeless := s.runner.Timed() && !s.gapIsBelow(wideGap)
	isRegion := s.in.Net.Problem == nil
	switch {
	case s.startedMultilevel && work <= trialWork:
		return 1
	case s.startedMultilevel && !s.in.Dense && (!stalled || treeIsHopeless):
		return 1
	case isRegion || !s.hasPlan() || s.gapIsBelow(narrowGap) || s.tree.promising(trialWork):
		return 0
	case s.in.OpenCount(s.searcher.Incumbent().Sizes) < s.in.Thresholds.MultilevelOpenSites:
		return 0
	case stalled:
		return stalledMultilevelShare
	default:
		return activeMultilevelShare
	}
}
