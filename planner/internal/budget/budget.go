// Package budget shares a fixed amount of memory among runs. It knows nothing of what they do with it.
//
// A run asks for its estimate before it takes any. Those that must wait do so in order of arrival, with
// EASY backfilling (Lifka 1995): a later run may go first if that cannot put off the start of the one at the head,
// judged by when each run is expected to end. So a large run is never starved, and small ones go on beside it.
//
// An estimate can be wrong, so a backstop watches the heap itself (backstop.go).
package budget

import (
	"context"
	"slices"
	"sync"
	"time"
)

// Config describes a budget.
type Config struct {
	// Capacity is the most bytes that are granted at once.
	Capacity int64
	// Heap is the size of the heap that the process must stay within, and LiveHeap measures what it holds now.
	Heap     int64
	LiveHeap func() int64
	// Spare is told how many bytes are not granted, whenever that changes. Whatever uses them must then fit in that.
	Spare func(bytes int64)
}

// Budget is safe for concurrent use.
type Budget struct {
	Config

	mu      sync.Mutex
	held    []*Grant
	waiting []*Grant // in order of arrival
	// watched says that the backstop is running.
	watched bool
}

// New returns a budget of which nothing is granted.
func New(config Config) *Budget {
	config.Spare(config.Capacity)
	return &Budget{Config: config}
}

// Request is an amount of memory, and about the longest that it will be held.
type Request struct {
	Bytes int64
	For   time.Duration
}

// Grant is one run's part of a budget. Its methods are for one goroutine at a time.
type Grant struct {
	budget *Budget
	// bytes is what it holds, until about end.
	bytes int64
	end   time.Time
	// wanted is what it waits for. admitted is closed once it has that.
	wanted   Request
	admitted chan struct{}

	brakes
}

// NewGrant returns a grant that holds nothing. The backstop may call abort, which must end its run.
func (b *Budget) NewGrant(abort func()) *Grant {
	return &Grant{budget: b, brakes: brakes{hurry: make(chan struct{}), abort: abort}}
}

// Try raises a grant to a request, and reports false if it would have to wait for that.
func (g *Grant) Try(r Request) bool {
	b := g.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if r.Bytes <= g.bytes {
		return true
	}
	if !b.mayPass(Request{Bytes: r.Bytes - g.bytes, For: r.For}) {
		return false
	}
	b.grant(g, r)
	return true
}

// Wait gives back what a grant holds, so that no two wait for each other, and waits its turn for a request.
// That must not exceed the capacity.
func (g *Grant) Wait(ctx context.Context, r Request) error {
	b := g.budget
	b.mu.Lock()
	b.remove(g)
	g.wanted, g.admitted = r, make(chan struct{})
	b.waiting = append(b.waiting, g)
	b.admit()
	b.mu.Unlock()
	select {
	case <-g.admitted:
		return nil
	case <-ctx.Done():
		g.Release()
		return ctx.Err()
	}
}

// Release gives back what a grant holds.
func (g *Grant) Release() {
	b := g.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	b.remove(g)
	b.admit()
}

// Reach returns what a grant holds, and all that is free at this moment.
func (g *Grant) Reach() int64 {
	g.budget.mu.Lock()
	defer g.budget.mu.Unlock()
	return g.bytes + g.budget.free()
}

// Use returns the bytes that are granted, and the number of grants that wait.
func (b *Budget) Use() (granted int64, waiting int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.Capacity - b.free(), len(b.waiting)
}

func (b *Budget) free() int64 {
	free := b.Capacity
	for _, g := range b.held {
		free -= g.bytes
	}
	return free
}

func (b *Budget) grant(g *Grant, r Request) {
	if g.bytes == 0 {
		b.held = append(b.held, g)
	}
	g.bytes, g.end = r.Bytes, time.Now().Add(r.For)
	b.Spare(b.free())
	if !b.watched {
		b.watched = true
		go b.watch()
	}
}

func (b *Budget) remove(g *Grant) {
	is := func(other *Grant) bool { return other == g }
	b.held, b.waiting, g.bytes = slices.DeleteFunc(b.held, is), slices.DeleteFunc(b.waiting, is), 0
	b.Spare(b.free())
}

// admit starts every waiting grant that may start now.
func (b *Budget) admit() {
	for at := 0; at < len(b.waiting); {
		g := b.waiting[at]
		if isHead := at == 0; (isHead && g.wanted.Bytes <= b.free()) || (!isHead && b.mayPass(g.wanted)) {
			b.waiting = slices.Delete(b.waiting, at, at+1)
			b.grant(g, g.wanted)
			close(g.admitted)
		} else {
			at++
		}
	}
}

// mayPass reports whether a request fits now, and either ends before the head of the queue can start or leaves
// room for it.
func (b *Budget) mayPass(r Request) bool {
	free := b.free()
	if r.Bytes > free || len(b.waiting) == 0 {
		return r.Bytes <= free
	}
	slices.SortFunc(b.held, func(g, h *Grant) int { return g.end.Compare(h.end) })
	spare := free - b.waiting[0].wanted.Bytes
	var start time.Time
	for k := 0; spare < 0; k++ {
		spare, start = spare+b.held[k].bytes, b.held[k].end
	}
	return r.Bytes <= spare || time.Now().Add(r.For).Before(start)
}
