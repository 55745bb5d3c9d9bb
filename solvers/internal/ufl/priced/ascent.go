package priced

import (
	"math"
	"slices"
)

const (
	// The ascent makes at most mostIterations. It has converged once the last convergenceIterations added less than
	// convergedRise of the gap to the bound, and no step promises more.
	mostIterations        = 150
	convergenceIterations = 6
	convergedRise         = 0.03
	// heldIterations is the number for which a point that came from elsewhere settles before the prices move.
	heldIterations = 2
	// Plans are searched after iterations that grow by searchBackoff. A shortlist is checked every scanInterval.
	searchBackoff = 1.6
	scanInterval  = 4
)

// history is the course of an ascent on one set of members.
type history struct {
	// bounds has the best bound over the members after each iteration, and best the prices of the last of those.
	bounds []float64
	best   *prices
}

func (h *history) note(bound float64, p *prices) {
	if h.best == nil || bound > h.bounds[len(h.bounds)-1] {
		h.best, h.bounds = p, append(h.bounds, bound)
	} else {
		h.bounds = append(h.bounds, h.bounds[len(h.bounds)-1])
	}
}

// converged reports whether neither the last iterations nor the next step do much toward a cutoff.
func (h *history) converged(promise, cutoff float64) bool {
	if len(h.bounds) <= convergenceIterations {
		return false
	}
	bound := h.bounds[len(h.bounds)-1]
	rise := bound - h.bounds[len(h.bounds)-1-convergenceIterations]
	return max(rise, promise) < convergedRise*min(cutoff-bound, math.Abs(bound))
}

// ascend solves the linear relaxation, and searches for plans along the way. It leaves the stepper at the best
// multipliers.
func (s *solver) ascend(nearlyRight bool) {
	r := s.relaxation
	held, nextSearch := 0, 2*anchorInterval
	if nearlyRight {
		held, nextSearch = heldIterations, 1
	}
	var past history
	for iteration := 1; iteration <= mostIterations && (!s.done() || s.owesSearch()); iteration++ {
		runner := s.runner
		if s.owesSearch() {
			runner = runner.Untimed()
		}
		values := r.iterate(runner, s.form.price(s.stepper.multipliers), s.rng)
		past.note(r.certificate.Bound, r.prices)
		if r.lists.holdAllSites() {
			s.prove()
		}
		if iteration%anchorInterval == 0 || iteration >= nextSearch {
			r.moveAnchor(runner)
		}
		if iteration >= nextSearch && !s.proven() {
			s.searchPlans(runner, 0)
			nextSearch = int(searchBackoff*float64(iteration)) + heldIterations
		}
		scans := iteration%scanInterval == 0 || (r.certificate.Bound >= s.cutoff() && iteration%2 == 0)
		if scans && s.renewShortlist() {
			past = history{}
		} else if iteration > held {
			diverging, promise := s.stepper.diverging(values), s.stepper.step(values, r.slack)
			if s.searches > 0 && !diverging && past.converged(promise, s.cutoff()) {
				break
			}
		}
	}
	if past.best != nil {
		s.stepper.multipliers = slices.Clone(past.best.multipliers)
	}
}

// owesSearch reports whether the solve has yet to try for a first plan, which it does even past the deadline unless
// there is unlikely to be one.
func (s *solver) owesSearch() bool {
	return math.IsInf(s.cost, 1) && s.searches == 0 && !s.unlikely && !s.proven() && !s.runner.Cancelled()
}

// renewShortlist proves the bound over all sites, and picks new members if the others take much off it. It reports
// whether it did.
func (s *solver) renewShortlist() bool {
	r := s.relaxation
	estimate := r.certificate.Bound
	if r.lists.holdAllSites() || !s.prove() || s.done() {
		return false
	}
	if estimate-r.certificate.Bound <= max(r.slack, convergedRise*min(s.gap(), math.Abs(estimate))) {
		return false
	}
	r.chooseMembers(&r.certificate, s.rng)
	return true
}
