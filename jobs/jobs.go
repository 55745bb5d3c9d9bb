// Package jobs decides when instances are planned: it follows their schedules,
// takes runs from the durable queue, and carries them out.
//
// The queue is the runs table, which any process may add to, so the service polls
// it. Polling only reads, and never holds up a writer.
package jobs

import (
	"context"
	"errors"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// pollEvery is how soon the service notices what another process wrote.
const pollEvery = 100 * time.Millisecond

// cores is read as the process starts, since a program that serves may raise GOMAXPROCS later.
var cores = runtime.GOMAXPROCS(0)

// Service runs one store's queue and schedules.
type Service struct {
	store   *schema.Store
	planner *planner.Planner
	log     *slog.Logger
	plan    func(context.Context, schema.Run, func(solvers.Progress)) schema.Result
	solver  Solver
	atOnce  int // the most runs in hand

	// wake cuts a poll short after a change made by this process.
	wake signal
	// progress maps the id of each run in this process to its latest solvers.Progress.
	progress sync.Map
	// ticks maps each scheduled instance to a func() time.Time that gives its next tick.
	ticks    sync.Map
	observer atomic.Pointer[func(schema.Result)]

	patience patience
	health   health

	explanations explanations
	outgrown     outgrown
}

// New returns a service that plans with p. It does nothing until Serve or Solve.
func New(store *schema.Store, p *planner.Planner, log *slog.Logger) *Service {
	// One run more than the cores, so that long runs cannot shut out a short one.
	s := &Service{store: store, planner: p, log: log, solver: local{}, atOnce: 1 + cores, patience: usualPatience}
	s.plan = s.planRun
	return s
}

// Use makes the service solve with another solver, up to some runs at once. It must not
// be called while the service is in use.
func (s *Service) Use(solver Solver, runs int) { s.solver, s.atOnce = solver, runs }

// Observe has observer called with the result of each run that this process carries out from now on.
// The plan of a result may be Partial.
func (s *Service) Observe(observer func(schema.Result)) { s.observer.Store(&observer) }

// Serve looks after the file, follows schedules and carries out runs until ctx ends. It then puts the
// runs in hand back in the queue, and returns.
func (s *Service) Serve(ctx context.Context) {
	schedules := newSchedules(ctx, s)
	defer schedules.stop()
	defer s.explanations.await(ctx, func(string) bool { return true })
	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() { s.mend(ctx) })
	slots := make(chan struct{}, (1+waitingPerSlot)*s.atOnce)
	for ctx.Err() == nil {
		woken := s.wake.next()
		// A step that fails for one instance must not keep the next step from the others.
		failure := errors.Join(schedules.follow(), s.store.Recover(ctx))
		for len(slots) < s.mostInHand() {
			claim, err := s.store.Claim(ctx, 0)
			if claim == nil {
				failure = errors.Join(failure, err)
				break
			}
			slots <- struct{}{}
			running.Go(func() {
				if err := s.carryOut(ctx, claim, nil); err != nil {
					s.log.Error("the run could not be recorded", "run", claim.Run.ID, "error", err)
				}
				<-slots
				s.wake.fire()
			})
		}
		if ctx.Err() == nil && s.health.polled(failure) {
			s.log.Error("the queue is held up; trying again", "error", failure)
		}
		pause(ctx, woken)
	}
}

// mend has the store repair what other clients do to the schema, until ctx ends.
func (s *Service) mend(ctx context.Context) {
	for ; ctx.Err() == nil; pause(ctx, nil) {
		notes, _ := s.store.Mend(ctx) // It fails only if the file cannot be read, which the polls report.
		for _, note := range notes {
			s.log.Warn(note)
		}
	}
}

// pause waits for the next poll, a wake-up or the end of ctx.
func pause(ctx context.Context, woken <-chan struct{}) {
	select {
	case <-ctx.Done():
	case <-woken:
	case <-time.After(pollEvery):
	}
}

// Submit queues a run, or returns the like one that is already waiting.
func (s *Service) Submit(ctx context.Context, instance, trigger string, options schema.RunOptions) (schema.Run, error) {
	if err := planner.CheckAlgorithm(options.Algorithm); err != nil {
		return schema.Run{}, err
	}
	defer s.wake.fire()
	return s.store.Enqueue(ctx, instance, trigger, options)
}

// Cancel ends a queued run, or asks a running one to stop, in whichever process.
func (s *Service) Cancel(ctx context.Context, id int64) (schema.Run, error) {
	defer s.wake.fire()
	return s.store.Cancel(ctx, id)
}

// Wait returns a run once it has finished.
func (s *Service) Wait(ctx context.Context, id int64) (schema.Run, error) {
	for {
		woken := s.wake.next()
		run, err := s.store.Run(ctx, id)
		if err != nil || run.Finished() {
			return run, err
		}
		pause(ctx, woken)
	}
}

// Progress returns how far a run has got, if this process is running it and it has a plan.
func (s *Service) Progress(id int64) (solvers.Progress, bool) {
	latest, _ := s.progress.Load(id)
	p, ok := latest.(solvers.Progress)
	return p, ok
}

// Solve queues a run and sees it through, in this process unless a service takes it
// first. It waits its turn behind a run of the same instance. If ctx ends, the run
// is cancelled. progress may be nil.
func (s *Service) Solve(
	ctx context.Context, instance string, options schema.RunOptions, progress func(solvers.Progress),
) (schema.Run, error) {
	defer s.explanations.await(ctx, func(name string) bool { return name == instance })
	return s.solve(ctx, instance, "cli", options, progress)
}

func (s *Service) solve(
	ctx context.Context, instance, trigger string, options schema.RunOptions, progress func(solvers.Progress),
) (schema.Run, error) {
	run, err := s.Submit(ctx, instance, trigger, options)
	for id := run.ID; err == nil && !run.Finished(); {
		var claim *schema.Claim
		// Any other failure to recover is with one run, which need not be in this one's way.
		if err = s.store.Recover(ctx); schema.CodeOf(err) != schema.Unavailable {
			claim, err = s.store.Claim(ctx, id)
		}
		if claim != nil {
			if err = s.carryOut(ctx, claim, progress); schema.CodeOf(err) == schema.Conflict {
				err = nil // The run was taken over while this process was stopped, and is still to be waited for.
			}
		} else if err == nil {
			pause(ctx, nil)
		}
		if ctx.Err() != nil {
			if _, err := s.store.Cancel(context.WithoutCancel(ctx), id); err != nil {
				s.log.Debug("the run could not be cancelled", "run", id, "error", err)
			}
			return s.store.Run(context.WithoutCancel(ctx), id)
		}
		if err == nil {
			run, err = s.store.Run(ctx, id)
		}
	}
	return run, err
}

// signal wakes everything that is waiting for it.
type signal struct {
	mu sync.Mutex
	ch chan struct{}
}

// next returns a channel that the next fire closes.
func (s *signal) next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ch == nil {
		s.ch = make(chan struct{})
	}
	return s.ch
}

func (s *signal) fire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ch != nil {
		close(s.ch)
		s.ch = nil
	}
}
