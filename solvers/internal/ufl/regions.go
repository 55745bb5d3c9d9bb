package ufl

import (
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/region"
)

const (
	// A pass that closes less than leastRegionProgress of the gap at the root shows that the
	// instance does not fall apart into regions.
	leastRegionProgress = 0.02
	// regionWorkPerHeuristicWork divides the work between the regions' trees and the heuristics.
	regionWorkPerHeuristicWork = 2
)

// boundByRegions bounds ever larger regions on their own (see package region), and rounds their
// plans into better ones. It hands over to one tree when the regions are as large as they can be
// or do not help, unless the instance is too large for one tree.
func (s *solver) boundByRegions(schedule *progress.Schedule, working *workingSet) {
	best, thresholds := s.best, s.goal.Thresholds()
	if best.openSites() < region.Fewest*thresholds.BoundRegionSize {
		return
	}
	certificate, certified := s.relaxation.certify()
	if !certified {
		return
	}
	thresholds.Took(model.RegionBound)
	point := &s.relaxation.point
	root := region.Relaxation{Instance: s.lists.full, Point: point, Certificate: certificate}
	largestSize := region.LargestSize(point.Openings)
	options := region.FirstOptions(thresholds.BoundRegionSize, s.goal.TargetGap)
	var sub *subproblem
	for !best.done() && !schedule.Stalled(best.cost, best.bound) {
		options.Cutoff = best.cutoff()
		result := root.Tighten(s.runner, best.plan, s.rng, options)
		s.work.add(result.Work)
		best.raiseBound(result.Bound)
		if best.done() {
			return
		}

		if sub == nil {
			in := s.lists.restrictTo(union(working.sites, best.plan))
			sub = s.improver.newSubproblem(in, point.Openings, thresholds)
		}
		s.improver.round(sub.in, instance.Gather(result.Openings, sub.in.SiteOrigin), s.runner.Threads)
		if !best.done() {
			s.improver.runHeuristics(sub, result.Work/regionWorkPerHeuristicWork)
		}
		schedule.Record(s.work.total, best.gap())

		fitsOneTree := s.lists.table.Arcs() <= thresholds.TreeArcs
		helped := result.Bound-certificate.Bound >= leastRegionProgress*(options.Cutoff-certificate.Bound)
		if fitsOneTree && (options.Size >= largestSize || !helped) {
			return
		}
		options = options.Wider()
		options.Size = min(options.Size, largestSize+1)
	}
}
