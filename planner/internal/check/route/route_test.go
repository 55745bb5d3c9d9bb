package route_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/planner/internal/check/route"
	"siteplan/solvers"
)

const nodes, segments = 12, 20

// drawGraph has loops, parallel arcs, several arcs along one segment, and parts with no way in. Lengths are whole.
func drawGraph(random *rand.Rand) *solvers.Roads {
	graph := &solvers.Roads{Nodes: nodes, Segments: segments}
	for segment := range int32(segments) {
		for range 1 + random.IntN(2) {
			graph.Arcs = append(graph.Arcs, solvers.RoadArc{
				From: random.Int32N(nodes), To: random.Int32N(nodes), Segment: segment,
				Length: float32(random.IntN(9)), Backward: random.IntN(2) == 0,
			})
		}
	}
	slices.SortFunc(graph.Arcs, func(a, b solvers.RoadArc) int { return cmp.Compare(a.From, b.From) })
	return graph
}

// shortest adds a trip's two places to the graph as nodes, and relaxes every arc until none helps.
func shortest(graph *solvers.Roads, trip route.Trip) float64 {
	const start, goal = nodes, nodes + 1
	lengths := slices.Repeat([]float64{math.Inf(1)}, nodes+2)
	lengths[start] = 0
	relax := func(possible bool, from, to int32, length float64) {
		if possible {
			lengths[to] = min(lengths[to], lengths[from]+length)
		}
	}
	for range nodes + 2 {
		for _, arc := range graph.Arcs {
			length := float64(arc.Length)
			leaves, reaches := arc.Segment == trip.From.Segment, arc.Segment == trip.To.Segment
			from, to := float64(trip.From.Along), float64(trip.To.Along)
			if arc.Backward {
				from, to = 1-from, 1-to
			}
			relax(true, arc.From, arc.To, length)
			relax(leaves, start, arc.To, (1-from)*length)
			relax(leaves && from == 0, start, arc.From, 0)
			relax(reaches, arc.From, goal, to*length)
			relax(reaches && to == 1, arc.To, goal, 0)
			relax(leaves && reaches && from <= to, start, goal, (to-from)*length)
		}
	}
	return lengths[goal]
}

func TestRandomGraphsAgainstBellmanFord(t *testing.T) {
	t.Parallel()
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		graph := drawGraph(random)
		router := route.On(graph, solvers.RoadMinutes)
		places := make([]route.Place, 10)
		for k := range places {
			places[k] = route.Place{Segment: random.Int32N(segments), Along: float32(random.IntN(5)) / 4}
		}
		// Later batches find what the first has left, with sites both old and new.
		for batch, size := range []int{30, 5, 30} {
			trips := make([]route.Trip, size)
			for k := range trips {
				trips[k] = route.Trip{From: places[batch+random.IntN(3)], To: places[random.IntN(len(places))]}
			}
			for k, got := range router.Lengths(trips) {
				path, length := router.Path(trips[k])
				want := shortest(graph, trips[k])
				if got != want || length != want || (path == nil) != math.IsInf(want, 1) {
					t.Fatalf("seed %d, %v: %v in a batch and %v along %v, want %v", seed, trips[k], got, length,
						path, want)
				}
			}
		}
		const limit = 6
		for from, got := range router.Within(places, limit) {
			var want []route.Neighbour
			for to := range places {
				length := shortest(graph, route.Trip{From: places[from], To: places[to]})
				if length < limit && to != from {
					want = append(want, route.Neighbour{Place: int32(to), Length: length})
				}
			}
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d, near %v: %v, want %v", seed, places[from], got, want)
			}
		}
	}
}
