package formats

import "math"

// mostNodes keeps the cubic search for shortest paths within seconds.
const mostNodes = 3000

// pmed reads Beasley's p-median graphs. Every node is a site and a unit demand,
// with a lane along each shortest path. Of a repeated edge the last cost counts.
func (f *file) pmed() {
	n := f.count("the number of nodes", 1, mostNodes)
	edges := f.count("the number of edges", 0, mostPairs)
	f.sink.Set("max_open", float64(f.count("p", 1, n)))
	distance := make([][]float64, n)
	for a := range distance {
		distance[a] = make([]float64, n)
		for b := range n {
			if a != b {
				distance[a][b] = math.Inf(1)
			}
		}
	}
	for range f.upTo(edges) {
		a, b := f.count("a node", 1, n)-1, f.count("a node", 1, n)-1
		word := f.next()
		if cost := f.parse(word, "an edge's cost"); cost < 0 {
			f.fail(word, "is negative")
		} else if a != b {
			distance[a][b], distance[b][a] = cost, cost
		}
	}
	// Floyd-Warshall.
	for via := range f.upTo(n) {
		for _, row := range distance {
			toVia := row[via]
			if math.IsInf(toVia, 1) {
				continue
			}
			for b, onward := range distance[via] {
				if toVia+onward < row[b] {
					row[b] = toVia + onward
				}
			}
		}
	}
	site := f.table("facilities", "id")
	demand := f.table("demands", "id")
	lane := f.table("lanes", "facility", "demand", "distance")
	for a, i := range f.upTo(n) {
		site(i)
		demand(i)
		for b, j := range f.upTo(n) {
			if !math.IsInf(distance[a][b], 1) {
				lane(i, j, distance[a][b])
			}
		}
	}
}
