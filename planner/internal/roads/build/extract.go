package build

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/osmfile"
	"siteplan/planner/internal/roads/profile"
)

// The memory that building takes at its peak, with the collector's slack. The first is for a grid with no shape points.
const (
	bytesPerRoadNode  = 200
	bytesPerWay       = 150
	bytesPerMember    = 50  // of a turn restriction
	bytesPerTurnPiece = 500 // with its share of the copies of junctions
	// reserveStep is how much more is reserved each time. The first step also pays for the readers' buffers.
	reserveStep = 16 << 20
)

// absent stands for a node that the file lacks, and for other indexes that lead nowhere.
const absent = -1

// way is a way that some mode may use.
type way struct {
	id int64
	// first and end are its range in the list of all ways' nodes.
	first, end int32
	passages   [profile.Modes]profile.Passage
	// crossing is how long a ferry takes, or 0.
	crossing time.Duration
}

// collector is the osmfile.Handler that keeps what bears on roads.
type collector struct {
	nodes        spool
	ways         []way
	wayNodes     []int64
	restrictions []restriction

	reserve          func(bytes int64) error
	needed, reserved int64
}

func (c *collector) Node(id int64, at osmfile.Point, tags osmfile.Tags) error {
	return c.nodes.add(node{id: id, at: at, stops: profile.Stopped(tags)})
}

func (c *collector) Way(id int64, nodes []int64, tags osmfile.Tags) error {
	w := way{id: id, first: int32(len(c.wayNodes)), passages: profile.Way(tags)}
	if len(nodes) < 2 || !slices.ContainsFunc(w.passages[:], profile.Passage.Open) {
		return nil
	}
	if w.passages[0].Class == profile.Ferry {
		w.crossing = profile.Crossing(tags)
	}
	if err := c.need(bytesPerWay + bytesPerRoadNode*int64(len(nodes))); err != nil {
		return err
	}
	c.wayNodes = append(c.wayNodes, slices.Compact(nodes)...)
	w.end = int32(len(c.wayNodes))
	c.ways = append(c.ways, w)
	return nil
}

func (c *collector) Relation(members []osmfile.Member, tags osmfile.Tags) error {
	rules := profile.Restriction(tags)
	if rules == [profile.Modes]profile.TurnRule{} {
		return nil
	}
	c.restrictions = append(c.restrictions, newRestriction(members, rules))
	return c.need(bytesPerMember * int64(1+len(members)))
}

// need counts some more memory.
func (c *collector) need(bytes int64) error {
	if c.needed += bytes; c.needed > bytesPerRoadNode*mostRoadNodes {
		return fmt.Errorf("its roads have more than about %d million nodes; %w", mostRoadNodes/1_000_000, ErrTooLarge)
	}
	if c.needed <= c.reserved {
		return nil
	}
	c.reserved = c.needed + reserveStep
	return c.reserve(c.reserved)
}

// extract is the roads of a file, with their nodes numbered from 0.
//
// A piece is the straight line between two nodes that follow each other in a way. Piece k leads from wayNodes[k] to
// wayNodes[k+1], so a roads.Leg can name a piece in one direction just as it does a segment.
type extract struct {
	ways     []way   // in order of id
	wayNodes []int32 // or absent
	// These describe each node.
	ids    []int64 // ascending
	points []roads.Point
	stops  []profile.ModeSet
	found  []bool
}

// finish gives the ways their nodes.
func (c *collector) finish(ctx context.Context) (*extract, error) {
	if len(c.ways) == 0 {
		return nil, errors.New("it has no roads: no way with a highway tag that a car, a bike or a walker may use")
	}
	// Extracts that were joined have the ways on their border twice. The last counts.
	slices.SortFunc(c.ways, func(a, b way) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(b.first, a.first))
	})
	e := &extract{ways: slices.CompactFunc(c.ways, func(a, b way) bool { return a.id == b.id })}
	e.ids = slices.Clone(slices.Compact(slices.Sorted(slices.Values(c.wayNodes))))
	e.points, e.stops = make([]roads.Point, len(e.ids)), make([]profile.ModeSet, len(e.ids))
	e.found = make([]bool, len(e.ids))
	next := 0
	err := c.nodes.each(ctx, func(n node) {
		var onRoad bool
		if next, onRoad = e.find(n.id, next); onRoad {
			e.points[next], e.found[next] = n.at, true
			e.stops[next] |= n.stops
			next++
		}
	})
	if err != nil {
		return nil, err
	}
	e.wayNodes = make([]int32, len(c.wayNodes))
	for k, id := range c.wayNodes {
		next, _ = e.find(id, next)
		if e.wayNodes[k] = absent; e.found[next] {
			e.wayNodes[k] = int32(next)
		}
		next++
	}
	c.wayNodes = nil
	if !slices.ContainsFunc(e.ways, e.hasPiece) {
		return nil, errors.New("it has roads, but not their nodes; an Overpass query must ask for those too")
	}
	e.timeFerries()
	return e, nil
}

// find is a binary search of the ids, with a guess that is right when they come in order.
func (e *extract) find(id int64, guess int) (at int, found bool) {
	if guess < len(e.ids) && id <= e.ids[guess] && (guess == 0 || e.ids[guess-1] < id) {
		return guess, e.ids[guess] == id
	}
	return slices.BinarySearch(e.ids, id)
}

func (e *extract) nodesOf(w way) []int32 { return e.wayNodes[w.first:w.end] }

// isWhole reports whether the file has both ends of a piece.
func (e *extract) isWhole(piece int32) bool {
	return e.wayNodes[piece] != absent && e.wayNodes[piece+1] != absent
}

func (e *extract) hasPiece(w way) bool {
	for piece := w.first; piece < w.end-1; piece++ {
		if e.isWhole(piece) {
			return true
		}
	}
	return false
}

// ends returns the nodes that a piece leads from and to.
func (e *extract) ends(piece roads.Leg) (from, to int32) {
	from, to = e.wayNodes[piece.Segment()], e.wayNodes[piece.Segment()+1]
	if piece.Backward() {
		return to, from
	}
	return from, to
}

// timeFerries gives each ferry with a duration the speed that follows from it. One that is cut keeps the usual speed.
func (e *extract) timeFerries() {
	for k := range e.ways {
		w := &e.ways[k]
		nodes := e.nodesOf(*w)
		if w.crossing == 0 || slices.Contains(nodes, absent) {
			continue
		}
		var metres float64
		for at := range len(nodes) - 1 {
			metres += roads.Metres(e.points[nodes[at]], e.points[nodes[at+1]])
		}
		speed := float32(min(max(metres/1000/w.crossing.Hours(), roads.SlowestSpeed), roads.FastestSpeed))
		for mode := range w.passages {
			for _, direction := range []*float32{&w.passages[mode].Forward, &w.passages[mode].Backward} {
				if *direction > 0 {
					*direction = speed
				}
			}
		}
	}
}

// cutWays returns the number of ways that lack a node.
func (e *extract) cutWays() (cut int) {
	for _, w := range e.ways {
		if slices.Contains(e.nodesOf(w), absent) {
			cut++
		}
	}
	return cut
}

// bounds returns the number of nodes that the file has, and the corners of a box around them.
func (e *extract) bounds() (nodes int, southWest, northEast roads.Point) {
	southWest = roads.Point{Lon: math.MaxInt32, Lat: math.MaxInt32}
	northEast = roads.Point{Lon: math.MinInt32, Lat: math.MinInt32}
	for k, p := range e.points {
		if e.found[k] {
			nodes++
			southWest = roads.Point{Lon: min(southWest.Lon, p.Lon), Lat: min(southWest.Lat, p.Lat)}
			northEast = roads.Point{Lon: max(northEast.Lon, p.Lon), Lat: max(northEast.Lat, p.Lat)}
		}
	}
	return nodes, southWest, northEast
}
