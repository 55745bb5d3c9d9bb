package build

import (
	"cmp"
	"math"
	"slices"

	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/profile"
)

// contraction joins the pieces that one mode may use into segments. A segment runs on through each node at which
// just two pieces meet, if they are travelled alike and there is neither a barrier nor a turn restriction.
type contraction struct {
	*extract
	mode  profile.Mode
	layer *roads.Layer

	// kindOf gives the index in layer.Kinds of each piece, or absent if the mode may not use it.
	// Each kind at an even index is followed by its reverse.
	kindOf []int32
	// legOf gives the leg that each piece is part of, in the piece's own direction, or absent.
	legOf []roads.Leg

	// These describe each node. exits has the first two pieces that lead away from it.
	exits      [][2]roads.Leg
	isJunction []bool
	junctionOf []int32 // or absent
}

func contract(e *extract, mode profile.Mode, manoeuvres []manoeuvre) *contraction {
	c := &contraction{
		extract:    e,
		mode:       mode,
		layer:      new(roads.Layer),
		kindOf:     slices.Repeat([]int32{absent}, len(e.wayNodes)),
		legOf:      slices.Repeat([]roads.Leg{absent}, len(e.wayNodes)),
		exits:      slices.Repeat([][2]roads.Leg{{absent, absent}}, len(e.points)),
		isJunction: make([]bool, len(e.points)),
		junctionOf: slices.Repeat([]int32{absent}, len(e.points)),
	}
	c.linkPieces()
	c.findJunctions(manoeuvres)
	chains := c.chains()
	slices.SortFunc(chains, func(a, b chain) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.first, b.first))
	})
	c.layer.Segments = make([]roads.Segment, 0, len(chains))
	for _, chain := range chains {
		c.addSegment(chain.first)
	}
	return c
}

func (c *contraction) linkPieces() {
	kinds := map[profile.Passage]int32{}
	for _, w := range c.ways {
		passage := w.passages[c.mode]
		if !passage.Open() {
			continue
		}
		kind, known := kinds[passage]
		if !known {
			kind = int32(len(c.layer.Kinds))
			kinds[passage] = kind
			c.layer.Kinds = append(c.layer.Kinds, passage, passage.Reversed())
		}
		for piece := w.first; piece < w.end-1; piece++ {
			if c.isWhole(piece) {
				c.kindOf[piece] = kind
				c.addExit(roads.LegOf(piece))
				c.addExit(roads.LegOf(piece).Reversed())
			}
		}
	}
}

func (c *contraction) addExit(piece roads.Leg) {
	node, _ := c.ends(piece)
	if free := slices.Index(c.exits[node][:], absent); free >= 0 {
		c.exits[node][free] = piece
	} else {
		c.isJunction[node] = true
	}
}

// kindAlong returns the index of a piece's kind, in the piece's direction.
func (c *contraction) kindAlong(piece roads.Leg) int32 {
	if piece.Backward() {
		return c.kindOf[piece.Segment()] + 1
	}
	return c.kindOf[piece.Segment()]
}

func (c *contraction) findJunctions(manoeuvres []manoeuvre) {
	kinds := c.layer.Kinds
	for node, exits := range c.exits {
		if exits[1] == absent || c.stops[node].Has(c.mode) ||
			kinds[c.kindAlong(exits[0].Reversed())] != kinds[c.kindAlong(exits[1])] {
			c.isJunction[node] = true
		}
	}
	for _, m := range manoeuvres {
		if m.rules[c.mode].Applies {
			_, first := c.ends(m.pieces[0])
			last, _ := c.ends(m.pieces[len(m.pieces)-1])
			c.isJunction[first], c.isJunction[last] = true, true
		}
	}
}

// walk visits the pieces from one to the next junction, each with the node that it leads to.
func (c *contraction) walk(piece roads.Leg, visit func(piece roads.Leg, to int32)) {
	for {
		_, to := c.ends(piece)
		if visit(piece, to); c.isJunction[to] {
			return
		}
		if exits := c.exits[to]; exits[0] == piece.Reversed() {
			piece = exits[1]
		} else {
			piece = exits[0]
		}
	}
}

// chain is a segment to be: its first piece, and its place along a Hilbert curve.
type chain struct {
	first roads.Leg
	rank  uint64
}

func (c *contraction) chains() (chains []chain) {
	taken := make([]bool, len(c.kindOf))
	start := func(piece roads.Leg) {
		from, end := c.ends(piece)
		if taken[piece.Segment()] || !c.isJunction[from] {
			return
		}
		c.walk(piece, func(piece roads.Leg, to int32) { taken[piece.Segment()], end = true, to })
		chains = append(chains, chain{first: piece, rank: hilbertRank(c.points[from], c.points[end])})
	}
	for piece, kind := range c.kindOf {
		if kind != absent {
			start(roads.LegOf(int32(piece)))
			start(roads.LegOf(int32(piece)).Reversed())
		}
	}
	// What is left is rings that meet no other road.
	for piece, kind := range c.kindOf {
		if kind != absent && !taken[piece] {
			c.isJunction[c.wayNodes[piece]] = true
			start(roads.LegOf(int32(piece)))
		}
	}
	return chains
}

// hilbertRank returns how far along a Hilbert curve over the globe the middle of two points is, to about 10 metres.
func hilbertRank(a, b roads.Point) (rank uint64) {
	const finest = 1 << 10
	x, y := uint32((int64(a.Lon)+int64(b.Lon))/2-math.MinInt32), uint32((int64(a.Lat)+int64(b.Lat))/2-math.MinInt32)
	for side := uint32(1 << 31); side >= finest; side /= 2 {
		switch east, north := x&side != 0, y&side != 0; {
		case !east && !north:
			rank, x, y = 4*rank, y, x
		case !east:
			rank = 4*rank + 1
		case north:
			rank = 4*rank + 2
		default:
			rank, x, y = 4*rank+3, ^y, ^x
		}
	}
	return rank
}

func (c *contraction) addSegment(first roads.Leg) {
	l := c.layer
	at, _ := c.ends(first)
	segment := roads.Segment{From: c.junction(at), Kind: c.kindAlong(first)}
	leg, metres := roads.LegOf(int32(len(l.Segments))), 0.0
	c.walk(first, func(piece roads.Leg, to int32) {
		if c.legOf[piece.Segment()] = leg; piece.Backward() {
			c.legOf[piece.Segment()] = leg.Reversed()
		}
		metres += roads.Metres(c.points[at], c.points[to])
		if at = to; !c.isJunction[to] {
			l.Shape = append(l.Shape, c.points[to])
		}
	})
	segment.To, segment.ShapeEnd = c.junction(at), int32(len(l.Shape))
	segment.Centimetres = int32(min(max(1, math.Round(100*metres)), math.MaxInt32))
	l.Segments = append(l.Segments, segment)
}

// junction returns the number of a node among the junctions, and gives it one if it has none.
func (c *contraction) junction(node int32) int32 {
	if c.junctionOf[node] == absent {
		c.junctionOf[node] = int32(len(c.layer.Junctions))
		c.layer.Junctions = append(c.layer.Junctions, c.points[node])
	}
	return c.junctionOf[node]
}

// barriers reports for each junction whether the mode cannot pass it.
func (c *contraction) barriers() []bool {
	barred := make([]bool, len(c.layer.Junctions))
	for node, junction := range c.junctionOf {
		if junction != absent {
			barred[junction] = c.stops[node].Has(c.mode)
		}
	}
	return barred
}

// rules restates the manoeuvres that bind the mode in legs. It drops any that the mode cannot make in the first place,
// since an only_ restriction onto a closed road would leave no way on.
func (c *contraction) rules(manoeuvres []manoeuvre) (rules []turnRule) {
	for _, m := range manoeuvres {
		if rule := m.rules[c.mode]; rule.Applies {
			if legs := c.legsOf(m.pieces); len(legs) > 1 {
				rules = append(rules, turnRule{legs: legs, only: rule.Only})
			}
		}
	}
	return rules
}

// legsOf returns the legs that a run of pieces lies on, or nil if any is closed.
func (c *contraction) legsOf(pieces []roads.Leg) (legs []roads.Leg) {
	for k, piece := range pieces {
		leg := c.legOf[piece.Segment()]
		if leg == absent {
			return nil
		}
		if piece.Backward() {
			leg = leg.Reversed()
		}
		if c.layer.Speed(leg) == 0 {
			return nil
		}
		if from, _ := c.ends(piece); k == 0 || c.isJunction[from] {
			legs = append(legs, leg)
		}
	}
	return legs
}
