// Package tiles decides whether a graph has an independent set of some size. It is made for the graphs of points
// that conflict when they are close, which have thousands of vertices and small independent sets.
//
// The method follows the proofs for packing circles in a square (Nurmela and Östergård 1999):
//
//   - Dominated vertices are removed, and the rest are divided into few cliques, the tiles. Each holds at most one
//     vertex of the set, so of K tiles at most K - p are empty (partition.go).
//   - Whether some tiles can all be occupied is a constraint problem with a variable for each. Arc consistency and
//     the bisection of domains solve it (pattern.go). A refutation yields a core: tiles of which one must be empty.
//   - A search for K - p tiles that hit every core proposes the patterns, and finds its cores as it goes (search.go).
//
// The time is exponential in the worst case. The memory is a few bits for each pair of vertices.
package tiles

// Graph is an undirected graph in which every vertex is its own neighbour.
type Graph struct {
	n, words int
	rows     []uint64
}

// NewGraph returns a graph of n vertices that has no edges yet.
func NewGraph(n int) *Graph {
	words := wordsFor(n)
	return &Graph{n: n, words: words, rows: make([]uint64, n*words)}
}

// SetRow joins a vertex to itself, and to all that are at most some distance from it. The distances must be
// symmetric. Different rows may be set at once.
func (g *Graph) SetRow(v int32, distances []float32, limit float32) {
	row := g.row(v)
	for w := range row {
		var word uint64
		for k, d := range distances[w*64 : min(g.n, w*64+64)] {
			var near uint64
			if d <= limit {
				near = 1
			}
			word |= near << (k & 63)
		}
		row[w] = word
	}
	row.add(v)
}

func (g *Graph) row(v int32) bitset { return g.rows[int(v)*g.words:][:g.words] }

// undominated returns the usable vertices that are left once none has a neighbour whose neighbours are all among its
// own. That neighbour can take its place in any independent set.
func (g *Graph) undominated(usable []bool, meter *Meter) bitset {
	alive := make(bitset, g.words)
	for v := range int32(g.n) {
		if usable[v] {
			alive.add(v)
		}
	}
	neighbours := make(bitset, g.words)
	for removed := true; removed && !meter.spent(); {
		removed = false
		for u := range alive.each {
			if !alive.has(u) || meter.spent() {
				continue
			}
			neighbours.setAnd(g.row(u), alive)
			// A word that has told one neighbour from u will mostly tell the next, so each test begins there.
			telling := 0
			for v := range neighbours.each {
				row := g.row(v)
				if v == u || neighbours[telling]&^row[telling] != 0 {
					continue
				}
				if w := neighbours.firstWordOutside(row); w >= 0 {
					telling = w
				} else {
					alive.remove(v)
					neighbours.remove(v)
					removed = true
				}
			}
			meter.Work += int64(neighbours.count()) * int64(4+g.words/16)
		}
	}
	return alive
}

// Meter counts work, and says when to stop.
type Meter struct {
	Work int64
	// Pause is called after about every million units of work. It reports whether to go on.
	Pause func() bool

	nextPause int64
	stopped   bool
}

const workPerPause = 1 << 20

func (m *Meter) spent() bool {
	if m.Work >= m.nextPause && !m.stopped {
		m.nextPause, m.stopped = m.Work+workPerPause, !m.Pause()
	}
	return m.stopped
}
