// Package planner carries out one run, from a snapshot of an instance to a checked
// plan, and moves instances and plans in and out of files.
package planner

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"siteplan/planner/internal/check"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

// optimalGap is the largest gap at which a plan is called optimal.
const optimalGap = 1e-6

// Planner plans the instances of one store. It is safe for concurrent use, one run
// to an instance.
type Planner struct {
	store   *schema.Store
	indexes indexCache
}

// New returns a planner for a store.
func New(store *schema.Store) *Planner { return &Planner{store: store} }

// Run makes a plan for a run, or says why there is none. It writes nothing: the
// caller stores the result. progress may be nil.
func (p *Planner) Run(ctx context.Context, run schema.Run, progress func(solvers.Progress)) schema.Result {
	in, err := load.Read(ctx, p.store, run.Instance)
	result := schema.Result{Key: in.Key, Revision: in.Instance.Revision}
	if err != nil {
		return failure(result, err)
	}

	began := time.Now()
	warm := p.warmStart(in, run.Options.Cold || !isDefault(run.Options.Algorithm))
	solution, err := solve(ctx, in, run.Options.Algorithm, warm, limits(in.Instance, run.Options, progress))
	if err != nil {
		return failure(result, err)
	}
	audit, err := check.Solution(in.Problem, solution)
	if err != nil {
		return failure(result, fmt.Errorf("the solver's plan failed its check and was not stored: %w", err))
	}
	seconds := time.Since(began).Seconds()

	p.indexes.put(in.Key, solution.Warm)
	result.Plan = describe(in, solution, audit)
	result.Plan.SolveSeconds = seconds
	if warm != nil {
		result.Plan.WarmStart = 1
	}
	result.State, result.Reason, result.Message = schema.Succeeded, string(solution.Stop), strings.Join(in.Notes, "; ")
	addExplanation(ctx, &result, in.Problem, solution)
	return result
}

// warmStart returns what the last solve left, or nil for a cold start.
func (p *Planner) warmStart(in *load.Input, cold bool) *solvers.Warm {
	warm := p.indexes.take(in.Key)
	if cold || in.Parent == nil {
		return nil
	}
	warm.Multipliers = in.Multipliers
	return &warm
}

func limits(instance schema.Instance, run schema.RunOptions, progress func(solvers.Progress)) solvers.Options {
	seconds, gap := instance.TimeLimit, instance.TargetGap
	if run.TimeLimit != nil {
		seconds = *run.TimeLimit
	}
	if run.TargetGap != nil {
		gap = *run.TargetGap
	}
	return solvers.Options{
		TimeLimit: time.Duration(math.Ceil(seconds * float64(time.Second))), TargetGap: gap,
		Seed: run.Seed, Threads: run.Threads, Progress: progress,
	}
}

// failure sorts an error into the state and stop reason that runs shows.
func failure(result schema.Result, err error) schema.Result {
	result.State, result.Reason, result.Message = schema.Failed, "error", err.Error()
	_, infeasible := errors.AsType[*solvers.InfeasibleError](err)
	_, unsupported := errors.AsType[*solvers.UnsupportedError](err)
	_, refused := errors.AsType[refusedError](err)
	switch {
	case refused:
		result.Reason = ReasonRefused
	case infeasible:
		result.State, result.Reason = schema.Infeasible, schema.ReasonInfeasible
	case unsupported || schema.CodeOf(err) == schema.Invalid:
		result.Reason = schema.ReasonInvalid
	case errors.Is(err, solvers.ErrNoPlan):
		result.Reason = "no_plan"
	case errors.Is(err, context.Canceled):
		result.State, result.Reason, result.Message = schema.Cancelled, string(schema.Cancelled), ""
	}
	return result
}
