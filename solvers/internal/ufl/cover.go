package ufl

import (
	"errors"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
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

	plan, err := s.maximalCover()
	if errors.Is(err, model.ErrNoPlan) {
		plan, err = s.coverByNearestSites()
	}
	if err != nil {
		return err
	}
	if s.lists.hold(plan) {
		s.lists.deepen(s.runner, plan, moveDepth, usualDepth)
	} else {
		s.lists.rebuild(s.runner, net.Costs.Index(union(s.lists.members(), plan)), plan, usualDepth)
	}
	s.best.replace(plan)
	s.improver.descend()
	return nil
}

// maximalCover returns a plan that covers every demand, by minimising the number of those that it does not.
func (s *solver) maximalCover() ([]bool, error) {
	net := s.form.net
	covering := newSolver(s.runner, net.Coverage(), nil, s.goal.Subproblem(s.goal.Seed, 0), progress.AboveInteger)
	if err := covering.start(nil); err != nil {
		// This solver has a plan that meets the same rows, so the repair was merely undecided.
		return nil, model.ErrNoPlan
	}
	covering.optimise()
	switch cover := covering.best; {
	case cover.cost <= 0:
		return cover.plan, nil
	case cover.bound < cover.sufficientBound:
		return nil, model.ErrNoPlan
	default:
		return nil, screen.TooFewSites(net, int(math.Ceil(cover.bound)), uncoveredDemands(s.form, cover.plan))
	}
}

// coverByNearestSites adds the cheapest sites of ever larger samples of the uncovered demands to the incumbent. It
// works past the deadline, in a logarithmic number of passes, and succeeds wherever the rows leave room.
func (s *solver) coverByNearestSites() ([]bool, error) {
	const firstSample = 8
	net, plan := s.form.net, slices.Clone(s.best.plan)
	finder := net.Costs.Index(net.Servers()).NewFinder()
	uncovered := uncoveredDemands(s.form, plan)
	for sample := firstSample; len(uncovered) > 0; sample *= 2 {
		for at := 0; at < len(uncovered); at += max(1, len(uncovered)/sample) {
			target := net.Costs.Target(uncovered[at])
			if arc, found := finder.Kth(&target, 1); found {
				plan[arc.Site()] = true
			}
		}
		tookAll := sample >= len(uncovered)
		var verdict constraint.Verdict
		if plan, verdict = nearestPlan(s.form, plan, s.rng); verdict != constraint.Repaired {
			return nil, model.ErrNoPlan
		}
		if uncovered = uncoveredDemands(s.form, plan); tookAll && len(uncovered) > 0 {
			return nil, model.ErrNoPlan
		}
	}
	return plan, nil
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
