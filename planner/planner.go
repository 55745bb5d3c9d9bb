// Package planner carries out one run, from a snapshot of an instance to a checked
// plan, and moves instances and plans in and out of files.
package planner

import (
	"context"
	"fmt"
	"strings"
	"time"

	"siteplan/planner/internal/budget"
	"siteplan/schema"
	"siteplan/solvers"
)

// optimalGap is the largest gap at which a plan is called optimal.
const optimalGap = 1e-6

// Planner plans the instances of one store. It is safe for concurrent use, one run
// to an instance.
type Planner struct {
	store *schema.Store
	cache cache

	limit  MemoryLimit
	budget *budget.Budget
}

// New returns a planner for a store, with no limit on memory.
func New(store *schema.Store) *Planner {
	p := &Planner{store: store}
	p.LimitMemory(MemoryLimit{})
	return p
}

// Run makes a plan for a run, or says why there is none. The caller stores the result. Run itself writes only that
// the run is waiting for memory, and the scenario for a plan beyond max_distance.
// solve is Solve, or something that calls it elsewhere.
func (p *Planner) Run(ctx context.Context, run schema.Run, solve func(context.Context, Task) Answer) schema.Result {
	room := newRoom(ctx, p.limit, p.budget)
	defer room.release()
	return p.run(ctx, room, run, solve, false)
}

// RunToStore is Run for a caller that does not read the plan's rows. The plan may be Partial, which
// stores the same and saves listing every demand of a re-plan. The run's memory stays set aside, for storing
// and explaining the plan, until ctx ends.
func (p *Planner) RunToStore(
	ctx context.Context, run schema.Run, solve func(context.Context, Task) Answer,
) schema.Result {
	room := newRoom(ctx, p.limit, p.budget)
	defer func() { context.AfterFunc(ctx, room.release) }() // not before, since the run may be slow to stop
	return p.run(ctx, room, run, solve, true)
}

func (p *Planner) run(
	ctx context.Context, room *room, run schema.Run, solve func(context.Context, Task) Answer, onlyChanges bool,
) schema.Result {
	in, earlier, err := p.read(room, run)
	ending := func(a Answer) schema.Result {
		return schema.Result{
			Key:      in.Key,
			Revision: in.Instance.Revision,
			State:    a.State,
			Reason:   a.Reason,
			Message:  a.Message,
		}
	}
	if err == nil {
		err = checkOwnAlgorithm(in.Instance, run.Options)
	}
	if err != nil {
		return ending(room.conclude(failure(err, "")))
	}
	run.Options.Algorithm = algorithmOf(in.Instance, run.Options)

	var warm *solvers.Warm
	if in.Problem.Current != nil && !run.Options.Cold && startsWarm(run.Options.Algorithm) {
		warm = &solvers.Warm{Multipliers: in.Multipliers, State: in.EngineState, Index: earlier.warm.Index}
	}
	earlier.warm = solvers.Warm{} // An index that the solve has no use for must not outlast it.
	target := targetOf(in, run.Options, warm != nil && isDefault(run.Options.Algorithm))
	adopted := newAppraisal(ctx, in, earlier.plan, target.options)
	task := Task{run.ID, in.Problem, warm, run.Options.Algorithm, target.options, adopted.needsSolve()}
	answer := room.solve(task, solve)
	if answer.State != schema.Succeeded {
		answer.Message = p.advise(ctx, in, answer)
		if answer.Reason == reasonNoPlan && isDefault(run.Options.Algorithm) {
			answer.Message = joinNotes(answer.Message, adviceOnNoPlan)
		}
		if answer.State == schema.Infeasible || answer.Reason == reasonNoPlan {
			// A row that was passed over, or a condition that matches nothing, may be the cause.
			answer.Message = strings.Join(append([]string{answer.Message}, in.Notes...), "; ")
		}
		if answer.Beyond != nil {
			answer.Message = joinNotes(answer.Message, p.keepBicriteria(ctx, in, answer, warm != nil))
		}
		result := ending(answer)
		result.Adopted = adopted.conclude(answer, nil)
		return result
	}
	began, solution := time.Now(), answer.Solution
	checked, err := checkPlan(in.Problem, solution, earlier.distances())
	if err != nil {
		return ending(failure(fmt.Errorf("the solver's plan failed its check and was not stored: %w", err), ""))
	}
	seconds := answer.Seconds + time.Since(began).Seconds()

	plan := describe(in, earlier.plan, checked, onlyChanges)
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
	reference := target.nextReference(in, answer.Reason, plan.Gap)
	plan.WarmState = in.EncodeWarmState(reference, solution.Warm)

	answer.Message = strings.Join(in.Notes, "; ")
	result := ending(answer)
	result.Plan, result.Adopted = plan, adopted.conclude(answer, checked)
	rows := in.Remember(solution)
	p.cache.put(in.Key, kept{
		warm:      solvers.Warm{Index: solution.Warm.Index},
		rows:      rows,
		plan:      checked,
		roads:     keptRoads{graph: in.Problem.Roads, fixed: in.RoadBytes()},
		explainer: addExplanation(ctx, &result, checked, earlier.explainer),
	}, room.wanted.Bytes)
	if explain := result.Explain; explain != nil {
		// This is called once a large plan is stored, which is also the time to prepare for the next.
		result.Explain = func(ctx context.Context) (*schema.Explanation, error) {
			rows.Prepare()
			return explain(ctx)
		}
	}
	return result
}
