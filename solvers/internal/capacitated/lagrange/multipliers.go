package lagrange

import (
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
)

// linkedArcs is the number of an all-or-none client's cheapest arcs that have a linking multiplier.
const linkedArcs = 16

// layout says where each kind of multiplier is in one flat vector: the assignment multipliers,
// then the path, the linking and the row multipliers. Subgradients and step scales share it.
type layout struct {
	in *instance.Instance
	// uppers are the sites that have path multipliers, from the top level down.
	uppers []int32
	// upperPlace gives each of those sites' place among them.
	upperPlace []int
	// linkStart gives the place of each client's linking multipliers, or model.None. It is nil
	// if no client has any.
	linkStart []int32
	// The row multipliers are from rowStart to rowEnd. Those of any covers follow, up to length.
	rowStart, rowEnd int
	length           int
}

func newLayout(in *instance.Instance) layout {
	l := layout{in: in, upperPlace: make([]int, len(in.Sites))}
	for level := len(in.Levels) - 1; level > 0; level-- {
		for _, i := range in.Levels[level] {
			l.upperPlace[i] = len(l.uppers)
			l.uppers = append(l.uppers, i)
		}
	}
	if len(l.uppers)*len(in.Clients) > in.Thresholds.PathMultipliers {
		l.uppers = nil
	}
	l.rowStart = len(in.Clients) * (1 + len(l.uppers))
	for j := range in.Clients {
		if !in.Clients[j].AllOrNone() {
			continue
		}
		if l.linkStart == nil {
			l.linkStart = slices.Repeat([]int32{model.None}, len(in.Clients))
		}
		l.linkStart[j] = int32(l.rowStart)
		l.rowStart += linkedArcs
	}
	l.rowEnd = l.rowStart + len(in.Net.Rows.Rows())
	l.length = l.rowEnd
	return l
}

// assignment returns the assignment multipliers, one for each client.
func (l *layout) assignment(vector []float64) []float64 { return vector[:len(l.in.Clients)] }

// paths returns a client's path multipliers, one for each of uppers.
func (l *layout) paths(vector []float64, client int) []float64 {
	start := len(l.in.Clients) + client*len(l.uppers)
	return vector[start : start+len(l.uppers)]
}

func (l *layout) hasLinks(client int) bool {
	return l.linkStart != nil && l.linkStart[client] != model.None
}

// links returns a client's linking multipliers, in the order of its neighbour list.
func (l *layout) links(vector []float64, client int) []float64 {
	if !l.hasLinks(client) {
		return nil
	}
	start := int(l.linkStart[client])
	return vector[start : start+min(linkedArcs, len(l.in.Neighbours.Lists[client]))]
}

// allLinks is links, with the places that the client's list is still too short for.
func (l *layout) allLinks(vector []float64, client int) []float64 {
	if !l.hasLinks(client) {
		return nil
	}
	return vector[l.linkStart[client] : l.linkStart[client]+linkedArcs]
}

// link returns the place of the linking multiplier of a pair, or nil if it has none.
func (l *layout) link(vector []float64, client int, site int32) *float64 {
	links := l.links(vector, client)
	for k := range links {
		if l.in.Neighbours.Lists[client][k].Site() == site {
			return &links[k]
		}
	}
	return nil
}

// rows returns the row multipliers, one for each of the network's constraint rows.
func (l *layout) rows(vector []float64) []float64 { return vector[l.rowStart:l.rowEnd] }

// Multipliers is a copy of the multipliers of a bound, with the step scales that go with them.
// It is kept in single precision, since every open node of a tree holds one.
type Multipliers struct {
	values []float32
	scales []float64
}

// Bytes returns the memory of the copy.
func (m Multipliers) Bytes() int {
	const float32Bytes = 4
	return float32Bytes * len(m.values)
}

// Assignment returns a client's assignment multiplier.
func (m Multipliers) Assignment(client int) float32 { return m.values[client] }

// Point returns the multipliers as a point, which shares their memory.
func (m Multipliers) Point() *Point { return &Point{Values: m.values} }

// At returns the multipliers of a point in the same frame, with the same step scales.
func (m Multipliers) At(p *Point) Multipliers {
	m.values = p.Values
	return m
}
