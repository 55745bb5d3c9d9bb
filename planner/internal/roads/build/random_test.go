package build_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/osmfile"
	"siteplan/planner/internal/roads/profile"
	"siteplan/solvers"
)

// town is a random lattice of 1 km blocks, with a way for each block.
// Beside its file it has its rules, as runs of nodes.
type town struct {
	sketch
	// wayOf has each pair of nodes that a car may go between.
	wayOf           map[[2]int]int
	barred          map[int]bool
	forbidden, only [][]int
}

const townSide = 4

func placeOf(node int) solvers.Point { return at(float64(node%townSide), float64(node/townSide)) }

func drawTown(seed uint64) *town {
	random := rand.New(rand.NewPCG(seed, 0))
	w := &town{wayOf: map[[2]int]int{}, barred: map[int]bool{}}
	for node := range townSide * townSide {
		var tags []string
		if w.barred[node] = random.IntN(20) == 0; w.barred[node] {
			tags = []string{"barrier=block"}
		}
		w.node(node, float64(node%townSide), float64(node/townSide), tags...)
		for _, next := range []int{node + 1, node + townSide} {
			if next >= townSide*townSide || (next == node+1 && next%townSide == 0) || random.IntN(8) == 0 {
				continue
			}
			id, ends, oneWay := len(w.elements), []int{node, next}, random.IntN(5) == 0
			random.Shuffle(2, func(a, b int) { ends[a], ends[b] = ends[b], ends[a] })
			w.way(id, ends, fmt.Sprint("oneway=", oneWay))
			if w.wayOf[[2]int{ends[0], ends[1]}] = id; !oneWay {
				w.wayOf[[2]int{ends[1], ends[0]}] = id
			}
		}
	}
	for range 10 {
		w.addRestriction(random)
	}
	return w
}

func (w *town) exits(node int) (exits []int) {
	for _, next := range []int{node - townSide, node - 1, node + 1, node + townSide} {
		if _, open := w.wayOf[[2]int{node, next}]; open {
			exits = append(exits, next)
		}
	}
	return exits
}

// addRestriction draws one by way of a node, or of one or two ways.
func (w *town) addRestriction(random *rand.Rand) {
	run := []int{random.IntN(townSide * townSide)}
	for range 2 + random.IntN(3) {
		exits := slices.DeleteFunc(w.exits(run[len(run)-1]), func(node int) bool { return slices.Contains(run, node) })
		if len(exits) == 0 {
			return
		}
		run = append(run, exits[random.IntN(len(exits))])
	}
	way := func(role string, k int) string {
		return fmt.Sprint("way ", role, " ", w.wayOf[[2]int{run[k], run[k+1]}])
	}
	members := []string{way("from", 0), way("to", len(run)-2)}
	for k := 1; k < len(run)-2; k++ {
		members = append(members, way("via", k))
	}
	if len(run) == 3 {
		members = append(members, fmt.Sprint("node via ", run[1]))
	}
	random.Shuffle(len(members), func(a, b int) { members[a], members[b] = members[b], members[a] })
	startsAlike := func(other []int) bool { return slices.Equal(other[:2], run[:2]) }
	if random.IntN(3) == 0 && !slices.ContainsFunc(w.only, startsAlike) {
		w.restriction("only_straight_on", members)
		w.only = append(w.only, run)
	} else {
		w.restriction("no_left_turn", members)
		w.forbidden = append(w.forbidden, run)
	}
}

// allows reports whether the last step of a walk breaks no rule.
func (w *town) allows(walk []int, uTurns bool) bool {
	last := len(walk) - 1
	endsWith := func(walk, run []int) bool {
		return len(walk) >= len(run) && slices.Equal(walk[len(walk)-len(run):], run)
	}
	if last >= 2 {
		if turnsRound := walk[last] == walk[last-2]; (turnsRound && !uTurns) ||
			(!turnsRound && w.barred[walk[last-1]]) {
			return false
		} else if w.barred[walk[last-1]] {
			return true // There is no other way on, whatever a restriction says.
		}
	}
	for _, run := range w.only {
		for k := 2; k < len(run); k++ {
			if endsWith(walk[:last], run[:k]) && walk[last] != run[k] {
				return false
			}
		}
	}
	return !slices.ContainsFunc(w.forbidden, func(run []int) bool { return endsWith(walk, run) })
}

// blocksFrom returns the fewest blocks from the middle of one to the middle of each other, by a breadth-first search
// over walks, of which it remembers as much as any rule can be about.
func (w *town) blocksFrom(start [2]int, uTurns bool) map[[2]int]float64 {
	blocks, seen := map[[2]int]float64{}, map[string]bool{}
	walks := [][]int{{start[0], start[1]}}
	if _, twoWay := w.wayOf[[2]int{start[1], start[0]}]; twoWay {
		walks = append(walks, []int{start[1], start[0]})
	}
	for ; len(walks) > 0; walks = walks[1:] {
		walk := walks[0]
		key, ends := fmt.Sprint(walk[max(0, len(walk)-4):]), walk[len(walk)-2:]
		if seen[key] {
			continue
		}
		seen[key] = true
		block := [2]int{slices.Min(ends), slices.Max(ends)}
		if _, known := blocks[block]; !known {
			blocks[block] = float64(len(walk) - 2)
		}
		for _, next := range w.exits(ends[1]) {
			if longer := append(slices.Clone(walk), next); w.allows(longer, uTurns) {
				walks = append(walks, longer)
			}
		}
	}
	return blocks
}

// A route keeps every rule, so it is no shorter than with U-turns anywhere. It is no longer than with none at all.
func TestRandomTownsAgainstASearchOfAllWalks(t *testing.T) {
	t.Parallel()
	middle := func(block [2]int) solvers.Point {
		a, b := placeOf(block[0]), placeOf(block[1])
		return solvers.Point{X: (a.X + b.X) / 2, Y: (a.Y + b.Y) / 2}
	}
	var exact int
	for seed := range uint64(12) {
		w := drawTown(seed)
		car := w.by(t, profile.Car)
		isUsable := func(block [2]int) bool {
			_, km := car.Snap(middle(block), roads.Usable)
			return km < 0.001
		}
		for from := range w.wayOf {
			least, most := w.blocksFrom(from, true), w.blocksFrom(from, false)
			for to := range w.wayOf {
				to = [2]int{min(to[0], to[1]), max(to[0], to[1])}
				if !isUsable(from) || !isUsable(to) {
					continue
				}
				got, _ := car.trip(middle(from), middle(to))
				low, possible := least[to]
				high, sure := most[to]
				if (!possible && !math.IsInf(got, 1)) || got < low-0.01 || (sure && got > high+0.01) {
					t.Fatalf("seed %d, from %v to %v: %v km, against %v to %v", seed, from, to, got, low, high)
				}
				if sure && low == high {
					exact++
				}
			}
		}
	}
	if exact < 5000 {
		t.Errorf("only %d routes were pinned down", exact)
	}
}

// scribble is long winding streets that all meet at one node, some km north of the equator.
func scribble(random *rand.Rand, y float64) *sketch {
	s := new(sketch)
	s.node(0, 0, y)
	for way := 1; way <= 100; way++ {
		nodes, atX, atY := []int{0}, 0.0, y
		for k := range 1 + random.IntN(6) {
			atX, atY = atX+random.NormFloat64(), atY+random.NormFloat64()
			s.node(10*way+k, atX, atY)
			nodes = append(nodes, 10*way+k)
		}
		s.way(way, nodes)
	}
	return s
}

func TestSnappingFindsTheNearestPoint(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 0))
	const north = 60 / degreesPerKm
	car := scribble(random, north).by(t, profile.Car)
	for range 40 {
		row := at(3*random.NormFloat64(), north+3*random.NormFloat64())
		point := roads.Point{Lon: int32(row.X * osmfile.UnitsPerDegree), Lat: int32(row.Y * osmfile.UnitsPerDegree)}
		place, km := car.Snap(row, roads.Usable)
		claimed := roads.Metres(point, car.Stretch(place.Segment, place.Along, 1)[0])
		if math.Abs(claimed-1000*km) > 1 {
			t.Fatalf("%v is said to be %v km from %v, but is %v m", row, km, place, claimed)
		}
		for segment := range int32(len(car.Segments)) {
			for along := float32(0); along <= 1; along += 1.0 / 32 {
				if other := roads.Metres(point, car.Stretch(segment, along, 1)[0]); other < 999*km-1 {
					t.Fatalf("%v is put %v km away, but segment %d is within %v m", row, km, segment, other)
				}
			}
		}
	}
}

func TestSnappingAcrossThe180thMeridian(t *testing.T) {
	t.Parallel()
	const edge = 180 / degreesPerKm
	s := new(sketch)
	s.node(1, edge-1, 0)
	s.node(2, edge-0.2, 0)
	s.way(1, []int{1, 2})
	if _, km := s.by(t, profile.Car).Snap(at(0.3-edge, 0), roads.Usable); math.Abs(km-0.5) > 0.001 {
		t.Errorf("the road is %v km away", km)
	}
}

func TestAMapShowsMoreAsItZooms(t *testing.T) {
	t.Parallel()
	s := square("highway=primary", "oneway=-1")
	s.node(5, 50, 50)
	s.node(6, 50, 51)
	s.way(5, []int{5, 6})
	car := s.by(t, profile.Car)
	describe := func(zoom float64) (text string) {
		all, _ := car.Lines(roads.Window{SouthWest: at(-1, -1), NorthEast: at(2, 2), Zoom: zoom})
		for _, lines := range all {
			text += fmt.Sprintln(lines.Class, len(lines.TwoWay), lines.OneWay)
		}
		return text
	}
	const primary = "primary 0 [[{89932 0} {0 0}]]\n"
	for zoom, want := range map[float64]string{3: "", 9: primary, 15: primary + "street 1 []\n"} {
		if got := describe(zoom); got != want {
			t.Errorf("at zoom %v: %q, want %q", zoom, got, want)
		}
	}
}
