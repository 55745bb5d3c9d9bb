package search

import (
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

// The search looks at the clock after this much work, or after evaluating this many sites.
// Either takes about a millisecond.
const (
	workPerClockLook  = 1 << 19
	sitesPerClockLook = 256
)

// Descended returns the state that Descend reaches from a plan, and whether it made any move.
func Descended(runner par.Runner, in *instance.Instance, plan []bool) (s *State, moved bool) {
	s = New(in, in.ReverseLists())
	s.Reset(plan)
	return s, s.Descend(runner)
}

// Descend makes improving moves until there is none or the runner stops, and reports whether it
// made any. A pass over all sites takes time linear in the number of arcs.
func (s *State) Descend(runner par.Runner) bool {
	start := len(s.journal)
	s.addGreedily(runner)
	// A move changes the losses of its neighbours, and so the swaps of sites that it did not queue.
	// Only a full pass without a move shows that the plan is a local optimum.
	for !runner.Stopped() {
		before := len(s.journal)
		for i := range s.Open {
			s.pending.push(int32(i))
		}
		s.descendPending(runner)
		if len(s.journal) == before {
			break
		}
	}
	return len(s.journal) > start
}

// addGreedily opens the most profitable site while any is profitable. Opening a site never raises
// the gain of another, so only the best-ranked one needs to be evaluated again (lazy greedy).
func (s *State) addGreedily(runner par.Runner) {
	if s.full() {
		return
	}
	for i, open := range s.Open {
		if (i+1)%sitesPerClockLook == 0 && runner.Stopped() {
			return
		}
		if !open {
			s.updateGain(int32(i))
		}
	}
	s.addGreedilyFrom(runner, s.rankings.closed[makesRoom])
	s.addGreedilyFrom(runner, s.rankings.closed[ordinary])
}

func (s *State) addGreedilyFrom(runner par.Runner, closed ranking) {
	for {
		site := closed.best()
		if site == model.None || s.delta[site] >= 0 || runner.Stopped() {
			return
		}
		best := s.evaluateOpening(site)
		if s.delta[closed.best()] < s.delta[site] {
			continue // its gain was out of date, and another site may have more
		}
		if !s.allowsOpening(site) && !s.full() && s.in.Rows.HasLocalRows() {
			closed.remove(site) // a site elsewhere may still be allowed
			continue
		}
		if !best.improves() || !s.allowsOpening(site) {
			return
		}
		s.apply(best)
	}
}

// descendPending makes improving moves with the pending sites, and then with the best-ranked ones,
// which finds swaps between far ends of the instance. It repeats that until neither gives a move.
func (s *State) descendPending(runner par.Runner) {
	nextClockLook := s.Work + workPerClockLook
	for {
		before := len(s.journal)
		for !s.pending.empty() {
			s.improveWith(s.pending.pop())
			if s.Work > nextClockLook {
				if runner.Stopped() {
					return
				}
				nextClockLook = s.Work + workPerClockLook
			}
		}
		s.improveWithBestOf(&s.rankings.closed)
		s.improveWithBestOf(&s.rankings.open)
		if len(s.journal) == before {
			return
		}
	}
}

func (s *State) improveWithBestOf(byClass *[classes]ranking) {
	for _, ranked := range byClass {
		site := ranked.best()
		if site != model.None {
			s.improveWith(site)
		}
	}
}

// improveWith makes a site's best move, if that improves the plan.
func (s *State) improveWith(site int32) {
	best := s.evaluate(site)
	if best.improves() {
		s.apply(best)
	}
}

// undo takes back the moves in the journal, which must start from a local optimum.
func (s *State) undo() {
	// Only a site that is in the journal an odd number of times has changed. Toggling appends to
	// the journal, past the part that is read here.
	toggled := s.journal
	slices.Sort(toggled)
	for k := 0; k < len(toggled); k++ {
		if k+1 < len(toggled) && toggled[k] == toggled[k+1] {
			k++
		} else {
			s.toggle(toggled[k])
		}
	}
	for !s.pending.empty() {
		s.pending.pop()
	}
}
