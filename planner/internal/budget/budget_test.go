package budget

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// fixture is a budget of 100 bytes, with a heap that the test fills. Time is that of a synctest bubble.
type fixture struct {
	*testing.T
	*Budget
	live, spare atomic.Int64
}

func inBubble(t *testing.T, test func(*fixture)) {
	t.Helper()
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		f := &fixture{T: t}
		f.Budget = New(Config{Capacity: 100, Heap: 100, LiveHeap: f.live.Load, Spare: f.spare.Store})
		test(f)
		time.Sleep(time.Second) // for the backstop to end
	})
}

// run holds a request for some time, and returns how long it had to wait.
func (f *fixture) run(r Request, lasting time.Duration) time.Duration {
	began, g := time.Now(), f.NewGrant(nil)
	if !g.Try(r) {
		if err := g.Wait(f.Context(), r); err != nil {
			f.Error(err)
		}
	}
	waited := time.Since(began)
	if granted, _ := f.Use(); granted > f.Capacity {
		f.Errorf("%d bytes are granted", granted)
	}
	time.Sleep(lasting)
	g.Release()
	return waited
}

func TestSmallRunsPassALargeOneOnlyIfThatDoesNotDelayIt(t *testing.T) {
	inBubble(t, func(f *fixture) {
		var wg sync.WaitGroup
		for k, c := range []struct {
			bytes         int64
			lasts, starts time.Duration // in seconds
		}{
			{bytes: 50, lasts: 10, starts: 0},
			{bytes: 90, lasts: 5, starts: 10},
			{bytes: 20, lasts: 3, starts: 2},   // it ends before the large one can start
			{bytes: 20, lasts: 20, starts: 15}, // it does not, and leaves no room
			{bytes: 10, lasts: 20, starts: 4},  // it leaves room
			{bytes: 10, lasts: 20, starts: 15}, // that room is taken
		} {
			wg.Go(func() {
				arrival, lasts := time.Duration(k)*time.Second, c.lasts*time.Second
				time.Sleep(arrival)
				if start := arrival + f.run(Request{Bytes: c.bytes, For: lasts}, lasts); start != c.starts*time.Second {
					f.Errorf("run %d started at %v, want %d s", k, start, c.starts)
				}
			})
		}
		wg.Wait()
		if f.spare.Load() != f.Capacity {
			f.Errorf("at the end, %d bytes are spare", f.spare.Load())
		}
	})
}

func TestAStreamOfSmallRunsDoesNotStarveALargeOne(t *testing.T) {
	inBubble(t, func(f *fixture) {
		var wg sync.WaitGroup
		for seed := range uint64(6) {
			wg.Go(func() {
				rng := rand.New(rand.NewPCG(seed, 0))
				for range 40 {
					// Some overrun the time that they gave.
					f.run(Request{Bytes: 1 + rng.Int64N(30), For: time.Second}, time.Duration(rng.Int64N(2e9)))
				}
			})
		}
		time.Sleep(3 * time.Second)
		if waited := f.run(Request{Bytes: 100, For: time.Second}, time.Second); waited == 0 || waited > 6*time.Second {
			f.Errorf("the large run waited %v", waited)
		}
		wg.Wait()
	})
}

func TestARunThatStopsWaitingLetsTheNextOneStart(t *testing.T) {
	inBubble(t, func(f *fixture) {
		var wg sync.WaitGroup
		wg.Go(func() { f.run(Request{Bytes: 50, For: time.Minute}, time.Minute) })
		wg.Go(func() {
			time.Sleep(2 * time.Second)
			if waited := f.run(Request{Bytes: 50, For: time.Hour}, 0); waited != 3*time.Second {
				f.Errorf("the next one waited %v", waited)
			}
		})
		time.Sleep(time.Second)
		ctx, cancel := context.WithTimeout(f.Context(), 4*time.Second)
		defer cancel()
		if err := f.NewGrant(nil).Wait(ctx, Request{Bytes: 100}); !errors.Is(err, context.DeadlineExceeded) {
			f.Error(err)
		}
		wg.Wait()
	})
}

func TestTheBackstopStopsOnlyTheLargestRun(t *testing.T) {
	inBubble(t, func(f *fixture) {
		var aborts atomic.Int32
		small := f.NewGrant(func() { f.Error("the small run was aborted") })
		large := f.NewGrant(func() { aborts.Add(1) })
		small.Try(Request{Bytes: 10})
		large.Try(Request{Bytes: 50})
		for _, step := range []struct {
			live, spare int64
			hurried     bool
			aborts      int32
		}{
			{live: 65, spare: 40},
			{live: 85, hurried: true},
			{live: 99, hurried: true, aborts: 1},
		} {
			f.live.Store(step.live)
			time.Sleep(time.Second)
			hurried := false
			select {
			case <-large.Hurry():
				hurried = true
			default:
			}
			if hurried != step.hurried || aborts.Load() != step.aborts || f.spare.Load() != step.spare {
				f.Errorf("at %+v: hurried is %v, with %d aborts and %d spare",
					step, hurried, aborts.Load(), f.spare.Load())
			}
		}
		f.live.Store(20)
		large.Release()
		time.Sleep(time.Second)
		if hurried, _ := small.Finish(); hurried {
			f.Error("the small run was hurried")
		}
		small.Release()
	})
}
