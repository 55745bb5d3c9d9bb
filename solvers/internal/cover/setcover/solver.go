package setcover

import (
	"math"
	"math/rand/v2"
	"sync/atomic"

	"siteplan/solvers/internal/par"
)

const (
	// A round gives each thread one part in roundDivisor of the work that it has done so far, but
	// at least shortestRound, a few milliseconds, and at most longestRound, a few tenths of a second.
	roundDivisor  = 4
	shortestRound = 1_000_000
	longestRound  = 200_000_000
	// leastSlice is the least work that a component gets in a round, however small it is.
	leastSlice = 20_000
)

// Options steer a Solver.
type Options struct {
	Seed uint64
	// Start are sets to start from. They need not be a cover.
	Start []int32
	// ProofShare is the share of the work that goes to branch and bound. At most one thread does that
	// in each component.
	ProofShare float64
	// Ceiling, unless it is 0, is a cost from which covers are of no interest. A proof that none is
	// cheaper may then come much sooner than the optimum would.
	Ceiling float64
}

// Solver improves a cover and a bound in rounds, for as long as its caller likes.
type Solver struct {
	runner  par.Runner
	options Options
	// reduced is the instance after its reduction, and components are the parts of that.
	reduced    *subproblem
	components []*component
	work       int64
}

// NewSolver reduces an instance in which every element is in some set. It has a cover even if the
// runner has stopped, after O(z).
func NewSolver(runner par.Runner, in *Instance, options Options) *Solver {
	// The reduction may take this share of the time, so that some is left for a search.
	const reductionShare = 0.5
	if options.Ceiling == 0 {
		options.Ceiling = math.Inf(1)
	}
	m := &meter{runner: runner.Share(reductionShare)}
	s := &Solver{runner: runner, options: options}
	s.reduced = (&subproblem{in: in, origin: in.everything()}).reduce(m)
	started := marks(len(s.reduced.in.Costs), s.reduced.project(options.Start))
	rng := rand.New(rand.NewPCG(options.Seed, 0))
	for _, sub := range s.reduced.in.split(m) {
		start := indexes(len(sub.in.Costs), func(i int32) bool { return started[sub.origin.sets[i]] })
		s.components = append(s.components, newComponent(m, sub, start, runner.Threads, rng))
	}
	s.work = m.work
	return s
}

// Cover returns the best cover so far.
func (s *Solver) Cover() []int32 {
	var sets []int32
	for _, c := range s.components {
		sets = append(sets, c.sub.lift(c.best.cover)...)
	}
	return s.reduced.lift(sets)
}

// Cost returns the cost of Cover.
func (s *Solver) Cost() float64 {
	cost := s.reduced.fixedCost
	for _, c := range s.components {
		cost += c.best.cost
	}
	return cost
}

// Bound returns a cost that no cover is below.
func (s *Solver) Bound() float64 {
	bound := s.reduced.fixedCost
	for _, c := range s.components {
		bound += c.bound
	}
	return bound
}

// Work returns the work of all threads so far, in the units of package progress.
func (s *Solver) Work() int64 { return s.work }

// slice is one thread's work on a component in a round.
type slice struct {
	component *component
	improver  *improver
	// allowance is its work, of which up to proofAllowance is for branch and bound.
	allowance, proofAllowance int64
	best                      incumbent
	// settled is shared by the slices of a component, and ends them all.
	settled *atomic.Bool
	work    int64
}

// Round shares some work among the components that are not settled. It reports false if there are
// none: the cover is then optimal, or the bound has reached the ceiling.
func (s *Solver) Round() bool {
	tasks := s.plan()
	par.Tasks(s.runner.Threads, len(tasks), func(_, k int) { tasks[k].run(s.runner) })
	m := &meter{runner: s.runner}
	for _, task := range tasks {
		task.component.best.offer(m, task.best.cover)
		task.component.publish()
		m.work += task.work
	}
	s.work += m.work
	return len(tasks) > 0
}

// plan gives each open component a slice on every thread, in proportion to its size.
func (s *Solver) plan() (tasks []*slice) {
	var open []*component
	var size int64
	slack := s.options.Ceiling - s.Bound()
	for _, c := range s.components {
		c.best.ceiling = c.bound + slack
		if !c.settled() {
			open = append(open, c)
			size += c.sub.in.size()
		}
	}
	threads := int64(s.runner.Threads)
	round := min(max(s.work/threads/roundDivisor, shortestRound), longestRound)
	for _, c := range open {
		allowance := max(leastSlice, round*c.sub.in.size()/size)
		settled := new(atomic.Bool)
		for k, p := range c.improvers {
			task := &slice{component: c, improver: p, allowance: allowance, best: c.best, settled: settled}
			if k == 0 {
				task.proofAllowance = int64(min(1, s.options.ProofShare*float64(threads)) * float64(allowance))
			}
			tasks = append(tasks, task)
		}
	}
	return tasks
}

// run works on the bound, if that is this slice's job, and then on the cover. Until the relaxation has
// converged it gets at least half of the slice, since every core depends on its multipliers.
func (t *slice) run(runner par.Runner) {
	c, m := t.component, &meter{runner: runner}
	proving := func() bool {
		if t.proofAllowance == 0 {
			return false
		}
		return m.work < t.proofAllowance || (!c.relaxation.converged && 2*m.work < t.allowance)
	}
	for proving() && !runner.Stopped() && !t.settled.Load() {
		t.settled.Store(!c.prove(m, &t.best))
	}
	for m.work < t.allowance && !runner.Stopped() && !t.settled.Load() && !t.best.prunes(c.bound) {
		t.improver.advance(m, c.multipliers, &t.best)
	}
	t.work = m.work
}
