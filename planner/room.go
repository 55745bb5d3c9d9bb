package planner

import (
	"context"
	"errors"
	"fmt"
	"time"

	"siteplan/planner/internal/budget"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

const (
	// timePerRow is about how long a demand, a site or a lane takes to read, store and explain.
	timePerRow = 10 * time.Microsecond
	// quietWait is how long a run waits for room before its message says so.
	quietWait = 200 * time.Millisecond
)

// errNoRoom says that a run fits, but not now.
var errNoRoom = errors.New("there is no room for the run yet")

// room is the memory that is set aside for one run.
type room struct {
	limit MemoryLimit
	grant *budget.Grant
	// ctx is the run's, but also ends if the backstop aborts it.
	ctx   context.Context
	abort context.CancelFunc
	// wanted is the last request that was made, for a problem of some size.
	size   runSize
	wanted budget.Request
}

func newRoom(ctx context.Context, limit MemoryLimit, b *budget.Budget) *room {
	r := &room{limit: limit}
	r.ctx, r.abort = context.WithCancel(ctx)
	r.grant = b.NewGrant(r.abort)
	return r
}

func (r *room) release() {
	r.abort()
	r.grant.Release()
}

// reserve sets aside what a run of some size needs. The error is a *tooLargeError or errNoRoom.
func (r *room) reserve(size runSize, instance schema.Instance, options schema.RunOptions) error {
	need, err := r.limit.need(size, algorithmOf(instance, options), options.Threads)
	if err != nil {
		return err
	}
	r.size = size
	rows := time.Duration(size.Demands + size.Sites + size.Lanes)
	r.wanted = budget.Request{Bytes: need, For: timeLimitOf(instance, options) + rows*timePerRow}
	if !r.grant.Try(r.wanted) {
		return errNoRoom
	}
	return nil
}

// read loads a run's instance once there is room for it, and takes what is kept of it. While it waits it holds
// neither rows nor a snapshot, so it then starts over.
func (p *Planner) read(r *room, run schema.Run) (*load.Input, kept, error) {
	for {
		in, earlier, err := p.readIfRoom(r, run)
		if !errors.Is(err, errNoRoom) {
			return in, earlier, err
		}
		// The plan that is being explained is about to be replaced.
		p.cache.take(in.Key).explainer.interrupt()
		if err := p.waitForRoom(r, run); err != nil {
			return new(load.Input), kept{}, err
		}
	}
}

func (p *Planner) readIfRoom(r *room, run schema.Run) (in *load.Input, earlier kept, err error) {
	recall := func(key int64) *load.Memory {
		if earlier = p.cache.take(key); run.Options.Cold {
			earlier = kept{}
		}
		return earlier.rows
	}
	admit := func(snapshot *schema.Snapshot) error {
		size, err := measure(r.ctx, snapshot)
		if err == nil {
			err = r.reserve(size, snapshot.Instance, run.Options)
		}
		if err == nil && !p.cache.has(snapshot.Key) {
			earlier = kept{} // it has made way for this run
		}
		return err
	}
	if in, err = load.Reread(r.ctx, p.store, run.Instance, recall, admit); err == nil {
		err = r.reserve(sizeOf(in), in.Instance, run.Options)
	}
	return in, earlier, err
}

func sizeOf(in *load.Input) runSize {
	return runSize{ProblemSize: solvers.SizeOf(in.Problem), roads: in.RoadBytes()}
}

// measure returns the size of a run before it has read anything.
func measure(ctx context.Context, snapshot *schema.Snapshot) (size runSize, err error) {
	if size.ProblemSize, err = load.Measure(ctx, snapshot); err != nil {
		return size, err
	}
	stored, err := load.StoredRoads(ctx, snapshot)
	if stored != nil {
		size.roads = load.RoadBytes(stored.RoadLayer)
		size.RoadNodes, size.RoadArcs = stored.Nodes, stored.Arcs
	}
	return size, err
}

// waitForRoom waits for the last request. The run's message says so meanwhile.
func (p *Planner) waitForRoom(r *room, run schema.Run) error {
	noted := make(chan struct{})
	// A note that cannot be written only leaves the user without the reason for the wait.
	note := time.AfterFunc(quietWait, func() {
		defer close(noted)
		_ = p.store.NoteRun(r.ctx, run.ID, fmt.Sprintf(
			"waiting for %d MB of memory, which other runs hold", 1+r.wanted.Bytes/megabyte))
	})
	err := r.grant.Wait(r.ctx, r.wanted)
	if !note.Stop() {
		<-noted
		_ = p.store.NoteRun(r.ctx, run.ID, "")
	}
	return err
}

// solve answers a task, under the eye of the backstop.
func (r *room) solve(task Task, solve func(context.Context, Task) Answer) Answer {
	task.Options.Stop = r.grant.Hurry()
	if r.limit.Bytes > 0 && !r.limit.Remote {
		task.Options.Memory = max(1, r.grant.Reach()-rowBytes(r.size))
	}
	return r.conclude(solve(r.ctx, task))
}

// conclude ends the backstop's watch, and has an answer say so if that cut it short.
func (r *room) conclude(answer Answer) Answer {
	hurried, aborted := r.grant.Finish()
	hurried = hurried && !r.limit.Remote // a worker does not hear of it
	cause := fmt.Sprintf("the process came near its limit of %d MB of memory", r.limit.Bytes/megabyte)
	switch {
	case (aborted && answer.State == schema.Cancelled) || (hurried && answer.Reason == reasonNoPlan):
		message := cause + " before the run had a plan; raise --max-memory"
		return Answer{State: schema.Failed, Reason: ReasonOutOfMemory, Message: message}
	case hurried && answer.Reason == reasonTimeLimit:
		answer.Reason = reasonMemoryLimit
		answer.Message = joinNotes(answer.Message, "stopped early, since "+cause+"; raise --max-memory to go further")
		answer.Solution.Warm.Index = nil
	}
	return answer
}
