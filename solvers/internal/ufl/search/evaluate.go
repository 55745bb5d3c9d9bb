package search

import (
	"math"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
)

const (
	// roundoff is the share of the sums behind a change in cost that may be rounding error. A move
	// must save more than that, so that plans of equal cost cannot make the search cycle.
	roundoff = 1e-13
	// workPerEvaluation is the work of evaluating a site, apart from its arcs.
	workPerEvaluation = 8
)

// move opens one site and closes another. Either may be model.None.
type move struct {
	open, close int32
	// delta is the change in cost, plus its possible rounding error.
	delta float64
}

func (m move) improves() bool { return m.delta < 0 }

func noMove() move { return move{open: model.None, close: model.None, delta: math.Inf(1)} }

// evaluate returns the best move that the rows allow among those that close an open site, or
// among those that open a closed one. It leaves the plan as it is.
func (s *State) evaluate(site int32) move {
	if s.Open[site] {
		return s.evaluateClosing(site)
	}
	return s.evaluateOpening(site)
}

func (s *State) evaluateClosing(site int32) move {
	if !s.activity.Allows(constraint.Close(site)) {
		return noMove()
	}
	return move{open: model.None, close: site, delta: s.safeDelta(site)}
}

// evaluateOpening considers the site alone, and in a swap with each open site that it has an extra
// with. Of the other open sites, only the cheapest to close in each class can give the best swap,
// unless a local row forbids that and allows one of the site's rivals.
func (s *State) evaluateOpening(site int32) move {
	s.updateGain(site)
	alone := s.safeDelta(site)
	best := noMove()
	if s.allowsOpening(site) {
		best = move{open: site, close: model.None, delta: alone}
	}
	trySwap := func(closing int32) {
		delta := alone + s.safeDelta(closing) - s.extra[closing]*(1-roundoff)
		if delta < best.delta && s.allowsSwap(site, closing) {
			best = move{open: site, close: closing, delta: delta}
		}
	}
	for _, closing := range s.withExtra {
		trySwap(closing)
	}
	for _, rival := range s.activity.Rivals(site) {
		if s.Open[rival.Site] {
			trySwap(rival.Site)
		}
	}
	for class := range classes {
		closing := s.rankings.open[class].best()
		if closing != model.None {
			trySwap(closing)
		}
	}
	return best
}

// updateGain sets the delta of a closed site and its extras, in one pass over its reverse list.
func (s *State) updateGain(site int32) {
	for _, other := range s.withExtra {
		s.extra[other] = 0
	}
	s.withExtra = s.withExtra[:0]
	gain := 0.0
	for _, arc := range s.reverse[site] {
		c, cost := &s.clients[arc.Site()], arc.Cost()
		if cost >= c.second {
			continue
		}
		if cost < c.first {
			gain += c.weight * (c.first - cost)
			cost = c.first
		}
		if c.firstSite != model.None && cost < c.second {
			if s.extra[c.firstSite] == 0 {
				s.withExtra = append(s.withExtra, c.firstSite)
			}
			s.extra[c.firstSite] += c.weight * (c.second - cost)
		}
	}
	s.Work += int64(len(s.reverse[site])) + workPerEvaluation
	s.setDelta(site, s.in.FixedCosts[site]-gain)
}

// safeDelta returns a site's delta plus its possible rounding error.
func (s *State) safeDelta(site int32) float64 {
	return s.delta[site] + roundoff*(math.Abs(s.delta[site])+math.Abs(s.in.FixedCosts[site]))
}

// full reports whether the plan has as many sites as the cardinality row allows.
func (s *State) full() bool { return s.openCount >= s.mostOpen }

func (s *State) allowsOpening(site int32) bool {
	return !s.full() && s.activity.Allows(constraint.Open(site))
}

func (s *State) allowsSwap(opening, closing int32) bool {
	return s.activity.Allows(constraint.Open(opening), constraint.Close(closing))
}
