// Package planner carries out one run, from a snapshot of an instance to a checked
// plan, and moves instances and plans in and out of files.
package planner

import (
	"context"
	"fmt"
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
// caller stores the result. solve is Solve, or something that calls it elsewhere.
func (p *Planner) Run(ctx context.Context, run schema.Run, solve func(context.Context, Task) Answer) schema.Result {
	in, err := load.Read(ctx, p.store, run.Instance)
	ending := func(a Answer) schema.Result {
		return schema.Result{
			Key:      in.Key,
			Revision: in.Instance.Revision,
			State:    a.State,
			Reason:   a.Reason,
			Message:  a.Message,
		}
	}
	if err != nil {
		return ending(failure(err, ""))
	}

	warm := p.warmStart(in, run.Options.Cold || !isDefault(run.Options.Algorithm))
	target := targetOf(in, run.Options, warm != nil)
	answer := solve(ctx, Task{run.ID, in.Problem, warm, run.Options.Algorithm, target.options})
	if answer.State != schema.Succeeded {
		return ending(answer)
	}
	began, solution := time.Now(), answer.Solution
	audit, err := check.Solution(in.Problem, solution)
	if err != nil {
		return ending(failure(fmt.Errorf("the solver's plan failed its check and was not stored: %w", err), ""))
	}
	seconds := answer.Seconds + time.Since(began).Seconds()

	p.indexes.put(in.Key, solution.Warm)
	plan := describe(in, solution, audit)
	plan.SolveSeconds = seconds
	if warm != nil {
		plan.WarmStart = 1
	}
	if answer.Message != "" {
		in.Notes = append(in.Notes, answer.Message)
	}
	if target.stoppedAtReference(answer.Reason, plan.Gap) {
		answer.Reason, in.Notes = reasonParentGap, append(in.Notes, target.note(plan.Gap))
	}
	reference := target.nextReference(in.Instance, answer.Reason, plan.Gap)
	plan.WarmState = load.EncodeWarmState(in.Problem, reference, solution.Warm)

	answer.Message = strings.Join(in.Notes, "; ")
	result := ending(answer)
	result.Plan = plan
	addExplanation(ctx, &result, in.Problem, solution)
	return result
}

// warmStart returns what the last solve left, or nil for a cold start.
func (p *Planner) warmStart(in *load.Input, cold bool) *solvers.Warm {
	warm := p.indexes.take(in.Key)
	if cold || in.Parent == nil {
		return nil
	}
	warm.Multipliers, warm.State = in.Multipliers, load.EngineState(in.Parent.WarmState)
	return &warm
}
