package build_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"siteplan/planner/internal/check/route"
	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/build"
	"siteplan/planner/internal/roads/profile"
	"siteplan/solvers"
)

// square is a ring of four ways of 1 km: way 1 from node 1 at 0, 0 east to node 2, and so on round.
func square(tagsOfFirstWay ...string) *sketch {
	s := new(sketch)
	s.node(1, 0, 0)
	s.node(2, 1, 0)
	s.node(3, 1, 1)
	s.node(4, 0, 1)
	s.way(1, []int{1, 2}, tagsOfFirstWay...)
	s.way(2, []int{2, 3})
	s.way(3, []int{4, 3})
	s.way(4, []int{4, 1})
	return s
}

func (s *sketch) by(t *testing.T, mode profile.Mode) traveller {
	t.Helper()
	return travel(s.read(t), mode, solvers.RoadKilometres)
}

func TestChainsAreContracted(t *testing.T) {
	t.Parallel()
	s := square()
	s.node(5, 2, 0)
	s.way(5, []int{2, 5}, "highway=footway")
	network := s.read(t)
	if car, foot := network.Layers[profile.Car].Segments, network.Layers[profile.Foot].Segments; car != 1 || foot != 2 {
		t.Errorf("there are %d segments by car and %d on foot", car, foot)
	}
	s.by(t, profile.Car).expect(t, "round the ring's own junction", at(0.2, -0.1), at(-0.1, 0.3), 0.5)
}

func TestOneWayStreetsAndUnits(t *testing.T) {
	t.Parallel()
	network, west, east := square("oneway=yes", "maxspeed=50").read(t), at(0.2, 0.05), at(0.7, -0.05)
	car := travel(network, profile.Car, solvers.RoadKilometres)
	car.expect(t, "with the street", west, east, 0.5)
	car.expect(t, "against it", east, west, 3.5)
	travel(network, profile.Foot, solvers.RoadMiles).expect(t, "on foot", east, west, 0.5/1.609344)
	travel(network, profile.Car, solvers.RoadMinutes).expect(t, "in minutes", east, west, 0.5*60/45+3*60/30)
}

func TestABarrierStopsOnlyItsModes(t *testing.T) {
	t.Parallel()
	s := square()
	s.node(5, 0.5, 0, "barrier=bollard")
	s.way(1, []int{1, 5, 2}) // in place of the first of that id
	s.by(t, profile.Car).expect(t, "by car", at(0.4, 0), at(0.6, 0), 3.8)
	s.by(t, profile.Car).expect(t, "up to it", at(0.1, 0), at(0.4, 0), 0.3)
	s.by(t, profile.Bike).expect(t, "by bike", at(0.4, 0), at(0.6, 0), 0.2)
}

func TestAFerryTakesItsDurationAndCarriesNoRows(t *testing.T) {
	t.Parallel()
	s := square()
	s.node(5, 11, 0)
	s.node(6, 12, 0)
	s.way(5, []int{2, 5}, "route=ferry", "duration=00:25")
	s.way(6, []int{5, 6})
	car := travel(s.read(t), profile.Car, solvers.RoadMinutes)
	car.expect(t, "across", at(1, 0), at(12, 0), 25+2)
	car.expect(t, "to a boat", at(0, 0), at(4, 0), 2)
}

func TestWhereRowsMayBePut(t *testing.T) {
	t.Parallel()
	s := square()
	for id, place := range map[int][2]float64{5: {3, 0}, 6: {3.1, 0}, 7: {1, 2}, 8: {0, -1}, 9: {9, 0}, 10: {9, 2}} {
		s.node(id, place[0], place[1])
	}
	s.way(5, []int{5, 6})               // a small island
	s.way(6, []int{3, 7}, "oneway=yes") // a trap
	s.way(7, []int{8, 1}, "oneway=yes") // a street that only leads out
	s.way(8, []int{9, 10})              // a large island
	car := s.by(t, profile.Car)
	car.expect(t, "to the small island", at(0, 0), at(3, 0), 1)
	car.expect(t, "from it", at(3, 0), at(0, 0), 1)
	car.expect(t, "from the trap", at(1, 1.9), at(0, 0), 2)
	car.expect(t, "to the street that leads out", at(1, 0), at(0, -0.9), 1)
	car.expect(t, "from it", at(0, -0.9), at(1, 0), 1.9)
	car.expect(t, "on the large island", at(9, 0.5), at(9.1, 2), 1.5)
	car.expect(t, "to it", at(0, 0), at(9, 1), math.Inf(1))
	if _, km := car.Snap(at(3, 0), roads.Usable); math.Abs(km-2) > 1e-3 {
		t.Errorf("the small island is %v km from a usable road", km)
	}
}

// crossroads has arms of 1 km around node 1, and is turned about only at their ends. Ways 2 to 5 lead to nodes 2 to 5,
// in the west, north, east and south.
func crossroads() *sketch {
	s := new(sketch)
	for id, place := range map[int][2]float64{1: {0, 0}, 2: {-1, 0}, 3: {0, 1}, 4: {1, 0}, 5: {0, -1}} {
		if s.node(id, place[0], place[1]); id > 1 {
			s.way(id, []int{1, id})
		}
	}
	return s
}

func TestTurnRestrictions(t *testing.T) {
	t.Parallel()
	west, north, east, south := at(-1, 0), at(0, 1), at(1, 0), at(0, -1)
	s := crossroads()
	s.restriction("no_left_turn", []string{"way from 2", "node via 1", "way to 3"}, "except=bicycle")
	s.restriction("only_straight_on", []string{"way from 4", "node via 1", "way to 2"})
	s.restriction("no_left_turn", []string{"way from 2", "node via 1", "way to 99"})
	s.node(6, 0, -0.1) // too near to turn round at
	s.node(7, 0.01, -0.1)
	s.way(5, []int{1, 6, 5})
	s.way(7, []int{6, 7}, "oneway=yes")
	car := s.by(t, profile.Car)
	car.expect(t, "the forbidden turn", west, north, 4)
	car.expect(t, "its reverse", north, west, 2)
	car.expect(t, "the only way on", east, west, 2)
	car.expect(t, "another", east, south, 4)
	car.expect(t, "to the junction itself", east, at(0, 0), 1)
	car.expect(t, "from it", at(0, 0), north, 1)
	s.by(t, profile.Bike).expect(t, "an exception", west, north, 2)
	s.by(t, profile.Foot).expect(t, "on foot", east, south, 2)
	if network := s.read(t); network.Restrictions != 2 || !strings.Contains(network.Notes[0], "ignored 1 of the turn") {
		t.Errorf("%d restrictions, and the notes %q", network.Restrictions, network.Notes)
	}
}

func TestARestrictionBetweenWaysThatRunOnFollowsItsBearing(t *testing.T) {
	t.Parallel()
	s := crossroads()
	s.elements = slices.DeleteFunc(s.elements, func(e string) bool { return strings.HasPrefix(e, "<way") })
	s.way(2, []int{2, 1, 4})
	s.way(3, []int{3, 1, 5})
	s.restriction("no_left_turn", []string{"way from 2", "node via 1", "way to 3"})
	s.by(t, profile.Car).expect(t, "left", at(-1, 0), at(0, 1), 4)
	s.by(t, profile.Car).expect(t, "right", at(-1, 0), at(0, -1), 2)
}

func TestNoEntryBindsSeveralWays(t *testing.T) {
	t.Parallel()
	s := crossroads()
	s.restriction("no_entry", []string{"way from 2", "way from 4", "node via 1", "way to 3"})
	car := s.by(t, profile.Car)
	car.expect(t, "from the west", at(-1, 0), at(0, 1), 4)
	car.expect(t, "from the east", at(1, 0), at(0, 1), 4)
	car.expect(t, "from the south", at(0, -1), at(0, 1), 2)
}

func TestTheOrderOfAFileDoesNotMatter(t *testing.T) {
	t.Parallel()
	s := crossroads()
	s.restriction("no_left_turn", []string{"way from 2", "node via 1", "way to 3"})
	sorted := s.read(t)
	slices.Reverse(s.elements)
	if !reflect.DeepEqual(sorted, s.read(t)) {
		t.Error("the reversed file gives another network")
	}
}

func TestAWayIsCutWhereItsNodesAreMissing(t *testing.T) {
	t.Parallel()
	s := square()
	s.node(5, 0.3, 0)
	s.node(6, 0.7, 0)
	s.way(1, []int{98, 1, 5, 99, 6, 2})
	s.by(t, profile.Car).expect(t, "across the gap", at(0.3, 0), at(0.7, 0), 3.6)
	if notes := s.read(t).Notes; len(notes) != 1 || !strings.Contains(notes[0], "1 of the ways are cut") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestFilesThatGiveNoNetwork(t *testing.T) {
	t.Parallel()
	noNodes, tangled := new(sketch), crossroads()
	noNodes.way(1, []int{1, 2})
	for id := 10; id < 1200; id++ {
		tangled.node(id, 1, float64(id))
		tangled.way(id, []int{1, id})
	}
	tangled.restriction("no_left_turn", []string{"way from 2", "node via 1", "way to 3"})
	for want, s := range map[string]*sketch{"no roads": {}, "not their nodes": noNodes, "too many roads": tangled} {
		if _, err := build.Read(t.Context(), s.file(), anyMemory); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	_, err := build.Read(t.Context(), square().file(), func(int64) error { return io.ErrShortBuffer })
	if !errors.Is(err, io.ErrShortBuffer) {
		t.Errorf("with no memory: %v", err)
	}
}

// exercise does all that a run or a map would with a layer.
func exercise(t *testing.T, l *roads.Layer) {
	atlas := roads.NewAtlas(l)
	atlas.Lines(roads.Window{SouthWest: solvers.Point{X: -180, Y: -90}, NorthEast: solvers.Point{X: 180, Y: 90},
		Zoom: 15})
	router := route.On(l.Graph(solvers.RoadMinutes), solvers.RoadMinutes)
	from, km := atlas.Snap(at(0.3, 0.1), roads.OnlyToLeave)
	if math.IsInf(km, 1) {
		return
	}
	if !(from.Along >= 0 && from.Along <= 1) {
		t.Fatalf("the place is %v", from)
	}
	to, _ := atlas.Snap(at(5, 5), roads.OnlyToLeave)
	path, _ := router.Path(route.Trip{From: from, To: to})
	for _, s := range path {
		atlas.Stretch(s.Segment, s.Start, s.End)
	}
}

func FuzzBuild(f *testing.F) {
	f.Add(must(io.ReadAll(drawTown(1).file())))
	f.Add(must(io.ReadAll(square("route=ferry", "duration=1:00").file())))
	f.Add(must(os.ReadFile("../osmfile/testdata/hamlet.osm.pbf")))
	f.Fuzz(func(t *testing.T, file []byte) {
		network, err := build.Read(t.Context(), bytes.NewReader(file), anyMemory)
		if err != nil {
			return
		}
		for _, layer := range network.Layers {
			exercise(t, must(roads.Decode(layer.Encoded)))
		}
	})
}

// FuzzDecode mends the checksum, as a client that wrote the database on purpose might.
func FuzzDecode(f *testing.F) {
	stored := must(build.Read(f.Context(), drawTown(1).file(), anyMemory)).Layers[profile.Car].Encoded
	f.Add(stored[:len(stored)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		sum := crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli))
		if layer, err := roads.Decode(binary.LittleEndian.AppendUint32(slices.Clip(body), sum)); err == nil {
			exercise(t, layer)
		}
		if _, err := roads.Decode(binary.LittleEndian.AppendUint32(slices.Clip(body), sum+1)); err == nil {
			t.Error("a wrong checksum went unseen")
		}
	})
}
