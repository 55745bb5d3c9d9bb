// Package routingtest draws road networks for tests, and measures them by a plain reading of model.Roads.
package routingtest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/model"
)

// Map is a small network with the distances between all of its nodes.
type Map struct {
	Roads *model.Roads

	stepsPerUnit float64
	// ends has the places of the two ends of each segment.
	ends [][2]model.RoadPoint
	// arcsOf has each segment's arcs, and steps the distance from each node to each other.
	arcsOf [][]model.RoadArc
	steps  [][]float64
}

// Draw returns a directed network of some junctions on a map about 0.1 degrees wide, across which a route is about 16
// long. It has one-way and closed roads, loops, junctions of several nodes, and often parts that no road joins.
func Draw(rng *rand.Rand, kind model.Distance, junctions int) *Map {
	const width, lengthPerDegree = 0.1, 120
	m := &Map{Roads: &model.Roads{}, stepsPerUnit: model.StepsPerUnit(kind)}
	roads := m.Roads
	nodesOf := make([][]int32, junctions)
	for junction := range nodesOf {
		at := model.RoadPoint{X: 10 + width*rng.Float32(), Y: 40 + width*rng.Float32()}
		for more := true; more; more = rng.IntN(12) == 0 {
			nodesOf[junction] = append(nodesOf[junction], roads.Nodes)
			roads.Nodes, roads.Points = roads.Nodes+1, append(roads.Points, at)
		}
	}
	apart := func(a, b []int32) float64 {
		from, to := roads.Points[a[0]], roads.Points[b[0]]
		return math.Hypot(float64(from.X-to.X), float64(from.Y-to.Y))
	}
	integral, neighbours := rng.IntN(3) == 0, 2+rng.IntN(3)
	for _, start := range nodesOf {
		near := slices.SortedFunc(slices.Values(nodesOf), func(a, b []int32) int {
			return cmp.Compare(apart(start, a), apart(start, b))
		})
		for k := 1; k <= neighbours; k++ {
			end := near[k%junctions]
			if rng.IntN(15) == 0 {
				end = near[rng.IntN(junctions)]
			}
			m.addSegment(rng, start, end, func() float32 {
				length := lengthPerDegree * apart(start, end) * (0.2 + 1.6*rng.Float64())
				if integral {
					length = math.Floor(length)
				}
				return float32(length)
			})
		}
	}
	slices.SortStableFunc(roads.Arcs, func(a, b model.RoadArc) int { return cmp.Compare(a.From, b.From) })
	m.measure()
	return m
}

// addSegment joins two junctions, by most of the arcs that their nodes allow.
func (m *Map) addSegment(rng *rand.Rand, start, end []int32, length func() float32) {
	var arcs []model.RoadArc
	for _, a := range start {
		for _, b := range end {
			if rng.IntN(8) > 0 {
				arcs = append(arcs, model.RoadArc{From: a, To: b, Segment: m.Roads.Segments, Length: length()})
			}
			if rng.IntN(8) > 0 {
				back := model.RoadArc{From: b, To: a, Segment: m.Roads.Segments, Length: length(), Backward: true}
				arcs = append(arcs, back)
			}
		}
	}
	m.Roads.Segments, m.Roads.Arcs = m.Roads.Segments+1, append(m.Roads.Arcs, arcs...)
	m.arcsOf = append(m.arcsOf, arcs)
	m.ends = append(m.ends, [2]model.RoadPoint{m.Roads.Points[start[0]], m.Roads.Points[end[0]]})
}

// measure is the method of Floyd and Warshall. Whole steps are exact in a float64.
func (m *Map) measure() {
	for node := range m.Roads.Nodes {
		m.steps = append(m.steps, slices.Repeat([]float64{math.Inf(1)}, int(m.Roads.Nodes)))
		m.steps[node][node] = 0
	}
	for _, arc := range m.Roads.Arcs {
		m.steps[arc.From][arc.To] = min(m.steps[arc.From][arc.To], m.stepsOf(arc))
	}
	for via, onward := range m.steps {
		for _, row := range m.steps {
			for to, steps := range onward {
				if row[via]+steps < row[to] {
					row[to] = row[via] + steps
				}
			}
		}
	}
}

func (m *Map) stepsOf(arc model.RoadArc) float64 {
	return math.Round(float64(arc.Length) * m.stepsPerUnit)
}

// Place draws a place, which is often a junction, and returns it with its coordinates.
func (m *Map) Place(rng *rand.Rand) (model.RoadPlace, model.Point) {
	place := model.RoadPlace{Segment: rng.Int32N(m.Roads.Segments), Along: rng.Float32()}
	if rng.IntN(2) == 0 {
		place.Along = float32(rng.IntN(3)) / 2
	}
	start, end := m.ends[place.Segment][0], m.ends[place.Segment][1]
	x, y := start.X+place.Along*(end.X-start.X), start.Y+place.Along*(end.Y-start.Y)
	return place, model.Point{X: float64(x), Y: float64(y)}
}

// stop is a place as it lies on one arc.
type stop struct {
	// share and steps say how far along the arc it is, and left is the steps to the arc's head.
	share, steps, left float64
}

func (m *Map) stopOn(arc model.RoadArc, place model.RoadPlace) stop {
	share, all := float64(place.Along), m.stepsOf(arc)
	steps := math.Round(share * all)
	if arc.Backward {
		return stop{share: 1 - share, steps: all - steps, left: steps}
	}
	return stop{share: share, steps: steps, left: all - steps}
}

// Distance returns the length of the shortest route from one place to another, or NaN if there is none.
func (m *Map) Distance(from, to model.RoadPlace) float64 {
	least := math.Inf(1)
	for k, first := range m.arcsOf[from.Segment] {
		for l, last := range m.arcsOf[to.Segment] {
			start, goal := m.stopOn(first, from), m.stopOn(last, to)
			if from.Segment == to.Segment && k == l && start.share <= goal.share {
				least = min(least, goal.steps-start.steps)
			}
			reach := func(node int32) float64 {
				steps := start.left + m.steps[first.To][node]
				if start.share == 0 {
					steps = min(steps, m.steps[first.From][node])
				}
				return steps
			}
			least = min(least, reach(last.From)+goal.steps)
			if goal.share == 1 {
				least = min(least, reach(last.To))
			}
		}
	}
	if math.IsInf(least, 1) {
		return math.NaN()
	}
	return least / m.stepsPerUnit
}
