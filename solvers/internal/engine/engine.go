// Package engine defines what a solving method must offer, and picks one for a problem.
package engine

import (
	"fmt"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// Request is one solve.
type Request struct {
	Runner  par.Runner
	Problem *model.Problem
	// Warm is nil for a cold start.
	Warm *model.Warm
	Goal progress.Goal
}

// Solver solves problems.
type Solver interface {
	// Solve returns a plan that keeps every rule, and a bound that holds for every such plan.
	// It leaves the problem as it is, and returns soon after the runner stops. Its error is a
	// *model.InfeasibleError only with a proof, and otherwise model.ErrNoPlan.
	Solve(Request) (*model.Solution, error)
}

// SolveUnlessCancelled is Solve for a caller that may cancel the runner. That cuts even untimed work short, and leaves
// lists and flows half made. So whatever the solver then returns is of no use, and a panic over them is no fault.
func SolveUnlessCancelled(solver Solver, request Request) (solution *model.Solution, err error) {
	defer func() {
		if request.Runner.Cancelled() {
			_ = recover()
			solution, err = nil, model.ErrNoPlan
		}
	}()
	return solver.Solve(request)
}

// Engine is a method for some features. It is never given a problem that uses others.
type Engine interface {
	Solver
	Support() Support
}

// Support is what an engine can honour.
type Support struct {
	Features feature.Set
	// WhyNot gives the reason for leaving out a feature, where it is not just that the method
	// lacks it. A reason completes "since ...".
	WhyNot map[feature.Set]string
}

// Dispatcher is a Solver that uses the first of its engines that supports all the features of
// a problem. If none does, it returns a *model.UnsupportedError.
type Dispatcher []Engine

// Solve implements Solver.
func (d Dispatcher) Solve(request Request) (*model.Solution, error) {
	chosen, err := d.Choose(request.Problem)
	if err != nil {
		return nil, err
	}
	return chosen.Solve(request)
}

// Choose returns the engine for a problem. A refusal names the features that stand in the way
// of the engine for its objective that lacks the fewest.
func (d Dispatcher) Choose(p *model.Problem) (Engine, error) {
	usage := feature.Of(p)
	objective := usage.Used & feature.Objectives
	var nearest *Support
	lacking := usage.Used
	for _, candidate := range d {
		support := candidate.Support()
		missing := usage.Used.Without(support.Features)
		if missing == 0 {
			return candidate, nil
		}
		if !missing.Has(objective) && missing.Count() < lacking.Count() {
			nearest, lacking = &support, missing
		}
	}
	if nearest == nil {
		return nil, &model.UnsupportedError{Reason: usage.Names(objective) + " is not supported"}
	}
	reason := fmt.Sprintf("%s cannot be combined with %s", usage.Names(objective), usage.Names(lacking))
	for one := range lacking.Each {
		if why, given := nearest.WhyNot[one]; given {
			reason += ", since " + why
			break
		}
	}
	return nil, &model.UnsupportedError{Reason: reason}
}
