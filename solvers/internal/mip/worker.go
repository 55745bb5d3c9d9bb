package mip

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/simplex"
)

const (
	// integrality is how far from an integer a value may be, and still be rounded rather than branched on.
	integrality = 1e-6
	// oldAge is the number of solves for which a lazy row may be slack before it leaves the relaxation.
	oldAge = 30

	absent = -1
)

// worker is one thread's relaxation of a search. Its methods are called without the mutex.
type worker struct {
	search *search
	*domain
	random *rand.Rand
	// x is the solution of the last relaxation.
	x []float64

	// inLP lists the rows of the relaxation, and placeOf gives each row's place there, or absent.
	inLP, placeOf []int32
	// tightAt is the last of the solves at which each row was tight.
	tightAt  []int
	solves   int
	activity []float64

	// path leads from the root to the node whose bounds the domain has.
	path []visit
	// incumbentCost is the search's, as of the last look.
	incumbentCost float64
	// holding is the least bound of the nodes that it has taken from the frontier, or +Inf. The mutex guards it.
	holding float64
	// counted is the part of its work that the search knows of.
	counted int64
}

// newWorker needs the mutex.
func newWorker(s *search, p *problem) *worker {
	w := &worker{search: s, x: make([]float64, len(p.Columns)), holding: math.Inf(1), incumbentCost: s.cost}
	w.random = rand.New(rand.NewPCG(s.random.Uint64(), 0))
	lp := simplex.New()
	lp.Stop = w.stopped
	for _, c := range p.Columns {
		lp.AddColumn(c.Cost, c.Lower, c.Upper, nil)
	}
	w.domain = newDomain(p)
	w.lp = lp
	w.adopt(p)
	for i := range p.Rows {
		if p.Rows[i].Kind == Always {
			w.addRow(int32(i))
		}
	}
	w.work += int64(60*len(p.Columns) + 20*p.nonzeros)
	return w
}

// adopt goes on with a problem that has the rows of the present one, and then others.
func (w *worker) adopt(p *problem) {
	added := len(p.Rows) - len(w.placeOf)
	w.p, w.queued, w.activity = p, make([]bool, len(p.Rows)), make([]float64, len(p.Rows))
	w.placeOf = append(w.placeOf, slices.Repeat([]int32{absent}, added)...)
	w.tightAt = append(w.tightAt, make([]int, added)...)
}

// spent returns all of the worker's work, and passes on what is new.
func (w *worker) spent() int64 {
	total := w.work + w.lp.Work()
	w.search.spend(total - w.counted)
	w.counted = total
	return total
}

func (w *worker) stopped() bool {
	w.spent()
	return w.search.solver.stopped()
}

func (w *worker) addRow(i int32) {
	row := &w.p.Rows[i]
	w.placeOf[i], w.tightAt[i] = w.lp.AddRow(row.Lower, row.Upper, row.Entries), w.solves
	w.inLP = append(w.inLP, i)
	w.work += int64(100 + 10*len(row.Entries))
}

// dropSlackRows takes the lazy rows out of the relaxation that have been slack for some solves, if they are many.
func (w *worker) dropSlackRows(age int) {
	const worthwhile = 10 // one row in so many
	marked, count := make([]bool, len(w.inLP)), 0
	for place, i := range w.inLP {
		if w.p.Rows[i].Kind != Always && w.solves-w.tightAt[i] >= age && !w.lp.Tight(int32(place)) {
			marked[place] = true
			count++
		}
	}
	if w.work += int64(4 * len(marked)); count*worthwhile < len(marked) {
		return
	}
	w.lp.RemoveRows(marked)
	kept := w.inLP[:0]
	for place, i := range w.inLP {
		if w.placeOf[i] = absent; !marked[place] {
			w.placeOf[i] = int32(len(kept))
			kept = append(kept, i)
		}
	}
	w.inLP = kept
}

// cutoff returns the bound at which a node has no better solution than the incumbent.
func (w *worker) cutoff() float64 {
	return w.incumbentCost - w.p.costStep*(1-integrality)
}

// relax solves the relaxation within the domain, with every lazy row that it would violate.
func (w *worker) relax() simplex.Status {
	for {
		status := w.lp.Solve(w.cutoff(), math.MaxInt64)
		if status != simplex.Optimal {
			return status
		}
		w.lp.Values(w.x)
		w.solves++
		for place, i := range w.inLP {
			if w.lp.Tight(int32(place)) {
				w.tightAt[i] = w.solves
			}
		}
		if !w.addViolatedRows() {
			return simplex.Optimal
		}
		if w.stopped() {
			return simplex.Unfinished
		}
	}
}

func (w *worker) addViolatedRows() (added bool) {
	clear(w.activity)
	for j, value := range w.x {
		if value != 0 {
			for _, e := range w.p.byColumn[j] {
				w.activity[e.Index] += e.Value * value
			}
			w.work += int64(2 * len(w.p.byColumn[j]))
		}
	}
	for i, activity := range w.activity {
		row, slack := &w.p.Rows[i], w.lp.Tolerance*w.p.rowScale[i]
		if row.Kind == Implied {
			slack = leastEfficacy * w.p.rowScale[i]
		}
		if (activity > row.Upper+slack || activity < row.Lower-slack) && w.placeOf[i] == absent {
			w.addRow(int32(i))
			added = true
		}
	}
	w.work += int64(len(w.x) + 3*len(w.activity) + 2*len(w.inLP))
	return added
}

// basis returns the relaxation's basis, with the rows numbered as in the problem.
func (w *worker) basis() *simplex.Basis {
	basis := w.lp.Basis()
	for k, place := range basis.Tight {
		basis.Tight[k] = w.inLP[place]
	}
	return &basis
}

func (w *worker) setBasis(basis simplex.Basis) {
	for _, i := range basis.Tight {
		w.tightAt[i] = w.solves
	}
	w.dropSlackRows(oldAge)
	places := make([]int32, len(basis.Tight))
	for k, i := range basis.Tight {
		if w.placeOf[i] == absent {
			w.addRow(i)
		}
		places[k] = w.placeOf[i]
	}
	basis.Tight = places
	w.lp.SetBasis(basis)
}

// fractional lists the integer columns that are further than a tolerance from an integer. It has minor ones only if
// there are no others.
func (w *worker) fractional(tolerance float64) []int32 {
	var major, minor []int32
	for _, j := range w.p.integers {
		switch x := w.x[j]; {
		case x == 0 || math.Abs(x-math.Round(x)) <= tolerance:
		case w.p.Columns[j].Minor:
			minor = append(minor, j)
		default:
			major = append(major, j)
		}
	}
	if w.work += int64(2 * len(w.p.integers)); len(major) > 0 {
		return major
	}
	return minor
}

// harvest offers the relaxation's solution, which is nearly integral. If rounding it would break a row, it solves
// for the continuous columns again. It leaves x as it is.
func (w *worker) harvest() {
	rounded := slices.Clone(w.x)
	for _, j := range w.p.integers {
		rounded[j] = math.Round(rounded[j])
	}
	w.work += int64(3 * w.p.nonzeros)
	if !w.p.allows(rounded) && !w.resolve(rounded) {
		return
	}
	w.search.solver.mutex.Lock()
	defer w.search.solver.mutex.Unlock()
	w.search.offer(rounded)
	w.incumbentCost = w.search.cost
}

// resolve finds clean values of the continuous columns for those of the integer ones, and reports whether it could.
func (w *worker) resolve(values []float64) bool {
	mark, x, tolerance := len(w.trail), w.x, w.lp.Tolerance
	defer func() {
		w.undo(mark)
		w.x, w.lp.Tolerance = x, tolerance
	}()
	for _, j := range w.p.integers {
		w.fix(j, values[j])
	}
	w.x, w.lp.Tolerance = values, fineTolerance
	return w.propagate() && w.relax() == simplex.Optimal && w.p.allows(values)
}
