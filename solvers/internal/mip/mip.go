// Package mip solves small mixed-integer programmes by branch and cut, on package simplex.
//
//  1. Presolving fixes columns, drops rows and splits the rest into components. Each has a search of its own.
//  2. The root of a search adds lazy rows and mixed-integer rounding cuts to the relaxation, and dives for a solution.
//  3. The threads then share its tree, in plunges from the node of the lowest bound, with propagation, reduced-cost
//     fixing and reliability branching (Achterberg, Koch and Martin).
//  4. In turns with that, they solve neighbourhoods of the incumbent as programmes of their own: RINS (Danna,
//     Rothberg and Le Pape) and those of the caller.
//
// Every bound is a safe one from the simplex method. A node that rounding errors leave undecided keeps its bound, so
// it can weaken the result but not falsify it. Work is counted, so one thread always takes the same course.
// The package knows nothing of facility location.
package mip

import (
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"siteplan/solvers/internal/par"
)

// Neighbourhood chooses the columns that may change in a search near the solution x. They lie around an integer
// column, and are about a share of all. It may be called from several goroutines.
type Neighbourhood func(random *rand.Rand, x []float64, around int32, share float64) (free func(column int32) bool)

// Options steer a Solver.
type Options struct {
	Seed           uint64
	Neighbourhoods []Neighbourhood
}

// Status is the state of a solve.
type Status struct {
	// Cost is that of the best solution, or +Inf. Bound is +Inf if there is proven to be none.
	Cost, Bound float64
	// Finished says that nothing is left to search.
	Finished bool
	Work     int64
}

// Solver is a solve that can be run in stages.
type Solver struct {
	options Options
	// nested says that it solves a neighbourhood for another, and so has none of its own.
	nested bool
	// fixedValues has the value of each column that is in no search, and fixedCost their cost.
	fixedValues []float64
	fixedCost   float64
	infeasible  bool
	searches    []*search

	work atomic.Int64
	// stopped is asked by all threads, and often.
	stopped func() bool

	// mutex guards what the threads share, here and in the searches. stepped is signalled after each step.
	mutex   sync.Mutex
	stepped sync.Cond
}

// New presolves a model, which must not change afterwards.
func New(m *Model, options Options) *Solver {
	return newSolver(newDomain(newProblem(*m)), options)
}

func newSolver(d *domain, options Options) *Solver {
	components, feasible := presolve(d)
	s := &Solver{options: options, infeasible: !feasible, fixedValues: d.lower, fixedCost: d.p.Constant}
	s.stepped.L = &s.mutex
	s.work.Store(d.work)
	for j, column := range d.p.Columns {
		if d.fixed(int32(j)) {
			s.fixedCost += column.Cost * d.lower[j]
		}
	}
	for _, c := range components {
		s.searches = append(s.searches, newSearch(s, c))
	}
	return s
}

// Run searches until it has finished, the runner stops, or goOn returns false. That is called after each step of the
// search, which takes some milliseconds, and its calls do not overlap.
func (s *Solver) Run(runner par.Runner, goOn func(Status) bool) Status {
	return s.run(runner.Threads, runner.Stopped, goOn)
}

func (s *Solver) run(threads int, stopped func() bool, goOn func(Status) bool) Status {
	var over atomic.Bool
	s.stopped = func() bool { return over.Load() || stopped() }
	par.Each(threads, func(thread int) {
		s.mutex.Lock()
		defer func() {
			over.Store(true)
			s.stepped.Broadcast()
			s.mutex.Unlock()
		}()
		for !s.stopped() {
			if status := s.Status(); status.Finished || !goOn(status) {
				return
			}
			if s.step(thread) {
				s.stepped.Broadcast()
			} else {
				s.stepped.Wait()
			}
		}
	})
	return s.Status()
}

// step takes a step in the search that is most in need of one. It reports false if none has any to offer just now.
func (s *Solver) step(thread int) bool {
	var chosen *search
	for _, candidate := range s.searches {
		if candidate.hasStep() && (chosen == nil || candidate.needsMoreThan(chosen)) {
			chosen = candidate
		}
	}
	if chosen != nil {
		chosen.step(thread)
	}
	return chosen != nil
}

// unlocked does something without the mutex, which the caller holds.
func (s *Solver) unlocked(do func()) {
	s.mutex.Unlock()
	defer s.mutex.Lock()
	do()
}

// Status returns the state of the solve. It must not be called during a Run.
func (s *Solver) Status() Status {
	status := Status{Cost: s.fixedCost, Bound: s.fixedCost, Finished: true, Work: s.work.Load()}
	for _, search := range s.searches {
		status.Cost += search.cost
		status.Bound += search.bound()
		status.Finished = status.Finished && search.finished()
	}
	if s.infeasible || math.IsInf(status.Bound, 1) {
		status.Cost, status.Bound, status.Finished = math.Inf(1), math.Inf(1), true
	}
	return status
}

// Solution returns the values of the best solution. There must be one.
func (s *Solver) Solution() []float64 {
	x := append([]float64(nil), s.fixedValues...)
	for _, search := range s.searches {
		for j, value := range search.incumbent {
			x[search.origin[j]] = value
		}
	}
	return x
}

// Offer takes values for all columns as a solution, in each component in which they are a better one.
func (s *Solver) Offer(x []float64) {
	for _, search := range s.searches {
		values := make([]float64, len(search.origin))
		for j, column := range search.p.Columns {
			values[j] = min(column.Upper, max(column.Lower, x[search.origin[j]]))
		}
		if s.work.Add(int64(3 * search.p.nonzeros)); search.p.allows(values) {
			search.offer(values)
		}
	}
}

// Try spends up to some work in each component on finding a solution in which some columns have given values.
func (s *Solver) Try(runner par.Runner, values []Entry, work int64) {
	given := make(map[int32]float64, len(values))
	for _, e := range values {
		given[e.Index] = e.Value
	}
	s.stopped = runner.Stopped
	par.Tasks(runner.Threads, len(s.searches), func(_, k int) {
		search := s.searches[k]
		d := newDomain(search.p)
		for j, origin := range search.origin {
			if value, known := given[origin]; known {
				d.fix(int32(j), value) // a value that presolving has ruled out is passed over
			}
		}
		search.solveWithin(d, nil, s.options.Seed, work)
	})
}
