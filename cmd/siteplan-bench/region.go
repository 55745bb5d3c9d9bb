package main

import (
	"io"
	"math"
	"math/rand/v2"
)

// region is a made-up road network on a warped lattice of junctions. Every fourth line of that is a main road, and
// every 64th a trunk road. Between them are streets, of which some are one-way, some are footways and some are missing.
// Rivers cut all but the larger roads. There are some turn restrictions and bollards.
type region struct {
	side int // junctions along each edge
	// bends is the mean number of shape points between two junctions.
	bends float64
	seed  uint64
}

const (
	// blockDegrees is the side of a block, which is about 200 m.
	blockDegrees            = 0.0018
	regionSouth, regionWest = 45.0, 5.0
	// missingShare is the part of the streets' blocks that have no road.
	missingShare = 0.2
	// blocksPerWay is the length of the longest way, and so the distance between main roads.
	blocksPerWay = 4
	// blocksPerRiver is the distance between rivers, which run from south to north.
	blocksPerRiver = 150
	// mostBends is the room for shape points in the ids of the nodes.
	mostBends = 63
)

// newRegion returns one of about some number of nodes.
func newRegion(nodes int, bends float64, seed uint64) region {
	const builtShare = 1 - missingShare*(blocksPerWay-1)/blocksPerWay
	side := int(math.Sqrt(float64(nodes) / (1 + 2*builtShare*bends)))
	return region{side: max(2*blocksPerWay, side), bends: bends, seed: seed}
}

// chance returns a number from 0 to 1 that depends only on the seed and its arguments.
func (r region) chance(purpose uint64, a, b int) float64 {
	var source rand.PCG
	source.Seed(r.seed<<8|purpose, uint64(a)<<32|uint64(b))
	source.Uint64() // The first number follows the seed too closely.
	return float64(source.Uint64()>>11) / (1 << 53)
}

// The purposes of chance. Each of the first three takes the axis of a block on top.
const (
	forMissing = 2 * iota
	forBends
	forTags
	forNorth
	forEast
	forRules
)

// place returns the latitude and longitude of a point on the lattice.
func (r region) place(x, y float64) (lat, lon float64) {
	x, y = x+6*math.Sin(y/37), y+6*math.Sin(x/29)
	return regionSouth + y*blockDegrees, regionWest + x*blockDegrees*math.Sqrt2
}

// junction returns where one is on the lattice, which is a little off its lines.
func (r region) junction(i, j int) (x, y float64) {
	return float64(i) + 0.5*r.chance(forEast, i, j), float64(j) + 0.5*r.chance(forNorth, i, j)
}

// block is the stretch from a junction to the next one east, if its axis is 0, or north.
type block struct{ i, j, axis int }

func (b block) next() block {
	return block{i: b.i + 1 - b.axis, j: b.j + b.axis, axis: b.axis}
}

// line returns the number of the line that it is on, and its place along that.
func (b block) line() (line, along int) {
	if b.axis == 0 {
		return b.j, b.i
	}
	return b.i, b.j
}

func (r region) exists(b block) bool {
	line, _ := b.line()
	if end := b.next(); max(end.i, end.j) >= r.side {
		return false
	}
	const blocksPerBridge = 32
	meander := int(20 * (1 + math.Sin(float64(b.j)/45)))
	if b.axis == 0 && (b.i+meander)%blocksPerRiver == blocksPerRiver/2 {
		return line%blocksPerBridge == 0
	}
	return line%blocksPerWay == 0 || r.chance(forMissing+uint64(b.axis), b.i, b.j) > missingShare
}

func (r region) bendsOf(b block) int {
	return min(mostBends, int(2*r.bends*r.chance(forBends+uint64(b.axis), b.i, b.j)+0.5))
}

// junctionID is followed by the ids of the shape points of the junction's two blocks.
func (r region) junctionID(i, j int) int64 { return 1 + int64(j*r.side+i)*(1+2*mostBends) }

func (r region) bendID(b block, k int) int64 {
	return r.junctionID(b.i, b.j) + int64(1+b.axis*mostBends+k)
}

// wayID is that of the way that starts with a block.
func (r region) wayID(b block) int64 { return 1 + int64(2*(b.j*r.side+b.i)+b.axis) }

func (r region) eachJunction(visit func(i, j int)) {
	for j := range r.side {
		for i := range r.side {
			visit(i, j)
		}
	}
}

// write writes it as an .osm.pbf file.
func (r region) write(out io.Writer) error {
	w := newPBFWriter(out)
	r.eachJunction(func(i, j int) { r.writeNodes(w, i, j) })
	r.eachJunction(func(i, j int) {
		r.writeWay(w, block{i: i, j: j})
		r.writeWay(w, block{i: i, j: j, axis: 1})
	})
	r.eachJunction(func(i, j int) {
		// At one in 20 of the crossings of main roads, there is no left turn from the west.
		from, to := block{i: i - blocksPerWay, j: j}, block{i: i, j: j, axis: 1}
		if i > 0 && i%blocksPerWay+j%blocksPerWay == 0 && r.chance(forRules, i, j) < 0.05 {
			w.restriction(r.wayID(to), r.wayID(from), r.junctionID(i, j), r.wayID(to), "no_left_turn")
		}
	})
	return w.flush()
}

func (r region) writeNodes(w *pbfWriter, i, j int) {
	var tags []string
	if i%blocksPerWay != 0 && j%blocksPerWay != 0 && r.chance(forRules, i, j) < 0.002 {
		tags = []string{"barrier", "bollard"}
	}
	x, y := r.junction(i, j)
	lat, lon := r.place(x, y)
	w.node(r.junctionID(i, j), lat, lon, tags...)
	for axis := range 2 {
		b := block{i: i, j: j, axis: axis}
		if !r.exists(b) {
			continue
		}
		endX, endY := r.junction(b.next().i, b.next().j)
		for k, bends := 0, r.bendsOf(b); k < bends; k++ {
			share := float64(k+1) / float64(bends+1)
			sway := 0.3 * (r.chance(forNorth, i, j) - 0.5) * math.Sin(share*math.Pi)
			lat, lon := r.place(x+share*(endX-x)+sway, y+share*(endY-y)+sway)
			w.node(r.bendID(b, k), lat, lon)
		}
	}
}

// writeWay writes the way that starts with a block, if one does. It ends at a gap or at the next main road.
func (r region) writeWay(w *pbfWriter, first block) {
	before := block{i: first.i - 1 + first.axis, j: first.j - first.axis, axis: first.axis}
	line, along := first.line()
	if !r.exists(first) || (along%blocksPerWay != 0 && r.exists(before)) {
		return
	}
	nodes := []int64{r.junctionID(first.i, first.j)}
	for b := first; r.exists(b) && (b == first || along%blocksPerWay != 0); b, along = b.next(), along+1 {
		for k := range r.bendsOf(b) {
			nodes = append(nodes, r.bendID(b, k))
		}
		nodes = append(nodes, r.junctionID(b.next().i, b.next().j))
	}
	w.way(r.wayID(first), nodes, roadTags(line, r.chance(forTags+uint64(first.axis), first.i, first.j))...)
}

func roadTags(line int, chance float64) []string {
	switch {
	case line%64 == 0:
		return []string{"highway", "trunk", "maxspeed", "110"}
	case line%16 == 0:
		return []string{"highway", "primary"}
	case line%8 == 0:
		return []string{"highway", "secondary", "maxspeed", "50"}
	case line%blocksPerWay == 0:
		return []string{"highway", "tertiary"}
	case chance < 0.1:
		return []string{"highway", "residential", "oneway", "yes"}
	case chance < 0.2:
		return []string{"highway", "residential", "oneway", "-1"}
	case chance < 0.25:
		return []string{"highway", "footway"}
	case chance < 0.35:
		return []string{"highway", "service"}
	default:
		return []string{"highway", "residential"}
	}
}

// settlers draws places in a region: most in towns of very different sizes, and the rest anywhere.
type settlers struct {
	region
	*rand.Rand
}

func (s settlers) demand() demand {
	const towns, ruralShare = 60, 0.3
	edge := float64(s.side - 1)
	for {
		x, y := edge*s.Float64(), edge*s.Float64()
		if s.Float64() > ruralShare {
			town := int(math.Pow(towns, s.Float64())) // Town n has about 1/n of the people of the first.
			spread := edge / 25 / math.Sqrt(float64(town))
			x = edge*s.chance(forEast, -town, 0) + spread*s.NormFloat64()
			y = edge*s.chance(forNorth, -town, 0) + spread*s.NormFloat64()
		}
		if min(x, y) >= 0 && max(x, y) <= edge {
			d := demand{quantity: float64(1 + s.IntN(100))}
			d.lat, d.lon = s.place(x, y)
			return d
		}
	}
}
