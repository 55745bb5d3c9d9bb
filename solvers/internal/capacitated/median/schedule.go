package median

import (
	"math"
)

const (
	// The smallest region has smallestRegion districts, and each next size regionGrowth times as many.
	smallestRegion = 6.0
	regionGrowth   = 2.5
	// fixedWork is the share of the work that goes to the tasks by their weights. The rest follows their recent gains.
	fixedWork = 0.5
	// Under cuts only a dive on the whole problem sees how many sites each town should get, so it has more weight.
	wholeWeightUnderCuts = 4
	// A gain fades with the power forgetting of the growth in all work since.
	forgetting = 3.0
	// While the bound rises fast it gets at least risingBoundShare, which keeps one thread of two on it.
	risingBoundShare = 1.2
)

// schedule divides the work between the bound and the dives on regions of each size.
type schedule struct {
	tasks      []*task
	boundRises bool
	work       int64
}

type task struct {
	// districts is the size of its regions, or 0 for the bound. whole says that they are the whole problem.
	districts int
	whole     bool
	weight    float64
	running   int
	// turn is its work so far, each part divided by its share at the time. The task with the earliest turn is next.
	turn float64
	// recentGain is what it took off the gap in recentWork.
	recentGain, recentWork float64
}

func (t *task) isBound() bool { return t.districts == 0 }

func (t *task) rate() float64 { return t.recentGain / (1 + t.recentWork) }

func newSchedule(p *problem) *schedule {
	whole := &task{districts: p.districts, whole: true, weight: 1}
	if p.usesCuts() {
		whole.weight = wholeWeightUnderCuts
	}
	s := &schedule{tasks: []*task{{weight: 1}, whole}, boundRises: true}
	for size := smallestRegion; size*math.Sqrt(regionGrowth) < float64(p.districts); size *= regionGrowth {
		s.tasks = append(s.tasks, &task{districts: int(size), weight: 1})
	}
	return s
}

// next returns a task, which the caller must report as done. Only one thread at a time has the bound.
func (s *schedule) next() *task {
	var first *task
	for _, t := range s.tasks {
		if t.isBound() && t.running > 0 {
			continue
		}
		// A running task has not been charged yet, so one that is idle comes first.
		if first == nil || t.running < first.running || t.running == first.running && t.turn < first.turn {
			first = t
		}
	}
	first.running++
	return first
}

func (s *schedule) done(t *task, work int64, gain float64) {
	work++ // so that every turn moves on
	fading := math.Pow(float64(s.work)/float64(s.work+work), forgetting)
	for _, other := range s.tasks {
		other.recentGain *= fading
		other.recentWork *= fading
	}
	s.work += work
	t.running--
	t.recentGain += gain
	t.recentWork += float64(work)
	t.turn += float64(work) / s.shareOf(t)
}

func (s *schedule) shareOf(t *task) float64 {
	var weights, rates float64
	for _, other := range s.tasks {
		weights += other.weight
		rates += other.rate()
	}
	share := t.weight / weights
	if rates > 0 {
		share = fixedWork*share + (1-fixedWork)*t.rate()/rates
	}
	if t.isBound() && s.boundRises {
		return risingBoundShare
	}
	return share
}
