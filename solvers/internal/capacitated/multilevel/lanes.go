package multilevel

import (
	"cmp"
	"iter"
	"slices"
	"sync/atomic"

	"siteplan/solvers/internal/par"
)

// A lane is a long-running method, written as a plain loop and run as a coroutine. Lanes run side by side on
// several threads. On one thread they take turns by counted work, so that a solve stays repeatable.

// pause is called by a lane between steps, with all the work that it has done. It returns when the lane should
// go on, or reports false if it should end.
type pause = func(work int64) bool

type lane struct {
	resume func() (int64, bool)
	stop   func()
	work   int64
	ended  bool
}

func newLane(method func(pause)) *lane {
	resume, stop := iter.Pull(iter.Seq[int64](method))
	return &lane{resume: resume, stop: stop}
}

// step runs the lane up to its next pause, and returns the work of that.
func (l *lane) step() int64 {
	work, running := l.resume()
	if !running {
		l.ended = true
		return 0
	}
	done := work - l.work
	l.work = work
	return done
}

// runLanes runs some lanes for about some work in all, or until done. A thread that has had its share goes on
// while another is in a long step, so that no core waits.
func runLanes(lanes []*lane, threads int, work int64, done func() bool) {
	lanes = slices.DeleteFunc(slices.Clone(lanes), func(l *lane) bool { return l.ended })
	threads = min(threads, len(lanes))
	var behind atomic.Int64 // the threads that have not had their share
	behind.Store(int64(threads))
	par.Each(max(1, threads), func(thread int) {
		var own []*lane
		for k := thread; k < len(lanes); k += threads {
			own = append(own, lanes[k])
		}
		left, counted := work/int64(max(1, threads)), false
		for len(own) > 0 && behind.Load() > 0 && !done() {
			left -= slices.MinFunc(own, func(a, b *lane) int { return cmp.Compare(a.work, b.work) }).step()
			own = slices.DeleteFunc(own, func(l *lane) bool { return l.ended })
			if left <= 0 && !counted {
				counted = true
				behind.Add(-1)
			}
		}
		if !counted {
			behind.Add(-1)
		}
	})
}
