package search

import (
	"math"
	"slices"

	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// force makes one of the moves that seem to cost little, whatever it really costs. Its sites then stay as they are
// until thaw. It reports false if there is no such move.
func (s *Searcher) force(runner par.Runner) bool {
	// It looks at moves that are thought to cost up to this share of the usual stake in each period.
	const reach = 0.5
	candidates := s.candidates(reach * s.rules.UsualStake() * s.totalWeight())
	if len(candidates) == 0 {
		return false
	}
	// A site is drawn first, so that those with many moves are not favoured. Of its moves, the best are.
	site := candidates[s.rng.IntN(len(candidates))].Site
	for range len(s.net.Sites) {
		other := int32(s.rng.IntN(len(s.net.Sites)))
		if slices.ContainsFunc(candidates, func(c candidate) bool { return c.Site == other || c.closing == other }) {
			site = other
			break
		}
	}
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return c.Site != site && c.closing != site })
	chosen := candidates[int(float64(len(candidates))*math.Pow(s.rng.Float64(), 3))]
	sizes := s.sizes.Clone()
	for _, change := range chosen.changes() {
		change.Apply(sizes)
	}
	if math.IsInf(s.net.OpeningCost(sizes), 1) {
		return false
	}
	s.Go(runner, sizes)
	s.frozen = []int32{site}
	return true
}

func (s *Searcher) totalWeight() (weight float64) {
	for t := range s.net.Periods {
		weight += s.net.Periods[t].Weight
	}
	return weight
}

// thaw lets all sites change again, and reports whether any was frozen.
func (s *Searcher) thaw() (thawed bool) {
	thawed, s.frozen = len(s.frozen) > 0, nil
	return thawed
}

// recombine changes many sites at once, as if their estimates added up, each with some noise. That finds the sets of
// changes which only keep the rules together, such as two small sites for a large one. If flip is set, one site opens
// or closes whatever it costs, and stays so until thaw. It reports false if nothing changed.
func (s *Searcher) recombine(runner par.Runner, noise float64, flip bool) bool {
	shifts, flipped := s.shifts(), int32(model.None)
	if len(shifts) == 0 {
		return false
	}
	if flip {
		// The levels have equal chances, since a site on a higher one weighs more.
		level := s.net.Levels[s.rng.IntN(len(s.net.Levels))]
		closing := s.rng.IntN(2) == 0
		var among []int32
		for _, own := range shifts {
			if slices.Contains(level, own.site) && (own.number == network.Closed) == closing {
				among = append(among, own.site)
			}
		}
		if len(among) == 0 {
			return false
		}
		flipped = among[s.rng.IntN(len(among))]
	}
	var offers []openings.Offer
	errors := make([]float64, len(s.net.Sites))
	for i := range errors {
		errors[i] = noise * s.rng.NormFloat64() * s.rules.Stake(int32(i)) * s.totalWeight() / float64(len(s.sizes))
	}
	for _, own := range shifts {
		for k, span := range s.rules.Spans {
			change := openings.Change{Site: own.site, Number: own.number, Span: span}
			cost := own.costs[k] + errors[own.site]*float64(span.End-span.First)
			if math.IsInf(cost, 1) || (!change.Alters(s.sizes) && k > 0) {
				continue
			}
			if own.site == flipped {
				// compelling is the multiple of its stake that makes a site change.
				const compelling = 3
				cost = min(cost, 0) - compelling*s.rules.Stake(own.site)*float64(span.End-span.First)
			}
			offers = append(offers, openings.Offer{Change: change, Cost: cost})
		}
	}
	sizes := s.sizes.Clone()
	kept, work := s.rules.Choose(sizes, offers, 1, s.rng)
	if s.work += work; !kept || slices.EqualFunc(sizes, s.sizes, slices.Equal) {
		return false
	}
	s.Go(runner, sizes)
	if flip {
		s.frozen = []int32{flipped}
	}
	return true
}
