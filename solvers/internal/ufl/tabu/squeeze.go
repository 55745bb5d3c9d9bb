package tabu

import (
	"slices"

	"siteplan/solvers/internal/ufl/core"
)

// A squeeze is a walk for instances that are mostly about cover, where the cost
// of a plan says little about how near it is to one with a site fewer. It swaps at
// a fixed count, and makes each client weigh more for every step it goes without
// a site (the row weighting of Gao, Yao, Weise and Li 2015).

// squeezeSteps is the length of a squeeze.
const squeezeSteps = 8 * patience

// criticalClients marks the clients whose cap is far above all their arcs. It
// returns nil unless most are.
func criticalClients(in *core.Instance) []bool {
	critical, count := make([]bool, len(in.Rows)), 0
	for j, row := range in.Rows {
		if len(row) > 0 && in.Cap[j] > 4*row[len(row)-1].Cost() {
			critical[j] = true
			count++
		}
	}
	if 2*count < len(critical) {
		return nil
	}
	return critical
}

// squeeze starts one from the best plan: at its count if it leaves a critical
// client out, and otherwise with a site fewer. It reports whether it could.
func (s *Search) squeeze() bool {
	if s.critical == nil || !slices.Contains(s.Best, true) {
		return false
	}
	s.reset(s.Best)
	for j, critical := range s.critical {
		if critical && s.clients[j].firstSite == none && s.usage.Open >= s.in.MaxOpen {
			s.walkEnd = s.step + squeezeSteps
			return true
		}
	}
	drop := s.opened[s.rng.IntN(len(s.opened))]
	if !s.in.Allows(s.in.Drop(s.usage, drop)) {
		return false
	}
	s.move(none, drop)
	s.walkEnd = s.step + squeezeSteps
	return true
}

// press adds weight to the critical clients without a site. If there are few, the
// plan may be a new best; if there is none, the squeeze is over.
func (s *Search) press() {
	uncovered := 0
	for j, critical := range s.critical {
		if critical && s.clients[j].firstSite == none {
			uncovered++
			s.contribute(int32(j), -1)
			s.weight[j] += s.in.Weight[j]
			s.contribute(int32(j), 1)
		}
	}
	s.work += int64(len(s.critical))
	if uncovered <= 1 {
		s.record(s.open)
	}
	if uncovered == 0 {
		s.walkEnd = s.step
	}
}
