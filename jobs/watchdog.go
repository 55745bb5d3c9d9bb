package jobs

import (
	"context"
	"fmt"
	"time"

	"siteplan/schema"
	"siteplan/solvers"
)

// patience is how long the service bears with a run or with the queue. Tests shorten it.
type patience struct {
	// check is how often the watchdog looks at a run.
	check time.Duration
	// late is how far past its time limit a run shows in Stalls. The limit does not cover reading and storing.
	late time.Duration
	// hung is how far past hungLimits times its limit a run is stopped. It allows for reading the largest instance.
	hung time.Duration
	// grace is how long a stopped run has to return, before it is left behind.
	grace time.Duration
	// waiting is how long all runs in hand may wait for memory or a worker, before that shows in Stalls.
	waiting time.Duration
	// failing is the same for a poll of the queue that fails each time.
	failing time.Duration
}

var usualPatience = patience{
	check:   time.Second,
	late:    time.Minute,
	hung:    15 * time.Minute,
	grace:   30 * time.Second,
	waiting: 30 * time.Second,
	failing: 5 * time.Second,
}

// hungLimits allows for a run that starts again on several workers.
const hungLimits = 5

// watchdog follows one run that is being planned.
type watchdog struct {
	*Service
	run schema.Run
	// limit is the longest time limit that the run may have.
	limit time.Duration
	// since is when the run began to do what it does now, which is to work or to wait.
	since   time.Time
	waiting bool
}

// planWatched plans a run, and always returns. It calls stop, which must end ctx, if the run hangs or is taken over.
// A goroutine cannot be killed, so one that ignores ctx is left behind, and its place goes to the next run.
func (s *Service) planWatched(
	ctx context.Context, stop func(), run schema.Run, progress func(solvers.Progress),
) schema.Result {
	done := make(chan schema.Result, 1)
	go func() { done <- s.planSafely(ctx, run, progress) }()
	defer s.health.finished(run.ID)

	w := watchdog{Service: s, run: run, since: time.Now()}
	checks := time.NewTicker(s.patience.check)
	defer checks.Stop()
	hung := false
	for ctx.Err() == nil {
		select {
		case result := <-done:
			return result
		case <-ctx.Done():
		case <-checks.C:
			var wanted bool
			if wanted, hung = w.check(ctx); hung || !wanted {
				stop()
			}
		}
	}

	result := schema.Result{State: schema.Cancelled, Reason: string(schema.Cancelled)}
	select {
	case result = <-done:
	case <-time.After(s.patience.grace):
		s.log.Error("a run does not stop, and is left behind; a restart frees what it holds",
			"run", run.ID, "instance", run.Instance)
	}
	if hung && result.State == schema.Cancelled {
		result.State, result.Reason = schema.Failed, "hung"
		result.Message = fmt.Sprintf("the run was stopped after %v, with a time limit of %v",
			time.Since(w.since).Round(time.Second), w.limit)
	}
	return result
}

// check reports whether the run is still this process's, and whether it has hung. It tells health how it stands.
func (w *watchdog) check(ctx context.Context) (wanted, hung bool) {
	now, err := w.store.Run(ctx, w.run.ID)
	if err != nil {
		now = w.run // The clock runs on while the database cannot be read.
	}
	if waiting := now.Message != nil; waiting != w.waiting {
		w.since, w.waiting = time.Now(), waiting
	}
	if limit := w.run.Options.TimeLimit; limit != nil {
		w.limit = seconds(*limit)
	} else if instance, err := w.store.Instance(ctx, now.Instance); err == nil {
		w.limit = max(w.limit, seconds(instance.TimeLimit))
	}

	name, spent := fmt.Sprintf("run %d of %q", now.ID, now.Instance), time.Since(w.since)
	switch {
	case w.waiting:
		w.health.report(now.ID, standing{waitingSince: w.since, stall: name + " is " + *now.Message})
	case spent > w.limit+w.patience.late:
		w.health.report(now.ID, standing{stall: fmt.Sprintf("%s has worked for %v, with a time limit of %v",
			name, spent.Round(time.Second), w.limit)})
	default:
		w.health.report(now.ID, standing{})
	}
	wanted = now.State == schema.Running && now.Attempts == w.run.Attempts
	return wanted, !w.waiting && spent > hungLimits*w.limit+w.patience.hung
}

func seconds(n float64) time.Duration { return time.Duration(n * float64(time.Second)) }
