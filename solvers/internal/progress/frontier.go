package progress

import (
	"container/heap"
	"math"
)

const (
	// frontierBytes is the most memory for open nodes. Past it a search goes depth first,
	// which finishes nodes rather than making more.
	frontierBytes = 192 << 20
	// A batch gives each thread one node for every nodesPerBatchSlot that are open, and at most
	// longestBatch, so that threads rarely wait and the order stays close to best first.
	nodesPerBatchSlot = 16
	longestBatch      = 16
)

// Frontier is the open nodes of a branch and bound. They are taken lowest bound first, so the
// proven bound rises steadily and is useful whenever the search stops.
type Frontier[T any] struct {
	// Taken counts the nodes taken.
	Taken int

	queue byBound[T]
	// stack holds the nodes added while memory was short, newest last.
	stack        []Bounded[T]
	longestQueue int
	// prunedBound is the least bound of anything that was pruned.
	prunedBound float64
}

// Bounded is a node with a bound on its plans.
type Bounded[T any] struct {
	Node  T
	Bound float64
}

// NewFrontier returns a frontier with only its root, for nodes of about some bytes.
func NewFrontier[T any](root T, bound float64, nodeBytes int) *Frontier[T] {
	return &Frontier[T]{
		queue:        byBound[T]{{Node: root, Bound: bound}},
		longestQueue: frontierBytes / nodeBytes,
		prunedBound:  math.Inf(1),
	}
}

// Done reports whether no node is left.
func (f *Frontier[T]) Done() bool { return len(f.queue)+len(f.stack) == 0 }

// Bound returns a bound on every plan under the root.
func (f *Frontier[T]) Bound() float64 {
	bound := f.prunedBound
	if len(f.queue) > 0 {
		bound = min(bound, f.queue[0].Bound)
	}
	for _, open := range f.stack {
		bound = min(bound, open.Bound)
	}
	return bound
}

// Add adds a node.
func (f *Frontier[T]) Add(node T, bound float64) {
	open := Bounded[T]{Node: node, Bound: bound}
	if len(f.queue) > f.longestQueue {
		f.stack = append(f.stack, open)
	} else {
		heap.Push(&f.queue, open)
	}
}

// Prune records that plans with the given bound are left unexplored.
func (f *Frontier[T]) Prune(bound float64) { f.prunedBound = min(f.prunedBound, bound) }

// Take removes the next few nodes that are still below the cutoff: enough to keep some
// threads busy.
func (f *Frontier[T]) Take(cutoff float64, threads int) []Bounded[T] {
	size := 1
	if threads > 1 {
		size = threads * min(longestBatch, 1+len(f.queue)/nodesPerBatchSlot)
	}
	var batch []Bounded[T]
	for len(batch) < size && !f.Done() {
		if next := f.pop(); next.Bound >= cutoff {
			f.Prune(next.Bound)
		} else {
			batch = append(batch, next)
		}
	}
	f.Taken += len(batch)
	return batch
}

func (f *Frontier[T]) pop() Bounded[T] {
	last := len(f.stack) - 1
	if last < 0 {
		return heap.Pop(&f.queue).(Bounded[T])
	}
	next := f.stack[last]
	f.stack = f.stack[:last]
	return next
}

// byBound implements heap.Interface.
type byBound[T any] []Bounded[T]

func (h byBound[T]) Len() int           { return len(h) }
func (h byBound[T]) Less(a, b int) bool { return h[a].Bound < h[b].Bound }
func (h byBound[T]) Swap(a, b int)      { h[a], h[b] = h[b], h[a] }
func (h *byBound[T]) Push(x any)        { *h = append(*h, x.(Bounded[T])) }

func (h *byBound[T]) Pop() any {
	last := len(*h) - 1
	open := (*h)[last]
	(*h)[last] = Bounded[T]{} // lets the node's memory go
	*h = (*h)[:last]
	return open
}
