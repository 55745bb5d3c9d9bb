package mip

import (
	"slices"
	"time"

	"siteplan/planner/internal/files/lpfile"
	"siteplan/solvers"
)

// distanceShare is the share of the outside solver's time that goes to an objective of distance.
const distanceShare = 0.7

// isDistance reports whether an objective is a distance. Its model has no costs, so those take a solve of their own.
func isDistance(objective solvers.Objective) bool {
	return objective == solvers.WorstDistance || objective == solvers.Dispersion
}

// distanceThenCost finds the best distance, and then the least cost that keeps it.
// It stops without an error wherever time runs out for making a model.
func (s *search) distanceThenCost(model *lpfile.Model, known *knowledge) (err error) {
	deadline := s.deadline
	if !deadline.IsZero() {
		deadline = time.Now().Add(time.Duration(distanceShare * float64(time.Until(deadline))))
	}
	if known.plan != nil && model.Objective == solvers.WorstDistance {
		// A bound on the plans that are no worse than ours holds for all.
		if model, err = s.model(keepingDistance(known, solvers.WorstDistance)); err != nil {
			s.wasCutShort = true
			return s.ctx.Err()
		}
	}
	if known.finished = known.reaches(s.options.TargetGap); !known.finished {
		err = s.minimise(model, known, deadline)
	}
	if err != nil || known.plan == nil {
		return err
	}
	if model, err = s.model(keepingDistance(known, solvers.Cost)); err != nil {
		known.finished, s.wasCutShort = false, true
		return s.ctx.Err()
	}
	cheapest := knowNothing(model)
	if err := cheapest.offer(known.plan); err != nil {
		return err
	}
	if err := s.minimise(model, cheapest, s.deadline); err != nil {
		return err
	}
	known.finished = known.finished && cheapest.finished
	return known.offer(cheapest.plan)
}

// keepingDistance returns the problem with some objective, in which no plan has a worse distance than the known one.
// A dispersion keeps its level-1 sites, as it does in the default solver.
func keepingDistance(known *knowledge, objective solvers.Objective) *solvers.Problem {
	p := *known.problem
	p.Objective, p.Demands, p.Facilities = objective, slices.Clone(p.Demands), slices.Clone(p.Facilities)
	if known.problem.Objective == solvers.WorstDistance {
		for j := range p.Demands {
			p.Demands[j].MaxDistance = min(p.Demands[j].MaxDistance, known.audit.Objective)
		}
		return &p
	}
	for i := range p.Facilities {
		if p.Facilities[i].Level == 1 {
			p.Facilities[i].Status = solvers.Excluded
		}
	}
	for _, o := range known.plan.Open {
		if p.Facilities[o.Facility].Level == 1 {
			p.Facilities[o.Facility].Status = solvers.Required
		}
	}
	return &p
}
