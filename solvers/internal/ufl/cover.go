package ufl

import (
	"math"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/screen"
)

// coverDemands makes the incumbent a plan that serves every demand that must be served, or proves
// that there is none.
//
// With rows that limit the sites, and demands that can reach only some, that is set covering. So
// where local search fails, a second solver minimises the number of uncovered demands and nothing
// else (maximal covering). A cost of zero gives a plan, and any positive bound a proof.
func (s *solver) coverDemands() error {
	if s.coversDemands() {
		return nil
	}
	net := s.form.net
	if err := screen.Reach(s.runner, net); err != nil {
		return err
	}
	s.improver.descend()
	if s.coversDemands() {
		return nil
	}

	covering := newSolver(s.runner, net.Coverage(), nil, s.goal.Subproblem(s.goal.Seed, 0), progress.AboveInteger)
	if err := covering.start(nil); err != nil {
		// This solver has a plan that meets the same rows, so the repair was merely undecided.
		return model.ErrNoPlan
	}
	covering.optimise()
	cover := covering.best
	if cover.cost > 0 {
		if cover.bound < cover.sufficientBound {
			return model.ErrNoPlan
		}
		return screen.TooFewSites(net, int(math.Ceil(cover.bound)), uncoveredDemands(s.form, cover.plan))
	}

	if s.lists.hold(cover.plan) {
		s.lists.deepen(s.runner, cover.plan, moveDepth, usualDepth)
	} else {
		s.lists.rebuild(s.runner, net.Costs.Index(union(s.lists.members(), cover.plan)), cover.plan, usualDepth)
	}
	s.best.replace(cover.plan)
	s.improver.descend()
	return nil
}

func (s *solver) coversDemands() bool {
	return s.best.feasible() || len(uncoveredDemands(s.form, s.best.plan)) == 0
}

// uncoveredDemands returns the demands that must be served and that no site of a plan can reach.
func uncoveredDemands(form *formulation, plan []bool) (uncovered []int32) {
	finder := form.net.Costs.Index(plan).NewFinder()
	for j, client := range form.clients.ofDemand {
		if client == model.None || !form.mustServe[client] {
			continue
		}
		_, reached := finder.Kth(form.target(int(client)), 1)
		if !reached {
			uncovered = append(uncovered, int32(j))
		}
	}
	return uncovered
}
