package priced

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// leastSteepness is where the hinge of a row without a multiplier starts, as a share of its unit.
	leastSteepness = 0.05
	// A violated row's hinge first steepens by firstSteepening, so that the cheapest moves mend it. That factor is
	// raised to the power of haste after each descent, up to fastestSteepening, for at most mostSteepenings.
	firstSteepening   = 1.15
	haste             = 1.4
	fastestSteepening = 8
	mostSteepenings   = 16
	// After a trial, the hinge of a violated row steepens by trialSteepening, and any other eases by trialEasing.
	trialSteepening = 1.03
	trialEasing     = 0.997
	// mostKicks is the most forced moves in a trial.
	mostKicks = 3
	// mostFlipsPerSite ends a descent that the rounding errors of a big M keep going.
	mostFlipsPerSite = 10
	// workPerClockLook takes about a millisecond.
	workPerClockLook = 1 << 19
)

// style is how a search treats the rows.
type style struct {
	// The hinges start at steepness and gentleness times the multipliers.
	steepness, gentleness float64
	// firm says that the sites alone must meet the rows. Otherwise the flows are left to mend small violations.
	firm bool
}

// searcher is an iterated local search that oscillates around the rows' limits (Glover and Hao 2011), and remembers the
// best plan that it met within them.
type searcher struct {
	*state
	runner par.Runner
	rng    *rand.Rand
	units  []float64
	// easiest is where each hinge started.
	easiest []float64

	best     []bool
	bestCost float64
}

// searchFrom searches from a plan for about some work, after descending to one that meets the rows. It returns the
// best plan that it found, which may not, and its work.
func searchFrom(
	runner par.Runner, b *board, units []float64, start []bool, how style, work int64, rng *rand.Rand,
) ([]bool, int64) {
	s := &searcher{state: newState(b), runner: runner, rng: rng, units: units, bestCost: math.Inf(1)}
	for r, multiplier := range b.prices.multipliers {
		steep := min(b.form.sides.rows[r].penalty, how.steepness*max(math.Abs(multiplier), leastSteepness*units[r]))
		s.hinges[r] = hinge{steep: steep, gentle: how.gentleness * multiplier}
		s.easiest = append(s.easiest, steep)
	}
	s.reset(start)
	if !how.firm {
		s.descend()
		s.iterate(work, false)
		return s.open, s.work
	}
	s.remember()
	s.settle()
	s.iterate(work, true)
	for r := range s.hinges {
		s.hinges[r].gentle = 0
	}
	s.settle()
	if s.best == nil {
		return s.open, s.work
	}
	return s.best, s.work
}

func (s *searcher) remember() {
	penalties, feasible := s.form.sides.judge(s.total.amounts)
	if cost := s.total.cost + penalties; feasible && cost < s.bestCost {
		s.best, s.bestCost = append(s.best[:0], s.open...), cost
	}
}

// settle descends under ever steeper hinges, until each row holds or pays its whole penalty.
func (s *searcher) settle() {
	s.descend()
	for round, factor := 0, firstSteepening; round < mostSteepenings && !s.runner.Stopped(); round++ {
		if !s.adjustHinges(factor, 1) {
			return
		}
		s.descend()
		factor = min(fastestSteepening, math.Pow(factor, haste))
	}
}

// adjustHinges multiplies those of the violated rows by one factor, and the others by another. It reports whether any
// of the first got steeper.
func (s *searcher) adjustHinges(violated, met float64) (steepened bool) {
	for k := range s.hinges {
		r, h := &s.form.sides.rows[k], &s.hinges[k]
		if r.violation(s.total.amounts[k]) == 0 {
			h.steep = max(s.easiest[k], met*h.steep)
		} else if most := min(r.penalty, mostUnits*s.units[k]); h.steep < most {
			h.steep, steepened = min(most, violated*h.steep), true
		}
	}
	return steepened
}

// descend tries every site once, and then those near each move.
func (s *searcher) descend() {
	for _, k := range s.rng.Perm(len(s.movable)) {
		s.push(s.movable[k])
	}
	s.descendPending()
}

// descendPending makes improving moves with the pending sites, and then with the most promising ones anywhere.
func (s *searcher) descendPending() {
	mostFlips := len(s.journal) + mostFlipsPerSite*len(s.movable)
	for before, nextLook := -1, s.work+workPerClockLook; before < len(s.journal) && len(s.journal) < mostFlips; {
		before = len(s.journal)
		for len(s.pending) > 0 && len(s.journal) < mostFlips {
			site := s.pending[0]
			s.pending, s.isPending[site] = s.pending[1:], false
			s.improveWith(site)
			if s.work > nextLook {
				if s.runner.Stopped() {
					return
				}
				nextLook = s.work + workPerClockLook
			}
		}
		for _, site := range slices.Concat(s.distantPartners(), s.mostPromising(false)) {
			s.improveWith(site)
		}
	}
}

func (s *searcher) improveWith(site int32) {
	if best := s.evaluate(site); best.delta < 0 {
		s.apply(best)
		s.remember()
	}
}

// iterate makes trials until the search has done some work. A trial forces a few moves in one neighbourhood, descends,
// and undoes it all if the plan got worse.
func (s *searcher) iterate(work int64, adjusts bool) {
	for len(s.movable) > 0 && s.work < work && !s.runner.Stopped() {
		s.journal = s.journal[:0]
		before := s.merit()
		site := s.movable[s.rng.IntN(len(s.movable))]
		for range 1 + s.rng.IntN(mostKicks) {
			s.kick(site)
			site = s.neighbour(s.neighbour(site))
		}
		s.descendPending()
		if s.merit() > before+leastGain*math.Abs(before) {
			s.undo()
		}
		if adjusts {
			s.adjustHinges(trialSteepening, trialEasing)
		}
		s.work += workPerSwap * int64(1+len(s.hinges))
	}
}

// kick flips a site whatever that costs, alone or in its best swap, if the network's rows allow it.
func (s *searcher) kick(site int32) {
	if !s.isMovable[site] {
		return
	}
	m := s.evaluate(site)
	if m.open != model.None && s.rng.IntN(2) == 0 {
		// It takes the place of any open site nearby, and not always of the best one.
		for _, k := range s.rng.Perm(len(s.neighbours)) {
			other := s.neighbours[k]
			if s.isMovable[other] && s.activity.Allows(constraint.Open(site), constraint.Close(other)) {
				m.close = other
				break
			}
		}
	}
	s.apply(m)
}

// neighbour returns a random site that shares a client with the given one.
func (s *searcher) neighbour(site int32) int32 {
	arcs := s.reverse[site]
	if len(arcs) == 0 {
		return site
	}
	list := s.lists[arcs[s.rng.IntN(len(arcs))].site]
	return list[s.rng.IntN(len(list))].site
}

// undo takes back the moves in the journal.
func (s *searcher) undo() {
	flipped := slices.Sorted(slices.Values(s.journal))
	for k := 0; k < len(flipped); k++ {
		if k+1 < len(flipped) && flipped[k] == flipped[k+1] {
			k++
		} else {
			s.flip(flipped[k])
		}
	}
	for _, site := range s.pending {
		s.isPending[site] = false
	}
	s.pending = s.pending[:0]
}
