// Package search improves a plan by local search, and merges plans.
//
// The moves open a site, close one, or swap the two. Each client's nearest and second-nearest
// open site is kept up to date, so that one pass over the clients that list a closed site
// evaluates its opening and every swap with it (Whitaker 1983; Resende and Werneck 2007):
//
//	opening i changes the cost by    f_i - gain(i)
//	closing r changes it by          loss(r) - f_r
//	doing both changes it by         the sum of the two - extra(i, r).
//
// The gain is what clients save by moving to i, the loss is what the clients of r pay to move to
// their second-nearest site, and the extra is the part of that loss which i prevents. Unlike
// Resende and Werneck, the search stores no table of extras, so its memory is linear in the
// sites and clients. After a move it evaluates again only the sites near the clients that moved.
package search

import (
	"math"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
)

// client is a client's weight and its two cheapest open sites. model.None stands for its fallback.
type client struct {
	weight, first, second float64
	firstSite, secondSite int32
}

// State is a plan under change. Each goroutine needs its own.
type State struct {
	// Open is the plan, which the caller must not change.
	Open []bool
	// Work counts the arcs visited.
	Work int64

	in      *instance.Instance
	reverse [][]distance.Arc
	clients []client

	activity *constraint.Activity
	// openCount is the number of open sites, and mostOpen the most that the cardinality row allows.
	openCount, mostOpen int

	// delta is what opening or closing a site alone would add to the cost. It is exact for an open
	// site, and as last evaluated for a closed one. rankings orders the sites by it.
	delta    []float64
	rankings rankings
	// extra is extra(i, r) for the site i that was last evaluated. withExtra lists each r that has one.
	extra     []float64
	withExtra []int32

	// pending holds the sites whose moves may have become improving.
	pending queue
	// staleLoss holds the open sites whose delta is out of date. It is empty between moves.
	staleLoss queue

	// journal lists the sites that were opened or closed, and journalDelta what that added to the cost.
	journal      []int32
	journalDelta float64
}

// New returns a state for a restricted instance with the given ReverseLists. Reset gives it a plan.
func New(in *instance.Instance, reverse [][]distance.Arc) *State {
	sites := in.Sites()
	return &State{
		Open:      make([]bool, sites),
		in:        in,
		reverse:   reverse,
		clients:   make([]client, in.Clients()),
		activity:  in.Rows.NewActivity(),
		mostOpen:  in.Rows.Cardinality().Max,
		delta:     make([]float64, sites),
		rankings:  newRankings(sites, in.Rows),
		extra:     make([]float64, sites),
		pending:   newQueue(sites),
		staleLoss: newQueue(sites),
	}
}

// Reset replaces the plan by another, which must meet the rows.
func (s *State) Reset(plan []bool) {
	copy(s.Open, plan)
	s.activity.Reset(plan)
	s.openCount = instance.Count(plan)
	s.clearJournal()
	for j := range s.clients {
		s.assign(int32(j))
	}
	for i, open := range plan {
		site := int32(i)
		s.rankings.of(site, !open).remove(site)
		if open {
			s.staleLoss.push(site)
		} else {
			s.setDelta(site, math.Inf(1))
		}
	}
	s.updateLosses()
}

func (s *State) clearJournal() {
	s.journal = s.journal[:0]
	s.journalDelta = 0
}

// apply makes a move.
func (s *State) apply(m move) {
	if m.open != model.None {
		s.toggle(m.open)
	}
	if m.close != model.None {
		s.toggle(m.close)
	}
}

// toggle opens a closed site or closes an open one, whether or not the rows allow it.
func (s *State) toggle(site int32) {
	s.journal = append(s.journal, site)
	s.rankings.of(site, s.Open[site]).remove(site)
	s.Work += int64(len(s.reverse[site]))
	if s.Open[site] {
		s.closeSite(site)
	} else {
		s.openSite(site)
	}
	s.updateLosses()
}

func (s *State) openSite(site int32) {
	s.Open[site] = true
	s.openCount++
	s.activity.Apply(constraint.Open(site))
	s.journalDelta += s.in.FixedCosts[site]
	s.staleLoss.push(site)
	for _, arc := range s.reverse[site] {
		j := arc.Site()
		if arc.Cost() >= s.clients[j].second {
			continue
		}
		before := s.clients[j]
		s.assign(j)
		s.journalDelta += before.weight * (s.clients[j].first - before.first)
		if before.firstSite != model.None {
			s.staleLoss.push(before.firstSite)
		}
	}
}

func (s *State) closeSite(site int32) {
	s.Open[site] = false
	s.openCount--
	s.activity.Apply(constraint.Close(site))
	s.journalDelta += s.delta[site]
	s.setDelta(site, -s.delta[site])
	for _, arc := range s.reverse[site] {
		c := &s.clients[arc.Site()]
		if c.firstSite == site || c.secondSite == site {
			s.assign(arc.Site())
		}
	}
}

// assign finds a client's two nearest open sites, and queues every site up to the second.
func (s *State) assign(j int32) {
	fallback := s.in.Fallbacks[j]
	c := client{
		weight:     s.in.Weights[j],
		first:      fallback,
		second:     fallback,
		firstSite:  model.None,
		secondSite: model.None,
	}
	for _, arc := range s.in.Lists[j] {
		s.Work++
		site := arc.Site()
		s.pending.push(site)
		if !s.Open[site] {
			continue
		}
		if c.firstSite != model.None {
			c.second, c.secondSite = arc.Cost(), site
			break
		}
		c.first, c.firstSite = arc.Cost(), site
		s.staleLoss.push(site)
	}
	s.clients[j] = c
}

// updateLosses sums each stale loss afresh. Updating it by differences would leave the rounding
// errors of any big M that passed through it.
func (s *State) updateLosses() {
	for !s.staleLoss.empty() {
		site := s.staleLoss.pop()
		loss := 0.0
		for _, arc := range s.reverse[site] {
			c := &s.clients[arc.Site()]
			if c.firstSite == site {
				loss += c.weight * (c.second - c.first)
			}
		}
		s.Work += int64(len(s.reverse[site]))
		s.setDelta(site, loss-s.in.FixedCosts[site])
	}
}

func (s *State) setDelta(site int32, delta float64) {
	s.delta[site] = delta
	s.rankings.of(site, s.Open[site]).set(site, delta)
}
