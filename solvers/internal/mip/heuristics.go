package mip

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/simplex"
)

const (
	// diveBacktracks is how often a dive may take back a rounding that it had passed.
	diveBacktracks = 10
	// roundsUpFrom is the fraction from which a dive rounds up. It is below a half, since that more often works.
	roundsUpFrom = 0.4
	// diveNoise is the most that a later dive adds at random to a fraction's distance from that.
	diveNoise = 0.5
	// largeGain is the share of the gap that a heuristic must close for its work not to count against it.
	largeGain = 0.01

	// A neighbourhood gets leastNestedWork, or more once the heuristics have had nestedWorkDivisor times that.
	leastNestedWork   = 30_000_000
	nestedWorkDivisor = 40
	// nestedWorkPerNonzero lets one of a large problem do more than set itself up.
	nestedWorkPerNonzero = 200
	// nestedGap is the share of its cost within which a neighbourhood counts as solved.
	nestedGap = 2e-5
	// A neighbourhood starts with firstShare of the columns, grows by shareStep when it is solved, and else shrinks.
	firstShare = 0.3
	shareStep  = 1.25
)

// heuristic is a way to look for better solutions, with its record.
type heuristic struct {
	method method
	// neighbourhood is set for the method callers.
	neighbourhood Neighbourhood
	share         float64
	work, gains   int64
}

type method int

const (
	diving method = iota
	// agreement is RINS or, without an incumbent, RENS.
	agreement
	callers
)

type heuristics []*heuristic

func newHeuristics(neighbourhoods []Neighbourhood) heuristics {
	all := heuristics{}
	for _, neighbourhood := range neighbourhoods {
		all = append(all, &heuristic{method: callers, neighbourhood: neighbourhood, share: firstShare})
	}
	return append(all, &heuristic{method: agreement, share: firstShare}, &heuristic{method: diving})
}

// nextHeuristic returns the one that has had the least work for its gains, of those that can run.
func (s *search) nextHeuristic() (next *heuristic) {
	for _, h := range s.heuristics {
		var canRun bool
		switch h.method {
		case diving:
			canRun = s.root == nil
		case agreement:
			canRun = s.relaxed != nil
		case callers:
			canRun = s.incumbent != nil
		}
		if canRun && (next == nil || h.work*(1+next.gains) < next.work*(1+h.gains)) {
			next = h
		}
	}
	return next
}

func (s *search) heuristicStep(thread int) {
	h, before := s.nextHeuristic(), s.cost
	// The work is booked in advance, so that another thread makes another choice.
	limit := max(leastNestedWork, s.heuristicWork/nestedWorkDivisor, int64(nestedWorkPerNonzero*s.p.nonzeros))
	h.work, s.heuristicWork = h.work+limit, s.heuristicWork+limit
	var work int64
	if h.method == diving {
		work = s.diveStep(s.worker(thread))
	} else {
		work = s.neighbourhoodStep(h, limit)
	}
	h.work, s.heuristicWork = h.work+work-limit, s.heuristicWork+work-limit
	if s.cost < before {
		h.gains++
		if before-s.cost > largeGain*(before-s.bound()) {
			s.heuristicWork -= work
		}
	}
}

// diveStep dives from an open node, and returns its work.
func (s *search) diveStep(w *worker) int64 {
	before := w.spent()
	// A copy, since another thread may take the node and change it.
	from := node{}
	if len(s.open) > 0 {
		from = *s.open[s.random.IntN(len(s.open))]
	}
	w.incumbentCost = s.cost
	s.solver.unlocked(func() {
		if from.basis != nil {
			w.setBasis(*from.basis)
		}
		if w.enter(&from) && w.relax() == simplex.Optimal {
			w.dive(diveNoise * w.random.Float64())
		}
		w.leave(from.depth)
	})
	return w.spent() - before + 1
}

// dive rounds one column of a solved relaxation after another, until the solution is integral. Where that fails it
// rounds the other way.
func (w *worker) dive(noise float64) {
	type turn struct {
		mark  int
		other interval
	}
	defer w.undo(len(w.trail))
	var turns []turn
	for backtracks := 0; !w.stopped(); {
		candidates := w.fractional(integrality)
		if len(candidates) == 0 {
			w.harvest()
			return
		}
		next, other := w.chooseRounding(candidates, noise)
		turns = append(turns, turn{mark: len(w.trail), other: other})
		for failures := 0; !w.impose([]interval{next}) || w.relax() != simplex.Optimal; failures++ {
			if backtracks += min(1, failures); len(turns) == 0 || backtracks > diveBacktracks || w.stopped() {
				return
			}
			last := turns[len(turns)-1]
			w.undo(last.mark)
			next, turns = last.other, turns[:len(turns)-1]
		}
	}
}

// chooseRounding returns the bounds that round the column about which the relaxation is surest, and the opposite ones.
func (w *worker) chooseRounding(candidates []int32, noise float64) (next, other interval) {
	j, surest := candidates[0], -1.0
	for _, candidate := range candidates {
		fraction := w.x[candidate] - math.Floor(w.x[candidate])
		if sureness := math.Abs(fraction-roundsUpFrom) + noise*w.random.Float64(); sureness > surest {
			j, surest = candidate, sureness
		}
	}
	sides := w.sidesOf(j, w.x[j])
	if w.x[j]-sides[down].upper < roundsUpFrom {
		return sides[down], sides[up]
	}
	return sides[up], sides[down]
}

// neighbourhoodStep solves a neighbourhood within some work, and returns the work that it took.
func (s *search) neighbourhoodStep(h *heuristic, limit int64) (work int64) {
	p, incumbent, relaxed, share := s.p, s.incumbent, s.relaxed, h.share
	random := rand.New(rand.NewPCG(s.random.Uint64(), 0))
	var whole []float64
	if h.method == callers {
		whole = s.solver.Solution()
	}
	solved, before := false, s.cost
	s.solver.unlocked(func() {
		d := newDomain(p)
		if h.method == callers {
			free := h.neighbourhood(random, whole, s.origin[pivotalColumn(random, p, incumbent, relaxed)], share)
			for j, origin := range s.origin {
				if !free(origin) {
					d.lower[j], d.upper[j] = incumbent[j], incumbent[j]
				}
			}
		} else {
			fixAgreed(random, d, incumbent, relaxed, share)
		}
		work, solved = s.solveWithin(d, incumbent, random.Uint64(), limit)
	})
	if solved {
		if share == 1 && s.cost == before {
			h.work += limit // it may well be the same neighbourhood next time
		}
		h.share = min(1, share*shareStep)
	} else {
		h.share = share / shareStep
	}
	return work
}

// pivotalColumn draws an integer column that is in use in the incumbent or in the root's relaxation.
func pivotalColumn(random *rand.Rand, p *problem, incumbent, relaxed []float64) int32 {
	used := slices.DeleteFunc(slices.Clone(p.integers), func(j int32) bool {
		return incumbent[j] == 0 && (relaxed == nil || relaxed[j] == 0)
	})
	if len(used) == 0 {
		used = p.integers
	}
	return used[random.IntN(len(used))]
}

// fixAgreed fixes the integer columns in which a relaxation agrees with the incumbent, or else is integral. Above
// firstShare it leaves some of those free as well, and below it fixes others too.
func fixAgreed(random *rand.Rand, d *domain, incumbent, relaxed []float64, share float64) {
	for _, j := range d.p.integers {
		value := math.Round(relaxed[j])
		if incumbent != nil {
			value = incumbent[j]
		}
		fixes := random.Float64() >= share-firstShare
		if math.Abs(value-relaxed[j]) > integrality {
			fixes = incumbent != nil && random.Float64()*firstShare > share
		}
		if fixes {
			d.lower[j], d.upper[j] = value, value
		}
	}
}

// solveWithin searches a domain within some work, from a solution in it or from nil, and offers what it finds.
// It reports whether that is the best there. It is called without the mutex.
func (s *search) solveWithin(d *domain, start []float64, seed uint64, limit int64) (work int64, solved bool) {
	nested := newSolver(d, Options{Seed: seed})
	nested.nested = true
	if start != nil {
		nested.Offer(start)
	}
	stopped := func() bool { return nested.work.Load() > limit || s.solver.stopped() }
	isOpen := func(status Status) bool { return !(status.Bound >= status.Cost-nestedGap*math.Abs(status.Cost)) }
	status := nested.run(1, stopped, isOpen)
	s.spend(status.Work)
	if !math.IsInf(status.Cost, 1) {
		if x := nested.Solution(); d.p.allows(x) {
			s.solver.mutex.Lock()
			defer s.solver.mutex.Unlock()
			s.offer(x)
		}
	}
	return status.Work, status.Finished || !isOpen(status)
}
