package progress

import (
	"math"
	"slices"
)

const (
	// shortestSlice is the least work between two looks at progress: under a millisecond.
	shortestSlice = 200_000
	// Later slices are this fraction of all work so far, so that looks stay cheap.
	sliceDivisor = 4

	// A solve has stalled when doubling its work took less than this share off the gap.
	leastProgress = 0.05
	// One whose relative gap is below smallGap has little to win, and may stall smallGapHaste
	// times sooner.
	smallGap      = 0.001
	smallGapHaste = 4
)

// The tree's share of a slice depends on how many doublings of its work it needs to finish.
const (
	firstTreeShare = 0.7

	nearDoublings = 5
	nearTreeShare = 0.85

	// This share applies only once the heuristics have gone quiet.
	farDoublings = 12
	farTreeShare = 0.5

	leastTreeShare = 0.2

	// doublingLog is about ln 2: the growth in the logarithm of work that one doubling makes.
	doublingLog = 0.7
)

// Schedule divides work between a branch and bound and the heuristics that search for plans,
// and notices a stall.
type Schedule struct {
	history   []checkpoint
	stallWork int64
	// treeShare is the share of the next slice that goes to the tree.
	treeShare float64
	// treeWork is what the tree has had in all.
	treeWork int64
	// improvedAt is the total work when the heuristics last found a better plan.
	improvedAt int64
}

// checkpoint is the gap to the target that was left after some work.
type checkpoint struct {
	work int64
	gap  float64
}

// NewSchedule starts after some work, with some gap left to the target. The solve does not
// count as stalled before stallWork.
func NewSchedule(work int64, gap float64, stallWork int64) *Schedule {
	return &Schedule{
		history:    []checkpoint{{work: work, gap: gap}},
		stallWork:  stallWork,
		treeShare:  firstTreeShare,
		improvedAt: work,
	}
}

// Record notes the gap that is left after some work in all.
func (s *Schedule) Record(work int64, gap float64) {
	s.history = append(s.history, checkpoint{work: work, gap: gap})
}

func (s *Schedule) latest() checkpoint { return s.history[len(s.history)-1] }

// NextSlice returns the work of the next slice.
func (s *Schedule) NextSlice() (heuristics, tree int64) {
	return s.Divide(max(shortestSlice, s.latest().work/sliceDivisor))
}

// OnCourse reports whether the tree is likely to finish within a few doublings of its work.
func (s *Schedule) OnCourse() bool { return s.treeShare == nearTreeShare }

// Divide divides a slice of a given length.
func (s *Schedule) Divide(slice int64) (heuristics, tree int64) {
	tree = int64(float64(slice) * s.treeShare)
	return slice - tree, tree
}

// Outcome is what a slice achieved.
type Outcome struct {
	// TreeWork is the work that the tree did, and BoundRise what that added to its bound.
	TreeWork  int64
	BoundRise float64
	// Gap is what is left between that bound and the cutoff.
	Gap float64
	// Improved says that the heuristics found a better plan.
	Improved bool
}

// Rebalance sets the tree's share after a slice. A tree's bound rises by about the same amount
// each time that its work doubles, which tells whether it is on course to finish.
func (s *Schedule) Rebalance(slice Outcome) {
	s.treeWork += slice.TreeWork
	now := s.latest().work
	if slice.Improved {
		s.improvedAt = now
	}
	risePerDoubling := slice.BoundRise * doublingLog * float64(s.treeWork) / float64(1+slice.TreeWork)
	heuristicsQuiet := now > 2*s.improvedAt
	switch {
	case slice.Gap < nearDoublings*risePerDoubling:
		s.treeShare = nearTreeShare
	case slice.Gap < farDoublings*risePerDoubling && heuristicsQuiet:
		s.treeShare = farTreeShare
	default:
		s.treeShare = leastTreeShare
	}
}

// Stalled reports whether a solve with the given plan and bound should give up.
func (s *Schedule) Stalled(cost, bound float64) bool {
	now, leastWork := s.latest(), s.stallWork
	if cost-bound < smallGap*math.Abs(cost) {
		leastWork /= smallGapHaste
	}
	for _, then := range slices.Backward(s.history) {
		if then.work <= now.work/2 {
			return now.work >= leastWork && now.gap > then.gap*(1-leastProgress)
		}
	}
	return false
}
