package tiles

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Find returns an independent set of at least some size among the usable vertices, or nil if there is none.
// If the meter stops it first, it reports false.
func Find(g *Graph, usable []bool, size int, seed uint64, meter *Meter) (found []int32, decided bool) {
	random := rand.New(rand.NewPCG(seed, 0))
	cliques := partition(g, g.undominated(usable, meter), size, random, meter)
	if len(cliques) < size {
		return nil, true
	}
	if meter.spent() {
		return nil, false
	}
	s := &search{
		patterns: newPatterns(g, cliques, meter),
		state:    make([]tileState, len(cliques)),
		taken:    make([]bool, len(cliques)),
	}
	outcome := s.explore(len(cliques)-size, nil, 0)
	if outcome == possible {
		return s.patterns.solution, true
	}
	return nil, outcome == impossible
}

type tileState uint8

const (
	undecided tileState = iota
	empty
	occupied
)

// search looks for tiles to leave empty, such that all others can be occupied.
type search struct {
	patterns *patterns
	// cores are sets of tiles that cannot all be occupied.
	cores [][]int32
	state []tileState
	// taken marks the tiles of some disjoint cores, while a bound is computed.
	taken []bool
}

// explore searches the patterns with at most some further empty tiles. inherited lists those of the first known
// cores that had no empty tile at the parent.
func (s *search) explore(spare int, inherited []int32, known int) verdict {
	if s.patterns.meter.spent() {
		return unknown
	}
	unhit := make([]int32, 0, len(inherited))
	for _, c := range inherited {
		unhit = s.appendIfUnhit(unhit, c)
	}
	var branched []int32
	defer func() {
		for _, a := range branched {
			s.state[a] = undecided
		}
	}()
	for {
		for ; known < len(s.cores); known++ {
			unhit = s.appendIfUnhit(unhit, int32(known))
		}
		if len(unhit) == 0 {
			if found := s.tryPattern(); found != impossible {
				return found
			}
			continue
		}
		a := s.branchingTile(unhit, spare)
		if a < 0 {
			return impossible
		}
		s.state[a], branched = empty, append(branched, a)
		if found := s.explore(spare-1, unhit, known); found != impossible {
			return found
		}
		s.state[a] = occupied
	}
}

func (s *search) appendIfUnhit(unhit []int32, c int32) []int32 {
	s.patterns.meter.Work += int64(len(s.cores[c]))
	for _, a := range s.cores[c] {
		if s.state[a] == empty {
			return unhit
		}
	}
	return append(unhit, c)
}

// largeCore is the size from which all cores weigh the same in branching, so that no weight underflows.
const largeCore = 60

// branchingTile returns the undecided tile that is in the most small cores, or -1 if too few may be empty.
func (s *search) branchingTile(unhit []int32, spare int) int32 {
	if spare == 0 {
		return -1
	}
	order := make([]sizedCore, len(unhit))
	score := make([]float64, len(s.state))
	for k, c := range unhit {
		free := 0
		for _, a := range s.cores[c] {
			if s.state[a] == undecided {
				free++
			}
		}
		if free == 0 {
			return -1
		}
		for _, a := range s.cores[c] {
			if s.state[a] == undecided {
				score[a] += math.Ldexp(1, -min(free, largeCore))
			}
		}
		order[k] = sizedCore{tiles: s.cores[c], free: free}
		s.patterns.meter.Work += int64(4*len(s.cores[c]) + 20)
	}
	slices.SortFunc(order, func(a, b sizedCore) int { return a.free - b.free })
	if s.disjointCores(order) > spare {
		return -1
	}
	return int32(slices.Index(score, slices.Max(score)))
}

// sizedCore is a core with the number of its tiles that are undecided.
type sizedCore struct {
	tiles []int32
	free  int
}

// disjointCores counts cores that share no undecided tile, taken greedily. Each needs an empty tile of its own.
func (s *search) disjointCores(cores []sizedCore) (count int) {
	clear(s.taken)
	for _, core := range cores {
		if slices.ContainsFunc(core.tiles, func(a int32) bool { return s.taken[a] }) {
			continue
		}
		count++
		for _, a := range core.tiles {
			s.taken[a] = s.state[a] == undecided
		}
	}
	return count
}

// shrinkWork is the work, beyond that of a refutation, for showing that it can do without one of its tiles.
const shrinkWork = 20_000

// tryPattern occupies every tile that is not empty. If that is impossible, it adds a core, made smaller
// by leaving out each tile in turn.
func (s *search) tryPattern() verdict {
	pattern := make([]bool, len(s.state))
	for a, state := range s.state {
		pattern[a] = state != empty
	}
	meter := s.patterns.meter
	began := meter.Work
	if found := s.patterns.decide(pattern, math.MaxInt64/2); found != impossible {
		return found
	}
	effort := meter.Work - began
	copy(pattern, s.patterns.blamed)
	// The undecided tiles go first, since each that stays is a branch to explore.
	for _, state := range []tileState{undecided, occupied} {
		for a := range pattern {
			if !pattern[a] || s.state[a] != state {
				continue
			}
			pattern[a] = false
			if s.patterns.decide(pattern, effort+shrinkWork) == impossible {
				copy(pattern, s.patterns.blamed)
			} else {
				pattern[a] = true
			}
		}
	}
	var core []int32
	for a, in := range pattern {
		if in {
			core = append(core, int32(a))
		}
	}
	s.cores = append(s.cores, core)
	return impossible
}
