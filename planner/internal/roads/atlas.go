package roads

import (
	"iter"
	"math"

	"siteplan/planner/internal/roads/profile"
)

// fanOut is the number of segments or boxes in a box of the level above.
const fanOut = 8

// Atlas is a layer with an index of where its segments are. It is safe for concurrent use.
//
// The index is a packed R-tree (Kamel and Faloutsos 1993). The segments are already in order along a Hilbert curve,
// so it is made in one pass and need not be stored.
type Atlas struct {
	*Layer
	// levels[0] has a box for each run of segments, and the last level has a single box. It is empty without segments.
	levels [][]box
}

// box bounds some segments.
type box struct {
	west, south, east, north int32
	// class is that of the most important, and use the widest.
	class profile.Class
	use   Use
}

var emptyBox = box{
	west: math.MaxInt32, south: math.MaxInt32, east: math.MinInt32, north: math.MinInt32, class: profile.Classes,
}

func (b *box) addPoint(p Point) {
	b.west, b.east = min(b.west, p.Lon), max(b.east, p.Lon)
	b.south, b.north = min(b.south, p.Lat), max(b.north, p.Lat)
}

func (b *box) add(other box) {
	b.addPoint(Point{Lon: other.west, Lat: other.south})
	b.addPoint(Point{Lon: other.east, Lat: other.north})
	b.class, b.use = min(b.class, other.class), max(b.use, other.use)
}

func (b *box) meets(other box) bool {
	return b.west <= other.east && other.west <= b.east && b.south <= other.north && other.south <= b.north
}

// NewAtlas indexes a layer.
func NewAtlas(l *Layer) *Atlas {
	a := &Atlas{Layer: l}
	if len(l.Segments) == 0 {
		return a
	}
	level := group(len(l.Segments), func(k int) box { return l.boxOf(int32(k)) })
	for a.levels = append(a.levels, level); len(level) > 1; a.levels = append(a.levels, level) {
		below := level
		level = group(len(below), func(k int) box { return below[k] })
	}
	return a
}

// group returns a box around each run of some boxes.
func group(n int, boxAt func(int) box) []box {
	groups := make([]box, (n+fanOut-1)/fanOut)
	for k := range n {
		if k%fanOut == 0 {
			groups[k/fanOut] = emptyBox
		}
		groups[k/fanOut].add(boxAt(k))
	}
	return groups
}

func (l *Layer) boxOf(segment int32) box {
	s, b := &l.Segments[segment], emptyBox
	b.class, b.use = l.Kinds[s.Kind].Class, s.Use
	b.addPoint(l.Junctions[s.From])
	b.addPoint(l.Junctions[s.To])
	for _, p := range l.shapeOf(segment) {
		b.addPoint(p)
	}
	return b
}

// within returns the range of boxes on the level below that a box holds, or of segments if it is on level 0.
func (a *Atlas) within(level int, index int32) (first, end int32) {
	count := len(a.Segments)
	if level > 0 {
		count = len(a.levels[level-1])
	}
	return index * fanOut, min((index+1)*fanOut, int32(count))
}

// meeting yields the segments whose boxes meet a window, and whose class is the window's.
func (a *Atlas) meeting(window box) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		var visit func(level int, index int32) bool
		visit = func(level int, index int32) bool {
			if level < 0 {
				b := a.boxOf(index)
				return b.class != window.class || !b.meets(window) || yield(index)
			}
			if b := &a.levels[level][index]; b.class > window.class || !b.meets(window) {
				return true
			}
			for k, end := a.within(level, index); k < end; k++ {
				if !visit(level-1, k) {
					return false
				}
			}
			return true
		}
		if len(a.levels) > 0 {
			visit(len(a.levels)-1, 0)
		}
	}
}

// Bytes returns the memory that it holds.
func (a *Atlas) Bytes() int64 {
	total := a.bytes()
	for _, level := range a.levels {
		total += bytesOf(level)
	}
	return total
}
