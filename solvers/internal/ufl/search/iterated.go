package search

import (
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

const (
	// mostKicks is the most forced moves in one perturbation.
	mostKicks = 4
	// fractionalOdds is how many times as often a perturbation starts at a site that is fractional
	// in the relaxation as at any other. The best plan is most likely to be wrong there.
	fractionalOdds = 5
	// One in distantKickOdds forced openings closes a site anywhere rather than making the best
	// swap, so that a region can gain a site when their number is fixed.
	distantKickOdds = 3
	// workPerTrial is the work of a perturbation, apart from its arcs.
	workPerTrial = 64
)

// Iterated is an iterated local search. A trial forces a few moves in one neighbourhood, descends
// from there, and undoes it all if the plan got worse. It looks only at the sites near those that
// it moves, so its cost does not grow with the instance. Each goroutine needs its own.
type Iterated struct {
	state    *State
	rng      *rand.Rand
	openings []float64
	// starts lists the sites at which a perturbation may start, the likelier ones several times.
	starts []int32
}

// NewIterated returns a search on a restricted instance with the given ReverseLists, which is
// guided by the openings of the relaxation.
func NewIterated(in *instance.Instance, reverse [][]distance.Arc, openings []float64, rng *rand.Rand) *Iterated {
	it := &Iterated{state: New(in, reverse), rng: rng, openings: openings}
	for i, opening := range openings {
		odds := 1
		if opening > 0 && opening < 1 {
			odds = fractionalOdds
		}
		for range odds {
			it.starts = append(it.starts, int32(i))
		}
	}
	return it
}

// Run does about the given work, and returns a plan that is no worse than a known one. Half of the
// work goes to a fresh rounding of the openings, and the rest to the merge of that with the known plan.
func (it *Iterated) Run(runner par.Runner, known []bool, work int64) []bool {
	s := it.state
	end := s.Work + work
	rounded, ok := s.in.RoundRandomly(it.openings, it.rng)
	if ok {
		s.Reset(rounded)
		s.Descend(runner)
		it.iterate(runner, s.Work+work/2)
		known = MergeIntoCheaper(s.in, known, s.Open)
	}
	s.Reset(known)
	s.Descend(runner)
	it.iterate(runner, end)
	return slices.Clone(s.Open)
}

// iterate makes trials on a local optimum until the state's work reaches an end.
func (it *Iterated) iterate(runner par.Runner, end int64) {
	if len(it.starts) == 0 {
		return
	}
	s := it.state
	for s.Work < end && !runner.Stopped() {
		s.clearJournal()
		it.perturb()
		s.descendPending(runner)
		if s.journalDelta > 0 {
			s.undo()
		}
		s.Work += workPerTrial
	}
}

func (it *Iterated) perturb() {
	site := it.starts[it.rng.IntN(len(it.starts))]
	for range 1 + it.rng.IntN(mostKicks) {
		if it.state.Open[site] {
			it.state.apply(it.closingKick(site))
		} else {
			it.state.apply(it.openingKick(site))
		}
		site = it.neighbour(it.neighbour(site))
	}
}

// openingKick returns a move that opens a site whatever that costs, if the rows allow one.
func (it *Iterated) openingKick(site int32) move {
	s := it.state
	best := s.evaluateOpening(site)
	if best.open == model.None && it.ejectRivals(site) {
		return move{open: site, close: model.None}
	}
	distant := s.rankings.open[ordinary].best()
	if it.rng.IntN(distantKickOdds) == 0 && distant != model.None && s.allowsSwap(site, distant) {
		return move{open: site, close: distant}
	}
	return best
}

// ejectRivals closes the sites that keep one from opening under local rows, and reports whether it then may.
func (it *Iterated) ejectRivals(site int32) bool {
	s := it.state
	mayClose := func(rival constraint.Term) bool {
		return s.Open[rival.Site] && s.activity.Allows(constraint.Close(rival.Site))
	}
	for !s.allowsOpening(site) {
		rivals := s.activity.Rivals(site)
		at := slices.IndexFunc(rivals, mayClose)
		if at < 0 {
			return false
		}
		s.toggle(rivals[at].Site)
	}
	return true
}

// closingKick returns a move that closes a site whatever that costs, if the rows allow one. In
// a plan that is full, the best-ranked closed site of a random class takes its place.
func (it *Iterated) closingKick(site int32) move {
	s := it.state
	class := it.rng.IntN(classes)
	if !s.rankings.anyMakesRoom {
		class = ordinary
	}
	distant := s.rankings.closed[class].best()
	switch {
	case distant != model.None && s.full() && s.allowsSwap(distant, site):
		return move{open: distant, close: site}
	case s.activity.Allows(constraint.Close(site)):
		return move{open: model.None, close: site}
	default:
		return noMove()
	}
}

// neighbour returns a random site that shares a client with the given one.
func (it *Iterated) neighbour(site int32) int32 {
	clients := it.state.reverse[site]
	if len(clients) == 0 {
		return site
	}
	j := clients[it.rng.IntN(len(clients))].Site()
	list := it.state.in.Lists[j]
	return list[it.rng.IntN(len(list))].Site()
}
