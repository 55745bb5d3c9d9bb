package constraint

import (
	"math"
	"slices"
)

const (
	// mostRoundedSites is the number of fractional sites up to which all roundings are tried.
	mostRoundedSites = 6
	// mostRepairNodes limits the search. Counts, a budget and a limit on changes need one node.
	mostRepairNodes = 500
	// fewRows is the number of binding rows up to which that search comes first. A pivot takes time in the square of
	// the rows, so beyond it a mender does, and the search gets fewer nodes.
	fewRows = 12
	// searchEffort is the nodes of the search times the cube of its rows, where those are many. It takes about a
	// millisecond in a repair, and some seconds when it is multiplied by settlingEffort.
	searchEffort   = 2e6
	settlingEffort = 4000
)

// Verdict is the outcome of a repair.
type Verdict int

// The verdicts.
const (
	// Repaired comes with a set of sites that meets every row.
	Repaired Verdict = iota
	// Impossible is a proof that no set does.
	Impossible
	// Undecided is neither.
	Undecided
)

// Repair returns a set of sites that meets every row and has a high total score. Without
// rows those are the sites of positive score. fixings may be nil. The rows must count only
// openings, as those from AtFixedCosts do.
//
// It solves the linear relaxation of
//
//	maximise the sum of score_i * y_i, subject to the rows, with each y_i 0 or 1,
//
// in which at most one site for each row is fractional, and takes the best rounding of
// those that meets the rows. If there is none, it branches on one, depth first. A relaxation
// takes a few pivots for each violated row, each in O(m log m) for m sites.
// Where many rows bind, it first tries a local search.
func (s *Set) Repair(score []float64, fixings []Fixing) ([]bool, Verdict) {
	return s.repair(score, fixings, searchEffort)
}

// Settle is Repair for a caller that has no other plan. Where many rows bind, it tries far longer for a verdict.
func (s *Set) Settle(score []float64, fixings []Fixing) ([]bool, Verdict) {
	return s.repair(score, fixings, settlingEffort*searchEffort)
}

func (s *Set) repair(score []float64, fixings []Fixing, effort float64) ([]bool, Verdict) {
	if s.countsFixedCost() {
		panic("constraint: Repair needs the sites' fixed costs; call AtFixedCosts first")
	}
	search := repairSearch{set: s, score: score, fixings: make([]Fixing, s.sites), nodesLeft: mostRepairNodes}
	copy(search.fixings, fixings)

	preferred := make([]bool, s.sites)
	for i, fixing := range search.fixings {
		preferred[i] = fixing == FixedOpen || (fixing == Free && score[i] > 0)
	}
	if s.ActivityOf(preferred).Holds() {
		return preferred, Repaired
	}
	if !s.HasLocalRows() {
		return search.explore()
	}
	rangeOf := func(site int32) Range {
		return Range{MayClose: search.fixings[site] != FixedOpen, MayOpen: search.fixings[site] != FixedClosed}
	}
	if !s.EachAttainable(rangeOf) {
		return nil, Impossible
	}
	binding := s.bindingRows()
	if len(binding) > fewRows {
		if open, mended := s.mend(preferred, score, search.fixings); mended {
			return open, Repaired
		}
		search.nodesLeft = int(min(mostRepairNodes, effort/math.Pow(float64(len(binding)), 3)))
	}
	search.set = NewSet(s.sites, binding)
	return search.explore()
}

func (s *Set) bindingRows() []Row {
	return slices.DeleteFunc(slices.Clone(s.rows), func(row Row) bool { return !row.Binds() })
}

// MayHold reports false only if no set of sites meets every row. The rows must count only openings.
func (s *Set) MayHold() bool {
	undecided := func(int32) Range { return Range{MayClose: true, MayOpen: true} }
	if !s.EachAttainable(undecided) {
		return false
	}
	binding := 0
	for r := range s.rows {
		if s.rows[r].Binds() {
			binding++
		}
	}
	if binding <= 1 || binding > fewRows {
		return true
	}
	_, verdict := s.Repair(make([]float64, s.sites), nil)
	return verdict != Impossible
}

// repairSearch is a depth-first branch and bound that stops at its first solution.
type repairSearch struct {
	set       *Set
	score     []float64
	fixings   []Fixing
	nodesLeft int
}

func (r *repairSearch) explore() ([]bool, Verdict) {
	if r.nodesLeft == 0 {
		return nil, Undecided
	}
	r.nodesLeft--
	openings, verdict := solveRelaxation(r.set, r.score, r.fixings)
	if verdict != Repaired {
		return nil, verdict
	}
	open := make([]bool, len(openings))
	var fractional []int32
	for i, y := range openings {
		open[i] = y >= 1
		if y > 0 && y < 1 {
			fractional = append(fractional, int32(i))
		}
	}
	if len(fractional) <= mostRoundedSites && r.round(open, fractional) {
		return open, Repaired
	}
	if len(fractional) == 0 {
		return nil, Undecided // the relaxation meets a row only to within its tolerance
	}
	return r.branch(fractional[0], openings[fractional[0]])
}

// round opens the best subset of the fractional sites that makes every row hold, and
// reports whether there is one.
func (r *repairSearch) round(open []bool, fractional []int32) bool {
	setSubset := func(subset int) (score float64) {
		for k, site := range fractional {
			open[site] = subset&(1<<k) != 0
			if open[site] {
				score += r.score[site]
			}
		}
		return score
	}
	activity := r.set.NewActivity()
	best, bestScore := -1, math.Inf(-1)
	for subset := range 1 << len(fractional) {
		if score := setSubset(subset); score > bestScore {
			activity.Reset(open)
			if activity.Holds() {
				best, bestScore = subset, score
			}
		}
	}
	if best < 0 {
		return false
	}
	setSubset(best)
	return true
}

// branch fixes a fractional site, first in the direction that it leans.
func (r *repairSearch) branch(site int32, opening float64) ([]bool, Verdict) {
	defer func() { r.fixings[site] = Free }()
	directions := []Fixing{FixedClosed, FixedOpen}
	if opening > 0.5 {
		slices.Reverse(directions)
	}
	verdict := Impossible
	for _, direction := range directions {
		r.fixings[site] = direction
		switch open, outcome := r.explore(); outcome {
		case Repaired:
			return open, Repaired
		case Undecided:
			verdict = Undecided
		case Impossible:
		}
	}
	return nil, verdict
}
