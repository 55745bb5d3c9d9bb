package tiles

import (
	"slices"
)

// verdict is what a search has found out.
type verdict int

const (
	unknown verdict = iota
	possible
	impossible
)

// tile is a clique, and a variable whose values are the positions in its list of vertices.
type tile struct {
	vertices []int32
	// offset and words locate its domain among those of all tiles.
	offset, words int
	arcs          []arc
}

// arc leads to a tile with some vertex that is a neighbour of one in this tile.
type arc struct {
	to int32
	// compatible has, for each value of this tile, the values of the other that may go with it.
	compatible []uint64
	// failures is shared with the reverse arc. It counts the domains that the two have emptied, lately.
	failures *float64
}

// revision records that the domain of one tile lost values for want of support in another.
type revision struct{ tile, by int32 }

// patterns decides whether some tiles can all be occupied.
type patterns struct {
	tiles []tile
	meter *Meter

	occupied []bool
	// stack has the domains of all tiles at each depth of the search.
	stack [][]uint64
	// trail has the revisions on the way to the current node.
	trail []revision
	// blamed marks the tiles that the refutation has needed so far.
	blamed []bool
	// solution is the vertices of the last pattern that was possible.
	solution []int32
	// limit is the work at which the present search gives up.
	limit int64

	// bump is what the next failure counts. It grows, so that old ones fade.
	bump float64

	// The rest is scratch space.
	queue   []int32
	queued  []bool
	needed  []bool
	support []uint64
	ranked  []int64
}

func newPatterns(g *Graph, cliques [][]int32, meter *Meter) *patterns {
	k := len(cliques)
	s := &patterns{
		tiles: make([]tile, k), meter: meter, bump: 1,
		blamed: make([]bool, k), queued: make([]bool, k), needed: make([]bool, k),
		support: make([]uint64, g.words),
	}
	words := 0
	for a, clique := range cliques {
		s.tiles[a] = tile{vertices: clique, offset: words, words: wordsFor(len(clique))}
		words += s.tiles[a].words
	}
	root, reach := make([]uint64, words), make(bitset, g.words)
	for a := range s.tiles {
		t := &s.tiles[a]
		s.domain(root, int32(a)).fill(len(t.vertices))
		clear(reach)
		for _, v := range t.vertices {
			for w, word := range g.row(v) {
				reach[w] |= word
			}
		}
		for b := range a {
			if other := &s.tiles[b]; slices.ContainsFunc(other.vertices, reach.has) {
				failures := new(1.0)
				t.arcs = append(t.arcs, arc{to: int32(b), compatible: compatibility(g, t, other), failures: failures})
				other.arcs = append(other.arcs,
					arc{to: int32(a), compatible: compatibility(g, other, t), failures: failures})
				meter.Work += int64(4 * len(t.vertices) * len(other.vertices))
			}
		}
	}
	s.stack = [][]uint64{root}
	return s
}

func compatibility(g *Graph, from, to *tile) []uint64 {
	table := make([]uint64, len(from.vertices)*to.words)
	for x, u := range from.vertices {
		row, allowed := g.row(u), bitset(table[x*to.words:])
		for y, v := range to.vertices {
			if !row.has(v) {
				allowed.add(int32(y))
			}
		}
	}
	return table
}

func (s *patterns) domain(domains []uint64, a int32) bitset {
	return domains[s.tiles[a].offset:][:s.tiles[a].words]
}

// decide finds a solution, or blames some tiles that cannot all be occupied, or gives up after some work.
func (s *patterns) decide(occupied []bool, work int64) verdict {
	s.occupied, s.limit, s.trail = occupied, s.meter.Work+work, s.trail[:0]
	clear(s.blamed)
	for a := range s.tiles {
		if occupied[a] {
			s.enqueue(int32(a))
		}
	}
	s.descend(0)
	return s.explore(1)
}

// descend copies the domains at one depth to the next, and returns the copy.
func (s *patterns) descend(depth int) []uint64 {
	if depth+1 == len(s.stack) {
		s.stack = append(s.stack, make([]uint64, len(s.stack[0])))
	}
	copy(s.stack[depth+1], s.stack[depth])
	return s.stack[depth+1]
}

func (s *patterns) explore(depth int) verdict {
	domains := s.stack[depth]
	if !s.propagate(domains) {
		return impossible
	}
	if s.meter.Work > s.limit || s.meter.spent() {
		return unknown
	}
	a, tightest := s.choose(domains)
	if tightest == nil {
		s.record(domains)
		return possible
	}
	roomy, revisions := s.roomierHalf(domains, a, tightest), len(s.trail)
	copy(s.domain(s.descend(depth), a), roomy)
	s.enqueue(a)
	if found := s.explore(depth + 1); found != impossible {
		return found
	}
	s.trail = s.trail[:revisions]
	rest := s.domain(s.descend(depth), a)
	for w := range rest {
		rest[w] &^= roomy[w]
	}
	s.enqueue(a)
	return s.explore(depth + 1)
}

// choose returns the tile to split, and its arc that has failed most among those that still rule out a pair of values.
// That is nil if no arc does.
func (s *patterns) choose(domains []uint64) (chosen int32, tightest *arc) {
	best := 0.0
	for a := range int32(len(s.tiles)) {
		domain := s.domain(domains, a)
		if !s.occupied[a] || domain.count() == 1 {
			continue
		}
		var worst *arc
		failures := 0.0
		for k := range s.tiles[a].arcs {
			arc := &s.tiles[a].arcs[k]
			if s.occupied[arc.to] && s.binds(domain, arc, s.domain(domains, arc.to)) {
				if failures += *arc.failures; worst == nil || *arc.failures > *worst.failures {
					worst = arc
				}
			}
		}
		if failures > best {
			best, chosen, tightest = failures, a, worst
		}
	}
	return chosen, tightest
}

// binds reports whether an arc rules out any pair of values in two domains.
func (s *patterns) binds(source bitset, arc *arc, target bitset) bool {
	for x := range source.each {
		s.meter.Work += 4
		if !target.within(arc.compatible[int(x)*len(target):]) {
			return true
		}
	}
	return false
}

// roomierHalf returns the half of a tile's values that leave the most to the other end of an arc.
func (s *patterns) roomierHalf(domains []uint64, a int32, arc *arc) bitset {
	domain, other := s.domain(domains, a), s.domain(domains, arc.to)
	s.ranked = s.ranked[:0]
	for x := range domain.each {
		lost := other.count() - other.countIn(arc.compatible[int(x)*len(other):])
		s.ranked = append(s.ranked, int64(lost)<<32|int64(x))
	}
	slices.Sort(s.ranked)
	s.meter.Work += 30 * int64(len(s.ranked))
	half := make(bitset, len(domain))
	for _, entry := range s.ranked[:len(s.ranked)/2] {
		half.add(int32(entry))
	}
	return half
}

// record keeps a solution, once any choice of the values that are left is one.
func (s *patterns) record(domains []uint64) {
	s.solution = s.solution[:0]
	for a := range int32(len(s.tiles)) {
		if !s.occupied[a] {
			continue
		}
		for x := range s.domain(domains, a).each {
			s.solution = append(s.solution, s.tiles[a].vertices[x])
			break
		}
	}
}
