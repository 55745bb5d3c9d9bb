package tiles

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// largest returns the size of the largest independent set among some vertices, by plain branching.
func largest(g *Graph, vertices []int32) int {
	if len(vertices) == 0 {
		return 0
	}
	// Some neighbour of the first vertex is in a largest set, or that vertex could be added.
	best := 0
	for _, v := range vertices {
		if g.row(vertices[0]).has(v) {
			best = max(best, 1+largest(g, slices.DeleteFunc(slices.Clone(vertices), g.row(v).has)))
		}
	}
	return best
}

// randomGraph is of points in a square, or for every third seed has edges at random.
func randomGraph(seed uint64) (g *Graph, usable []bool) {
	random := rand.New(rand.NewPCG(seed, 7))
	n, limit := 5+random.IntN(40), 0.25+0.4*random.Float32()
	if seed%10 == 1 {
		n, limit = 200, 0.6+0.2*random.Float32() // Domains then take several words.
	}
	x, y, distances := make([]float64, n), make([]float64, n), make([][]float32, n)
	for a := range n {
		x[a], y[a], distances[a] = random.Float64(), random.Float64(), make([]float32, n)
		for b := range a {
			if distances[a][b] = float32(math.Hypot(x[a]-x[b], y[a]-y[b])); seed%3 == 0 && n < 200 {
				distances[a][b] = random.Float32()
			}
			distances[b][a] = distances[a][b]
		}
		usable = append(usable, random.IntN(8) > 0)
	}
	g = NewGraph(n)
	for a := range int32(n) {
		g.SetRow(a, distances[a], limit)
	}
	return g, usable
}

func TestFindAgainstPlainBranching(t *testing.T) {
	t.Parallel()
	for seed := range uint64(150) {
		g, usable := randomGraph(seed)
		var vertices []int32
		for v := range int32(g.n) {
			if usable[v] {
				vertices = append(vertices, v)
			}
		}
		size, meter := largest(g, vertices), &Meter{Pause: func() bool { return true }}
		if found, decided := Find(g, usable, size+1, seed, meter); found != nil || !decided {
			t.Errorf("seed %d: found %v (decided: %t), though the largest set has %d", seed, found, decided, size)
		}
		found, _ := Find(g, usable, size, seed, meter)
		if len(found) != size {
			t.Errorf("seed %d: found %v, though the largest set has %d", seed, found, size)
		}
		for k, v := range found {
			if !usable[v] || slices.ContainsFunc(found[:k], g.row(v).has) {
				t.Errorf("seed %d: %v is not an independent set of usable vertices", seed, found)
			}
		}
	}
}
