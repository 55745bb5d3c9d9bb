package mip

import (
	"math"
	"slices"

	"siteplan/solvers/internal/simplex"
)

const (
	// mostCutRounds limits the rounds of cuts at the root, and mostNestedCutRounds those in a neighbourhood.
	mostCutRounds       = 8
	mostNestedCutRounds = 1
	// Cuts end after idleCutRounds rounds in a row that each gain less than idleGain of what all have.
	idleCutRounds = 2
	idleGain      = 0.1
)

// root is the first node of a search, while its relaxation is being strengthened. One thread has it at a time.
type root struct {
	busy   bool
	worker *worker
	// status is that of the last relaxation, and bound the best so far. first is the bound without cuts.
	status       simplex.Status
	bound, first float64
	// solution is that of the last relaxation that was solved, or nil.
	solution     []float64
	dived        bool
	rounds, idle int
}

// rootStep solves the root's relaxation and then takes the next step on it: a dive, a round of cuts, or the
// start of the tree.
func (s *search) rootStep(thread int) {
	r := s.root
	if r.worker == nil {
		r.worker, r.bound = newWorker(s, s.p), math.Inf(-1)
	}
	w, done := r.worker, false
	r.busy, w.incumbentCost = true, s.cost
	s.solver.unlocked(func() {
		done = r.advance()
		w.spent()
	})
	r.busy, s.floor = false, max(s.floor, s.p.roundedUp(r.bound))
	s.relaxed = r.solution
	if !done {
		return
	}
	s.root, s.p = nil, w.p
	s.workers = append(make([]*worker, thread), w)
	s.open = frontier{{bound: s.floor, basis: w.basis()}}
}

// advance reports whether the root is done.
func (r *root) advance() bool {
	w, before := r.worker, r.bound
	r.status = w.relax()
	r.bound = max(r.bound, w.lp.Bound())
	if r.status != simplex.Optimal {
		return r.status != simplex.Unfinished
	}
	if r.solution = slices.Clone(w.x); len(w.fractional(integrality)) == 0 {
		return true
	}
	if !r.dived {
		r.dived, r.first = true, r.bound
		if math.IsInf(w.incumbentCost, 1) {
			basis := w.basis()
			w.dive(0)
			w.setBasis(*basis)
			return false
		}
	}
	if r.idle++; r.rounds == 0 || r.bound-before > idleGain*(r.bound-r.first) {
		r.idle = 0
	}
	most := mostCutRounds
	if w.search.solver.nested {
		most = mostNestedCutRounds
	}
	var cuts []Row
	if r.rounds++; r.rounds <= most && r.idle < idleCutRounds {
		cuts = w.separate()
	}
	w.dropSlackRows(1)
	if len(cuts) == 0 {
		w.forgetSlackCuts()
		return true
	}
	model := w.p.Model
	model.Rows = append(slices.Clip(model.Rows), cuts...)
	w.adopt(newProblem(model))
	w.work += int64(8 * w.p.nonzeros)
	return false
}

// forgetSlackCuts removes the cuts that the root's relaxation does without. They would slow down every node.
func (w *worker) forgetSlackCuts() {
	given := len(w.search.p.Rows)
	if len(w.p.Rows) == given {
		return
	}
	model, places := w.p.Model, w.placeOf
	model.Rows, w.placeOf, w.tightAt = slices.Clone(model.Rows[:given]), slices.Clone(places[:given]), w.tightAt[:given]
	for i := given; i < len(places); i++ {
		if place := places[i]; place != absent {
			w.inLP[place] = int32(len(model.Rows))
			model.Rows = append(model.Rows, w.p.Rows[i])
			w.placeOf, w.tightAt = append(w.placeOf, place), append(w.tightAt, w.solves)
		}
	}
	w.adopt(newProblem(model))
	w.work += int64(8 * w.p.nonzeros)
}
