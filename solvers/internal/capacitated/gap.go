package capacitated

import (
	"math"

	"siteplan/solvers/internal/progress"
)

const (
	// A solve with a time limit and a gap above wideGap is patient: it needs patience times the usual work to count as
	// stalled, which is some minutes. A sparse one tries its tree only after treePatience times that work.
	wideGap      = 0.005
	patience     = 48
	treePatience = 32
	// Below narrowGap, what is left is for the tree to close rather than for covers and annealing.
	narrowGap = 0.003

	// Where both methods run, each gets at least leastShare of the work.
	leastShare = 0.2
	// memory is the weight that a method's earlier slices keep beside its last.
	memory = 0.6
	// firstStretch is the work, in trials, that is enough for the method's first covers.
	firstStretch = 4
	// multilevelStallDivisor is the part of a solve's work before a stall that the method gets to show headway.
	multilevelStallDivisor = 4
)

// yield is what a method has lately taken off the gap, and with how much work.
type yield struct {
	gain, work float64
	// total is all the work that it has had.
	total int64
}

func (y *yield) rate() float64 { return y.gain / max(1, y.work) }

// measure runs a method for one slice, and enters that in its yield.
func (s *solver) measure(y *yield, method func()) {
	gap, work := s.gap(), s.work()
	method()
	y.gain = memory*y.gain + max(0, gap-s.gap())
	y.work = memory*y.work + float64(s.work()-work)
	y.total += s.work() - work
}

// closeGap shares the time between the multilevel method and branch and bound, until the plan is proven, time is
// up, or the gap has stopped shrinking.
func (s *solver) closeGap() {
	if s.done() {
		return
	}
	stallWork := s.in.Thresholds.StallWork
	overall := progress.NewSchedule(s.work(), s.gap(), stallWork)
	multilevel := progress.NewSchedule(0, s.gap(), stallWork/multilevelStallDivisor)
	var ofMultilevel, ofTree yield
	for !s.done() && !s.tree.exhausted() && !s.givesUp(overall) {
		heuristics, tree := overall.NextSlice()
		work := float64(heuristics + tree)
		share := s.multilevelShare(ofMultilevel, ofTree, multilevel.Stalled(s.cost(), s.bound))
		if share > 0 {
			s.measure(&ofMultilevel, func() { s.multilevel().Run(int64(share * work)) })
			multilevel.Record(ofMultilevel.total, s.gap())
		}
		if share < 1 && !s.done() {
			s.measure(&ofTree, func() { s.branchAndSearch(int64((1 - share) * work)) })
		}
		overall.Record(s.work(), s.gap())
	}
}

// gap returns what the bound lacks of the cutoff. It has a floor, since a bound may approach a cost of 0 for ever.
func (s *solver) gap() float64 {
	const floor = 1e-15
	return max(s.cutoff()-s.bound, floor*s.in.CostScale)
}

// gapIsBelow reports whether the plan is proven to within some share of its objective.
func (s *solver) gapIsBelow(share float64) bool {
	return s.cost()-s.bound < share*math.Abs(s.cost()-s.goal.Revenue)
}

// givesUp reports whether the solve has stalled. An inherited bound hides the headway of the one that is to replace it.
// If re-plans gave up behind that, their gaps would widen from each to the next.
func (s *solver) givesUp(overall *progress.Schedule) bool {
	renews := s.method != nil && s.method.LeansOnInheritance() && s.hasTimeFor(s.work(), patience)
	return s.hasPlan() && !renews && !s.persists(s.work(), patience) && overall.Stalled(s.cost(), s.bound)
}

// persists reports whether a solve has a wide gap, and time for more than some work.
func (s *solver) persists(work, times int64) bool {
	return !s.gapIsBelow(wideGap) && s.hasTimeFor(work, times)
}

// hasTimeFor reports whether a solve has a time limit, and its work is below some times that of a stall.
func (s *solver) hasTimeFor(work, times int64) bool {
	return s.runner.Timed() && work < times*s.in.Thresholds.StallWork
}

// multilevelShare returns the multilevel method's share of the next slice, given both methods' yields.
//
// An instance that started on an aggregate stays there for a first stretch. If it is sparse, its tree is too slow to
// close a wide gap soon, so it stays for as long as it has a use for that. Otherwise the method is for
// many open sites, and a gap that the tree is not on course to close. The two then share by what they yield.
func (s *solver) multilevelShare(ofMultilevel, ofTree yield, stalled bool) float64 {
	trialWork := s.in.Thresholds.TrialWork
	isRegion := s.in.Net.Problem == nil
	switch {
	case !s.hasPlan(): // a re-plan may have inherited a proof, and found no plan
		return 0
	case s.method != nil && s.method.Regaining():
		return 1
	case s.startedMultilevel && ofMultilevel.total <= firstStretch*trialWork:
		return 1
	case s.startedMultilevel && !s.in.Dense && (!stalled || s.persists(s.work(), treePatience) || s.treeIsTooSlow()):
		return 1
	case isRegion || s.gapIsBelow(narrowGap) || s.tree.promising(trialWork):
		return 0
	case s.openSites() < s.in.Thresholds.MultilevelOpenSites:
		return 0
	case ofMultilevel.total <= firstStretch*trialWork:
		return 1 - leastShare
	case ofMultilevel.gain+ofTree.gain == 0:
		return 0.5
	default:
		return leastShare + (1-2*leastShare)*ofMultilevel.rate()/(ofMultilevel.rate()+ofTree.rate())
	}
}

// treeIsTooSlow reports whether a sparse instance has too many open sites for its tree to gain anything within a time
// limit. Even the ascent at its root takes seconds, on one thread.
func (s *solver) treeIsTooSlow() bool {
	return s.runner.Timed() && s.openSites() >= s.in.Thresholds.RegionSearchSites
}

func (s *solver) openSites() int { return s.in.OpenCount(s.searcher.Incumbent().Sizes) }
