// Package general is the engine for instances with limits on load, cost curves,
// redundancy or levels.
//
// Every site becomes a list of choices, each a load range with a fixed and a unit
// cost. For given choices the best flow is a minimum-cost flow, whose prices screen
// the moves of a local search; clients that cannot be split are then annealed into
// place. The bound is a Lagrangian relaxation into one knapsack for each site and
// form. Its averages are rounded into plans, and it drives a branch and bound over
// choices and then over assignments. As in package ufl, only the stop depends on the clock.
package general

import (
	"math"
	"slices"
	"sync/atomic"
	"time"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// finishPerDemand is the time set aside for each demand after the search.
const finishPerDemand = 1500 * time.Nanosecond

// engine is the state of one solve. Its own worker has the best plan and the root's climb.
type solver struct {
	*worker
	goal      progress.Goal
	bound     float64
	team      []*worker
	warm      bool
	workLimit int64
}

// Solve returns a plan and a bound for a problem that passed the checks of package screen.
func Solve(runner par.Runner, p *model.Problem, warm *model.Warm, goal progress.Goal) (*model.Solution, error) {
	e := newEngine(runner.Reserve(finishPerDemand*time.Duration(len(p.Demands))), p, goal)
	hint := e.resume(warm)
	if err := e.screenLimits(); err != nil {
		return nil, err
	}
	e.start(warm != nil, hint)
	if e.best == nil {
		if err := e.screenFlows(); err != nil {
			return nil, err
		}
	}
	e.relax()
	e.closeGap()
	switch {
	case e.best != nil:
		return e.solution(), nil
	case e.proven():
		return nil, e.noCombination()
	default:
		return nil, model.ErrNoPlan
	}
}

func newEngine(runner par.Runner, p *model.Problem, goal progress.Goal) *solver {
	e := &solver{worker: newWorker(newInstance(runner, p, goal.Thresholds()), runner, goal.Seed, 0), goal: goal, bound: math.Inf(-1), workLimit: math.MaxInt64}
	e.improved = e.report
	return e
}

// cutoff returns the bound at which a plan of some cost is within the target gap, or
// for +Inf at which there is no plan.
func (e *solver) cutoff(cost float64) float64 {
	if math.IsInf(cost, 1) {
		return e.hopeless
	}
	return e.goal.Cutoff(cost, e.wholeCosts)
}

func (e *solver) proven() bool { return e.bound >= e.cutoff(e.cost()) }

func (e *solver) done() bool { return e.proven() || e.work() > e.workLimit || e.runner.Stopped() }

func (e *solver) raiseBound(bound float64) {
	if bound > e.bound {
		e.bound = bound
		e.report()
	}
}

func (e *solver) report() {
	if e.best != nil && !math.IsInf(e.bound, -1) {
		e.goal.Report(e.cost(), e.bound, e.wholeCosts)
	}
}

func (e *solver) work() int64 {
	total := e.worker.work()
	for _, w := range e.team {
		total += w.work()
	}
	return total
}

// start proves a first bound and tries a first plan: the current one, if there is
// one, so that it wins any tie.
func (e *solver) start(warm bool, hint []float64) {
	c := e.climb
	if !e.warm {
		c.guess(e.runner)
	}
	e.growTo(e.runner, c.point)
	c.enter(&e.root)
	c.begin(map[bool]float64{false: coldStride, true: warmStride}[e.warm])
	e.raiseBound(c.bound)
	if hint == nil {
		hint = e.rates(c.best)
	}
	if e.problem.Current != nil && (warm || e.complete || e.problem.MaxSiteChanges != model.NoLimit) {
		e.keepCurrent(hint)
	}
	if e.best == nil && e.runner.Stopped() {
		// Any plan beats none, so with no time left one draw is still made.
		runner := e.runner
		e.runner = runner.Untimed()
		if choice, ok := e.round(&e.root, c, 0); ok && e.complete {
			e.offer(e.solve(choice, hint))
		}
		e.runner = runner
	}
}

// The first stride of a cold climb, of a warm one, and of the second, slower climb; and
// the stride at which a climb has settled.
const coldStride, warmStride, fineStride, lastStride = 0.12, 0.01, 0.02, 0.0015

// relax climbs at the root in rounds, and draws plans along the way. A quick climb
// finds the shape of the relaxation. If a gap is left, a slower one refines it, with
// 0-1 knapsacks where clients are whole.
func (e *solver) relax() {
	const stepsPerRound, mostRounds = 25, 40
	c := e.climb
	for phase, decay := 0, 0.975; phase < 2 && !e.done(); phase, decay = phase+1, 0.99 {
		if phase > 0 {
			if !e.complete && e.byDistrict(e.loose) {
				return // the plan has more to gain from the time than the bound
			}
			c.whole = e.allWhole && e.complete
			c.enter(&e.root)
			c.begin(fineStride)
		}
		for round := 1; !e.done() && c.stride > lastStride && round <= mostRounds; round++ {
			if phase == 0 || e.best == nil || c.scale == nil {
				c.scale = newScale(e.instance, c.point)
			}
			e.growTo(e.runner, c.trial)
			c.enter(&e.root)
			c.run(e.runner, stepsPerRound, decay, e.cutoff(e.cost()))
			e.raiseBound(c.bound)
			if (c.stride <= lastStride || round%3 == 0) && !e.done() {
				if e.complete || !e.byDistrict(e.loose) {
					e.draw()
				} else {
					e.redistrict()
				}
			}
		}
	}
}

// draw rounds the root's averages into a plan, and improves it.
func (e *solver) draw() {
	var p *plan
	for _, choice := range e.candidates(&e.root, e.climb) {
		if next := e.solve(choice, e.rates(e.climb.best)); p == nil || e.score(next) < e.score(p) {
			p = next
		}
		if e.byDistrict(p) {
			break
		}
	}
	if p == nil {
		return
	}
	e.offer(p)
	if !e.byDistrict(p) {
		p = e.descend(p, 8, e.done)
	}
	// Whole clients may not fit where the flow did. Room to spare makes that easier.
	for more := 0; e.best == nil && p.split && more < 8 && !e.done(); more++ {
		wanted, score := slices.Clone(p.choice), make([]float64, len(e.sites))
		extra := model.None
		for i, c := range p.choice {
			if score[i] = float64(min(c, 1)) - 0.5; c == 0 && e.root.hi[i] > 0 && (extra < 0 || e.climb.best[i].reduced < e.climb.best[extra].reduced) {
				extra = i
			}
		}
		if extra < 0 {
			return
		}
		wanted[extra], score[extra] = e.root.hi[extra], 0.1
		choice, ok := e.fit(&e.root, wanted, score)
		if !ok {
			return
		}
		p = e.solve(choice, e.hintAfter(p, choice))
		e.offer(p)
	}
}

// closeGap alternates search and branching until the plan is proven, time is up, or
// the gap has stopped shrinking.
func (e *solver) closeGap() {
	if e.done() {
		return
	}
	threads := e.runner.Threads
	if !e.complete {
		threads = 1 // rows still grow
	}
	for k := range threads {
		e.team = append(e.team, newWorker(e.instance, e.runner, e.goal.Seed, uint64(1+k)))
	}
	root := node{domain: e.root}
	for _, x := range e.climb.point {
		root.point = append(root.point, float32(x))
	}
	tree := progress.NewFrontier(root, e.bound, 200+4*len(root.point)+8*len(e.sites))
	gap := func() float64 { return e.cutoff(e.cost()) - e.bound }
	pace := progress.NewSchedule(e.work(), gap(), e.thresholds.StallWork)
	for !e.done() && !tree.Done() && (e.best == nil || !pace.Stalled(e.cost(), e.bound)) {
		walkWork, treeWork := pace.NextSlice()
		cost := e.cost()
		if e.byDistrict(e.loose) {
			if walkWork /= 2; !e.complete && e.best != nil {
				walkWork, treeWork = 2*walkWork+treeWork, 0
			}
			for end := e.work() + walkWork; e.work() < end && !e.done(); {
				e.redistrict()
			}
			if !e.complete {
				walkWork = 0
			}
		}
		e.together(len(e.team), func(w *worker) {
			done := func() bool { return w.runner.Stopped() || e.bound >= e.cutoff(w.cost()) }
			for end := w.work() + walkWork/int64(threads); w.work() < end && !done(); {
				w.walk(e.climb, done)
			}
		})
		improved, before, start := e.cost() < cost, tree.Bound(), e.work()
		for e.work() < start+treeWork && !tree.Done() && !e.done() {
			e.branch(tree)
		}
		pace.Record(e.work(), gap())
		pace.Rebalance(progress.Outcome{TreeWork: e.work() - start, BoundRise: tree.Bound() - before, Gap: gap(), Improved: improved})
	}
}

// together runs a task on some of the team, and then takes the best plan of any.
func (e *solver) together(workers int, task func(*worker)) {
	par.Each(workers, func(k int) {
		e.team[k].best, e.team[k].loose = e.best, e.loose
		task(e.team[k])
	})
	for _, w := range e.team[:workers] {
		if w.loose != nil && (e.loose == nil || w.loose.cost < e.loose.cost) {
			e.loose = w.loose
		}
		if w.best != nil && e.beats(w.cost()) {
			e.best = w.best
			e.report()
		}
	}
}

// branch processes the next few nodes.
func (e *solver) branch(tree *progress.Frontier[node]) {
	batch := tree.Take(e.cutoff(e.cost()), len(e.team))
	verdicts := make([]verdict, len(batch))
	var next atomic.Int64
	e.together(max(1, min(len(e.team), len(batch))), func(w *worker) {
		for at := int(next.Add(1)) - 1; at < len(batch); at = int(next.Add(1)) - 1 {
			verdicts[at] = w.process(batch[at].Node, batch[at].Bound, e.climb.scale, e.cutoff)
		}
	})
	for _, v := range verdicts {
		tree.Prune(v.floor)
		for _, child := range v.children {
			tree.Add(child, v.bound)
		}
	}
	e.raiseBound(tree.Bound())
}
