package progress

import (
	"math"
	"testing"
)

const (
	stallWork = 1 << 30
	// endlessWork is far more than a solve needs to stall.
	endlessWork = 1 << 40
)

// workUntilStall runs slices of a solve whose gap is a function of its work. It returns the work
// at which that stalls, or endlessWork.
func workUntilStall(cost float64, gapAfter func(work float64) float64) int64 {
	work := int64(1)
	schedule := NewSchedule(work, gapAfter(1), stallWork)
	for work < endlessWork {
		heuristics, tree := schedule.NextSlice()
		work += heuristics + tree
		gap := gapAfter(float64(work))
		schedule.Record(work, gap)
		if schedule.Stalled(cost, cost-gap) {
			return work
		}
	}
	return endlessWork
}

func TestASolveStallsOnlyAfterItsWorkAndWithoutProgress(t *testing.T) {
	// shrinking takes a share off a gap of 1 with each doubling of work.
	shrinking := func(share float64) func(float64) float64 {
		return func(work float64) float64 { return math.Pow(1-share, math.Log2(work)) }
	}
	for name, test := range map[string]struct {
		cost     float64
		gapAfter func(work float64) float64
		want     int64
	}{
		"no progress":     {cost: 10, gapAfter: shrinking(0), want: stallWork},
		"slow progress":   {cost: 10, gapAfter: shrinking(leastProgress / 2), want: stallWork},
		"steady progress": {cost: 10, gapAfter: shrinking(2 * leastProgress), want: endlessWork},
		"a small gap":     {cost: 2 / smallGap, gapAfter: shrinking(0), want: stallWork / smallGapHaste},
	} {
		got := workUntilStall(test.cost, test.gapAfter)
		if got < test.want || got > test.want+test.want/sliceDivisor {
			t.Errorf("%s: it stalled after %d, want within a slice of %d", name, got, test.want)
		}
	}
}

func TestSlicesGrowWithTheWorkDone(t *testing.T) {
	for work, want := range map[int64]int64{0: shortestSlice, 100 * shortestSlice * sliceDivisor: 100 * shortestSlice} {
		heuristics, tree := NewSchedule(work, 1, stallWork).NextSlice()
		if heuristics+tree != want || heuristics <= 0 || tree <= 0 {
			t.Errorf("after %d the slice is %d and %d, want %d in all", work, heuristics, tree, want)
		}
	}
}

func TestTheTreeGetsMoreWorkTheNearerItIsToFinishing(t *testing.T) {
	const work = 1 << 30
	for name, test := range map[string]struct {
		// doublings is how many the tree needs to close the gap, at the rate of its first slice.
		doublings float64
		improved  bool
		want      float64
	}{
		"near":                    {doublings: nearDoublings - 1, improved: true, want: nearTreeShare},
		"far, with no new plans":  {doublings: farDoublings - 1, want: farTreeShare},
		"far, with a better plan": {doublings: farDoublings - 1, improved: true, want: leastTreeShare},
		"out of reach":            {doublings: farDoublings + 1, want: leastTreeShare},
	} {
		schedule := NewSchedule(1, 1, stallWork)
		schedule.Record(work, 1)
		schedule.Rebalance(Outcome{
			TreeWork:  work,
			BoundRise: 1,
			Gap:       test.doublings * math.Ln2,
			Improved:  test.improved,
		})
		heuristics, tree := schedule.NextSlice()
		if got := float64(tree) / float64(heuristics+tree); math.Abs(got-test.want) > 1e-6 {
			t.Errorf("%s: the tree's share is %v, want %v", name, got, test.want)
		}
	}
}
