// Package par spreads a solve's work over goroutines and tells it when to stop.
package par

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// cores is read when the program starts. A command may raise GOMAXPROCS afterwards, so that
// its requests are answered while every core is solving.
var cores = runtime.GOMAXPROCS(0)

// CacheLinePad keeps the fields that different threads write off each other's cache lines.
type CacheLinePad [64]byte

// Runner is the threads and the time that a solve may use.
type Runner struct {
	Threads int

	ctx      context.Context
	deadline time.Time // zero: none
	// Each of early brings the deadline forward to the moment at which it is closed.
	early []<-chan struct{}
}

// NewRunner returns a runner with some threads, or one for each core if that is 0. It stops
// when ctx ends or, unless it is 0, the limit has passed.
func NewRunner(ctx context.Context, threads int, limit time.Duration) Runner {
	r := Runner{Threads: Threads(threads), ctx: ctx}
	if limit > 0 {
		r.deadline = time.Now().Add(limit)
	}
	return r
}

// Threads returns the number of threads that a solve gets if it asks for some, or with 0 for all.
func Threads(asked int) int {
	if asked <= 0 || asked > cores {
		return cores
	}
	return asked
}

// Until returns the runner for which time is also up once a channel is closed.
func (r Runner) Until(early <-chan struct{}) Runner {
	if early != nil {
		r.early = append(slices.Clip(r.early), early)
	}
	return r
}

// Reserve returns the runner with its deadline brought forward, for work that must follow the
// search. It takes no more than half of the time that is left.
func (r Runner) Reserve(d time.Duration) Runner {
	if !r.deadline.IsZero() {
		r.deadline = r.deadline.Add(-min(d, r.timeLeft()/2))
	}
	return r
}

// ReserveAll is Reserve without that limit, so the result may have stopped already.
func (r Runner) ReserveAll(d time.Duration) Runner {
	if r.Timed() {
		r.deadline = r.deadline.Add(-d)
	}
	return r
}

// Timed reports whether the runner has a deadline.
func (r Runner) Timed() bool { return !r.deadline.IsZero() }

// Share returns the runner with only a share of the time that is left.
func (r Runner) Share(share float64) Runner {
	if !r.deadline.IsZero() {
		r.deadline = r.deadline.Add(-time.Duration((1 - share) * float64(r.timeLeft())))
	}
	return r
}

func (r Runner) timeLeft() time.Duration { return max(0, time.Until(r.deadline)) }

// Untimed returns the runner without its deadline, for work that no plan can do without. It
// still stops on cancellation.
func (r Runner) Untimed() Runner {
	r.deadline, r.early = time.Time{}, nil
	return r
}

// Stoppable returns the runner with a function that stops it, as a cancellation would.
func (r Runner) Stoppable() (stoppable Runner, stop func()) {
	r.ctx, stop = context.WithCancel(r.ctx)
	return r, stop
}

// Firm returns the runner for work that can be done without. It is cancelled at some time past another runner's
// deadline, so that not even untimed work goes on. The caller must call release when the work is over.
func (r Runner) Firm(whole Runner, slack time.Duration) (firm Runner, release func()) {
	if !whole.Timed() {
		return r, func() {}
	}
	r.ctx, release = context.WithDeadline(r.ctx, whole.deadline.Add(slack))
	return r, release
}

// Cancelled reports whether even untimed work is being cut short.
func (r Runner) Cancelled() bool { return r.ctx.Err() != nil }

// OneThread returns the runner with one thread.
func (r Runner) OneThread() Runner {
	r.Threads = 1
	return r
}

// Stopped reports whether time is up or the solve was cancelled.
func (r Runner) Stopped() bool {
	for _, early := range r.early {
		select {
		case <-early:
			return true
		default:
		}
	}
	return r.ctx.Err() != nil || (!r.deadline.IsZero() && !time.Now().Before(r.deadline))
}

// For covers [0, n) in chunks, which it hands to threads numbered below r.Threads. It reports
// false if the runner was stopped before every chunk was done. The first chunk is always done.
func (r Runner) For(n, chunk int, body func(thread, lo, hi int)) bool {
	var next atomic.Int64
	var cutShort atomic.Bool
	Each(max(1, min(r.Threads, n/chunk)), func(thread int) {
		for {
			lo := int(next.Add(int64(chunk))) - chunk
			if lo >= n {
				return
			}
			if lo > 0 && r.Stopped() {
				cutShort.Store(true)
				return
			}
			body(thread, lo, min(n, lo+chunk))
		}
	})
	return !cutShort.Load()
}

// Do does some jobs, side by side as far as the runner's threads allow.
func (r Runner) Do(jobs ...func()) {
	Tasks(r.Threads, len(jobs), func(_, k int) { jobs[k]() })
}

// Tasks does every one of n tasks, in order of their numbers, on up to some threads.
func Tasks(threads, n int, body func(thread, task int)) {
	var next atomic.Int64
	Each(max(1, min(threads, n)), func(thread int) {
		for {
			task := int(next.Add(1)) - 1
			if task >= n {
				return
			}
			body(thread, task)
		}
	})
}

// Each runs body on some threads at once and waits for them. A panic in any of them is raised
// again in the caller, where a run can recover from it.
func Each(threads int, body func(thread int)) {
	if threads == 1 {
		body(0)
		return
	}
	var wg sync.WaitGroup
	var failure atomic.Pointer[string]
	for thread := range threads {
		wg.Go(func() {
			defer func() {
				if r := recover(); r != nil {
					report := fmt.Sprintf("%v\n%s", r, debug.Stack())
					failure.Store(&report)
				}
			}()
			body(thread)
		})
	}
	wg.Wait()
	if report := failure.Load(); report != nil {
		panic(*report)
	}
}
