package tiles

import (
	"math/rand/v2"
	"slices"
)

// repackings is the number of times that the cliques are packed afresh. One tile fewer saves about half of a proof.
const repackings = 200

// partition divides some vertices into few cliques, by iterated greedy (Culberson and Luo 1996): it lists the
// vertices clique by clique and packs them afresh, which never takes more cliques. It stops once they are not enough.
func partition(g *Graph, vertices bitset, enough int, random *rand.Rand, meter *Meter) [][]int32 {
	best := peel(g, vertices, meter)
	for round := 0; round < repackings && len(best) >= enough && !meter.spent(); round++ {
		random.Shuffle(len(best), func(a, b int) { best[a], best[b] = best[b], best[a] })
		if random.IntN(2) == 0 {
			slices.SortStableFunc(best, func(a, b []int32) int { return len(b) - len(a) })
		}
		best = repack(g, best, meter)
	}
	return best
}

// peel makes one clique after another, each from the vertex with the fewest neighbours left. So it works inward
// from the corners, and leaves few scraps.
func peel(g *Graph, vertices bitset, meter *Meter) (cliques [][]int32) {
	left, open := slices.Clone(vertices), make(bitset, g.words)
	degree := make([]int, g.n)
	for v := range left.each {
		degree[v] = left.countIn(g.row(v))
	}
	for left.count() > 0 {
		var clique []int32
		members := make(bitset, g.words)
		for copy(open, left); ; {
			next := int32(-1)
			for v := range open.each {
				if next < 0 || degree[v] < degree[next] {
					next = v
				}
			}
			if next < 0 {
				break
			}
			clique = append(clique, next)
			members.add(next)
			left.remove(next)
			open.setAnd(open, g.row(next))
			open.remove(next)
		}
		for v := range left.each {
			degree[v] -= members.countIn(g.row(v))
		}
		cliques = append(cliques, clique)
		meter.Work += int64(g.n * g.words)
	}
	return cliques
}

// repack puts each vertex, in the order given, into the first clique that can take it.
func repack(g *Graph, old [][]int32, meter *Meter) (cliques [][]int32) {
	var open []bitset // for each clique, the vertices that it can take
	for _, clique := range old {
		for _, v := range clique {
			k := slices.IndexFunc(open, func(s bitset) bool { return s.has(v) })
			if k < 0 {
				k, cliques, open = len(open), append(cliques, nil), append(open, slices.Clone(g.row(v)))
			}
			cliques[k] = append(cliques[k], v)
			open[k].setAnd(open[k], g.row(v))
			meter.Work += int64(g.words + 2*k)
		}
	}
	return cliques
}
