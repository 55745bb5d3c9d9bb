package mip

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
)

const (
	// finestGap is the share of the incumbent's cost within which a node is not worth a search.
	finestGap = 2e-8
	// leastGain is the share by which a solution must be cheaper to replace the incumbent. So ties keep that.
	leastGain = 1e-12

	// The heuristics get eagerShare of the work until it is patience times that at the last better solution, and
	// then idleShare.
	eagerShare = 0.5
	idleShare  = 0.25
	patience   = 3
)

// search is the branch and cut of one component. The solver's mutex guards it, and is held on calls of its methods,
// unless their comments say otherwise.
type search struct {
	solver *Solver
	origin []int32
	// p is replaced when the root has added its cuts.
	p *problem

	incumbent []float64
	cost      float64

	// root is nil once the tree has begun, from a relaxation with the solution relaxed.
	root    *root
	relaxed []float64
	open    frontier
	// floor is a bound that holds whatever the nodes say. closed is the least bound of the nodes that have been
	// set aside without reaching the incumbent's cost.
	floor, closed float64
	workers       []*worker
	pseudocosts   pseudocosts

	// completed has the values of the major columns that have been completed. It needs no mutex.
	completed  sync.Map
	heuristics heuristics
	random     *rand.Rand
	// work is all so far, of which heuristicWork was not on the tree. improvedAt is its value at the last gain.
	work                      atomic.Int64
	heuristicWork, improvedAt int64
}

func newSearch(solver *Solver, c component) *search {
	s := &search{solver: solver, origin: c.origin, p: newProblem(c.Model), cost: math.Inf(1), closed: math.Inf(1)}
	s.root, s.floor = &root{}, s.p.trivialBound()
	s.random = rand.New(rand.NewPCG(solver.options.Seed, uint64(c.origin[0])))
	s.pseudocosts.columns = make([][2]average, len(c.Columns))
	s.heuristics = newHeuristics(solver.options.Neighbourhoods)
	return s
}

// spend counts work. It needs no mutex.
func (s *search) spend(work int64) {
	s.work.Add(work)
	s.solver.work.Add(work)
}

// offer makes a solution that keeps the rows the incumbent, if it is better.
func (s *search) offer(x []float64) {
	if cost := s.p.Cost(x); cost < s.cost-leastGain*math.Abs(cost) {
		s.incumbent, s.cost, s.improvedAt = x, cost, s.work.Load()
	}
}

// settles reports whether a bound leaves nothing to gain on a solution of some cost.
func settles(bound, cost float64) bool {
	return bound >= cost || bound >= cost-finestGap*math.Abs(cost)
}

func (s *search) bound() float64 {
	if s.root != nil {
		return min(s.cost, s.floor)
	}
	bound := s.closed
	if len(s.open) > 0 {
		bound = min(bound, s.open[0].bound)
	}
	for _, w := range s.workers {
		if w != nil {
			bound = min(bound, w.holding)
		}
	}
	return min(s.cost, max(s.floor, bound))
}

func (s *search) hasOpenNode() bool { return len(s.open) > 0 && !settles(s.open[0].bound, s.cost) }

func (s *search) finished() bool {
	if settles(s.floor, s.cost) {
		return true
	}
	for _, w := range s.workers {
		if w != nil && !math.IsInf(w.holding, 1) {
			return false
		}
	}
	return s.root == nil && !s.hasOpenNode()
}

func (s *search) hasTreeStep() bool {
	if s.root != nil {
		return !s.root.busy
	}
	return s.hasOpenNode()
}

func (s *search) hasHeuristicStep() bool {
	return !s.solver.nested && len(s.p.integers) > 0 && s.nextHeuristic() != nil
}

func (s *search) hasStep() bool { return !s.finished() && (s.hasTreeStep() || s.hasHeuristicStep()) }

// needsMoreThan puts the searches without a solution first, and otherwise shares work in proportion to the gaps.
func (s *search) needsMoreThan(other *search) bool {
	work, otherWork := float64(s.work.Load()), float64(other.work.Load())
	switch {
	case s.hasTreeStep() != other.hasTreeStep():
		return s.hasTreeStep()
	case s.incumbent == nil && other.incumbent == nil:
		return work < otherWork
	case s.incumbent == nil || other.incumbent == nil:
		return s.incumbent == nil
	default:
		return (s.cost-s.bound())*otherWork > (other.cost-other.bound())*work
	}
}

func (s *search) step(thread int) {
	share, work := eagerShare, s.work.Load()
	if work > patience*s.improvedAt {
		share = idleShare
	}
	heuristicsAreDue := s.hasHeuristicStep() && float64(s.heuristicWork) < share*float64(work)
	switch {
	case heuristicsAreDue && (s.root == nil || s.relaxed != nil), !s.hasTreeStep():
		s.heuristicStep(thread)
	case s.root != nil:
		s.rootStep(thread)
	default:
		s.treeStep(s.worker(thread))
	}
}

// worker returns a thread's worker for the tree.
func (s *search) worker(thread int) *worker {
	for len(s.workers) <= thread {
		s.workers = append(s.workers, nil)
	}
	if s.workers[thread] == nil {
		s.workers[thread] = newWorker(s, s.p)
	}
	return s.workers[thread]
}

func (s *search) treeStep(w *worker) {
	// mostBases is the number of open nodes beyond which they do without a basis, which is most of their memory.
	const mostBases = 20_000
	first := heap.Pop(&s.open).(*node)
	w.holding, w.incumbentCost = first.bound, s.cost
	var left []*node
	s.solver.unlocked(func() { left = w.plunge(first) })
	for _, n := range left {
		if len(s.open) > mostBases {
			n.basis = nil
		}
		if settles(n.bound, s.cost) || n.undecided {
			s.closed = min(s.closed, n.bound)
		} else {
			heap.Push(&s.open, n)
		}
	}
	w.holding = math.Inf(1)
}

// frontier is a heap of the open nodes, with the lowest bound first, and of those the deepest.
type frontier []*node

func (f frontier) Len() int      { return len(f) }
func (f frontier) Swap(a, b int) { f[a], f[b] = f[b], f[a] }
func (f *frontier) Push(n any)   { *f = append(*f, n.(*node)) }

func (f frontier) Less(a, b int) bool {
	return f[a].bound < f[b].bound || (f[a].bound == f[b].bound && f[a].depth > f[b].depth)
}

func (f *frontier) Pop() any {
	last := len(*f) - 1
	n := (*f)[last]
	(*f)[last], *f = nil, (*f)[:last]
	return n
}
