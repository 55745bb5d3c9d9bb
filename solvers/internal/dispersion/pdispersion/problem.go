package pdispersion

import (
	"math"
	"slices"

	"siteplan/solvers/internal/par"
)

// Problem is some points, of which count are to be chosen.
type Problem struct {
	count int
	// caps has, for each point, a value that no choice with that point can beat. It may be +Inf.
	caps []float32
	// distances has a row for each point.
	distances []float32
}

// Measure fills in the distances to a point from the first points, in order. A thread makes one call at a time.
type Measure func(thread int, to int32, into []float64)

// New returns the problem of some points, each with its cap. count must be from 1 to their number. Unless the measure
// is symmetric, it takes the shorter direction. It rounds distances up to single precision, which keeps bounds valid.
func New(runner par.Runner, count int, caps []float64, measure Measure, symmetric bool) *Problem {
	n := len(caps)
	p := &Problem{count: count, caps: make([]float32, n), distances: make([]float32, n*n)}
	const block = 64 // rows, so that their mirror images stay in the cache
	runner.Untimed().For(n, block, func(thread, lo, hi int) {
		exact := make([]float64, n)
		for a := lo; a < hi; a++ {
			if symmetric {
				exact = exact[:a]
			}
			measure(thread, int32(a), exact)
			for b, d := range exact {
				p.distances[a*n+b] = roundUp(d)
			}
			p.distances[a*n+a] = 0
		}
	})
	runner.Untimed().For(n, block, func(_, lo, hi int) {
		for b := range hi {
			for a := max(lo, b+1); a < hi; a++ {
				if !symmetric {
					p.distances[a*n+b] = min(p.distances[a*n+b], p.distances[b*n+a])
				}
				p.distances[b*n+a] = p.distances[a*n+b]
			}
		}
	})
	for a, limit := range caps {
		p.caps[a] = roundUp(limit)
	}
	return p
}

func roundUp(x float64) float32 {
	// No distance is negative, so the next number has the next pattern of bits.
	rounded, step := float32(x), uint32(0)
	if float64(rounded) < x {
		step = 1
	}
	return math.Float32frombits(math.Float32bits(rounded) + step)
}

func (p *Problem) row(a int32) []float32 { return p.distances[int(a)*len(p.caps):][:len(p.caps)] }

// among returns the problem on some of the points.
func (p *Problem) among(points []int32) *Problem {
	part := &Problem{count: p.count, distances: make([]float32, 0, len(points)*len(points))}
	for _, a := range points {
		part.caps = append(part.caps, p.caps[a])
		row := p.row(a)
		for _, b := range points {
			part.distances = append(part.distances, row[b])
		}
	}
	return part
}

// valueOf returns the least of a choice's distances and caps.
func (p *Problem) valueOf(choice []int32) float32 {
	least := float32(math.Inf(1))
	for k, a := range choice {
		least = min(least, p.caps[a])
		for _, b := range choice[:k] {
			least = min(least, p.row(a)[b])
		}
	}
	return least
}

// complete adds the farthest point to a start, again and again, until it is a choice (Gonzalez 1985).
func (p *Problem) complete(start []int32) (choice []int32) {
	room := slices.Clone(p.caps)
	for k := range p.count {
		next := int32(slices.Index(room, slices.Max(room)))
		if k < len(start) {
			next = start[k]
		}
		for a, d := range p.row(next) {
			room[a] = min(room[a], d)
		}
		choice, room[next] = append(choice, next), -1
	}
	return choice
}
