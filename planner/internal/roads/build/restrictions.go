package build

import (
	"cmp"
	"math"
	"slices"

	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/osmfile"
	"siteplan/planner/internal/roads/profile"
)

// A restriction with more than this is taken to be a mistake.
const (
	mostWaysInRole = 16
	mostViaPieces  = 1000
)

// restriction is a turn restriction as the file has it. It goes by way of one node, or of some ways.
type restriction struct {
	from, to, viaWays, viaNodes []int64
	rules                       [profile.Modes]profile.TurnRule
}

func newRestriction(members []osmfile.Member, rules [profile.Modes]profile.TurnRule) restriction {
	r := restriction{rules: rules}
	for _, m := range members {
		switch {
		case m.Type == osmfile.Way && m.Role == "from":
			r.from = append(r.from, m.ID)
		case m.Type == osmfile.Way && m.Role == "to":
			r.to = append(r.to, m.ID)
		case m.Type == osmfile.Way && m.Role == "via":
			r.viaWays = append(r.viaWays, m.ID)
		case m.Type == osmfile.Node && m.Role == "via":
			r.viaNodes = append(r.viaNodes, m.ID)
		}
	}
	return r
}

// manoeuvre is the pieces that a restriction is about: the last of its first way, any by which it goes,
// and the first of its last way.
type manoeuvre struct {
	pieces []roads.Leg
	rules  [profile.Modes]profile.TurnRule
}

// passage is the middle of a manoeuvre, from one node to another. At a via node it has no pieces.
type passage struct {
	start, end int32
	pieces     []roads.Leg
}

// manoeuvres returns those of the restrictions, and the number of restrictions that have any.
func (c *collector) manoeuvres(e *extract) (all []manoeuvre, inForce int, err error) {
	for _, r := range c.restrictions {
		turns := e.turnsOf(r)
		if len(turns) > 0 {
			inForce++
		}
		for _, pieces := range turns {
			if err := c.need(bytesPerTurnPiece * int64(len(pieces))); err != nil {
				return nil, 0, err
			}
			all = append(all, manoeuvre{pieces: pieces, rules: r.rules})
		}
	}
	return all, inForce, nil
}

// turnsOf returns the pieces of each of a restriction's manoeuvres.
func (e *extract) turnsOf(r restriction) (turns [][]roads.Leg) {
	// Only no_entry and no_exit have several ways on either side, and they go by way of a node.
	pairs := len(r.from) * len(r.to)
	if max(pairs, len(r.viaWays)) > mostWaysInRole || (pairs > 1 && len(r.viaWays) > 0) {
		return nil
	}
	for _, via := range e.passages(r) {
		for _, from := range r.from {
			for _, to := range r.to {
				turns = append(turns, e.turns(from, via, to, r.bearing())...)
			}
		}
	}
	return turns
}

func (r restriction) bearing() profile.Bearing {
	return cmp.Or(r.rules[profile.Car].Bearing, r.rules[profile.Bike].Bearing, r.rules[profile.Foot].Bearing)
}

func (e *extract) wayWithID(id int64) (way, bool) {
	at, found := slices.BinarySearchFunc(e.ways, id, func(w way, id int64) int { return cmp.Compare(w.id, id) })
	if !found {
		return way{}, false
	}
	return e.ways[at], true
}

// passages returns the ways through a restriction's via members. Ways can be passed in either direction.
func (e *extract) passages(r restriction) []passage {
	if len(r.viaWays) > 0 {
		via, joined := e.chain(r.viaWays)
		if !joined {
			return nil
		}
		back := passage{start: via.end, end: via.start}
		for _, piece := range slices.Backward(via.pieces) {
			back.pieces = append(back.pieces, piece.Reversed())
		}
		return []passage{via, back}
	}
	if len(r.viaNodes) == 1 {
		if at, found := e.find(r.viaNodes[0], 0); found {
			return []passage{{start: int32(at), end: int32(at)}}
		}
	}
	return nil
}

// chain joins ways end to end, in whatever order they are listed.
func (e *extract) chain(ids []int64) (via passage, joined bool) {
	var loose []way
	for _, id := range ids {
		w, found := e.wayWithID(id)
		if !found || w.end-w.first > mostViaPieces || slices.Contains(e.nodesOf(w), absent) {
			return via, false
		}
		loose = append(loose, w)
	}
	endsAt := func(node int32) func(way) bool {
		return func(w way) bool { return e.wayNodes[w.first] == node || e.wayNodes[w.end-1] == node }
	}
	// The chain starts at an end that no other way shares.
	via.start = absent
	for k, w := range loose {
		others := slices.Concat(loose[:k], loose[k+1:])
		for _, node := range []int32{e.wayNodes[w.first], e.wayNodes[w.end-1]} {
			if !slices.ContainsFunc(others, endsAt(node)) {
				via.start = node
			}
		}
	}
	for via.end = via.start; len(loose) > 0; {
		next := slices.IndexFunc(loose, endsAt(via.end))
		if next < 0 {
			return via, false
		}
		w := loose[next]
		loose = slices.Delete(loose, next, next+1)
		forward := e.wayNodes[w.first] == via.end
		for k := range w.end - w.first - 1 {
			piece := roads.LegOf(w.first + k)
			if !forward {
				piece = roads.LegOf(w.end - 2 - k).Reversed()
			}
			via.pieces = append(via.pieces, piece)
			_, via.end = e.ends(piece)
		}
	}
	return via, true
}

// leaving returns the pieces of a way that lead away from a node: one at its end, and two in its middle.
func (e *extract) leaving(wayID int64, node int32) (pieces []roads.Leg) {
	const most = 4 // A way that passes a node more than twice is a mistake.
	w, _ := e.wayWithID(wayID)
	for piece := w.first; piece < w.end-1 && len(pieces) < most; piece++ {
		for _, leg := range []roads.Leg{roads.LegOf(piece), roads.LegOf(piece).Reversed()} {
			if from, _ := e.ends(leg); from == node && e.isWhole(piece) {
				pieces = append(pieces, leg)
			}
		}
	}
	return pieces
}

// turns returns the manoeuvres from one way to another. Both should end at the via member, and then there is one.
// Where one runs on through it, the bearing tells which are meant.
func (e *extract) turns(from int64, via passage, to int64, bearing profile.Bearing) (turns [][]roads.Leg) {
	for _, back := range e.leaving(from, via.start) {
		for _, out := range e.leaving(to, via.end) {
			turns = append(turns, slices.Concat([]roads.Leg{back.Reversed()}, via.pieces, []roads.Leg{out}))
		}
	}
	if len(turns) == 1 || bearing == profile.AnyBearing {
		return turns
	}
	return slices.DeleteFunc(turns, func(pieces []roads.Leg) bool {
		return e.bearingOf(pieces[0], pieces[len(pieces)-1]) != bearing
	})
}

// bearingOf returns the way that one turns from the heading of one piece to that of another.
func (e *extract) bearingOf(in, out roads.Leg) profile.Bearing {
	const straightWithin, backFrom = 30, 150 // degrees
	switch angle := math.Remainder(e.heading(out)-e.heading(in), 360); {
	case math.Abs(angle) <= straightWithin:
		return profile.Straight
	case math.Abs(angle) >= backFrom:
		return profile.Back
	case angle > 0:
		return profile.Right
	default:
		return profile.Left
	}
}

// heading returns that of a piece, in degrees clockwise from north.
func (e *extract) heading(piece roads.Leg) float64 {
	from, to := e.ends(piece)
	a, b := e.points[from], e.points[to]
	shrink := math.Cos(float64(a.Lat) / osmfile.UnitsPerDegree * math.Pi / 180)
	return math.Atan2(shrink*(float64(b.Lon)-float64(a.Lon)), float64(b.Lat)-float64(a.Lat)) * 180 / math.Pi
}
