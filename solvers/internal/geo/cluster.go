package geo

import (
	"container/heap"
	"math"
)

// Weighted is a point to cluster. Its last coordinate is for anything beside place that should tell
// points apart, in the unit of distance.
type Weighted struct {
	At     [4]float64
	Weight float64
	ID     int32
}

// radiusExponent balances weight against extent in the choice of the cluster to split. At 0 all clusters
// would weigh the same, and be vast in the countryside. At 2, as in k-means, towns would get few.
const radiusExponent = 1.0

// Cluster splits some sets of points until there are count clusters, or none can be split. It always
// splits the heaviest and widest, at the mean of its longest axis. The first point of each cluster is the
// one nearest to its centre. It reorders the points, and takes about O(n log count).
func Cluster(sets [][]Weighted, count int) [][]Weighted {
	var queue clusterQueue
	for _, points := range sets {
		queue = append(queue, measure(points))
	}
	heap.Init(&queue)
	for len(queue) > 0 && len(queue) < count && queue[0].priority > 0 {
		low, high := queue[0].split()
		if len(low) == 0 || len(high) == 0 {
			queue[0].priority = 0 // its points differ only by rounding
			heap.Fix(&queue, 0)
			continue
		}
		queue[0] = measure(low)
		heap.Fix(&queue, 0)
		heap.Push(&queue, measure(high))
	}
	clusters := make([][]Weighted, len(queue))
	for k := range queue {
		queue[k].putCentralFirst()
		clusters[k] = queue[k].points
	}
	return clusters
}

type cluster struct {
	points      []Weighted
	centre      [4]float64
	longestAxis int
	priority    float64
}

func measure(points []Weighted) cluster {
	// Sums are taken from the first point, so that large coordinates do not cancel.
	origin := points[0].At
	var weight float64
	var sums, squares [4]float64
	for k := range points {
		p := &points[k]
		weight += p.Weight
		for axis := range origin {
			offset := p.At[axis] - origin[axis]
			sums[axis] += p.Weight * offset
			squares[axis] += p.Weight * offset * offset
		}
	}
	c := cluster{points: points}
	var variances [4]float64
	var total float64
	for axis := range origin {
		mean := sums[axis] / weight
		c.centre[axis] = origin[axis] + mean
		variances[axis] = max(0, squares[axis]/weight-mean*mean)
		total += variances[axis]
		if variances[axis] > variances[c.longestAxis] {
			c.longestAxis = axis
		}
	}
	c.priority = weight * math.Pow(total, radiusExponent/2)
	return c
}

func (c *cluster) split() (low, high []Weighted) {
	points, axis, below := c.points, c.longestAxis, 0
	for k := range points {
		if points[k].At[axis] < c.centre[axis] {
			points[k], points[below] = points[below], points[k]
			below++
		}
	}
	return points[:below], points[below:]
}

func (c *cluster) putCentralFirst() {
	central, least := 0, math.Inf(1)
	for k := range c.points {
		var squared float64
		for axis, x := range c.points[k].At {
			squared += (x - c.centre[axis]) * (x - c.centre[axis])
		}
		if squared < least {
			central, least = k, squared
		}
	}
	c.points[0], c.points[central] = c.points[central], c.points[0]
}

// clusterQueue implements heap.Interface, with the highest priority first.
type clusterQueue []cluster

func (q clusterQueue) Len() int           { return len(q) }
func (q clusterQueue) Less(a, b int) bool { return q[a].priority > q[b].priority }
func (q clusterQueue) Swap(a, b int)      { q[a], q[b] = q[b], q[a] }
func (q *clusterQueue) Push(x any)        { *q = append(*q, x.(cluster)) }

func (q *clusterQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
