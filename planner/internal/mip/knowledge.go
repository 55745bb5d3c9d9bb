package mip

import (
	"errors"
	"fmt"
	"math"

	"siteplan/planner/internal/check"
	"siteplan/planner/internal/files/lpfile"
	"siteplan/solvers"
)

const (
	// sameCost is the share of a plan's size within which another is no better. A tie keeps the plan that is known.
	sameCost = 1e-9
	// solverError is the share of it by which a solver's figures may be off.
	solverError = 1e-6
)

// knowledge is the best plan and the best bound for a problem, with the objective as one to minimise.
type knowledge struct {
	problem *solvers.Problem
	plan    *solvers.Solution // nil if there is none
	audit   *check.Audit
	bound   float64 // +Inf if there can be no plan
	// finished says that the solver ran to its end.
	finished bool
}

func knowNothing(model *lpfile.Model) *knowledge {
	return &knowledge{problem: model.Problem, bound: model.TrivialBound()}
}

// newKnowledge starts from the default solver's solution, which may be nil.
func newKnowledge(model *lpfile.Model, own *solvers.Solution) (*knowledge, error) {
	k := knowNothing(model)
	if own == nil {
		return k, nil
	}
	audit, err := check.Solution(k.problem, own)
	if err != nil {
		return nil, fmt.Errorf("the default solver's plan failed its check: %w", err)
	}
	k.plan, k.audit, k.bound = own, audit, k.sense()*audit.Bound
	return k, nil
}

func (k *knowledge) sense() float64 {
	if k.problem.Objective.Maximised() {
		return -1
	}
	return 1
}

func (k *knowledge) value() float64 { return k.sense() * k.audit.Objective }

// size returns the sum of the terms in the plan's objective, or 0 without a plan.
func (k *knowledge) size() float64 {
	switch {
	case k.plan == nil:
		return 0
	case isDistance(k.problem.Objective):
		return k.audit.Objective
	case k.problem.Objective == solvers.Profit:
		return spending(k.audit) + k.audit.Revenue
	default:
		return spending(k.audit)
	}
}

// spending adds up the magnitudes of a plan's costs. Only a fixed cost can be negative.
func spending(a *check.Audit) float64 { return a.Total - a.Fixed + math.Abs(a.Fixed) + a.Change }

// reaches reports whether the plan is proven to be within a gap.
func (k *knowledge) reaches(gap float64) bool {
	return k.plan != nil && k.value()-k.bound <= gap*math.Abs(k.value())+solverError*k.size()
}

// offer takes a plan if it is better, or returns the rule that it breaks.
func (k *knowledge) offer(plan *solvers.Solution) error {
	audit, err := check.Plan(k.problem, plan)
	if err == nil && math.IsInf(audit.Objective, 0) {
		err = errors.New("its objective has no value, for want of a distance")
	}
	if err != nil || (k.plan != nil && !k.isBeatenBy(audit)) {
		return err
	}
	k.plan, k.audit = plan, audit
	return nil
}

func (k *knowledge) isBeatenBy(other *check.Audit) bool {
	gain := k.value() - k.sense()*other.Objective
	if isDistance(k.problem.Objective) && gain == 0 {
		return k.audit.Total+k.audit.Change-other.Total-other.Change > sameCost*spending(k.audit)
	}
	return gain > sameCost*k.size()
}

// prove takes a solver's bound if it is better. It reports false if the plan shows it to be wrong.
func (k *knowledge) prove(bound float64) bool {
	if k.plan != nil && bound > k.value()+solverError*k.size() {
		return false
	}
	k.bound = max(k.bound, bound)
	return true
}
