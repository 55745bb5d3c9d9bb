package build_test

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/build"
	"siteplan/planner/internal/roads/osmfile"
	"siteplan/planner/internal/roads/profile"
	"siteplan/solvers"
)

var routinoPairs = flag.Int("routino", 0, "compare this many random routes in each extract and mode with routino's")

func extractFolder(t *testing.T) string {
	t.Helper()
	folder := os.Getenv("SITEPLAN_BENCHMARKS")
	if folder == "" {
		t.Skip("SITEPLAN_BENCHMARKS is not set; see docs/benchmarks.md")
	}
	return filepath.Join(folder, "roads")
}

func readExtract(t *testing.T, path string) *build.Network {
	t.Helper()
	file := must(os.Open(path)) //nolint:gosec // in the folder that the tester has named
	network, err := build.Read(t.Context(), file, anyMemory)
	if err = errors.Join(err, file.Close()); err != nil {
		t.Fatal(err)
	}
	return network
}

// TestPublishedRoutes compares routes with those of GraphHopper's tests. They are one router's choices, and not optima.
func TestPublishedRoutes(t *testing.T) {
	t.Parallel()
	// The published lengths are rounded, and so are some of the places.
	const slackMetres = 2
	folder, networks := extractFolder(t), map[string]*build.Network{}
	lines := strings.Split(strings.TrimSpace(string(must(fs.ReadFile(os.DirFS(folder), "routes.tsv")))), "\n")
	var fastest, alike int
	for k, line := range lines[1:] {
		cells := strings.Split(line, "\t")
		number := func(column int) float64 { return must(strconv.ParseFloat(cells[column], 64)) }
		if networks[cells[0]] == nil {
			networks[cells[0]] = readExtract(t, filepath.Join(folder, cells[0]))
		}
		mode, _ := profile.ModeNamed(strings.Fields(cells[1])[0])
		kind, tolerance := solvers.RoadKilometres, 0.03
		if strings.Contains(cells[1], "fastest") {
			kind, tolerance = solvers.RoadMinutes, 0.05
		}
		length, km := travel(networks[cells[0]], mode, kind).trip(
			solvers.Point{X: number(3), Y: number(2)}, solvers.Point{X: number(5), Y: number(4)})
		within := math.Abs(1000*km-number(6)) <= max(slackMetres, tolerance*number(6))
		report := fmt.Sprintf("line %d, %s by %s: %.0f m against %.0f m (%+.1f%%), %.2f %s",
			k+2, cells[0], mode, 1000*km, number(6), 100*(1000*km-number(6))/max(1, number(6)), length, kind)
		if kind == solvers.RoadMinutes {
			if fastest++; within {
				alike++
			}
		} else if !within {
			t.Error(report)
			continue
		}
		t.Log(report)
	}
	if t.Logf("%d of the %d fastest routes are within 5%%", alike, fastest); 4*alike < 3*fastest {
		t.Error("that is fewer than three in four")
	}
}

// TestAgainstRoutino compares the shortest routes between random junctions with those of Debian's routino.
func TestAgainstRoutino(t *testing.T) {
	if *routinoPairs == 0 {
		t.Skip("it needs -routino PAIRS")
	}
	for _, name := range []string{"poa_osm.pbf", "gh-andorra.osm.pbf", "liechtenstein-latest.osm.pbf"} {
		path, database := filepath.Join(extractFolder(t), name), t.TempDir()
		if out, err := exec.CommandContext(t.Context(), "planetsplitter", //nolint:gosec // the test's own paths
			"--dir="+database, "--prune-none", "--loggable", path).CombinedOutput(); err != nil {
			t.Fatalf("planetsplitter: %v\n%s", err, out)
		}
		network := readExtract(t, path)
		for mode, transport := range [profile.Modes]string{"motorcar", "bicycle", "foot"} {
			ratios := ratiosToRoutino(t, travel(network, profile.Mode(mode), solvers.RoadKilometres), database,
				transport)
			within := len(slices.DeleteFunc(slices.Clone(ratios), func(r float64) bool { return math.Abs(r-1) > 0.03 }))
			median := ratios[len(ratios)/2]
			t.Logf("%s, %s: %d routes, %.0f%% within 3%%; ours over routino's from %.3f to %.3f, median %.4f",
				name, transport, len(ratios), 100*float64(within)/float64(len(ratios)),
				ratios[0], ratios[len(ratios)-1], median)
			// Routino closes paths to bikes, and ways on which they are pushed, so ours may well be shorter.
			if median > 1.03 || (median < 0.97 && profile.Mode(mode) != profile.Bike) {
				t.Errorf("%s, %s: the median differs by more than 3%%", name, transport)
			}
		}
	}
}

// ratiosToRoutino returns our length over routino's for each pair that both can route, in order.
func ratiosToRoutino(t *testing.T, tr traveller, database, transport string) (ratios []float64) {
	random := rand.New(rand.NewPCG(1, 0))
	junction := func() solvers.Point {
		for {
			if s := tr.Segments[random.IntN(len(tr.Segments))]; s.Use == roads.Usable {
				p := tr.Junctions[s.From]
				return solvers.Point{X: float64(p.Lon) / osmfile.UnitsPerDegree,
					Y: float64(p.Lat) / osmfile.UnitsPerDegree}
			}
		}
	}
	for range *routinoPairs {
		from, to := junction(), junction()
		_, ours := tr.trip(from, to)
		if theirs := routinoKm(t, database, transport, from, to); theirs > 0 && ours > 0 {
			if ratios = append(ratios, ours/theirs); testing.Verbose() && math.Abs(ours/theirs-1) > 0.1 {
				t.Logf("  %s from %v to %v: %.3f km against %.3f km", transport, from, to, ours, theirs)
			}
		}
	}
	if slices.Sort(ratios); len(ratios) == 0 {
		t.Fatal("routino found no route at all")
	}
	return ratios
}

// routinoRoads are the kinds of road that each of routino's profiles is given, all at the same preference.
var routinoRoads = map[string]string{
	"motorcar": "motorway trunk primary secondary tertiary unclassified residential service track ferry",
	"bicycle":  "trunk primary secondary tertiary unclassified residential service track cycleway path ferry",
	"foot":     "trunk primary secondary tertiary unclassified residential service track cycleway path steps ferry",
}

// routinoKm returns the length of routino's shortest route, or 0 if it finds none.
func routinoKm(t *testing.T, database, transport string, from, to solvers.Point) (km float64) {
	args := strings.Fields(fmt.Sprintf("--transport=%s --shortest --quiet --output-text-all --output-stdout "+
		"--lon1=%.7f --lat1=%.7f --lon2=%.7f --lat2=%.7f", transport, from.X, from.Y, to.X, to.Y))
	for road := range strings.FieldsSeq(routinoRoads[transport]) {
		args = append(args, "--highway-"+road+"=100", "--speed-"+road+"=10")
	}
	for property := range strings.FieldsSeq("paved multilane bridge tunnel footroute bicycleroute") {
		args = append(args, "--property-"+property+"=50")
	}
	//nolint:gosec // the test's own arguments
	out, _ := exec.CommandContext(t.Context(), "routino-router", append(args, "--dir="+database)...).Output()
	// Its totals are rounded to 10 m, so this adds up the pieces. It has rounded each of those down to a metre.
	const pieceColumn, roundedAway = 4, 0.0005
	for line := range strings.Lines(string(out)) {
		if cells := strings.Split(line, "\t"); len(cells) > pieceColumn {
			if piece, _ := strconv.ParseFloat(strings.TrimSpace(cells[pieceColumn]), 64); piece > 0 {
				km += piece + roundedAway
			}
		}
	}
	return km
}
