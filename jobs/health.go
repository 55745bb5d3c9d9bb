package jobs

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// Stalls returns why this process's queue is not moving, or nothing if it is. A queue that is only long is moving,
// and so is one in which a run waits for memory or for a worker while another run works.
func (s *Service) Stalls() (stalls []string) {
	h := &s.health
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.failure != nil && time.Since(h.failingSince) > s.patience.failing {
		stalls = append(stalls, "the queue is held up: "+h.failure.Error())
	}
	nothingMoves := time.Since(h.moved) > s.patience.waiting
	for _, id := range slices.Sorted(maps.Keys(h.stalled)) {
		run := h.stalled[id]
		if run.waitingSince.IsZero() || (nothingMoves && time.Since(run.waitingSince) > s.patience.waiting) {
			stalls = append(stalls, run.stall)
		}
	}
	return stalls
}

// health is what the polls and the watchdogs have found.
type health struct {
	mu sync.Mutex
	// failure is that of the last poll. Every poll has failed since failingSince.
	failure      error
	failingSince time.Time
	// stalled has the runs that wait or are late, by id.
	stalled map[int64]standing
	// moved is when a run last ended, or was seen to work within its time.
	moved time.Time
}

// standing is how a run in hand stands. The zero value is a run that works within its time.
type standing struct {
	stall        string
	waitingSince time.Time // zero if it is not waiting
}

func (h *health) report(run int64, now standing) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if now.stall == "" {
		delete(h.stalled, run)
		h.moved = time.Now()
		return
	}
	if h.stalled == nil {
		h.stalled = map[int64]standing{}
	}
	h.stalled[run] = now
}

func (h *health) finished(run int64) { h.report(run, standing{}) }

// polled takes the outcome of a poll, and reports whether it is a failure that differs from the last.
func (h *health) polled(err error) (isNew bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.failure == nil {
		h.failingSince = time.Now()
	}
	isNew = err != nil && (h.failure == nil || h.failure.Error() != err.Error())
	h.failure = err
	return isNew
}
