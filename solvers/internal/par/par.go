// Package par spreads a solve's work over goroutines and tells it when to stop.
package par

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// cores is taken before a service raises GOMAXPROCS for its requests.
var cores = runtime.GOMAXPROCS(0)

// Crew is the threads and the time that a solve may use.
type Crew struct {
	Threads  int
	ctx      context.Context
	deadline time.Time // zero: none
}

// NewCrew returns a crew of the given size, or one per core for 0, that stops
// when ctx ends or, unless it is 0, the limit has passed.
func NewCrew(ctx context.Context, threads int, limit time.Duration) Crew {
	if threads <= 0 || threads > cores {
		threads = cores
	}
	c := Crew{Threads: threads, ctx: ctx}
	if limit > 0 {
		c.deadline = time.Now().Add(limit)
	}
	return c
}

// Reserve returns the crew with its deadline brought forward, by no more than
// half the time left, for work that must follow the search.
func (c Crew) Reserve(d time.Duration) Crew {
	if !c.deadline.IsZero() {
		c.deadline = c.deadline.Add(-max(0, min(d, time.Until(c.deadline)/2)))
	}
	return c
}

// Share returns the crew with only a share of the time that is left.
func (c Crew) Share(share float64) Crew {
	if !c.deadline.IsZero() {
		c.deadline = c.deadline.Add(-time.Duration((1 - share) * float64(max(0, time.Until(c.deadline)))))
	}
	return c
}

// Untimed returns the crew without its deadline, for work that no plan can do
// without. It still stops on cancellation.
func (c Crew) Untimed() Crew {
	c.deadline = time.Time{}
	return c
}

// Solo returns the crew cut down to one thread.
func (c Crew) Solo() Crew {
	c.Threads = 1
	return c
}

// Stopped reports whether time is up or the solve was cancelled.
func (c Crew) Stopped() bool {
	return c.ctx.Err() != nil || (!c.deadline.IsZero() && !time.Now().Before(c.deadline))
}

// Each runs task(0) to task(n-1) at once and waits for them. A panic in any of
// them is raised again in the caller, where a run can recover from it.
func Each(n int, task func(worker int)) {
	if n == 1 {
		task(0)
		return
	}
	var wg sync.WaitGroup
	var failure atomic.Pointer[string]
	for worker := range n {
		wg.Go(func() {
			defer func() {
				if r := recover(); r != nil {
					report := fmt.Sprintf("%v\n%s", r, debug.Stack())
					failure.Store(&report)
				}
			}()
			task(worker)
		})
	}
	wg.Wait()
	if report := failure.Load(); report != nil {
		panic(*report)
	}
}

// For covers [0, n) in chunks, handed to workers numbered below c.Threads. It
// reports false if the crew was stopped before every chunk was done.
func (c Crew) For(n, chunk int, body func(worker, lo, hi int)) bool {
	var next atomic.Int64
	var cut atomic.Bool
	Each(max(1, min(c.Threads, n/chunk)), func(worker int) {
		for {
			lo := int(next.Add(int64(chunk))) - chunk
			if lo >= n {
				return
			}
			if lo > 0 && c.Stopped() {
				cut.Store(true)
				return
			}
			body(worker, lo, min(n, lo+chunk))
		}
	})
	return !cut.Load()
}
