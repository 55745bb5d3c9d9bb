package ufl

import (
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/screen"
	"siteplan/solvers/internal/ufl/instance"
)

// These are the scores with which a wanted plan is repaired. A site's fixed cost moves its score by
// up to 1, so a wanted site always scores above zero and any other below. Losing a wanted site then
// costs at least as much as adding another. The noise spreads sites of equal cost over the map.
const (
	unwantedScore = -2
	wantedBonus   = 6
	scoreNoise    = 1e-6
)

// start finds the first plan and builds the lists around it. A warm start repairs the current
// plan, and a cold one searches samples of the problem. The goal's start, if it has one, replaces both.
func (s *solver) start(warm *model.Warm) error {
	net := s.form.net
	wanted := make([]bool, len(net.Sites))
	if warm != nil || net.LimitsChanges {
		wanted = s.form.currentSites()
	}
	if s.goal.Start != nil {
		clear(wanted)
		for _, site := range s.goal.Start {
			wanted[site] = true
		}
	}
	plan, verdict := nearestPlan(s.form, wanted, s.rng)
	switch verdict {
	case constraint.Impossible:
		return screen.RowsConflict(net)
	case constraint.Undecided:
		return model.ErrNoPlan
	case constraint.Repaired:
	}

	switch {
	case s.lists.holdAllSites() && instance.Count(plan) >= usualDepth:
		s.lists.deepen(s.runner, plan, 0, usualDepth) // only the lists of new clients
		s.best.replace(plan)
	case (s.goal.Start != nil || (warm != nil && net.HasCurrentPlan)) && instance.Count(plan) > 0:
		s.lists.rebuild(s.runner, newSampler(s.lists, s.rng).sitesAround(s.runner, plan), plan, usualDepth)
		s.best.replace(plan)
	default:
		s.startFromSamples(plan)
	}

	switch {
	case s.lifted != nil: // the first rounding will search the plan
	case warm != nil && warm.Multipliers != nil:
		s.relaxation.point.Multipliers = clientMultipliers(s.form, warm.Multipliers)
	default:
		s.improver.descend()
	}
	return nil
}

// startFromSamples improves a plan on samples of the problem, and builds the lists around the result.
func (s *solver) startFromSamples(plan []bool) {
	plan, sites := newSampler(s.lists, s.rng).search(s.runner, plan, s.goal.Thresholds().SampleSites)
	if coarse := s.solveCoarse(plan, sites); coarse != nil {
		s.startFromCoarse(coarse)
		return
	}
	s.lists.rebuild(s.runner, sites, plan, usualDepth)
	s.best.replace(plan)
}

// nearestPlan returns a plan that meets the rows and the fixings, and keeps as many of the wanted
// sites as it can. The sites that it must add are the cheapest.
func nearestPlan(form *formulation, wanted []bool, rng *rand.Rand) ([]bool, constraint.Verdict) {
	free := form.sites.RestrictSites(form.fixings)
	dearest := 1.0
	for _, fixedCost := range free.FixedCosts {
		dearest = max(dearest, math.Abs(fixedCost))
	}
	score := make([]float64, free.Sites())
	for k, site := range free.SiteOrigin {
		score[k] = unwantedScore - free.FixedCosts[k]/dearest + scoreNoise*rng.Float64()
		if wanted[site] {
			score[k] += wantedBonus
		}
	}
	plan, verdict := free.Rows.Settle(score, nil)
	if verdict != constraint.Repaired {
		return nil, verdict
	}
	return free.Lift(plan), verdict
}
