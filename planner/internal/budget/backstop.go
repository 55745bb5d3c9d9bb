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
	hurryShare = 0.8
	// Past abortShare, the collector can no longer keep the process within its limit.
	abortShare = 0.95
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
		if b.nextBrake() != nil {
			// What is only kept goes first, and then the heap is measured afresh.
			b.Spare(0)
			b.unlocked(runtime.GC)
			if brake := b.nextBrake(); brake != nil {
				brake()
			}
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

// nextBrake returns what the heap calls for now, or nil. The heap does not say whose it is, so the run with the
// largest grant is stopped, since that frees the most. No other is until that one has stopped.
func (b *Budget) nextBrake() func() {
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
	switch {
	case target == nil || target.aborted:
		return nil
	case !target.hurried:
		return func() { target.hurried = true; close(target.hurry) }
	case share > abortShare:
		return func() { target.aborted = true; target.abort() }
	default:
		return nil
	}
}
