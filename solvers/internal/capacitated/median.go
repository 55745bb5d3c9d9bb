package capacitated

import (
	"math"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/median"
)

const (
	// treeClients is the most clients of a p-median problem that the tree has a chance of solving.
	treeClients = 1000
	// The median method has stalled when it has done quietFactor times the work at which it last took leastHeadway
	// off the gap. That is more patient than a progress.Schedule, since its plans improve in rare and small steps. A
	// problem that the tree will take over first gets medianWorkPerClient, which is a few milliseconds.
	quietFactor         = 3
	leastHeadway        = 0.02
	medianWorkPerClient = 2_500_000
)

// solveMedians runs the method for p-median problems. It reports whether the solve is over. If not, the
// general method goes on from the plan and the bound, if there are any.
func (s *solver) solveMedians(warm bool, stored state) bool {
	record := &medianRecord{solver: s, treeFollows: len(s.in.Clients) <= treeClients, lastGap: math.Inf(1)}
	start := median.Start{Warm: warm, Stored: stored.Median, Models: stored.models}
	s.medianState = median.Solve(s.runner, s.in, start, s.goal.Seed, record)
	return s.hasPlan() && (s.done() || !record.treeFollows)
}

// medianRecord implements median.Record with a solver's incumbent and bound.
type medianRecord struct {
	solver      *solver
	treeFollows bool
	// lastGap is what was left after the last headway, at lastWork.
	lastGap  float64
	lastWork int64
}

func (r *medianRecord) Keep(plan *instance.Plan) { r.solver.searcher.Adopt(plan) }

func (r *medianRecord) RaiseBound(bound float64) { r.solver.raiseBound(bound) }

func (r *medianRecord) Finished(work int64) bool {
	s := r.solver
	if s.gap() < (1-leastHeadway)*r.lastGap {
		r.lastGap, r.lastWork = s.gap(), work
	}
	leastWork := s.in.Thresholds.StallWork
	if r.treeFollows {
		leastWork = min(leastWork, medianWorkPerClient*int64(len(s.in.Clients)))
	}
	mayGiveUp := r.treeFollows || !s.persists(work, patience)
	return s.done() || mayGiveUp && work > max(leastWork, quietFactor*r.lastWork)
}
