package tiles

import (
	"math/bits"
	"slices"
)

// This file keeps the domains arc consistent, and says which tiles a failure is due to.

func (s *patterns) enqueue(a int32) {
	if !s.queued[a] {
		s.queued[a], s.queue = true, append(s.queue, a)
	}
}

// propagate removes each value that has no compatible one in some other tile. It reports false if a domain
// becomes empty.
func (s *patterns) propagate(domains []uint64) (consistent bool) {
	consistent = true
	for next := 0; next < len(s.queue); next++ {
		a := s.queue[next]
		s.queued[a] = false
		for k := 0; k < len(s.tiles[a].arcs) && consistent; k++ {
			arc := &s.tiles[a].arcs[k]
			if !s.occupied[arc.to] {
				continue
			}
			target := s.domain(domains, arc.to)
			if !s.revise(s.domain(domains, a), arc, target) {
				continue
			}
			s.trail = append(s.trail, revision{tile: arc.to, by: a})
			if consistent = target.count() > 0; consistent {
				s.enqueue(arc.to)
			} else {
				s.blame(arc)
			}
		}
	}
	s.queue = s.queue[:0]
	return consistent
}

// revise removes from a target the values that nothing in a source supports, and reports whether there were any.
func (s *patterns) revise(source bitset, arc *arc, target bitset) bool {
	lacking := s.support[:len(target)]
	copy(lacking, target)
	steps := 4
	for w, word := range source {
		for ; word != 0; word &= word - 1 {
			row := arc.compatible[(w<<6+bits.TrailingZeros64(word))*len(lacking):][:len(lacking)]
			var left uint64
			for k := range lacking {
				lacking[k] &^= row[k]
				left |= lacking[k]
			}
			steps += 1 + len(lacking)
			if left == 0 {
				s.meter.Work += int64(steps)
				return false
			}
		}
	}
	s.meter.Work += int64(steps)
	for k := range target {
		target[k] &^= lacking[k]
	}
	return true
}

const (
	// bumpGrowth halves the weight of a failure after about 350 more.
	bumpGrowth  = 1.002
	largestBump = 1e100
)

// rescaleFailures keeps the counts of failures finite, and above zero.
func (s *patterns) rescaleFailures() {
	for a := range int32(len(s.tiles)) {
		for _, arc := range s.tiles[a].arcs {
			if arc.to < a { // and not its reverse too
				*arc.failures = max(1/largestBump, *arc.failures/s.bump)
			}
		}
	}
	s.bump = 1
}

// blame follows the trail back from a domain that an arc has emptied, and marks the tiles that had a part in it.
func (s *patterns) blame(emptier *arc) {
	*emptier.failures += s.bump
	if s.bump *= bumpGrowth; s.bump > largestBump {
		s.rescaleFailures()
	}
	clear(s.needed)
	s.needed[emptier.to], s.blamed[emptier.to] = true, true
	for _, r := range slices.Backward(s.trail) {
		if s.needed[r.tile] {
			s.needed[r.by], s.blamed[r.by] = true, true
		}
	}
	s.meter.Work += int64(len(s.trail))
}
