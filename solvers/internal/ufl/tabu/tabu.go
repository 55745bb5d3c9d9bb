// Package tabu searches small instances whose relaxation is too weak to guide
// rounding. Each step makes the best opening, closing or swap, even a bad one,
// that does not undo a recent step (Glover 1989).
package tabu

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/core"
)

const (
	// patience is the steps a walk may take without beating its own best plan.
	patience = 500
	// A closed site stays closed for up to stayClosed steps, and an opened one
	// open for up to stayOpen.
	stayClosed, stayOpen = 12, 3
	// Of every walksPerCycle walks, one starts afresh and one is a squeeze.
	walksPerCycle = 4
)

// Search is one thread's tabu search. It can be run in slices.
type Search struct {
	// Best is the cheapest plan seen.
	Best     []bool
	bestCost float64

	tables
	rng   *rand.Rand
	share []float64
	// A walk ends after patience steps without beating its own best plan.
	step, walkEnd int
	walkCost      float64
	walks         int
	squeezing     bool
	// critical marks the clients that are dear to leave without a site.
	critical    []bool
	frozenUntil []int
	opening     []float64 // flip for the sites that may open now, else +Inf
	scratch     []int32
}

// New returns a search that restarts from its best plan or from draws on share.
func New(in *core.Instance, columns [][]near.Arc, share []float64, rng *rand.Rand) *Search {
	m := len(in.Fixed)
	return &Search{
		bestCost: math.Inf(1), tables: newTables(in, columns), rng: rng, share: share,
		critical: criticalClients(in), frozenUntil: make([]int, m), opening: make([]float64, m),
	}
}

// Run does about the given work and returns the best plan seen, which is no
// worse than known.
func (s *Search) Run(runner par.Runner, known []bool, work int64) []bool {
	s.record(known)
	for end := s.work + work; s.work < end; {
		if s.step%64 == 0 && runner.Stopped() {
			break
		}
		if s.step >= s.walkEnd {
			s.restart()
		}
		s.step++
		add, drop := s.choose()
		if add == none && drop == none {
			s.walkEnd = 0
			continue
		}
		s.move(add, drop)
		if s.squeezing {
			s.press()
		} else if s.cost < s.walkCost-1e-10*math.Abs(s.cost) {
			s.walkCost, s.walkEnd = s.cost, s.step+patience
			if s.cost < s.bestCost {
				s.record(s.open)
			}
		}
	}
	return s.Best
}

func (s *Search) record(open []bool) {
	if cost := s.in.Cost(open); cost < s.bestCost {
		s.Best, s.bestCost = slices.Clone(open), cost
	}
}

func (s *Search) move(add, drop int32) {
	s.scratch = s.apply(add, drop, s.scratch)
	if add != none {
		s.frozenUntil[add] = s.step + 1 + s.rng.IntN(1+min(stayOpen, len(s.opened)/2))
	}
	if drop != none {
		s.frozenUntil[drop] = s.step + 2 + s.rng.IntN(1+min(stayClosed, len(s.open)/4))
	}
}

// restart begins a new walk: from a fresh draw, or from the best plan after some
// random swaps.
func (s *Search) restart() {
	clear(s.frozenUntil)
	s.walkCost, s.walkEnd = math.Inf(1), s.step+patience
	s.work += int64(64 + 16*len(s.open))
	s.walks++
	copy(s.weight, s.in.Weight)
	if s.squeezing = s.walks%walksPerCycle == 0 && s.squeeze(); s.squeezing {
		return
	}
	if s.walks%walksPerCycle == 2 {
		if open, ok := s.in.Round(s.share, s.rng); ok {
			s.reset(open)
			return
		}
	}
	s.reset(s.Best)
	if len(s.opened) == 0 {
		return
	}
	for range 2 + s.rng.IntN(1+len(s.opened)/2) {
		add, drop := int32(s.rng.IntN(len(s.open))), s.opened[s.rng.IntN(len(s.opened))]
		if !s.open[add] && s.in.Allows(s.in.Drop(s.in.Add(s.usage, add), drop)) {
			s.move(add, drop)
		}
	}
}

// choose returns the best move that is allowed and not frozen.
func (s *Search) choose() (add, drop int32) {
	in, best := s.in, math.Inf(1)
	add, drop = none, none
	for i, delta := range s.flip {
		s.opening[i] = math.Inf(1)
		if s.open[i] || s.frozenUntil[i] > s.step {
			continue
		}
		s.opening[i] = delta
		if delta < best && !s.squeezing && s.usage.Open < in.MaxOpen && in.Allows(in.Add(s.usage, int32(i))) {
			best, add = delta, int32(i)
		}
	}
	for _, r := range s.opened {
		if s.frozenUntil[r] > s.step {
			continue
		}
		dropped := in.Drop(s.usage, r)
		if s.flip[r] < best && !s.squeezing && in.Allows(dropped) {
			best, add, drop = s.flip[r], none, r
		}
		if leastDifference(s.opening, s.relief[r])+s.flip[r] >= best {
			continue
		}
		for i, relief := range s.relief[r] {
			if delta := s.opening[i] - relief + s.flip[r]; delta < best && in.Allows(in.Add(dropped, int32(i))) {
				best, add, drop = delta, int32(i), r
			}
		}
	}
	s.work += int64(32 + len(s.open)*(24+len(s.opened))/8)
	return add, drop
}
