// Package search improves a plan by opening, closing and swapping sites.
//
// Each client's nearest and second-nearest open site is kept up to date. One
// pass over the clients that list a closed site then prices its opening and
// every swap with it (Whitaker 1983; Resende and Werneck 2007). After a move,
// only sites near a client it touched are priced again.
package search

import (
	"math"

	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/ufl/core"
)

const none = -1

// service is how a client is served. A site of none stands for its cap.
type service struct {
	weight, first, second float64
	firstSite, secondSite int32
}

// State is a plan under change.
type State struct {
	Open []bool
	// Work counts the arcs visited.
	Work int64

	in      *core.Instance
	columns [][]near.Arc // for each site, arcs to the clients that list it
	clients []service
	usage   core.Usage

	// flip is what changing a site's state alone would add to the cost. It is
	// exact for open sites, and as last priced for closed ones.
	flip []float64
	// ranks orders sites by flip: closed and open, each split by Limits.Was,
	// because the two halves count differently against a cap on changes.
	ranks [2][2]ranking

	pending queue // sites to price again
	touched queue // open sites whose flip is out of date
	relief  []float64
	rivals  []int32 // the sites with a relief
	journal []int32 // the sites flipped, in order
	change  float64 // what the journal's flips added to the cost
}

// New returns a state for an instance with the given Columns. Reset gives it a plan.
func New(in *core.Instance, columns [][]near.Arc) *State {
	m := len(columns)
	return &State{
		Open: make([]bool, m), in: in, columns: columns, clients: make([]service, len(in.Rows)),
		flip: make([]float64, m), relief: make([]float64, m), pending: newQueue(m), touched: newQueue(m),
		ranks: [2][2]ranking{{newRanking(m), newRanking(m)}, {newRanking(m), newRanking(m)}},
	}
}

// Reset replaces the plan by one that is within the limits.
func (s *State) Reset(open []bool) {
	copy(s.Open, open)
	s.usage = s.in.Usage(open)
	s.journal, s.change = s.journal[:0], 0
	for j := range s.clients {
		s.assign(int32(j))
	}
	for i := range s.Open {
		site := int32(i)
		s.rank(site, !open[i]).set(site, math.Inf(1))
		if open[i] {
			s.touched.push(site)
		} else {
			s.setFlip(site, math.Inf(1))
		}
	}
	s.refresh()
}

// assign finds a client's two nearest open sites, and queues those up to the
// second for pricing.
func (s *State) assign(j int32) {
	limit := s.in.Cap[j]
	c := service{weight: s.in.Weight[j], first: limit, second: limit, firstSite: none, secondSite: none}
	for _, a := range s.in.Rows[j] {
		s.Work++
		i := a.Site()
		s.pending.push(i)
		if !s.Open[i] {
			continue
		}
		if c.firstSite != none {
			c.second, c.secondSite = a.Cost(), i
			break
		}
		c.first, c.firstSite = a.Cost(), i
		s.touched.push(i)
	}
	s.clients[j] = c
}

// toggle opens a closed site or closes an open one, whatever the limits say.
func (s *State) toggle(site int32) {
	s.journal = append(s.journal, site)
	s.rank(site, s.Open[site]).set(site, math.Inf(1))
	s.Open[site] = !s.Open[site]
	s.Work += int64(len(s.columns[site]))
	if s.Open[site] {
		s.open(site)
	} else {
		s.close(site)
	}
	s.refresh()
}

func (s *State) open(site int32) {
	s.usage = s.in.Add(s.usage, site)
	s.change += s.in.Fixed[site]
	s.touched.push(site)
	for _, a := range s.columns[site] {
		j := a.Site()
		if old := s.clients[j]; a.Cost() < old.second {
			s.assign(j)
			s.change += old.weight * (s.clients[j].first - old.first)
			if old.firstSite != none {
				s.touched.push(old.firstSite)
			}
		}
	}
}

func (s *State) close(site int32) {
	s.usage = s.in.Drop(s.usage, site)
	s.change += s.flip[site]
	s.setFlip(site, -s.flip[site])
	for _, a := range s.columns[site] {
		if c := &s.clients[a.Site()]; c.firstSite == site || c.secondSite == site {
			s.assign(a.Site())
		}
	}
}

// refresh recomputes the cost of closing each touched site. Summing afresh keeps
// the huge cap of a demand that must be served from leaving rounding errors.
func (s *State) refresh() {
	for site := s.touched.pop(); site != none; site = s.touched.pop() {
		loss := 0.0
		for _, a := range s.columns[site] {
			if c := &s.clients[a.Site()]; c.firstSite == site {
				loss += c.weight * (c.second - c.first)
			}
		}
		s.Work += int64(len(s.columns[site]))
		s.setFlip(site, loss-s.in.Fixed[site])
	}
}

func (s *State) setFlip(site int32, delta float64) {
	s.flip[site] = delta
	s.rank(site, s.Open[site]).set(site, delta)
}

func (s *State) rank(site int32, open bool) *ranking {
	return &s.ranks[bit(open)][bit(s.in.Was != nil && s.in.Was[site])]
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
