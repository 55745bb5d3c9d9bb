package tabu

import (
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
)

// Row weighting (Gao, Yao, Weise and Li 2015) is a phase for instances that are mostly set
// covering, where the cost of a plan says little about how near it is to a cover with a site fewer.
// It swaps at a fixed number of sites, and raises the weight of a client at every step that leaves
// it uncovered. The rows of its name are those of a covering matrix, which are the clients here.

const (
	// weightingSteps is the length of such a phase.
	weightingSteps = 8 * patience
	// A client is critical if its fallback is more than criticalRatio times its dearest arc.
	criticalRatio = 4
)

// criticalClients marks the clients that are dear to leave uncovered. It returns nil unless at
// least half of them are.
func criticalClients(in *instance.Instance) []bool {
	critical := make([]bool, in.Clients())
	for j, list := range in.Lists {
		critical[j] = len(list) > 0 && in.Fallbacks[j] > criticalRatio*list[len(list)-1].Cost()
	}
	if 2*instance.Count(critical) < len(critical) {
		return nil
	}
	return critical
}

// startWeighting sets up the plan to start from, and reports whether it could. That is the best
// plan if it is full and still leaves a critical client uncovered, and otherwise that with a site fewer.
func (s *Search) startWeighting() bool {
	if s.critical == nil || !slices.Contains(s.best, true) {
		return false
	}
	t := &s.tables
	t.reset(s.best)
	for j := range s.critical {
		if s.uncovered(j) && s.full() {
			return true
		}
	}
	closing := t.openSites[s.rng.IntN(len(t.openSites))]
	if !t.activity.Allows(constraint.Close(closing)) {
		return false
	}
	s.apply(move{open: model.None, close: closing})
	return true
}

// uncovered reports whether a client is critical and has no open site.
func (s *Search) uncovered(j int) bool {
	return s.critical[j] && s.tables.clients[j].firstSite == model.None
}

// weighUncovered raises the weight of each uncovered client. With at most one, the plan may be
// the best so far, and with none the phase is over.
func (s *Search) weighUncovered() {
	uncovered := 0
	for j := range s.critical {
		if s.uncovered(j) {
			uncovered++
			s.tables.raiseWeight(int32(j))
		}
	}
	s.tables.work += int64(len(s.critical))
	if uncovered <= 1 {
		s.record(s.tables.open)
	}
	if uncovered == 0 {
		s.phase.end = s.step
	}
}
