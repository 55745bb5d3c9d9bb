package multilevel

import (
	"math"
	"slices"
	"sync/atomic"

	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// The bound's first guide has boundGroups times the groups of the plan's, and at least leastBoundGroups times
	// the fewest. Each later one has guideGrowth times as many again.
	boundGroups      = 3
	leastBoundGroups = 6
	guideGrowth      = 3
)

// The stages of the ascents.
var (
	// relaxStage solves the linear relaxation from a guess.
	relaxStage = stage{steps: 250, first: 0.12, last: 0.002, rescales: true}
	// coverStage follows each new pair of partitions, with twice the steps each time.
	coverStage = stage{steps: 350, first: 0.05, last: 0.002}
	// liftedStage starts from a guide's multipliers, and has from its steps up to mostLiftedSteps.
	liftedStage = stage{steps: 12, first: 0.02, last: 0.001}
	// evaluation proves the bound of the multipliers as they are.
	evaluation = stage{first: 1, last: 1}
)

const (
	mostLiftedSteps = 400
	// firstLiftWork is what the real instance gets after the guide of the first plan. After any other it gets about
	// as much as that guide has just had.
	firstLiftWork = 30_000_000
	// A guide that is an aggregate gets cyclesPerGuide cover stages. Each adds partitionsPerCycle.
	cyclesPerGuide     = 2
	partitionsPerCycle = 2
	// cyclesBeforeTree gives the real instance all its partitions.
	cyclesBeforeTree = 3
	// mostGuidePairs limits a guide's groups times the sites, since its covers may take a byte for each such pair.
	mostGuidePairs = 200_000_000
	// stepsPerHint is the number of steps between two hints, which are given in the last half of a cover stage.
	stepsPerHint = 5
)

// partitionShapes go from towns to whole provinces. No one scale suits every part of a map.
var partitionShapes = []lagrange.PartitionShape{
	{LeastTie: 0.3, PriceWeight: 1},
	{LeastTie: 0.08, PriceWeight: 1},
	{LeastTie: 0.03, PriceWeight: 0},
	{LeastTie: 0.6, PriceWeight: 0},
	{LeastTie: 0.15, PriceWeight: 0.5},
	{LeastTie: 0.01, PriceWeight: 1},
}

// boundLane raises the bound.
type boundLane struct {
	// runner has the threads that Method gives the lane, which may change between two steps.
	runner par.Runner
	in     *instance.Instance
	record Record
	// hints receives sizes that a relaxation selected.
	hints *atomic.Pointer[[]int32]

	// ascent is the latest on the real instance. bestBound is the highest bound of any. That came from ascent if it
	// leads, and otherwise from the earlier one of which former is a snapshot.
	ascent    *lagrange.Ascent
	bestBound float64
	leads     bool
	former    lagrange.Snapshot
	// treeBound is the highest bound that any tree has given, and tree is that one.
	treeBound float64
	tree      *branch.Proof
	// inheritance is the last solve's tree, or nil. inherited holds its leaves, until the lane starts afresh.
	inheritance *branch.Proof
	inherited   []*leaf
	// opening is the stage with which the lane goes on from its first bound, if any.
	opening stage
	// guide is the one in use, and pastWork that of the ascents that are no longer.
	guide    *guide
	pastWork int64
	// coversHelp is false once they have been seen not to.
	coversHelp bool
	pause      pause
}

func (l *boundLane) work() int64 {
	work := l.pastWork
	if l.ascent != nil {
		work += l.ascent.Work()
	}
	if l.guide != nil {
		work += l.guide.ascent.Work()
	}
	return work
}

// ownRunner lets a long ascent follow a change of threads.
func (l *boundLane) ownRunner() par.Runner { return l.runner }

func (l *boundLane) newAscent() {
	if l.ascent != nil {
		l.pastWork += l.ascent.Work()
	}
	l.former, l.leads = l.best(), false
	l.ascent = lagrange.NewScreenedAscent(l.in)
}

// best returns a snapshot of the ascent that gave the highest bound, or the zero value.
func (l *boundLane) best() lagrange.Snapshot {
	if l.leads {
		return l.ascent.Snapshot()
	}
	return l.former
}

func (l *boundLane) publish() {
	bound := l.ascent.Bound()
	if bound > l.bestBound {
		l.leads, l.bestBound = true, bound
	}
	l.record.RaiseBound(bound)
}

// publishTree takes the bound of a tree.
func (l *boundLane) publishTree(tree *branch.Proof, bound float64) {
	if bound > l.treeBound {
		l.tree, l.treeBound = tree, bound
	}
	l.record.RaiseBound(bound)
}

// start proves a first bound, unless there is one. That of no multipliers at all costs next to nothing. If there is
// time, that of a guide's multipliers follows.
func (l *boundLane) start(first *guide) {
	if l.ascent != nil {
		return
	}
	l.newAscent()
	l.ascent.Start(&l.in.Root, lagrange.Settings{})
	l.record.RaiseBound(l.ascent.Bound())
	if first.isAggregate() && !l.runner.Stopped() && l.lift(first.ascent.Snapshot(), first.cells) {
		l.opening = l.liftedStageFor(first, firstLiftWork)
		ascend(l.ownRunner, l.in, l.ascent, evaluation, func() bool { return true })
		l.publish()
	}
}

func (l *boundLane) proceed() bool { return l.pause(l.work()) }

func (l *boundLane) publishAndProceed() bool {
	l.publish()
	return l.proceed()
}

func (l *boundLane) run(p pause) {
	l.pause = p
	l.coversHelp = mayGainByCovers(l.in)
	if l.opening.steps > 0 && !ascend(l.ownRunner, l.in, l.ascent, l.opening, l.publishAndProceed) {
		return
	}
	if l.inherited != nil && !l.regain() {
		return
	}
	for groups := firstBoundGroups(l.in); shrinks(l.in, groups); groups *= guideGrowth {
		cycles := cyclesPerGuide
		if !l.coversHelp {
			cycles = 1
		}
		if guideGrowth*groups*len(l.in.Sites) > mostGuidePairs {
			cycles = math.MaxInt
		}
		if !l.ascendOnAggregate(groups, cycles) {
			return
		}
		if l.mayGainByBranching() && !l.branchOnGuide(l.guide) {
			return
		}
	}
	l.newAscent()
	cycles := 0
	l.cycle(l.in, l.ascent, math.MaxInt, l.publishAndProceed, func(int64) bool {
		cycles++
		return cycles != cyclesBeforeTree || !l.mayGainByBranching() || l.branchOnInstance()
	})
}

func firstBoundGroups(in *instance.Instance) int {
	return max(boundGroups*groupsFor(in), leastBoundGroups*in.Thresholds.LeastGroups)
}

// mayGainByCovers reports whether some site can fill up, and covers are valid.
func mayGainByCovers(in *instance.Instance) bool {
	limited := func(i int32) bool { return in.Root.Hi[i] > 0 && in.Size(i, 1).Capacity < in.TotalLoad }
	return slices.ContainsFunc(in.Levels[0], limited) && lagrange.TakesCovers(in)
}

func (l *boundLane) ascendOnAggregate(groups, cycles int) bool {
	if l.guide != nil {
		l.pastWork += l.guide.ascent.Work()
	}
	g := newAggregate(l.runner, l.in, groups)
	l.guide = g
	return l.cycle(g.in, g.ascent, cycles, l.proceed, func(work int64) bool {
		return l.lift(g.ascent.Snapshot(), g.cells) &&
			ascend(l.ownRunner, l.in, l.ascent, l.liftedStageFor(g, work), l.publishAndProceed)
	})
}

// lift starts a new ascent on the real instance from the multipliers of a guide. It reports false if time ran out.
func (l *boundLane) lift(coarse lagrange.Snapshot, cells lagrange.Cells) bool {
	l.newAscent()
	return l.ascent.Lift(l.runner, coarse, cells)
}

// liftedStageFor returns a stage of about some work on the real instance, judging by the steps of a guide.
func (l *boundLane) liftedStageFor(g *guide, work int64) stage {
	lifted := liftedStage
	stepWork := 1 + g.ascent.StepWork()*int64(len(l.in.Clients))/int64(len(g.in.Clients))
	lifted.steps = int(min(mostLiftedSteps, int64(lifted.steps)+work/stepWork))
	return lifted
}

// cycle solves the linear relaxation of an instance, and then runs some cover stages. After each it calls finish
// with the work of that stage. It reports false as soon as proceed or finish does.
func (l *boundLane) cycle(
	in *instance.Instance, a *lagrange.Ascent, cycles int, proceed func() bool, finish func(work int64) bool,
) bool {
	a.Guess(l.runner)
	if !ascend(l.ownRunner, in, a, relaxStage, proceed) {
		return false
	}
	relaxed, plainBound := a.Fractional(), a.Bound()
	shapes, next := partitionShapes, coverStage
	for range cycles {
		for added := 0; l.coversHelp && added < partitionsPerCycle && len(shapes) > 0; added++ {
			in.Thresholds.Took(model.Covers)
			a.AddPartitions(lagrange.EachAlone(in), a.Partition(relaxed, shapes[0]))
			shapes = shapes[1:]
		}
		step, before := 0, a.Work()
		hintAndProceed := func() bool {
			if step++; step > next.steps/2 && step%stepsPerHint == 0 {
				l.hints.Store(new(a.LastSelection()))
			}
			return proceed()
		}
		if !ascend(l.ownRunner, in, a, next, hintAndProceed) {
			return false
		}
		l.coversHelp = l.coversHelp && a.Bound() > plainBound
		if !finish(a.Work() - before) {
			return false
		}
		next.steps *= 2
	}
	return true
}
