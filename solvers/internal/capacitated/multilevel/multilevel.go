// Package multilevel solves large capacitated instances, and those whose linear relaxation is weak.
//
// Nearly all the work is done on guides: aggregates of the instance with some tens of clients for each open
// site. What is found there is carried over, and only what is then computed on the instance itself counts.
//
//   - The plan lane anneals sizes on a guide (package relocate), and now and then finds their real flows.
//   - The bound lane maximises the Lagrangian bound with regional covers on a guide, lifts its multipliers to
//     the real clients, and goes on from there. Its selections are hints for the plan lane.
//
// Both move to finer guides as they settle, so more time keeps buying a better plan and a tighter bound. A re-plan
// starts from the proof of its parent's bound instead (regain.go).
package multilevel

import (
	"math"
	"slices"
	"sync/atomic"

	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// restingSlices is the number of slices that a plan lane which has settled sits out, for each that it runs.
const restingSlices = 3

// Record holds the best plan and bound of a solve. Several goroutines call it at once.
type Record interface {
	// Incumbent returns the best plan, or nil.
	Incumbent() *instance.Plan
	// Keep takes a feasible plan, if it is better.
	Keep(*instance.Plan)
	// RaiseBound takes a bound on every plan, if it is higher.
	RaiseBound(float64)
	// Cutoff returns the bound that would prove the incumbent.
	Cutoff() float64
	// Finished reports whether the incumbent is proven, or time is up.
	Finished() bool
}

// Method is the state of the two lanes. Nothing else may use the instance during one of its calls.
type Method struct {
	runner par.Runner
	in     *instance.Instance
	record Record

	plans  *planLane
	bounds *boundLane
	lanes  []*lane
	// turns counts the calls of Run.
	turns int
}

// New returns the method for an instance of a network from network.New. It must be closed.
func New(runner par.Runner, in *instance.Instance, record Record, seed uint64) *Method {
	hints := new(atomic.Pointer[[]int32])
	return &Method{
		runner: runner,
		in:     in,
		record: record,
		plans:  newPlanLane(runner, in, record, hints, seed),
		bounds: &boundLane{
			runner:    runner,
			in:        in,
			record:    record,
			hints:     hints,
			bestBound: math.Inf(-1),
			treeBound: math.Inf(-1),
		},
	}
}

// Resume is Start from the current plan, its sites' prices, and the sound Proof of an earlier solve. It takes a small
// part of the time.
func (m *Method) Resume(sitePrices []float64, earlier *branch.Proof, models instance.Models) bool {
	relaxed := earlier.Snapshot().Point.Fractional()
	relaxed.Sites = instance.Gather(relaxed.Sites, models.Sites)
	m.shareThreads()
	m.runner.Do(
		func() { m.bounds.inherit(earlier, models) },
		func() { m.plans.repairCurrent(relaxed, sitePrices) },
	)
	return m.record.Incumbent() != nil || m.Start(true)
}

// Start gives the record a first plan and a first bound, and reports whether it found the plan. It works past the
// deadline for that, in about linear time. If keepsCurrent, it tries the current plan first.
func (m *Method) Start(keepsCurrent bool) bool {
	m.plans.runner.Threads = m.runner.Threads
	g := m.plans.openGuide(groupsFor(m.in))
	if keepsCurrent {
		m.plans.repairCurrentOnGuide()
	}
	tasks := []func(){func() { m.bounds.start(g) }}
	if m.record.Incumbent() == nil {
		sizes, prices := m.plans.roundGuide()
		if sizes == nil {
			return false
		}
		tasks = slices.Insert(tasks, 0, func() { m.plans.refineFirst(sizes, prices) })
	}
	m.shareThreads()
	m.runner.Do(tasks...)
	return m.record.Incumbent() != nil
}

// shareThreads gives each lane half of the threads, and at least one.
func (m *Method) shareThreads() {
	m.plans.runner.Threads = max(1, m.runner.Threads/2)
	m.bounds.runner.Threads = max(1, m.runner.Threads-m.plans.runner.Threads)
}

// Run runs the lanes for about some work. The record must have a plan.
func (m *Method) Run(work int64) {
	if m.lanes == nil {
		m.in.Thresholds.Took(model.Multilevel)
		m.lanes = []*lane{newLane(m.bounds.run), newLane(m.plans.run)}
	}
	m.turns++
	threads, lanes := m.runner.Threads, m.lanes
	m.shareThreads()
	if lanes[1].ended || (m.plans.settled && m.turns%(restingSlices+1) != 0) {
		lanes, m.bounds.runner.Threads = lanes[:1], threads
	}
	runLanes(lanes, threads, work, m.record.Finished)
}

// Work returns the work done so far.
func (m *Method) Work() int64 { return m.plans.work() + m.bounds.work() }

// Bound returns the highest bound that the method has proven, or -Inf.
func (m *Method) Bound() float64 { return max(m.bounds.bestBound, m.bounds.treeBound) }

// Regaining reports whether the method is still making headway from the proof of an earlier solve.
func (m *Method) Regaining() bool { return m.bounds.inherited != nil }

// Close ends the lanes.
func (m *Method) Close() {
	for _, l := range m.lanes {
		l.stop()
	}
}
