package multilevel

import (
	"math"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/relocate"
	"siteplan/solvers/internal/capacitated/search"
	"siteplan/solvers/internal/par"
)

// roundingStage solves a guide's relaxation well enough to round it and to choose a core.
var roundingStage = stage{steps: 150, first: 0.12, last: 0.004, rescales: true}

const (
	// poorRounding is how far above the guide's bound a rounding must be to be improved before it is refined.
	poorRounding = 0.06
	// planStream sets the lane's random numbers apart from those of the engine's threads.
	planStream = 1 << 32

	// Between two refinements the lane does refinementInterval times the work of one, and it keeps refinementReserve
	// times the time of one for the last. One is due only for a saving of leastRefined, as a share of the cost.
	refinementInterval = 3
	refinementReserve  = 1.5
	leastRefined       = 1e-6

	// When its team has settled, the lane moves to a guide of finerGuide times the groups.
	finerGuide = 3
	// mostGuides is enough for the last to rank plans as the real instance does.
	mostGuides = 3

	// A repaired plan gets reassignments annealings of its single-sourced clients, with reassignmentTrials for each.
	reassignments      = 6
	reassignmentTrials = 200
)

// planLane improves the plan.
type planLane struct {
	// runner has the threads that Method gives the lane, which may change between two steps.
	runner par.Runner
	in     *instance.Instance
	record Record
	hints  *atomic.Pointer[[]int32]
	rng    *rand.Rand

	// fine finds plans for the instance, and coarse for the guide.
	fine, coarse solver
	guide        *guide
	relaxed      *instance.Fractional
	team         *relocate.Team
	pastWork     int64

	// refinedCost is the team's cost at the last refinement, which ended at refinedAt in work. It took
	// refinementWork and refinementTime.
	refinedCost               float64
	refinedAt, refinementWork int64
	refinementTime            time.Duration
	// settled says that the lane is on its last guide, and has long found nothing.
	settled bool
}

// solver is a searcher with its assigner.
type solver struct {
	assigner *assign.Assigner
	searcher *search.Searcher
}

func (s solver) work() int64 {
	if s.searcher == nil {
		return 0
	}
	return s.assigner.Work() + s.searcher.Work()
}

func newPlanLane(
	runner par.Runner, in *instance.Instance, record Record, hints *atomic.Pointer[[]int32], seed uint64,
) *planLane {
	l := &planLane{runner: runner, in: in, record: record, hints: hints, rng: rand.New(rand.NewPCG(seed, planStream))}
	l.fine.assigner = assign.NewOnOpenSites(in, l.rng)
	l.fine.searcher = search.New(in, l.fine.assigner, l.rng)
	l.fine.searcher.Brief = true
	l.fine.searcher.OnImprovement = func() { record.Keep(l.fine.searcher.Incumbent()) }
	return l
}

func (l *planLane) work() int64 { return l.pastWork + l.fine.work() + l.coarse.work() + l.team.Work() }

// openGuide moves to a guide of about some groups, and solves its relaxation. The guide is never the real instance,
// whose neighbour lists the bound lane may be growing.
func (l *planLane) openGuide(groups int) *guide {
	runner := l.runner
	l.pastWork += l.coarse.work() + l.team.Work()
	l.team = nil
	if shrinks(l.in, groups) {
		l.guide = newAggregate(runner, l.in, groups)
	} else {
		l.guide = newGuide(instance.New(runner, l.in.Net, l.in.Thresholds, nil))
	}
	g := l.guide
	l.coarse.assigner = assign.New(g.in, l.rng)
	l.coarse.searcher = search.New(g.in, l.coarse.assigner, l.rng)

	g.ascent.Guess(runner.Untimed())
	// A first plan is worth finishing this even with no time left.
	proceed := func() bool { return !runner.Stopped() || l.record.Incumbent() == nil }
	ascend(runner.Untimed, g.in, g.ascent, roundingStage, proceed)
	l.relaxed = g.ascent.Fractional()
	l.pastWork += g.ascent.Work()
	return g
}

// roundGuide rounds the guide's relaxation, and returns sizes with their prices, or nil.
func (l *planLane) roundGuide() (sizes []int32, prices []float64) {
	l.coarse.searcher.FirstPlan(l.runner.Untimed(), l.relaxed)
	if rounded := l.coarse.searcher.Incumbent(); rounded != nil {
		return l.mend(rounded)
	}
	return nil, nil
}

// refineFirst makes the first plan from a guide's sizes.
func (l *planLane) refineFirst(sizes []int32, prices []float64) {
	runner := l.runner.Untimed()
	l.timed(func() { l.fine.searcher.MakeRoom(runner, l.fine.searcher.Try(runner, sizes, prices), l.relaxed) })
}

// mend descends from a rounding while it is far above the guide's bound, and there is time. It returns the sizes and
// prices that it reaches.
func (l *planLane) mend(rounded *instance.Plan) (sizes []int32, prices []float64) {
	bound, runner := l.guide.ascent.Bound(), l.runner
	goodEnough := bound + poorRounding*math.Abs(bound)
	if rounded.Cost <= goodEnough || !rounded.Optimal || runner.Stopped() {
		return rounded.Sizes, rounded.SitePrices
	}
	team := relocate.NewTeam(runner, l.guide.in, l.relaxed, rounded, l.rng)
	for team.Descending() && team.Cost() > goodEnough && !runner.Stopped() {
		team.Improve(runner, nil)
	}
	l.pastWork += team.Work()
	return team.Sizes(), team.SitePrices()
}

// repairCurrentOnGuide repairs the current plan with prices that the guide gives it.
func (l *planLane) repairCurrentOnGuide() {
	runner := l.runner.Untimed()
	l.coarse.searcher.RepairCurrent(runner, l.in.Net.CurrentLoads(), l.relaxed, l.relaxed.SitePrices())
	if repaired := l.coarse.searcher.Incumbent(); repaired != nil {
		l.timed(func() { l.fine.searcher.TryAsCurrent(runner, repaired.Sizes, repaired.SitePrices) })
	}
}

// repairCurrent tries the current plan, without a guide.
func (l *planLane) repairCurrent(relaxed *instance.Fractional, prices []float64) {
	if sizes, ok := l.fine.searcher.CurrentSizes(l.in.Net.CurrentLoads(), relaxed); ok && l.in.Covers(sizes) {
		l.timed(func() {
			l.fine.assigner.ListOpenSites(l.runner.Untimed(), sizes, prices)
			l.fine.searcher.TryAsCurrent(l.runner.Untimed(), sizes, prices)
		})
	}
}

// timed notes what finding a real plan takes.
func (l *planLane) timed(refine func()) {
	began, before := time.Now(), l.fine.work()
	refine()
	l.refinementTime, l.refinementWork = time.Since(began), l.fine.work()-before
	l.refinedAt = l.work()
}

func (l *planLane) run(pause pause) {
	groups := groupsFor(l.in)
	if l.guide == nil {
		if !l.reassign(pause) {
			return
		}
		l.openGuide(groups)
	}
	for guides := 1; l.anneal(pause, guides == mostGuides || !l.guide.isAggregate()); guides++ {
		groups *= finerGuide
		l.openGuide(groups)
	}
}

// reassign looks for better assignments on the sites of a repaired plan. A first solve had many tries at those, and
// the repair only one. It reports false if the lane should end.
func (l *planLane) reassign(pause pause) bool {
	for round := 0; round < reassignments && l.fine.searcher.Reassign(l.runner, reassignmentTrials); round++ {
		if !pause(l.work()) {
			return false
		}
	}
	return true
}

// anneal improves the incumbent's sizes on the guide. Unless that is the last, it ends when it has settled, and
// reports true.
func (l *planLane) anneal(pause pause, last bool) bool {
	followed := l.record.Incumbent()
	start := l.coarse.searcher.Try(l.runner, followed.Sizes, followed.SitePrices)
	if start.Violation > 0 {
		start = l.coarse.searcher.Incumbent()
	}
	if start == nil || !start.Optimal {
		return !last && pause(l.work())
	}
	l.team = relocate.NewTeam(l.runner, l.guide.in, l.relaxed, start, l.rng)
	l.refinedCost = l.team.Cost()
	for pause(l.work()) {
		runner := l.runner
		if l.hasUnrefinedSaving() {
			// The last refinement must begin while there is still time for it.
			runner = runner.ReserveAll(time.Duration(refinementReserve * float64(l.refinementTime)))
			if runner.Stopped() || l.work() > l.refinedAt+refinementInterval*l.refinementWork {
				l.refine()
				runner = l.runner
			}
		}
		if incumbent := l.record.Incumbent(); incumbent != followed && incumbent != l.fine.searcher.Incumbent() {
			followed = incumbent
			l.team.Consider(incumbent.Sizes)
		}
		var hint []int32
		if latest := l.hints.Load(); latest != nil {
			hint = *latest
		}
		l.team.Improve(runner, hint)
		settled := l.team.Settled() && !l.hasUnrefinedSaving()
		if settled && !last {
			return true
		}
		l.settled = settled
	}
	return false
}

func (l *planLane) hasUnrefinedSaving() bool {
	return l.team.Cost() < l.refinedCost-leastRefined*math.Abs(l.refinedCost)
}

// refine finds the real flows of the team's sizes.
func (l *planLane) refine() {
	l.refinedCost = l.team.Cost()
	l.fine.searcher.Adopt(l.record.Incumbent())
	l.timed(func() { l.fine.searcher.Try(l.runner, l.team.Sizes(), l.team.SitePrices()) })
}
