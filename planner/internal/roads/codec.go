package roads

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"

	"siteplan/planner/internal/roads/profile"
)

// A stored layer is a run of signed varints, most of them differences from a neighbour, and then a CRC-32C of those.
// It starts with its format and the length of each list.

const layerFormat = 1

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = errors.New("its stored roads are damaged")
)

type encoder []byte

func (e *encoder) put(numbers ...int32) {
	for _, n := range numbers {
		*e = binary.AppendVarint(*e, int64(n))
	}
}

func (e *encoder) putPoint(p, previous Point) { e.put(p.Lon-previous.Lon, p.Lat-previous.Lat) }

// Encode returns the layer as it is stored.
func (l *Layer) Encode() []byte {
	var e encoder
	e.put(layerFormat, int32(len(l.Kinds)), int32(len(l.Junctions)), int32(len(l.Segments)), int32(len(l.Shape)),
		l.Copies, int32(len(l.Diversions)), int32(len(l.CopyArcs)))
	for _, kind := range l.Kinds {
		e.put(int32(kind.Class), int32(math.Float32bits(kind.Forward)), int32(math.Float32bits(kind.Backward)))
	}
	var previous Point
	for _, p := range l.Junctions {
		e.putPoint(p, previous)
		previous = p
	}
	var last Segment
	for k, s := range l.Segments {
		kindAndUse := s.Kind*int32(uses) + int32(s.Use)
		e.put(s.From-last.From, s.To-s.From, s.ShapeEnd-last.ShapeEnd, kindAndUse, s.Centimetres)
		last, previous = s, l.Junctions[s.From]
		for _, p := range l.shapeOf(int32(k)) {
			e.putPoint(p, previous)
			previous = p
		}
	}
	for _, arcs := range [][]Arc{l.Diversions, l.CopyArcs} {
		var last Arc
		for _, arc := range arcs {
			e.put(arc.From-last.From, arc.To-last.To, int32(arc.Leg-last.Leg))
			last = arc
		}
	}
	return binary.LittleEndian.AppendUint32(e, crc32.Checksum(e, castagnoli))
}

// decoder reads numbers. After any fault it gives zeros.
type decoder struct {
	rest   []byte
	faulty bool
}

func (d *decoder) next() int32 {
	number, n := binary.Varint(d.rest)
	if n <= 0 {
		d.faulty = true
		return 0
	}
	d.rest = d.rest[n:]
	return int32(number)
}

// within returns a number if it is from least to most, and otherwise notes a fault.
func (d *decoder) within(number, least, most int32) int32 {
	if number < least || number > most {
		d.faulty = true
		return least
	}
	return number
}

func (d *decoder) point(previous Point) Point {
	return Point{Lon: previous.Lon + d.next(), Lat: previous.Lat + d.next()}
}

// Decode is the reverse of Encode. Any client can write the database, so it tests every index.
func Decode(stored []byte) (*Layer, error) {
	body := stored[:max(0, len(stored)-crc32.Size)]
	if len(body) == 0 || binary.LittleEndian.Uint32(stored[len(body):]) != crc32.Checksum(body, castagnoli) {
		return nil, errDamaged
	}
	d := &decoder{rest: body}
	if d.next() != layerFormat {
		return nil, errors.New("its roads were stored by another version of siteplan")
	}
	room := int32(min(len(body), math.MaxInt32/2)) // Each item of a list takes at least a byte.
	count := func() int32 {
		n := d.within(d.next(), 0, room)
		room -= n
		return n
	}
	l := &Layer{
		Kinds:      make([]profile.Passage, count()),
		Junctions:  make([]Point, count()),
		Segments:   make([]Segment, count()),
		Shape:      make([]Point, count()),
		Copies:     count(),
		Diversions: make([]Arc, count()),
		CopyArcs:   make([]Arc, count()),
	}
	d.kinds(l)
	var previous Point
	for k := range l.Junctions {
		previous = d.point(previous)
		l.Junctions[k] = previous
	}
	d.segments(l)
	d.arcs(l, l.Diversions)
	d.arcs(l, l.CopyArcs)
	if d.faulty || len(d.rest) > 0 || !l.copyArcsAreSound() {
		return nil, errDamaged
	}
	return l, nil
}

func (d *decoder) kinds(l *Layer) {
	speed := func() float32 {
		kmh := math.Float32frombits(uint32(d.next()))
		d.faulty = d.faulty || (kmh != 0 && !(kmh >= SlowestSpeed && kmh <= FastestSpeed))
		return kmh
	}
	for k := range l.Kinds {
		class := profile.Class(d.within(d.next(), 0, int32(profile.Classes)-1))
		l.Kinds[k] = profile.Passage{Class: class, Forward: speed(), Backward: speed()}
	}
}

func (d *decoder) segments(l *Layer) {
	lastJunction := int32(len(l.Junctions)) - 1
	var last Segment
	for k := range l.Segments {
		s := &l.Segments[k]
		s.From = d.within(last.From+d.next(), 0, lastJunction)
		s.To = d.within(s.From+d.next(), 0, lastJunction)
		s.ShapeEnd = d.within(last.ShapeEnd+d.next(), last.ShapeEnd, int32(len(l.Shape)))
		kindAndUse := d.within(d.next(), 0, int32(uses)*int32(len(l.Kinds))-1)
		s.Kind, s.Use = kindAndUse/int32(uses), Use(kindAndUse%int32(uses))
		if s.Centimetres = d.within(d.next(), 1, math.MaxInt32); d.faulty {
			return
		}
		previous := l.Junctions[s.From]
		for at := last.ShapeEnd; at < s.ShapeEnd; at++ {
			previous = d.point(previous)
			l.Shape[at] = previous
		}
		last = *s
	}
}

func (d *decoder) arcs(l *Layer, arcs []Arc) {
	lastNode := int32(len(l.Junctions)) + l.Copies - 1
	var arc Arc
	for k := range arcs {
		arc.From = d.within(arc.From+d.next(), 0, lastNode)
		arc.To = d.within(arc.To+d.next(), 0, lastNode)
		arc.Leg = Leg(d.within(int32(arc.Leg)+d.next(), 0, 2*int32(len(l.Segments))-1))
		arcs[k] = arc
	}
}

// copyArcsAreSound reports whether they lead from copies, in order, along open legs.
func (l *Layer) copyArcsAreSound() bool {
	from := int32(len(l.Junctions))
	for _, arc := range l.CopyArcs {
		if arc.From < from || l.Speed(arc.Leg) == 0 {
			return false
		}
		from = arc.From
	}
	return true
}
