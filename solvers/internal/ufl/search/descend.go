package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/par"
)

// noise is the share of the sums behind a move's price that may be rounding
// error. A move must save more than that, so ties never cycle.
const noise = 1e-13

// clockEvery is the work between looks at the clock: about a millisecond.
const clockEvery = 1 << 19

// move opens add and closes drop. Either may be none.
type move struct {
	add, drop int32
	delta     float64 // the change in cost, plus its possible rounding error
}

// priceOpening sets the flip of a closed site. For each rival, an open site that
// shares clients with it, it leaves in relief how much less closing the rival
// costs once this site is open.
func (s *State) priceOpening(site int32) {
	for _, rival := range s.rivals {
		s.relief[rival] = 0
	}
	s.rivals = s.rivals[:0]
	gain := 0.0
	for _, a := range s.columns[site] {
		c, cost := &s.clients[a.Site()], a.Cost()
		if cost >= c.second {
			continue
		}
		if cost < c.first {
			gain += c.weight * (c.first - cost)
			cost = c.first
		}
		if c.firstSite != none && cost < c.second {
			if s.relief[c.firstSite] == 0 {
				s.rivals = append(s.rivals, c.firstSite)
			}
			s.relief[c.firstSite] += c.weight * (c.second - cost)
		}
	}
	s.Work += int64(len(s.columns[site])) + 8
	s.setFlip(site, s.in.Fixed[site]-gain)
}

// bestMove returns the best allowed move that opens a closed site or closes an
// open one. Its delta is +Inf if there is none.
func (s *State) bestMove(site int32) move {
	in := s.in
	best := move{none, none, math.Inf(1)}
	margin := func(i int32) float64 { return s.flip[i] + noise*(math.Abs(s.flip[i])+math.Abs(in.Fixed[i])) }
	if s.Open[site] {
		if in.Allows(in.Drop(s.usage, site)) {
			best = move{none, site, margin(site)}
		}
		return best
	}
	s.priceOpening(site)
	added, opening := in.Add(s.usage, site), margin(site)
	if in.Allows(added) {
		best = move{site, none, opening}
	}
	swap := func(drop int32) {
		if drop == none {
			return
		}
		if delta := opening + margin(drop) - s.relief[drop]*(1-noise); delta < best.delta && in.Allows(in.Drop(added, drop)) {
			best = move{site, drop, delta}
		}
	}
	for _, rival := range s.rivals {
		swap(rival)
	}
	swap(s.ranks[1][0].least())
	swap(s.ranks[1][1].least())
	return best
}

func (s *State) apply(m move) {
	if m.add != none {
		s.toggle(m.add)
	}
	if m.drop != none {
		s.toggle(m.drop)
	}
}

// Descend makes improving moves until there is none or the runner stops. It
// reports whether it made any.
func (s *State) Descend(runner par.Runner) bool {
	start := len(s.journal)
	s.addGreedily(runner)
	// A move changes what closing its neighbours costs, and so the swaps of sites
	// that it did not queue. Only a full pass without a move proves a local optimum.
	for before := -1; before != len(s.journal) && !runner.Stopped(); {
		before = len(s.journal)
		for i := range s.Open {
			s.pending.push(int32(i))
		}
		s.settle(runner)
	}
	return len(s.journal) > start
}

// addGreedily opens the most profitable site while any is profitable. Opening a
// site never makes another more so, so only the leader needs pricing again.
func (s *State) addGreedily(runner par.Runner) {
	if s.usage.Open >= s.in.MaxOpen {
		return
	}
	for i, open := range s.Open {
		if i%256 == 255 && runner.Stopped() {
			return
		}
		if !open {
			s.priceOpening(int32(i))
		}
	}
	for group := 1; group >= 0; group-- {
		closed := s.ranks[0][group]
		for site := closed.least(); site != none && s.flip[site] < 0 && !runner.Stopped(); site = closed.least() {
			best := s.bestMove(site)
			if next := closed.least(); next != site && s.flip[next] < s.flip[site] {
				continue
			}
			if best.delta >= 0 || !s.in.Allows(s.in.Add(s.usage, site)) {
				break
			}
			s.apply(best)
		}
	}
}

// settle makes improving moves among the queued sites, and then among the sites
// that lead the rankings, which finds swaps between far ends of the instance.
func (s *State) settle(runner par.Runner) {
	nextLook := s.Work + clockEvery
	for before := -1; before != len(s.journal); {
		before = len(s.journal)
		for site := s.pending.pop(); site != none; site = s.pending.pop() {
			if best := s.bestMove(site); best.delta < 0 {
				s.apply(best)
			}
			if s.Work > nextLook {
				if runner.Stopped() {
					return
				}
				nextLook = s.Work + clockEvery
			}
		}
		for _, ranks := range s.ranks {
			for _, ranking := range ranks {
				if site := ranking.least(); site != none {
					if best := s.bestMove(site); best.delta < 0 {
						s.apply(best)
					}
				}
			}
		}
	}
}

// Iterate does about the given work of iterated local search on a local optimum:
// it forces a few moves in one neighbourhood, descends, and undoes it all if the
// plan got worse. The kicks open sites drawn from seeds. One trial costs the same
// however large the instance is.
func (s *State) Iterate(runner par.Runner, rng *rand.Rand, seeds []int32, work int64) {
	if len(seeds) == 0 {
		return
	}
	for end := s.Work + work; s.Work < end && !runner.Stopped(); s.Work += 64 {
		s.journal, s.change = s.journal[:0], 0
		site := seeds[rng.IntN(len(seeds))]
		for range 1 + rng.IntN(4) {
			s.kick(site, rng)
			site = s.neighbour(s.neighbour(site, rng), rng)
		}
		s.settle(runner)
		if s.change > 0 {
			s.undo()
		}
	}
}

// kick makes an allowed move with a site, whatever it costs. It queues the site
// last, so that the neighbours adapt before the move can be taken back.
func (s *State) kick(site int32, rng *rand.Rand) {
	in := s.in
	if !s.Open[site] {
		// Mostly the best swap; sometimes the site as an extra, paid for anywhere.
		best := s.bestMove(site)
		if far := s.ranks[1][0].least(); rng.IntN(3) == 0 && far != none && in.Allows(in.Drop(in.Add(s.usage, site), far)) {
			best.add, best.drop = site, far
		}
		s.apply(best)
		return
	}
	dropped := in.Drop(s.usage, site)
	if far := s.ranks[0][rng.IntN(2)*bit(in.Was != nil)].least(); far != none && s.usage.Open >= in.MaxOpen && in.Allows(in.Add(dropped, far)) {
		s.apply(move{add: far, drop: site})
	} else if in.Allows(dropped) {
		s.toggle(site)
	}
}

// neighbour returns a random site that shares a client with the given one.
func (s *State) neighbour(site int32, rng *rand.Rand) int32 {
	column := s.columns[site]
	if len(column) == 0 {
		return site
	}
	row := s.in.Rows[column[rng.IntN(len(column))].Site()]
	return row[rng.IntN(len(row))].Site()
}

// undo takes back the journal's moves.
func (s *State) undo() {
	flipped := slices.Clone(s.journal)
	slices.Sort(flipped)
	var net []int32
	for _, site := range flipped {
		if n := len(net); n > 0 && net[n-1] == site {
			net = net[:n-1]
		} else {
			net = append(net, site)
		}
	}
	for _, site := range net {
		s.toggle(site)
	}
	// The plan is the local optimum it was, so there is nothing to look for.
	for s.pending.size > 0 {
		s.pending.pop()
	}
}
