// Package tabu searches small instances whose relaxation is too weak to guide rounding.
//
// Each step makes the best opening, closing or swap, even a bad one, that involves no site which
// moved in the last few steps (tabu search; Glover 1989). Tenures are random, and there is no
// aspiration criterion. The search runs in phases, each from a new start. With m sites of which
// p are open, a step takes O(p m) time, and so much memory holds the extras.
package tabu

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

const (
	// patience is the number of steps that a phase may take without beating its own best plan.
	patience = 500
	// leastImprovement is the share of the cost by which a plan must beat that one. It is above
	// the rounding error that builds up in the tables.
	leastImprovement = 1e-10

	// A site that opens may not close for leastOpenTenure steps and a random number more, up to
	// openTenureRange. So that some moves are always left, that is also at most the number of open
	// sites over openTenureDivisor. The same holds for a site that closes, and the number of all sites.
	leastOpenTenure     = 1
	openTenureRange     = 3
	openTenureDivisor   = 2
	leastClosedTenure   = 2
	closedTenureRange   = 12
	closedTenureDivisor = 4

	// Of every phasesPerCycle phases, one is a row weighting, one starts from a rounding of the
	// relaxation, and the others from the best plan after at least fewestRandomSwaps.
	phasesPerCycle    = 4
	weightingPhase    = 0
	roundingPhase     = 2
	fewestRandomSwaps = 2

	stepsPerClockLook = 64
)

// The work of a restart and of a step, apart from the arcs that they visit. The vector scan
// evaluates swapsPerWork swaps in the time of one arc.
const (
	workPerRestart     = 64
	restartWorkPerSite = 16
	workPerStep        = 32
	stepWorkPerSite    = 3
	swapsPerWork       = 8
)

// Search is a tabu search that can be run in slices. Each goroutine needs its own.
type Search struct {
	in       *instance.Instance
	tables   tables
	rng      *rand.Rand
	openings []float64
	// mostOpen is the most sites that the cardinality row allows.
	mostOpen int
	// critical marks the clients that row weighting applies to. It is nil where that does not suit.
	critical []bool

	best     []bool
	bestCost float64

	step   int
	phases int
	phase  phase
	// tabuUntil holds the step from which each site may move again.
	tabuUntil []int
	// openingDelta is scratch space for the delta of each site that may open, and +Inf for the rest.
	openingDelta []float64
}

// phase is the steps from one restart to the next.
type phase struct {
	// weighting says that it is a row weighting, which makes only swaps.
	weighting bool
	end       int
	bestCost  float64
}

// New returns a search on a restricted instance with the given ReverseLists. Some of its phases
// start from roundings of the openings of the relaxation.
func New(in *instance.Instance, reverse [][]distance.Arc, openings []float64, rng *rand.Rand) *Search {
	return &Search{
		in:           in,
		tables:       newTables(in, reverse),
		rng:          rng,
		openings:     openings,
		mostOpen:     in.Rows.Cardinality().Max,
		critical:     criticalClients(in),
		bestCost:     math.Inf(1),
		tabuUntil:    make([]int, in.Sites()),
		openingDelta: make([]float64, in.Sites()),
	}
}

// Run does about the given work and returns the best plan seen, which is no worse than a known one.
func (s *Search) Run(runner par.Runner, known []bool, work int64) []bool {
	s.record(known)
	end := s.tables.work + work
	for s.tables.work < end {
		if s.step%stepsPerClockLook == 0 && runner.Stopped() {
			break
		}
		if s.step >= s.phase.end {
			s.restart()
		}
		s.step++
		m := s.bestMove()
		if m == noMove {
			s.phase.end = s.step
			continue
		}
		s.apply(m)
		if s.phase.weighting {
			s.weighUncovered()
		} else {
			s.noteProgress()
		}
	}
	return s.best
}

// noteProgress extends the phase if the plan is its best so far.
func (s *Search) noteProgress() {
	cost := s.tables.cost
	if cost >= s.phase.bestCost-leastImprovement*math.Abs(cost) {
		return
	}
	s.phase.bestCost = cost
	s.phase.end = s.step + patience
	if cost < s.bestCost {
		s.record(s.tables.open)
	}
}

// record keeps a plan if its cost, summed afresh, is the best so far.
func (s *Search) record(plan []bool) {
	cost := s.in.Cost(plan)
	if cost < s.bestCost {
		s.best, s.bestCost = slices.Clone(plan), cost
	}
}

// apply makes a move, and makes its sites tabu.
func (s *Search) apply(m move) {
	s.tables.apply(m)
	if m.open != model.None {
		spread := min(openTenureRange, len(s.tables.openSites)/openTenureDivisor)
		s.tabuUntil[m.open] = s.step + leastOpenTenure + s.rng.IntN(1+spread)
	}
	if m.close != model.None {
		spread := min(closedTenureRange, s.in.Sites()/closedTenureDivisor)
		s.tabuUntil[m.close] = s.step + leastClosedTenure + s.rng.IntN(1+spread)
	}
}

// restart begins the next phase. One whose own kind of start fails perturbs the best plan instead.
func (s *Search) restart() {
	clear(s.tabuUntil)
	s.tables.work += int64(workPerRestart + restartWorkPerSite*s.in.Sites())
	s.phases++
	kind := s.phases % phasesPerCycle
	if kind == weightingPhase && s.startWeighting() {
		s.phase = phase{weighting: true, end: s.step + weightingSteps}
		return
	}
	s.phase = phase{end: s.step + patience, bestCost: math.Inf(1)}
	if kind == roundingPhase {
		rounded, ok := s.in.RoundRandomly(s.openings, s.rng)
		if ok {
			s.tables.reset(rounded)
			return
		}
	}
	s.tables.reset(s.best)
	s.swapAtRandom()
}

// swapAtRandom tries to swap up to about half of the open sites.
func (s *Search) swapAtRandom() {
	t := &s.tables
	count := len(t.openSites)
	if count == 0 {
		return
	}
	for range fewestRandomSwaps + s.rng.IntN(1+count/2) {
		opening := int32(s.rng.IntN(s.in.Sites()))
		closing := t.openSites[s.rng.IntN(count)]
		if !t.open[opening] && t.allowsSwap(opening, closing) {
			s.apply(move{open: opening, close: closing})
		}
	}
}

// full reports whether the plan has as many sites as the cardinality row allows.
func (s *Search) full() bool { return len(s.tables.openSites) >= s.mostOpen }

// bestMove returns the best move that the rows allow and that is not tabu, or noMove. It leaves
// the plan as it is.
func (s *Search) bestMove() move {
	t, openingDelta := &s.tables, s.openingDelta
	best, bestDelta := noMove, math.Inf(1)
	mayClose := !s.phase.weighting
	mayOpen := !s.phase.weighting && !s.full()
	for i, delta := range t.delta {
		if t.open[i] || s.tabuUntil[i] > s.step {
			openingDelta[i] = math.Inf(1)
			continue
		}
		openingDelta[i] = delta
		if mayOpen && delta < bestDelta && t.activity.Allows(constraint.Open(int32(i))) {
			best, bestDelta = move{open: int32(i), close: model.None}, delta
		}
	}
	for _, closing := range t.openSites {
		if s.tabuUntil[closing] > s.step {
			continue
		}
		closingDelta := t.delta[closing]
		if mayClose && closingDelta < bestDelta && t.activity.Allows(constraint.Close(closing)) {
			best, bestDelta = move{open: model.None, close: closing}, closingDelta
		}
		if leastDifference(openingDelta, t.extra[closing])+closingDelta >= bestDelta {
			continue
		}
		for i, extra := range t.extra[closing] {
			delta := openingDelta[i] - extra + closingDelta
			if delta < bestDelta && t.allowsSwap(int32(i), closing) {
				best, bestDelta = move{open: int32(i), close: closing}, delta
			}
		}
	}
	sites := s.in.Sites()
	t.work += int64(workPerStep + stepWorkPerSite*sites + sites*len(t.openSites)/swapsPerWork)
	return best
}
