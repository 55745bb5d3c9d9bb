// Package median solves capacitated p-median problems: few of very many sites open, under a limit on their number.
//
// Site i has a capacity Q_i and a fixed cost f_i, which is often 0. Client j has a quantity q_j, and gets the share
// x_ij of it from site i. The problem is
//
//	minimise    sum_i f_i y_i + sum_ij q_j c_ij x_ij
//	subject to  sum_i x_ij = 1                for each client    (assignment)
//	            sum_j q_j x_ij <= Q_i y_i     for each site
//	            0 <= x_ij <= y_i              for each pair; x_ij is 0 or 1 if clients are single-sourced
//	            least <= sum_i y_i <= most.
//
// The bound relaxes the assignment constraints with multipliers u_j, and some cuts with multipliers mu (cuts.go):
//
//	L(u, mu) = sum_j q_j u_j + sum over cuts of mu * need + the least sum of value_i that the count allows,
//	value_i  = f_i - the most that a packing of site i earns from u_j - c_ij and from the cuts.
//
// Without the cuts, L can be a tenth below the optimum, since it misses that a town needs a whole number of sites.
// The multipliers come from column generation on the packings, as in Lorena and Senne (2004), with a master that is
// solved by the method of multipliers (master.go). Each bound is an evaluation of L over all sites, so it holds
// however far the master is from its optimum. A step takes time in proportion to clients * sites / open sites.
//
// A first plan alternates flows and recentring from a clustering of the clients (start.go, relocate.go), or from a
// set cover where their reach is short (reach.go). Better ones come from dives, which fix the master's sites open one
// batch at a time (dive.go). They work on regions of every size (region.go), and what is better in their results is
// merged into the incumbent (plan.go, incumbents.go). The threads take turns at the bound and at the dives
// (schedule.go). A re-plan goes on from the last solve's master (state.go, resume.go).
package median

import (
	"math"
	"slices"
	"sync"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/par"
)

// supported are the features that the method honours.
const supported = feature.CostObjective | feature.MinOpen | feature.MaxOpen | feature.SingleSource |
	feature.HardCapacity | feature.BindingCapacity | feature.PairCosts | feature.SiteCosts

const (
	// mostClientsPerCandidate leaves instances with many more clients than sites to the methods that aggregate clients.
	mostClientsPerCandidate = 8
	// shiftChance is the share of the dives that look for a plan with one site fewer or more.
	shiftChance = 0.4
)

// Suits reports whether the method can solve an instance, and is the best for it.
func Suits(in *instance.Instance) bool {
	p := in.Net.Problem
	if p == nil || p.MaxOpen == model.NoLimit || p.MaxOpen == 0 || len(in.Clients) == 0 {
		return false
	}
	candidates := in.OpenCount(in.Root.Hi)
	return candidates >= in.Thresholds.MedianSites &&
		candidates >= 2*p.MaxOpen &&
		candidates*mostClientsPerCandidate >= len(in.Clients) &&
		candidates*len(in.Clients)/p.MaxOpen <= mostEntries &&
		feature.Of(p).Used.Without(supported) == 0
}

// Record holds the best plan and bound of a solve. Its calls do not overlap.
type Record interface {
	// Keep takes a feasible plan, if it is better.
	Keep(*instance.Plan)
	// RaiseBound takes a bound on every plan, if it is higher.
	RaiseBound(float64)
	// Finished reports whether the method should stop, after some work in all.
	Finished(work int64) bool
}

// method is the state of one solve.
type method struct {
	runner  par.Runner
	in      *instance.Instance
	problem *problem

	// mu guards the rest, but for the bounder, which belongs to the thread that has taken its task.
	mu         sync.Mutex
	record     Record
	incumbents *incumbents
	guide      *guide
	bounder    *bounder
	schedule   *schedule
}

// Solve gives a record plans and bounds until it is finished, for an instance that Suits the method. It works past
// the deadline for a first plan, and returns at once if it finds none. The result is the State for the next solve,
// or nil.
func Solve(runner par.Runner, in *instance.Instance, start Start, seed uint64, record Record) *State {
	in.Thresholds.Took(model.Medians)
	runner, stop := runner.Stoppable()
	defer stop()
	stored := start.translated(in)
	p := newProblem(runner, in, stored)
	if !p.mayHoldLoad() || slices.ContainsFunc(p.clients, func(c client) bool { return len(c.nearby) == 0 }) {
		return nil
	}
	m := &method{runner: runner, in: in, problem: p, record: record, incumbents: newIncumbents(p)}
	first := newWorker(runner, seed, 0)
	if m.findFirstPlan(first, start.Warm); m.best() == nil {
		return nil
	}
	record.RaiseBound(in.Net.Constant + p.trivialBound())

	m.guide = &guide{promising: p.sampleSites()}
	if stored != nil {
		m.guide.duals = stored.dualsOf(p)
	} else {
		m.guide.duals = p.guessDuals(m.best().open)
	}
	m.bounder = newBounder(first, p, m.guide.duals)
	if stored != nil {
		m.bounder.resume(stored)
		m.publishBound()
	}
	if start.Warm && !record.Finished(0) {
		// The rows that changed may have put a site off centre, which is quicker to mend than a dive is.
		m.offer(allowed, first.builder.complete(runner, p, m.best().open, make([]float64, len(p.sites)), math.Inf(1)))
	}
	m.schedule = newSchedule(p)
	par.Each(runner.Threads, func(thread int) {
		m.run(newWorker(runner, seed, uint64(1+thread)))
		stop() // A dive that another thread has begun is of no use now.
	})
	return newState(in, p, m.bounder)
}

// findFirstPlan tries the plan in force first, so that it wins ties. A warm start makes do with that.
func (m *method) findFirstPlan(w *worker, warm bool) {
	b := w.builder
	if m.in.Net.HasCurrentPlan {
		m.offer(allowed, b.currentPlan(m.runner, m.problem, m.in))
	}
	if m.best() == nil || !warm {
		m.offer(allowed, b.firstPlan(m.runner, m.problem))
	}
	if m.best() == nil {
		m.offer(allowed, b.planInReach(m.runner, m.problem, w.rng))
	}
	if m.best() == nil {
		m.offer(allowed, w.diveForFirstPlan(m.problem))
	}
}

func (m *method) best() *plan { return m.incumbents[allowed].plan }

func (m *method) run(w *worker) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for !m.record.Finished(m.schedule.work) {
		if t := m.schedule.next(); t.isBound() {
			m.bound(t)
		} else {
			m.improve(w, t)
		}
	}
}

func (m *method) unlocked(job func()) {
	m.mu.Unlock()
	defer m.mu.Lock()
	job()
}

func (m *method) bound(t *task) {
	b := m.bounder
	work, before := b.master.totalWork(), b.best
	m.unlocked(b.advance)
	m.publishBound()
	m.schedule.boundRises = b.rises(m.best().cost)
	m.schedule.done(t, b.master.totalWork()-work, b.best-before)
}

func (m *method) publishBound() {
	if m.bounder.guide != nil {
		m.guide = m.bounder.guide
	}
	m.record.RaiseBound(m.in.Net.Constant + m.bounder.best)
}

func (m *method) improve(w *worker, t *task) {
	job := regionJob{around: m.best(), guide: m.guide, districts: t.districts}
	place := allowed
	if countBinds := len(job.around.open) == m.problem.most; countBinds && !t.whole && w.rng.Float64() < shiftChance {
		place = []int{fewer, more}[w.rng.IntN(2)]
	}
	job.problem, job.allowance = m.incumbents[place].problem, math.Inf(1)
	if rival := m.incumbents[place].plan; rival != nil {
		job.allowance = rival.cost - job.around.cost
	}
	var found *plan
	work := w.totalWork()
	m.unlocked(func() { found = w.improveRegion(job) })
	before := m.best().cost
	m.offer(place, found)
	m.schedule.done(t, w.totalWork()-work, before-m.best().cost)
}

// offer takes a plan for one of the incumbents, or nil.
func (m *method) offer(place int, found *plan) {
	if m.incumbents.offer(place, found) {
		m.record.Keep(m.problem.export(m.in, m.best()))
	}
}
