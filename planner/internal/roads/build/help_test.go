package build_test

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"siteplan/planner/internal/check/route"
	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/build"
	"siteplan/planner/internal/roads/profile"
	"siteplan/solvers"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func anyMemory(int64) error { return nil }

// degreesPerKm holds along the equator and along any meridian.
const degreesPerKm = 180 / (math.Pi * 6371.0088)

// sketch is an OpenStreetMap file near 0, 0, with places in km. Tags are given as key=value.
type sketch struct{ elements []string }

func tagsOf(tags []string) (text string) {
	for _, tag := range tags {
		key, value, _ := strings.Cut(tag, "=")
		text += fmt.Sprintf(`<tag k=%q v=%q/>`, key, value)
	}
	return text
}

func (s *sketch) node(id int, x, y float64, tags ...string) {
	s.elements = append(s.elements, fmt.Sprintf(`<node id="%d" lon="%.7f" lat="%.7f">%s</node>`,
		id, x*degreesPerKm, y*degreesPerKm, tagsOf(tags)))
}

// way is a residential street unless a tag says otherwise.
func (s *sketch) way(id int, nodes []int, tags ...string) {
	var text string
	for _, node := range nodes {
		text += fmt.Sprintf(`<nd ref="%d"/>`, node)
	}
	s.elements = append(s.elements,
		fmt.Sprintf(`<way id="%d">%s%s</way>`, id, text, tagsOf(append(tags, "highway=residential"))))
}

// restriction takes members such as "way from 1".
func (s *sketch) restriction(value string, members []string, tags ...string) {
	var text string
	for _, member := range members {
		parts := strings.Fields(member)
		text += fmt.Sprintf(`<member type=%q role=%q ref=%q/>`, parts[0], parts[1], parts[2])
	}
	s.elements = append(s.elements, fmt.Sprintf(`<relation id="%d">%s%s</relation>`,
		len(s.elements), text, tagsOf(append(tags, "type=restriction", "restriction="+value))))
}

func (s *sketch) file() io.Reader {
	return strings.NewReader("<osm>" + strings.Join(s.elements, "\n") + "</osm>")
}

func (s *sketch) read(t *testing.T) *build.Network {
	t.Helper()
	network, err := build.Read(t.Context(), s.file(), anyMemory)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

// traveller goes over a network in one mode, by the shortest or the fastest routes.
type traveller struct {
	*roads.Atlas
	*route.Router
}

func travel(network *build.Network, mode profile.Mode, kind solvers.Distance) traveller {
	atlas := roads.NewAtlas(must(roads.Decode(network.Layers[mode].Encoded)))
	return traveller{Atlas: atlas, Router: route.On(atlas.Graph(kind), kind)}
}

// trip returns the length of a route from a site to a demand, in the traveller's unit, and in km.
func (tr traveller) trip(from, to solvers.Point) (length, km float64) {
	start, _ := tr.Snap(from, roads.OnlyToLeave)
	end, _ := tr.Snap(to, roads.Usable)
	path, length := tr.Path(route.Trip{From: start, To: end})
	for _, s := range path {
		km += tr.Segments[s.Segment].Km() * math.Abs(float64(s.End-s.Start))
	}
	return length, km
}

// at returns a place of a sketch.
func at(x, y float64) solvers.Point { return solvers.Point{X: x * degreesPerKm, Y: y * degreesPerKm} }

func (tr traveller) expect(t *testing.T, what string, from, to solvers.Point, want float64) {
	t.Helper()
	if got, _ := tr.trip(from, to); got != want && !(math.Abs(got-want) < 0.002) {
		t.Errorf("%s: the route is %.4f long, want %.4f", what, got, want)
	}
}
