package progress

import (
	"container/heap"
	"math"
)

// memoryLimit is the most bytes of waiting nodes. Past it a search goes depth first,
// which finishes nodes rather than making more.
const memoryLimit = 192 << 20

// Frontier is the open nodes of a branch and bound. They are taken lowest bound
// first, so the proven bound rises steadily and is useful whenever the search stops.
type Frontier[T any] struct {
	// Nodes counts the nodes taken.
	Nodes int

	waiting byBound[T]
	dive    []Bounded[T] // nodes added while memory was short, newest last
	most    int
	floor   float64 // the least bound of anything discarded
}

// Bounded is a node with a bound on its plans.
type Bounded[T any] struct {
	Node  T
	Bound float64
}

type byBound[T any] []Bounded[T]

func (h byBound[T]) Len() int           { return len(h) }
func (h byBound[T]) Less(a, b int) bool { return h[a].Bound < h[b].Bound }
func (h byBound[T]) Swap(a, b int)      { h[a], h[b] = h[b], h[a] }
func (h *byBound[T]) Push(x any)        { *h = append(*h, x.(Bounded[T])) }
func (h *byBound[T]) Pop() any {
	last := len(*h) - 1
	n := (*h)[last]
	(*h)[last], *h = Bounded[T]{}, (*h)[:last]
	return n
}

// NewFrontier returns a frontier with only its root, for nodes of about some bytes.
func NewFrontier[T any](root T, bound float64, bytes int) *Frontier[T] {
	return &Frontier[T]{waiting: byBound[T]{{root, bound}}, most: memoryLimit / bytes, floor: math.Inf(1)}
}

// Done reports whether no node is left.
func (f *Frontier[T]) Done() bool { return len(f.waiting)+len(f.dive) == 0 }

// Bound returns a bound on every plan under the root.
func (f *Frontier[T]) Bound() float64 {
	bound := f.floor
	if len(f.waiting) > 0 {
		bound = min(bound, f.waiting[0].Bound)
	}
	for _, n := range f.dive {
		bound = min(bound, n.Bound)
	}
	return bound
}

// Add adds a node.
func (f *Frontier[T]) Add(node T, bound float64) {
	if len(f.waiting) > f.most {
		f.dive = append(f.dive, Bounded[T]{node, bound})
	} else {
		heap.Push(&f.waiting, Bounded[T]{node, bound})
	}
}

// Discard records that plans with the given bound were left unexplored.
func (f *Frontier[T]) Discard(bound float64) { f.floor = min(f.floor, bound) }

// Take removes the next few nodes that are still below the cutoff: enough to keep
// some threads busy.
func (f *Frontier[T]) Take(cutoff float64, threads int) []Bounded[T] {
	size := 1
	if threads > 1 {
		size = threads * min(16, 1+len(f.waiting)/16)
	}
	var batch []Bounded[T]
	for len(batch) < size && !f.Done() {
		var n Bounded[T]
		if last := len(f.dive) - 1; last >= 0 {
			n, f.dive = f.dive[last], f.dive[:last]
		} else {
			n = heap.Pop(&f.waiting).(Bounded[T])
		}
		if n.Bound >= cutoff {
			f.Discard(n.Bound)
		} else {
			batch = append(batch, n)
		}
	}
	f.Nodes += len(batch)
	return batch
}
