package planner

import (
	"context"
	"errors"
	"time"

	"siteplan/planner/internal/lpsolve"
	"siteplan/planner/internal/mip"
	"siteplan/schema"
	"siteplan/solvers"
)

// Task is the part of a run that needs no database.
type Task struct {
	Run       int64
	Problem   *solvers.Problem
	Warm      *solvers.Warm // nil for a cold start
	Algorithm string
	Options   solvers.Options
	// PriceAdopted asks for a second solve, with exactly the sites of Problem.Adopted, unless the plan has those.
	PriceAdopted bool
}

// Answer is how a task ended, in the terms of the runs view. It has a Solution, not yet
// checked, if its State is Succeeded.
type Answer struct {
	State           schema.State
	Reason, Message string
	Solution        *solvers.Solution
	Seconds         float64
	// Adopted is the answer of that second solve, if there was one.
	Adopted *AdoptedAnswer
	// Fits follow a refusal: that of the task's algorithm, and then those of the other published ones.
	// The pointer keeps Answer comparable.
	Fits *[]solvers.Fit
	// Beyond holds the plan of an algorithm that failed only by passing max_distance.
	Beyond *solvers.BeyondLimitError
}

// Solve answers a task in this process, with the algorithm that it names.
func Solve(ctx context.Context, task Task) Answer {
	if task.PriceAdopted {
		return solveAndPrice(ctx, task)
	}
	began, answer := time.Now(), Answer{State: schema.Succeeded}
	var err error
	switch {
	case isDefault(task.Algorithm):
		answer.Solution, err = solvers.Solve(ctx, task.Problem, task.Warm, task.Options)
	case task.Algorithm == mip.Name:
		answer.Solution, answer.Message, err = mip.Solve(ctx, task.Problem, task.Warm, task.Options)
	default:
		answer.Solution, answer.Message, err = solvers.SolveFrom(
			ctx, task.Algorithm, task.Problem, task.Warm, task.Options, lpsolve.Solve)
	}
	if err != nil {
		if answer = failure(err, task.Algorithm); answer.Reason == ReasonRefused && isPublished(task.Algorithm) {
			answer.Fits = new(fitsAfterRefusal(ctx, task))
		}
		answer.Beyond, _ = errors.AsType[*solvers.BeyondLimitError](err)
		answer.Seconds = time.Since(began).Seconds()
		return answer
	}
	answer.Reason, answer.Seconds = string(answer.Solution.Stop), time.Since(began).Seconds()
	return answer
}

// Some of the stop reasons that the solvers give.
const (
	reasonTimeLimit  = "time_limit"
	reasonNoPlan     = "no_plan"
	reasonNoProgress = "no_progress"
)

// failure sorts an error into the state and stop reason that runs shows.
func failure(err error, algorithm string) Answer {
	answer := Answer{State: schema.Failed, Reason: "error", Message: err.Error()}
	_, infeasible := errors.AsType[*solvers.InfeasibleError](err)
	_, unsupported := errors.AsType[*solvers.UnsupportedError](err)
	_, tooLarge := errors.AsType[*tooLargeError](err)
	switch {
	case tooLarge:
		answer.Reason = ReasonOutOfMemory
	case unsupported && !isDefault(algorithm):
		answer.Reason = ReasonRefused
	case infeasible:
		answer.State, answer.Reason = schema.Infeasible, schema.ReasonInfeasible
	case unsupported || schema.CodeOf(err) == schema.Invalid:
		answer.Reason = schema.ReasonInvalid
	case errors.Is(err, solvers.ErrNoPlan):
		answer.Reason = reasonNoPlan
	case errors.Is(err, context.Canceled):
		answer = Answer{State: schema.Cancelled, Reason: string(schema.Cancelled)}
	}
	return answer
}
