package jobs

import (
	"context"
	"runtime/debug"
	"strings"
	"sync"

	"siteplan/schema"
)

// explanation is the work of explaining one stored plan.
type explanation struct {
	run schema.Run
	// carryOut does it, and letGo stops it and frees what its run still holds.
	carryOut, letGo func()
	// ended is closed once it has been carried out or passed over.
	ended chan struct{}
}

func (e *explanation) end() {
	e.letGo()
	close(e.ended)
}

// explanations are carried out beside the queue, so that they take no run's place. An instance has one in hand at
// a time. Only the current plan's explanation is shown, so of those that come meanwhile only the last is kept.
type explanations struct {
	mu           sync.Mutex
	inHand, next map[string]*explanation // by instance
}

func (x *explanations) add(e *explanation) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.inHand == nil {
		x.inHand, x.next = map[string]*explanation{}, map[string]*explanation{}
	}
	instance := e.run.Instance
	if x.inHand[instance] == nil {
		x.inHand[instance] = e
		go x.work(e)
		return
	}
	if outdated := x.next[instance]; outdated != nil {
		outdated.end()
	}
	x.next[instance] = e
}

// work carries out an explanation, and any that follow it for the same instance.
func (x *explanations) work(e *explanation) {
	for instance := e.run.Instance; e != nil; {
		e.carryOut()
		x.mu.Lock()
		e.end()
		if e = x.next[instance]; e != nil {
			x.inHand[instance] = e
		} else {
			delete(x.inHand, instance)
		}
		delete(x.next, instance)
		x.mu.Unlock()
	}
}

// await waits for those that have been added so far for some instances. If ctx ends, it stops them.
func (x *explanations) await(ctx context.Context, of func(instance string) bool) {
	var awaited []*explanation
	x.mu.Lock()
	for _, byInstance := range []map[string]*explanation{x.inHand, x.next} {
		for instance, e := range byInstance {
			if of(instance) {
				awaited = append(awaited, e)
			}
		}
	}
	x.mu.Unlock()
	for _, e := range awaited {
		select {
		case <-e.ended:
		case <-ctx.Done():
			e.letGo()
		}
	}
	for _, e := range awaited {
		<-e.ended
	}
}

// solveCopy is solve for a run of an evaluation or a sweep. Its explanation may outlast ctx, which can be that of
// one part of a sweep, and is left to awaitExplanations.
func (s *Service) solveCopy(
	ctx context.Context, instance, trigger string, options schema.RunOptions,
) (schema.Run, error) {
	own, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer context.AfterFunc(ctx, stop)()
	return s.solve(own, instance, trigger, options, nil)
}

// awaitExplanations is await for an instance's copies of one kind.
func (s *Service) awaitExplanations(ctx context.Context, base, kind string) {
	s.explanations.await(ctx, func(name string) bool { return strings.HasPrefix(name, base+"~"+kind+"-") })
}

// explainLater has a stored plan explained, and then calls letGo, which must end ctx.
func (s *Service) explainLater(
	ctx context.Context, letGo func(), run schema.Run, explain func(context.Context) (*schema.Explanation, error),
) {
	s.explanations.add(&explanation{
		run:      run,
		carryOut: func() { s.explain(ctx, run, explain) },
		letGo:    letGo,
		ended:    make(chan struct{}),
	})
}

// explain stores an explanation, or else says in the run's message why there is none. A failure costs only that.
func (s *Service) explain(
	ctx context.Context, run schema.Run, explain func(context.Context) (*schema.Explanation, error),
) {
	defer func() {
		if r := recover(); r != nil {
			s.log.Error("explaining a plan panicked", "run", run.ID, "panic", r, "stack", string(debug.Stack()))
		}
	}()
	rows, err := explain(ctx)
	if err == nil {
		err = s.store.SaveExplanation(ctx, run.ID, rows)
	}
	if err == nil {
		return
	}
	if ctx.Err() != nil {
		err = ctx.Err()
	} else {
		s.log.Error("a plan could not be explained", "run", run.ID, "instance", run.Instance, "error", err)
	}
	if err := s.store.SaveExplanation(context.WithoutCancel(ctx), run.ID, schema.Unexplained(err)); err != nil {
		s.log.Warn("the lack of an explanation could not be recorded", "run", run.ID, "error", err)
	}
}
