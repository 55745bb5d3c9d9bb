// Package route finds shortest routes on a problem's roads for the checker, by Dijkstra's algorithm.
// It is written from the description of solvers.Roads, which has lengths counted in whole steps. It shares no code
// with the solvers' own routing.
package route

import (
	"iter"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"weak"

	"siteplan/solvers"
)

// steps is a length.
type steps = int64

const (
	stepsPerLength = 1e5 // in a kilometre or a mile
	stepsPerMinute = 1e4
	// noRoute is the least length that does not count as a route.
	noRoute steps = math.MaxInt32
)

// Place is a point on the roads.
type Place = solvers.RoadPlace

// Trip leads from one place to another.
type Trip struct{ From, To Place }

// Router answers for one graph. It is safe for concurrent use.
type Router struct {
	arcs         []solvers.RoadArc
	stepsPerUnit float64
	// The arcs from node n are arcs[firstFrom[n]:firstFrom[n+1]].
	firstFrom []int32
	// The indexes of the arcs along segment s are along[firstAlong[s]:firstAlong[s+1]].
	firstAlong, along []int32

	mu      sync.Mutex
	nearest *nearestSearch
}

// routers has the Router of each graph that is still in use, by a weak.Pointer to the graph.
var routers sync.Map

// On returns the router of a graph whose lengths are of some kind. It lasts as long as the graph does,
// so a re-plan finds it as the last plan left it.
func On(graph *solvers.Roads, kind solvers.Distance) *Router {
	key := weak.Make(graph)
	router, known := routers.Load(key)
	if !known {
		if router, known = routers.LoadOrStore(key, newRouter(graph, kind)); !known {
			runtime.AddCleanup(graph, func(key weak.Pointer[solvers.Roads]) { routers.Delete(key) }, key)
		}
	}
	return router.(*Router)
}

// Bytes returns the most memory that the router of a graph keeps.
func Bytes(nodes, segments, arcs int) int64 {
	return int64((4+searchBytesPerNode)*nodes + 4*segments + 4*arcs)
}

func newRouter(graph *solvers.Roads, kind solvers.Distance) *Router {
	r := &Router{
		stepsPerUnit: stepsPerLength,
		arcs:         graph.Arcs,
		firstFrom:    make([]int32, graph.Nodes+1),
		firstAlong:   make([]int32, graph.Segments+1),
		along:        make([]int32, len(graph.Arcs)),
	}
	if kind == solvers.RoadMinutes {
		r.stepsPerUnit = stepsPerMinute
	}
	for _, arc := range graph.Arcs {
		r.firstFrom[arc.From+1]++
		r.firstAlong[arc.Segment]++
	}
	for node := range graph.Nodes {
		r.firstFrom[node+1] += r.firstFrom[node]
	}
	// Each entry is first the end of its range, and moves back to the start as that is filled.
	for segment := range graph.Segments {
		r.firstAlong[segment+1] += r.firstAlong[segment]
	}
	for k, arc := range graph.Arcs {
		r.firstAlong[arc.Segment]--
		r.along[r.firstAlong[arc.Segment]] = int32(k)
	}
	return r
}

func (r *Router) stepsOf(arc *solvers.RoadArc) steps {
	return steps(min(math.Round(float64(arc.Length)*r.stepsPerUnit), 1<<53))
}

// lengthOf turns steps into the problem's unit.
func (r *Router) lengthOf(length steps) float64 {
	if length >= noRoute {
		return math.Inf(1)
	}
	return float64(length) / r.stepsPerUnit
}

// onArc is a place as it lies on one arc of its segment.
type onArc struct {
	*solvers.RoadArc
	// before and after are the parts of the arc on either side of it.
	before, after steps
	// atFrom and atTo say that it is at one of the arc's nodes.
	atFrom, atTo bool
}

func (r *Router) arcsAt(p Place) iter.Seq[onArc] {
	return func(yield func(onArc) bool) {
		for _, k := range r.along[r.firstAlong[p.Segment]:r.firstAlong[p.Segment+1]] {
			if !yield(r.placeOn(&r.arcs[k], p)) {
				return
			}
		}
	}
}

func (r *Router) placeOn(arc *solvers.RoadArc, p Place) onArc {
	whole := r.stepsOf(arc)
	fromStart := steps(math.Round(float64(p.Along) * float64(whole)))
	on := onArc{RoadArc: arc, before: fromStart, after: whole - fromStart, atFrom: p.Along == 0, atTo: p.Along == 1}
	if arc.Backward {
		on.before, on.after, on.atFrom, on.atTo = on.after, on.before, on.atTo, on.atFrom
	}
	return on
}

// direct returns the length of a trip that stays on one arc, or noRoute if it cannot.
func (r *Router) direct(t Trip) steps {
	length := noRoute
	if t.From.Segment != t.To.Segment {
		return length
	}
	for start := range r.arcsAt(t.From) {
		if t.To.Along == t.From.Along || start.Backward == (t.To.Along < t.From.Along) {
			length = min(length, r.placeOn(start.RoadArc, t.To).before-start.before)
		}
	}
	return length
}

// Lengths returns that of the shortest route for each trip, or +Inf where there is none.
func (r *Router) Lengths(trips []Trip) []float64 {
	lengths := make([]float64, len(trips))
	var starts []Place
	tripsFrom := map[Place][]int32{}
	for _, k := range r.measureFromNearest(trips, lengths) {
		from := trips[k].From
		if tripsFrom[from] = append(tripsFrom[from], k); len(tripsFrom[from]) == 1 {
			starts = append(starts, from)
		}
	}
	r.searchFromEach(starts, func(s *search, start int) {
		for _, k := range tripsFrom[starts[start]] {
			lengths[k] = r.lengthOf(min(s.reach(trips[k].To).length, r.direct(trips[k])))
		}
	})
	return lengths
}

// searchFromEach calls use with a search from each of some places, on several threads.
func (r *Router) searchFromEach(starts []Place, use func(s *search, start int)) {
	const mostThreads = 4 // Each has its own labels for all the nodes.
	var next atomic.Int64
	var threads sync.WaitGroup
	for range min(len(starts), runtime.GOMAXPROCS(0), mostThreads) {
		threads.Go(func() {
			s := r.newSearch()
			for k := int(next.Add(1)) - 1; k < len(starts); k = int(next.Add(1)) - 1 {
				s.restart(starts[k : k+1])
				use(s, k)
			}
		})
	}
	threads.Wait()
}

// Neighbour is one of a list of places, and the length of the shortest route to it.
type Neighbour struct {
	Place  int32
	Length float64
}

// Within returns, for each of some places, the others to which it has a route shorter than a limit, in order.
func (r *Router) Within(places []Place, limit float64) [][]Neighbour {
	// A route to a place passes one of the nodes of its segment, or stays on that segment.
	byNode, bySegment := map[int32][]int32{}, map[int32][]int32{}
	for k, p := range places {
		bySegment[p.Segment] = append(bySegment[p.Segment], int32(k))
		for arc := range r.arcsAt(p) {
			byNode[arc.From], byNode[arc.To] = append(byNode[arc.From], int32(k)), append(byNode[arc.To], int32(k))
		}
	}
	neighbours := make([][]Neighbour, len(places))
	r.searchFromEach(places, func(s *search, start int) {
		s.settle(steps(min(limit*r.stepsPerUnit+1, float64(noRoute))), math.MaxInt)
		candidates := slices.Clone(bySegment[places[start].Segment])
		for _, node := range s.touched {
			candidates = append(candidates, byNode[node]...)
		}
		slices.Sort(candidates)
		for _, k := range slices.Compact(candidates) {
			length := r.lengthOf(min(s.bestSoFar(places[k]).length, r.direct(Trip{From: places[start], To: places[k]})))
			if length < limit && int(k) != start {
				neighbours[start] = append(neighbours[start], Neighbour{Place: k, Length: length})
			}
		}
	})
	return neighbours
}
