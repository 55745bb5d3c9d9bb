package jobs

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// storeAttempts is how often a result is offered to a database that is locked or full.
const storeAttempts = 5

// carryOut plans a claimed run and records the result. If ctx ends first, the run
// goes back in the queue.
func (s *Service) carryOut(ctx context.Context, claim *schema.Claim, progress func(solvers.Progress)) (err error) {
	defer func() { err = errors.Join(err, claim.Close()) }()
	began := time.Now()
	// The run's memory is set aside until work ends, which is after this call if its plan is still being explained.
	work, stop := context.WithCancel(ctx)
	explaining := false
	defer func() {
		if !explaining {
			stop()
		}
	}()
	go s.watch(work, claim.Run.ID, stop)
	result := s.planWatched(work, stop, claim.Run, func(p solvers.Progress) {
		if s.progress.Store(claim.Run.ID, p); progress != nil {
			progress(p)
		}
	})
	s.progress.Delete(claim.Run.ID)

	lasting := context.WithoutCancel(ctx)
	if result.State == schema.Cancelled && ctx.Err() != nil {
		return claim.Requeue(lasting)
	}
	err = claim.Finish(lasting, result)
	for attempt := 1; attempt < storeAttempts; attempt++ {
		if schema.CodeOf(err) != schema.Unavailable || ctx.Err() != nil {
			break
		}
		pause(ctx, nil)
		err = claim.Finish(lasting, result)
	}
	if schema.CodeOf(err) == schema.NotFound {
		return nil // the instance was deleted, and its runs with it
	}
	if err != nil && result.Plan != nil {
		result = schema.Result{
			State:   schema.Failed,
			Reason:  "error",
			Message: "the plan could not be stored: " + err.Error(),
		}
		err = claim.Finish(lasting, result)
	}
	s.logResult(claim.Run, result, time.Since(began))
	if observer := s.observer.Load(); observer != nil {
		(*observer)(result)
	}
	s.outgrown.note(claim.Run, result)
	if explaining = err == nil && result.Explain != nil; explaining {
		s.explainLater(work, stop, claim.Run, result.Explain)
	}
	s.wake.fire()
	return err
}

// watch calls stop when the run is cancelled or deleted, by any process.
func (s *Service) watch(ctx context.Context, id int64, stop func()) {
	for pause(ctx, s.wake.next()); ctx.Err() == nil; pause(ctx, s.wake.next()) {
		if run, err := s.store.Run(ctx, id); schema.CodeOf(err) == schema.NotFound || run.CancelRequested == 1 {
			stop()
		}
	}
}

func (s *Service) planRun(ctx context.Context, run schema.Run, progress func(solvers.Progress)) schema.Result {
	return s.planner.RunToStore(ctx, run, func(ctx context.Context, task planner.Task) planner.Answer {
		task.Options.Progress = progress
		return s.solver.Solve(ctx, run, task, func(why string) {
			if err := s.store.NoteRun(ctx, run.ID, why); err != nil && ctx.Err() == nil {
				s.log.Warn("a delay could not be recorded", "run", run.ID, "delay", why, "error", err)
			}
		})
	})
}

// planSafely turns a panic into a failed run, so that it costs no other instance anything.
func (s *Service) planSafely(
	ctx context.Context, run schema.Run, progress func(solvers.Progress),
) (result schema.Result) {
	defer func() {
		if r := recover(); r != nil {
			s.log.Error("a run panicked",
				"run", run.ID, "instance", run.Instance, "panic", r, "stack", string(debug.Stack()))
			result = schema.Result{
				State:   schema.Failed,
				Reason:  "panic",
				Message: fmt.Sprintf("internal error, with details in the log: %.200v", r),
			}
		}
	}()
	return s.plan(ctx, run, progress)
}

func (s *Service) logResult(run schema.Run, result schema.Result, took time.Duration) {
	took = took.Round(time.Millisecond)
	log := s.log.With("run", run.ID, "instance", run.Instance, "trigger", run.Trigger, "took", took)
	if plan := result.Plan; plan != nil {
		log.Info("planned",
			"objective", plan.ObjectiveValue, "gap", plan.Gap, "open", plan.OpenCount, "warm", plan.WarmStart == 1)
	} else {
		log.Warn("no new plan", "state", result.State, "reason", result.Reason, "message", result.Message)
	}
}
