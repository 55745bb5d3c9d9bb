package budget

import (
	"runtime"
	"runtime/metrics"
	"time"
)

const (
	// watchEvery is short enough that a solve, which allocates up to a gigabyte a second, cannot go far unseen.
	watchEvery = 10 * time.Millisecond
	// Past hurryShare of the heap, collection takes much of the time, and a run needs the rest to finish its plan.
	hurryShare = 0.7
	// Past abortShare, the collector can no longer keep the process within its limit.
	abortShare = 0.9
)

// LiveHeap returns the bytes that the last collection found in use. Under a memory limit of the runtime,
// collections follow one another closely whenever that is near.
func LiveHeap() int64 {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// brakes are how the backstop stops a run.
type brakes struct {
	hurry chan struct{}
	abort func()
	// hurried and aborted say which have been used.
	hurried, aborted bool
	// finishing says that the run's memory has stopped growing.
	finishing bool
}

// Hurry returns a channel that is closed if the run should end with the plan that it has.
func (g *Grant) Hurry() <-chan struct{} { return g.hurry }

// Finish tells the backstop that stopping the run would no longer help. It reports what was done to it before.
func (g *Grant) Finish() (hurried, aborted bool) {
	g.budget.mu.Lock()
	defer g.budget.mu.Unlock()
	g.finishing = true
	return g.hurried, g.aborted
}

// watch is the backstop. It runs for as long as anything is granted.
func (b *Budget) watch() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for len(b.held) > 0 {
		if g := b.toBrake(); g != nil && !g.hurried {
			// What is only kept goes first, and then the heap is measured afresh.
			b.Spare(0)
			b.unlocked(runtime.GC)
		}
		if g := b.toBrake(); g != nil {
			g.brake()
		}
		b.unlocked(func() { time.Sleep(watchEvery) })
	}
	b.watched = false
}

func (b *Budget) unlocked(do func()) {
	b.mu.Unlock()
	defer b.mu.Lock()
	do()
}

// toBrake returns the run that must be braked now, or nil. The heap does not say whose it is, so it is the one with
// the largest grant, since that frees the most. No other is braked until that one has stopped.
func (b *Budget) toBrake() *Grant {
	share := float64(b.LiveHeap()) / float64(b.Heap)
	if share <= hurryShare {
		return nil
	}
	var target *Grant
	for _, g := range b.held {
		if !g.finishing && (target == nil || g.hurried || (!target.hurried && g.bytes > target.bytes)) {
			target = g
		}
	}
	if target == nil || target.aborted || (target.hurried && share <= abortShare) {
		return nil
	}
	return target
}

// brake hurries a run, or aborts one that has been hurried.
func (b *brakes) brake() {
	if b.hurried {
		b.aborted = true
		b.abort()
	} else {
		b.hurried = true
		close(b.hurry)
	}
}
