package search

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// replacingShare is the share of the detours from closing a site that another must save to take its place.
const replacingShare = 0.3

// move is a change of one site, and the closing of another over the same span unless that is model.None.
type move struct {
	openings.Change
	closing int32
}

func (m move) changes() []openings.Change {
	return []openings.Change{m.Change, {Site: m.closing, Number: network.Closed, Span: m.Span}}
}

// candidate is a move with what it is thought to add to the cost.
type candidate struct {
	move
	estimate float64
	// replaces says that its site would take over much of what the closing one does.
	replaces bool
}

// shift is the estimates for giving a site a size number, by span. One is +Inf if the change is not allowed.
type shift struct {
	site, number int32
	costs        []float64
	least        float64
}

// shifts returns the estimates for all changes of one site, in order of site and number.
func (s *Searcher) shifts() (shifts []shift) {
	for t, own := range s.surveys {
		if !own.current {
			own.update(s.periods[t], s.sizes[t])
		}
	}
	for i := range int32(len(s.net.Sites)) {
		if !s.net.MayOpen(i) {
			continue
		}
		var hints []int32
		if _, modular := s.net.Sites[i].Sizes.Module(); modular && s.net.Sites[i].Sizes.Count > 1 {
			hints = []int32{s.net.Sites[i].Sizes.SmallestFor(s.surveys[len(s.surveys)-1].attracted(i))}
		}
		for _, number := range s.rules.Numbers(s.sizes, i, hints...) {
			if own := s.shift(i, number); !math.IsInf(own.least, 1) {
				shifts = append(shifts, own)
			}
		}
	}
	return shifts
}

func (s *Searcher) shift(site, number int32) shift {
	own := shift{site: site, number: number, costs: make([]float64, len(s.rules.Spans)), least: math.Inf(1)}
	for k, span := range s.rules.Spans {
		c := openings.Change{Site: site, Number: number, Span: span}
		differs := func(sizes []int32) bool { return sizes[site] != number }
		own.costs[k] = math.Inf(1)
		if !s.rules.Allows(c) || !slices.ContainsFunc(s.sizes[span.First:span.End], differs) {
			continue
		}
		own.costs[k] = s.rules.SiteCost(s.sizes, c)
		for _, period := range s.surveys[span.First:span.End] {
			own.costs[k] += period.cost(site, number)
		}
		own.least = min(own.least, own.costs[k])
		s.work += 100 * int64(span.End-span.First)
	}
	return own
}

// candidates returns the moves that keep the rules and are thought to add less than some limit, the best first.
func (s *Searcher) candidates(limit float64) (found []candidate) {
	shifts, ledger := s.shifts(), s.rules.NewLedger(s.sizes)
	// consider takes a move whose estimate lacks only the penalties of soft rows.
	consider := func(m move, estimate float64, replaces bool) {
		if estimate-ledger.Penalties >= limit {
			return
		}
		// A longer span than the move needs is the same move.
		atEnds := func(t int) bool {
			return s.sizes[t][m.Site] != m.Number ||
				(m.closing != model.None && s.sizes[t][m.closing] != network.Closed)
		}
		if atEnds(m.First) && atEnds(m.End-1) {
			s.work += 300 * int64(m.End-m.First)
			if estimate += ledger.Price(m.changes()...); estimate < limit {
				found = append(found, candidate{move: m, estimate: estimate, replaces: replaces})
			}
		}
	}
	closings := slices.DeleteFunc(slices.Clone(shifts), func(own shift) bool { return own.number != network.Closed })
	// savings is by site, and then by the number of periods that are added up.
	periods := len(s.sizes)
	savings := make([]float64, len(s.net.Sites)*(periods+1))
	for _, own := range shifts {
		for k, span := range s.rules.Spans {
			change := openings.Change{Site: own.site, Number: own.number, Span: span}
			consider(move{Change: change, closing: model.None}, own.costs[k], false)
		}
		if own.number == network.Closed {
			continue
		}
		touched := s.addOverlaps(savings, own)
		for _, other := range closings {
			saved := savings[int(other.site)*(periods+1):][:periods+1]
			if other.site == own.site || own.least+other.least-saved[periods]-ledger.Penalties >= limit {
				continue
			}
			var detours float64
			for _, period := range s.surveys {
				detours += period.detours[other.site]
			}
			replaces := saved[periods] > replacingShare*detours
			for k, span := range s.rules.Spans {
				change := openings.Change{Site: own.site, Number: own.number, Span: span}
				estimate := own.costs[k] + other.costs[k] - saved[span.End] + saved[span.First]
				consider(move{Change: change, closing: other.site}, estimate, replaces)
			}
		}
		for _, site := range touched {
			clear(savings[int(site)*(periods+1):][:periods+1])
		}
		s.work += 5 * int64(len(closings))
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(a.estimate, b.estimate) })
	s.work += 200 * int64(len(found))
	return found
}

// addOverlaps adds up what a shift saves over the periods if each other site closes, and returns those sites.
func (s *Searcher) addOverlaps(savings []float64, own shift) (touched []int32) {
	periods := len(s.sizes)
	for t, period := range s.surveys {
		if s.sizes[t][own.site] == own.number {
			continue
		}
		for _, o := range period.open(own.site, own.number).overlaps {
			for later := t + 1; later <= periods; later++ {
				savings[int(o.site)*(periods+1)+later] += o.saving
			}
			touched = append(touched, o.site)
		}
	}
	return touched
}

// estimates returns the closest estimates of what a move adds to the flows of each period.
func (s *Searcher) estimates(m move) []float64 {
	estimates := make([]float64, len(s.surveys))
	for t := m.First; t < m.End; t++ {
		if m.closing == model.None {
			estimates[t] = s.surveys[t].cost(m.Site, m.Number)
		} else {
			estimates[t] = s.surveys[t].swap(m.Site, m.Number, m.closing)
		}
	}
	return estimates
}
