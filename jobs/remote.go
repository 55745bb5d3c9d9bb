package jobs

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"siteplan/jobs/internal/broker"
	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// NATS says how to reach a broker.
type NATS = broker.Config

// Remote is a Solver that hands tasks to workers through NATS JetStream. It is also what
// a worker takes them from.
type Remote struct {
	broker  *broker.Broker
	version string
	// limit is that of a worker.
	limit planner.MemoryLimit
	// sentRoads has the stamps of the graphs that a server has sent.
	sentRoads *sync.Map
}

// Dial connects to a broker. A server and its workers must give the same version.
func Dial(ctx context.Context, config NATS, version string) (*Remote, error) {
	b, err := broker.Dial(ctx, config)
	if err != nil {
		return nil, err
	}
	return &Remote{broker: b, version: version, sentRoads: new(sync.Map)}, nil
}

// Prepare makes the queue, which a server must do before it solves.
func (r *Remote) Prepare(ctx context.Context) error { return r.broker.Prepare(ctx) }

// Close ends the connection.
func (r *Remote) Close() { r.broker.Close() }

// Solve implements Solver.
func (r *Remote) Solve(ctx context.Context, run schema.Run, task planner.Task, waiting func(string)) planner.Answer {
	if task.Warm != nil {
		// An index cannot travel.
		task.Warm = &solvers.Warm{Multipliers: task.Warm.Multipliers, State: task.Warm.State}
	}
	// The same after a restart, and different for another database's run of that id.
	name := fmt.Sprintf("%d-%.8x", run.ID, sha256.Sum256([]byte(run.Instance+run.QueuedAt)))
	e := envelopeOf(&task, r.version)
	ask := func(name string, task planner.Task) (answer planner.Answer, err error) {
		reply, err := r.broker.Ask(ctx, name, encode(e, &task), func(news []byte) {
			var p solvers.Progress
			if json.Unmarshal(news, &p) == nil && task.Options.Progress != nil {
				task.Options.Progress(p)
			}
		}, waiting)
		if err == nil {
			err = decode(reply, r.version, &answer)
		}
		return answer, err
	}
	var answer planner.Answer
	err := errLacksRoads
	if light, isLighter := r.withStampOnly(task); isLighter {
		answer, err = ask(name+"-stamp", light)
	}
	if errors.Is(err, errLacksRoads) {
		answer, err = ask(name, task)
	}
	switch {
	case ctx.Err() != nil:
		return planner.Answer{State: schema.Cancelled, Reason: string(schema.Cancelled)}
	case errors.Is(err, broker.ErrCrashes):
		return planner.Answer{State: schema.Failed, Reason: "interrupted", Message: err.Error()}
	case err != nil:
		return planner.Answer{State: schema.Failed, Reason: "error", Message: err.Error()}
	}
	return answer
}

// Work solves tasks, one at a time, until ctx ends. Unless threads is 0, none gets more cores than that.
func (r *Remote) Work(ctx context.Context, log *slog.Logger, threads int) {
	var roads keptRoads
	r.broker.Work(ctx, log, func(ctx context.Context, request []byte, tell func([]byte)) (reply []byte) {
		refuse := func(why string, attrs ...any) []byte {
			log.Error(why, attrs...)
			return encode[planner.Answer](envelope{Version: r.version, Refusal: why}, nil)
		}
		defer func() {
			if p := recover(); p != nil {
				why := fmt.Sprintf("internal error in a worker, with details in its log: %.200v", p)
				reply = refuse(why, "stack", string(debug.Stack()))
			}
		}()
		needs := needsOf(request)
		roads.makeRoom(needs, r.limit)
		if answer, refused := r.refusal(needs, threads); refused {
			log.Error("a run does not fit", "message", answer.Message)
			return encode(envelope{Version: r.version}, &answer)
		}
		var task planner.Task
		if err := decode(request, r.version, &task); err != nil {
			return refuse("a worker refused the run: " + err.Error())
		}
		if err := roads.complete(task.Problem); err != nil {
			log.Info("asking for the roads", "run", task.Run)
			return encode[planner.Answer](envelope{Version: r.version, Refusal: err.Error()}, nil)
		}
		task.Options.Threads = fewerThreads(task.Options.Threads, threads)
		task.Options.Progress = func(p solvers.Progress) {
			if news, err := json.Marshal(p); err == nil {
				tell(news)
			}
		}
		log.Info("solving",
			"run", task.Run, "sites", len(task.Problem.Facilities), "demands", len(task.Problem.Demands))
		began, answer := time.Now(), r.limit.Solve(ctx, task)
		log.Info("solved", "run", task.Run, "state", answer.State, "took", time.Since(began).Round(time.Millisecond))
		if answer.Solution != nil {
			answer.Solution.Warm.Index = nil
		}
		return encode(envelope{Version: r.version}, &answer)
	})
}
