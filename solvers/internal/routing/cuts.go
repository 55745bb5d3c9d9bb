package routing

import (
	"math"
	"math/bits"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// The size of leaves is between these, and such that a town has about usualLeaves. Larger leaves
	// take longer to sweep, and smaller ones make more tables and more products.
	smallestLeaf = 6
	largestLeaf  = 2048
	usualLeaves  = 128

	// directions is the number of those in which a cut may run: along either axis, and along either diagonal.
	directions = 4
	// Up to cutPositions are tried in each, across the middle third of a cell's nodes as a sample shows it.
	cutPositions = 128
	sampledNodes = 48
	// The smaller side of a cut has at least one node in mostImbalance, which keeps the tree shallow.
	mostImbalance = 5

	// coordinateRange leaves room in an int32 for the sum of four coordinates.
	coordinateRange = 1 << 28
	// The scales of the axes come from every scaleStride-th arc, but for those of over longArc times the mean extent.
	scaleStride = 7
	longArc     = 4
)

// point is a place on a plane on which arcs reach equally far along both axes. The diagonals of a grid are then
// among the directions, and those have the fewest nodes for the area that they enclose.
type point struct{ x, y int32 }

func (p point) plus(q point) point { return point{x: p.x + q.x, y: p.y + q.y} }

// keys returns the point's position across each direction. The first two are at right angles, as are the last two.
func (p point) keys() [directions]int32 { return [directions]int32{p.x, p.y, p.x + p.y, p.x - p.y} }

// pointsOf returns the point of each node. Without places, the nodes are taken to lie on a line in their order.
func pointsOf(roads *model.Roads) []point {
	points := make([]point, roads.Nodes)
	if len(roads.Points) < len(points) {
		for node := range points {
			points[node].x = int32(node % coordinateRange)
		}
		return points
	}
	reachX, reachY := meanReach(roads, math.Inf(1))
	reachX, reachY = meanReach(roads, longArc*(reachX+reachY))
	stretch := 1.0
	if reachX > 0 && reachY > 0 {
		stretch = reachY / reachX
	}
	left, right, bottom, top := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, at := range roads.Points {
		left, right = min(left, float64(at.X)), max(right, float64(at.X))
		bottom, top = min(bottom, float64(at.Y)), max(top, float64(at.Y))
	}
	scale := (coordinateRange - 1) / max((right-left)*stretch, top-bottom, math.SmallestNonzeroFloat32)
	for node := range points {
		at := roads.Points[node]
		x, y := (float64(at.X)-left)*stretch*scale, (float64(at.Y)-bottom)*scale
		points[node] = point{x: int32(x) & (coordinateRange - 1), y: int32(y) & (coordinateRange - 1)}
	}
	return points
}

// meanReach returns how far the arcs up to some extent reach along each axis, on average.
func meanReach(roads *model.Roads, longest float64) (x, y float64) {
	arcs := 0.0
	for k := 0; k < len(roads.Arcs); k += scaleStride {
		from, to := roads.Points[roads.Arcs[k].From], roads.Points[roads.Arcs[k].To]
		if dx, dy := math.Abs(float64(to.X-from.X)), math.Abs(float64(to.Y-from.Y)); dx+dy <= longest {
			x, y, arcs = x+dx, y+dy, arcs+1
		}
	}
	return x / max(1, arcs), y / max(1, arcs)
}

// span is the least and the greatest key of the segments at a node. A cut between those makes it a separator.
type span struct{ low, high [directions]int32 }

// cut divides the segments by their middles, into those whose key in a direction is below a threshold and the rest.
// It is a leaf if it has no sides.
type cut struct {
	direction int
	threshold int32
	sides     [2]*cut
	// cell is the one that is made of it.
	cell *cell
}

// leafOf returns the leaf of a segment.
func (c *cut) leafOf(middle point) *cell {
	keys := middle.keys()
	for c.sides[0] != nil {
		if keys[c.direction] < c.threshold {
			c = c.sides[0]
		} else {
			c = c.sides[1]
		}
	}
	return c.cell
}

// middlesOf returns twice the middle of each segment.
func middlesOf(roads *model.Roads, points []point) []point {
	middles := make([]point, roads.Segments)
	for _, arc := range roads.Arcs {
		middles[arc.Segment] = points[arc.From].plus(points[arc.To])
	}
	return middles
}

// leafSize returns the most nodes in a leaf of a graph.
func leafSize(nodes int) int { return max(smallestLeaf, min(largestLeaf, nodes/usualLeaves)) }

// cutUp returns the tree of cuts. It takes O(n log n).
func cutUp(runner par.Runner, roads *model.Roads, middles []point) *cut {
	const far = math.MaxInt32
	unused := span{low: [directions]int32{far, far, far, far}, high: [directions]int32{-far, -far, -far, -far}}
	spans := slices.Repeat([]span{unused}, int(roads.Nodes))
	for _, arc := range roads.Arcs {
		from, to := &spans[arc.From], &spans[arc.To]
		for d, key := range middles[arc.Segment].keys() {
			from.low[d], from.high[d] = min(from.low[d], key), max(from.high[d], key)
			to.low[d], to.high[d] = min(to.low[d], key), max(to.high[d], key)
		}
	}
	spans = slices.DeleteFunc(spans, func(s span) bool { return s.low[0] == far })
	leafNodes := leafSize(len(spans))

	var divide func(spans []span, threads int) *cut
	divide = func(spans []span, threads int) *cut {
		if len(spans) <= leafNodes || runner.Cancelled() {
			return new(cut)
		}
		c, found := bestCut(spans)
		if found {
			halves := c.separate(spans)
			par.Tasks(threads, len(halves), func(_, side int) {
				c.sides[side] = divide(halves[side], (threads+side)/2)
			})
		}
		return &c
	}
	return divide(spans, runner.Threads)
}

// bestCut returns the cut that has the fewest nodes on it for the product of those on its sides, if any is even enough.
func bestCut(spans []span) (best cut, found bool) {
	// Position k of a direction has the threshold first + k<<shift.
	var first [directions]int64
	var shift [directions]int
	for d := range directions {
		var sample [sampledNodes]int32
		for k := range sample {
			const scatter = 2654435761 // a large prime, so that no order of the nodes biases the sample
			sample[k] = spans[uint64(k)*scatter%uint64(len(spans))].low[d]
		}
		slices.Sort(sample[:])
		first[d] = int64(sample[sampledNodes/3])
		shift[d] = bits.Len64(uint64(int64(sample[2*sampledNodes/3])-first[d]) / (cutPositions - 1))
	}
	// These count the spans by the first position that is above their low and their high key.
	var lows, highs [directions][cutPositions + 1]int32
	for k := range spans {
		for d := range directions {
			lows[d][min(cutPositions, max(0, (int64(spans[k].low[d])-first[d])>>(shift[d]&63)+1))]++
			highs[d][min(cutPositions, max(0, (int64(spans[k].high[d])-first[d])>>(shift[d]&63)+1))]++
		}
	}
	least := math.Inf(1)
	for d := range directions {
		below, above := 0, len(spans)
		for k := range cutPositions {
			below, above = below+int(highs[d][k]), above-int(lows[d][k])
			sparsity := float64(1+len(spans)-below-above) / (float64(below) * float64(above))
			if sparsity < least && mostImbalance*min(below, above) >= len(spans) {
				best, least = cut{direction: d, threshold: int32(first[d] + int64(k)<<shift[d])}, sparsity
			}
		}
	}
	return best, !math.IsInf(least, 1)
}

// separate reorders some spans, and returns those on each side of the cut. It overwrites those that are on it.
func (c *cut) separate(spans []span) [2][]span {
	below, end := 0, len(spans)
	for k := 0; k < end; {
		switch s := spans[k]; {
		case s.high[c.direction] < c.threshold:
			spans[below] = s
			below, k = below+1, k+1
		case s.low[c.direction] >= c.threshold:
			end--
			spans[k], spans[end] = spans[end], s
		default:
			k++
		}
	}
	return [2][]span{spans[:below], spans[end:]}
}
