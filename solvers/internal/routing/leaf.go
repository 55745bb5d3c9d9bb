package routing

import (
	"math"
	"slices"
	"sync"

	"siteplan/solvers/internal/routing/minplus"
)

const (
	// mostLanes is the number of starts that are swept together. Their labels then fit in the processor's cache.
	mostLanes = 64
	// rankCount is the number of values that a rank can have.
	rankCount = 256
)

// nodeRanks is about how far a node lies along each diagonal of its leaf.
type nodeRanks [2]uint8

// buildLeaf numbers a leaf's nodes, fills in its arcs, and returns its clique.
func (b *builder) buildLeaf(c *cell, w *workspace) clique {
	sources := b.sources[c.firstArc:c.endArc]
	nodes, boundary := b.number(c, func(yield func(int32) bool) {
		for _, k := range sources {
			if arc := &b.roads.Arcs[k]; !yield(arc.From) || !yield(arc.To) {
				return
			}
		}
	}, w)
	defer w.forget(nodes)
	if len(nodes) > math.MaxUint16 || boundary > largestFront {
		b.refused.Store(true)
		return clique{}
	}
	var longestArc uint32
	for k, source := range sources {
		arc, at := &b.roads.Arcs[source], int(c.firstArc)+k
		steps := uint32(min(NoRoute, math.Round(float64(arc.Length)*b.stepsPerUnit)))
		b.arcs[at] = minplus.Arc{From: uint16(w.placeOf[arc.From]), To: uint16(w.placeOf[arc.To]), Length: steps}
		if arc.Backward {
			b.marks[at] |= backward
		}
		longestArc = max(longestArc, steps)
	}
	c.boundary, c.ranks = make([]int32, boundary), b.rank(nodes)
	b.bytes.Add(int64(len(c.ranks) * len(nodeRanks{})))

	own := clique{nodes: slices.Clone(nodes[:boundary]), steps: minplus.NewRows(boundary, boundary)}
	c.descent = uint64(longestArc)
	w.sweeper.fromBoundary(b.dissection, c, func(first, lanes int) {
		for to := range boundary {
			for lane, steps := range w.sweeper.labelsOf(uint16(to))[:lanes] {
				own.steps[first+lane][to] = steps
			}
		}
		c.descent = max(c.descent, uint64(longestArc)+uint64(minplus.Longest(w.sweeper.labels)))
	})
	return own
}

// rank returns the ranks of the nodes of a leaf.
func (b *builder) rank(nodes []int32) []nodeRanks {
	const firstDiagonal = 2
	ranks := make([]nodeRanks, len(nodes))
	for diagonal := range len(nodeRanks{}) {
		key := func(node int32) int64 { return int64(b.points[node].keys()[firstDiagonal+diagonal]) }
		low, high := int64(math.MaxInt32), int64(math.MinInt32)
		for _, node := range nodes {
			low, high = min(low, key(node)), max(high, key(node))
		}
		for k, node := range nodes {
			ranks[k][diagonal] = uint8((key(node) - low) * rankCount / (high - low + 1))
		}
	}
	return ranks
}

// sweeper finds the distances within a leaf from several starts at once, each of which has a lane of every node's
// labels. It relaxes the arcs in sweeps up and down each diagonal until none helps, as in the fast sweeping method
// (Zhao 2005). One sweep follows a path for as long as that keeps its heading, so about a dozen are enough.
type sweeper struct {
	// rounds holds, for each diagonal, all the arcs in the order of a sweep up it and then down.
	rounds [len(nodeRanks{})][]minplus.Arc
	labels []uint32
	nodes  int
	width  int
}

var sweepers = sync.Pool{New: func() any { return new(sweeper) }}

// withSweeper lends a sweeper.
func withSweeper(use func(*sweeper)) {
	s, _ := sweepers.Get().(*sweeper)
	defer sweepers.Put(s)
	use(s)
}

// load orders the arcs of a leaf, by counting.
func (s *sweeper) load(d *dissection, leaf *cell) {
	arcs := d.arcs[leaf.firstArc:leaf.endArc]
	s.nodes = len(leaf.ranks)
	for diagonal := range s.rounds {
		turn := func(arc minplus.Arc) int {
			from, to := leaf.ranks[arc.From][diagonal], leaf.ranks[arc.To][diagonal]
			if from <= to {
				return int(from)
			}
			return 2*rankCount - 1 - int(from)
		}
		var starts [2*rankCount + 1]int32
		for _, arc := range arcs {
			starts[turn(arc)+1]++
		}
		for k := 1; k < len(starts); k++ {
			starts[k] += starts[k-1]
		}
		round := slices.Grow(s.rounds[diagonal][:0], len(arcs))[:len(arcs)]
		for _, arc := range arcs {
			at := &starts[turn(arc)]
			round[*at] = arc
			*at++
		}
		s.rounds[diagonal] = round
	}
}

// reset gives every node some lanes without a route.
func (s *sweeper) reset(lanes int) {
	s.width = (lanes + minplus.LaneGroup - 1) / minplus.LaneGroup * minplus.LaneGroup
	s.labels = slices.Grow(s.labels[:0], s.nodes*s.width)[:s.nodes*s.width]
	minplus.Fill(s.labels)
}

func (s *sweeper) labelsOf(node uint16) []uint32 { return s.labels[int(node)*s.width:][:s.width] }

// settle lowers the labels to the shortest distances from those that are set.
func (s *sweeper) settle() {
	for round := 0; minplus.Relax(s.labels, s.width, s.rounds[round]); {
		round = (round + 1) % len(s.rounds)
	}
}

// fromBoundary settles the labels for each run of a leaf's boundary nodes in turn, and calls visit with that run.
func (s *sweeper) fromBoundary(d *dissection, leaf *cell, visit func(first, lanes int)) {
	s.load(d, leaf)
	for first := 0; first < len(leaf.boundary); first += mostLanes {
		lanes := min(mostLanes, len(leaf.boundary)-first)
		s.reset(lanes)
		for lane := range lanes {
			s.labelsOf(uint16(first + lane))[lane] = 0
		}
		s.settle()
		visit(first, lanes)
	}
}
