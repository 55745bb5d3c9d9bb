package route

import "slices"

// searchBytesPerNode allows for a search's lengths, origins and touched nodes.
const searchBytesPerNode = 12

// search is Dijkstra's algorithm from one or more places. It goes only as far as the questions that are put to it need.
type search struct {
	*Router
	// length has the steps of the shortest route so far to each node, and origin the index of its first place.
	length, origin []int32
	// lastArc is nil, or has the last whole arc of each of those routes, or noArc.
	lastArc []int32
	touched []int32
	// queue is a binary heap. A node whose route has become shorter is in it more than once.
	queue []label
}

const noArc = -1

// label is the length of a route to a node.
type label struct{ length, node int32 }

func (r *Router) newSearch() *search {
	nodes := len(r.firstFrom) - 1
	return &search{Router: r, length: slices.Repeat([]int32{int32(noRoute)}, nodes), origin: make([]int32, nodes)}
}

func (s *search) restart(starts []Place) {
	for _, node := range s.touched {
		s.length[node] = int32(noRoute)
	}
	s.touched, s.queue = s.touched[:0], s.queue[:0]
	for k, start := range starts {
		for arc := range s.arcsAt(start) {
			if s.offer(arc.To, arc.after, int32(k), noArc); arc.atFrom {
				s.offer(arc.From, 0, int32(k), noArc)
			}
		}
	}
}

func (s *search) offer(node int32, length steps, origin, lastArc int32) {
	known := steps(s.length[node])
	if length >= known {
		return
	}
	if known == noRoute {
		s.touched = append(s.touched, node)
	}
	if s.length[node], s.origin[node] = int32(length), origin; s.lastArc != nil {
		s.lastArc[node] = lastArc
	}
	l, at := label{length: int32(length), node: node}, len(s.queue)
	for s.queue = append(s.queue, l); at > 0 && s.queue[(at-1)/2].length > l.length; at = (at - 1) / 2 {
		s.queue[at] = s.queue[(at-1)/2]
	}
	s.queue[at] = l
}

func (s *search) pop() label {
	first, last := s.queue[0], s.queue[len(s.queue)-1]
	queue, at := s.queue[:len(s.queue)-1], 0
	for child := 1; child < len(queue); child = 2*at + 1 {
		if child+1 < len(queue) && queue[child+1].length < queue[child].length {
			child++
		}
		if queue[child].length >= last.length {
			break
		}
		queue[at], at = queue[child], child
	}
	s.queue[at] = last
	s.queue = queue
	return first
}

// settle takes nodes off the queue, up to some number of them or until all routes below a limit are known.
func (s *search) settle(limit steps, nodes int) {
	for ; nodes > 0 && len(s.queue) > 0 && steps(s.queue[0].length) < limit; nodes-- {
		if l := s.pop(); l.length == s.length[l.node] {
			for k := s.firstFrom[l.node]; k < s.firstFrom[l.node+1]; k++ {
				s.offer(s.arcs[k].To, steps(l.length)+s.stepsOf(&s.arcs[k]), s.origin[l.node], k)
			}
		}
	}
}

// arrival is a route to a place: its length, its last node, and whether it goes on from there against the segment.
type arrival struct {
	length   steps
	node     int32
	backward bool
}

// bestSoFar returns the shortest known route to a place that passes a node.
func (s *search) bestSoFar(goal Place) arrival {
	best := arrival{length: noRoute}
	for arc := range s.arcsAt(goal) {
		if length := steps(s.length[arc.From]) + arc.before; length < best.length {
			best = arrival{length: length, node: arc.From, backward: arc.Backward}
		}
		if length := steps(s.length[arc.To]); arc.atTo && length < best.length {
			best = arrival{length: length, node: arc.To, backward: !arc.Backward}
		}
	}
	return best
}

// reach goes on until bestSoFar is the best of all.
func (s *search) reach(goal Place) arrival {
	const nodesBetweenLooks = 64
	for {
		best := s.bestSoFar(goal)
		if len(s.queue) == 0 || steps(s.queue[0].length) >= best.length {
			return best
		}
		s.settle(best.length, nodesBetweenLooks)
	}
}
