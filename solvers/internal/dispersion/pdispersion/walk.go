package pdispersion

import (
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/par"
)

// walk moves among sets of points that are further apart than those of the best choice, but too few for a choice.
// A step replaces a member by a point that conflicts with only that one. So the members drift like hard discs, until
// there is room for another. A step takes time in proportion to the points.
type walk struct {
	*Problem
	random *rand.Rand

	best  []int32
	value float32

	members []int32
	// conflicts counts, for each point, the members that are at most value from it.
	conflicts []int32
	// holes has every point with no conflict, and perhaps some that have gained one.
	holes []int32
}

// barred is added to the conflicts of a point whose cap keeps it out of any better choice.
const barred = 1 << 20

func newWalk(p *Problem, start []int32, random *rand.Rand) *walk {
	w := &walk{Problem: p, random: random, value: -1, conflicts: make([]int32, len(p.caps))}
	w.offer(start)
	return w
}

// offer takes a choice if it is better than the best, and walks on from those of its points that do not conflict.
func (w *walk) offer(choice []int32) {
	value := w.valueOf(choice)
	if value <= w.value {
		return
	}
	w.best, w.value, w.members, w.holes = slices.Clone(choice), value, nil, w.holes[:0]
	for a, limit := range w.caps {
		if w.conflicts[a] = barred; limit > value {
			w.conflicts[a], w.holes = 0, append(w.holes, int32(a))
		}
	}
	for _, a := range w.best {
		if w.conflicts[a] == 0 {
			w.add(a)
		}
	}
}

func (w *walk) add(a int32) {
	w.members = append(w.members, a)
	conflicts, limit := w.conflicts, w.value
	for b, d := range w.row(a)[:len(conflicts)] {
		if d <= limit {
			conflicts[b]++
		}
	}
}

// evict removes the other members that conflict with a point.
func (w *walk) evict(a int32) {
	conflicts, limit := w.conflicts, w.value
	w.members = slices.DeleteFunc(w.members, func(member int32) bool {
		if member == a || w.row(a)[member] > limit {
			return false
		}
		for b, d := range w.row(member)[:len(conflicts)] {
			if d > limit {
				continue
			}
			if conflicts[b]--; conflicts[b] == 0 {
				w.holes = append(w.holes, int32(b))
			}
		}
		return true
	})
}

// run walks for some work.
func (w *walk) run(runner par.Runner, work int64) {
	const (
		stepsPerLook = 64 // at the clock
		// kickEvery is the number of steps for each member after which one evicts two, to leave a jammed set.
		kickEvery = 200
	)
	n := len(w.caps)
	for step := 1; work > 0 && (step%stepsPerLook != 0 || !runner.Stopped()); step++ {
		work -= int64(2 * n)
		if len(w.holes) == 0 {
			w.move(step%(kickEvery*w.count) == 0)
			continue
		}
		if a := w.holes[w.random.IntN(len(w.holes))]; w.conflicts[a] == 0 {
			w.add(a)
		}
		w.holes = slices.DeleteFunc(w.holes, func(a int32) bool { return w.conflicts[a] > 0 })
		if len(w.members) == w.count {
			work -= int64(w.count * n)
			w.offer(w.members)
		}
	}
}

// move puts a random point in place of the one member with which it conflicts, or with a kick in place of two.
func (w *walk) move(kick bool) {
	wanted := int32(1)
	if kick {
		wanted = 2
	}
	n := len(w.caps)
	for range n {
		if a := int32(w.random.IntN(n)); w.conflicts[a] == wanted && !slices.Contains(w.members, a) {
			w.add(a)
			w.evict(a)
			return
		}
	}
}
