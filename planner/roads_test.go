package planner_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
	"siteplan/solvers/solverstest"
)

// ring is a square of streets with sides of 0.01 degrees, or 1.112 km. Its south side is one-way to the east.
// A lane from further south only leads onto it, and there is a short street on its own in the east.
const ring = `<osm>
	<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.01"/>
	<node id="3" lat="0.01" lon="0.01"/><node id="4" lat="0.01" lon="0"/>
	<node id="5" lat="-0.01" lon="0"/><node id="6" lat="0" lon="0.1"/><node id="7" lat="0" lon="0.101"/>
	<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/><tag k="oneway" v="yes"/></way>
	<way id="2"><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="1"/><tag k="highway" v="residential"/></way>
	<way id="3"><nd ref="5"/><nd ref="1"/><tag k="highway" v="residential"/><tag k="oneway" v="yes"/></way>
	<way id="4"><nd ref="6"/><nd ref="7"/><tag k="highway" v="residential"/></way>
</osm>`

func (f fixture) addRoads(file string) planner.AddedRoads {
	return must(f.AddRoads(f.Context(), planner.RoadFile{Network: "n", Name: "n.osm", Data: strings.NewReader(file)}))
}

// onRing has a site at the east end of the one-way street, and a demand half way along it.
func onRing(t *testing.T) fixture {
	f := open(t,
		"INSERT INTO instances (name, distance, road_network) VALUES ('a', 'road_km', 'n')",
		"INSERT INTO facilities (instance, id, lat, lon) VALUES ('a', 'f', 0, 0.01)",
		"INSERT INTO demands (instance, id, lat, lon) VALUES ('a', 'd', -0.001, 0.005)")
	f.addRoads(ring)
	return f
}

func (f fixture) expectDistances(change, want string) {
	f.Helper()
	f.exec(change)
	f.plan()
	f.expect("SELECT round(distance, 2) FROM current_assignments WHERE instance = 'a' ORDER BY demand", want)
}

func (f fixture) expectInvalid(change string, parts ...string) {
	f.Helper()
	f.exec(change)
	result := f.run(schema.RunOptions{}, nil)
	contains(f.T, result.Reason+": "+result.Message, append(parts, "invalid: ")...)
}

func TestEachRoadSettingMatters(t *testing.T) {
	t.Parallel()
	f := onRing(t)
	f.expectDistances("SELECT 1", "3.89")
	f.expectDistances("UPDATE instances SET distance = 'road_miles'", "2.42")
	f.expectDistances("UPDATE instances SET distance = 'road_minutes'", "7.78")
	f.expectDistances("UPDATE instances SET travel_mode = 'foot'", "6.67")
	f.expectDistances("UPDATE instances SET circuity = 2", "6.67")
	contains(t, f.run(schema.RunOptions{}, nil).Message, "circuity is not used")
	f.expectDistances("INSERT INTO lanes (instance, facility, demand, distance) VALUES ('a', 'f', 'd', 9)", "9")
	f.expectInvalid("UPDATE instances SET max_snap_km = 0.1", `demands, id "d": it is 0.11 km from`,
		"max_snap_km is 0.1")
	f.expectInvalid("UPDATE instances SET road_network = 'm'", `no road network named "m", but only "n"`)
	f.expectInvalid("UPDATE instances SET road_network = NULL", "column road_network: a value is required")
	f.expectDistances("DELETE FROM lanes; UPDATE instances SET distance = 'km', road_network = 'n'", "1.13")
	contains(t, f.run(schema.RunOptions{}, nil).Message, `the road_network "n" is not used`)
}

func TestOnlyRowsThatMatterMustBeNearARoad(t *testing.T) {
	t.Parallel()
	f := onRing(t)
	f.expectDistances(`INSERT INTO demands (instance, id, lat, lon, quantity) VALUES ('a', 'e', 0, 0.1, 0);
		INSERT INTO facilities (instance, id, status) VALUES ('a', 'g', 'excluded')`, "3.89")
	f.expectInvalid("UPDATE demands SET quantity = 1", `demands, id "e": it is 10.01 km`)
	f.expectDistances("UPDATE instances SET max_snap_km = NULL", "3.89 0")
	f.expectInvalid("UPDATE facilities SET status = 'candidate'", `facilities, id "g", column lon`)
}

func TestASiteMayStandOnARoadThatOnlyLeadsOut(t *testing.T) {
	t.Parallel()
	f := onRing(t)
	f.expectDistances("UPDATE facilities SET lat = -0.01, lon = 0", "1.67")
	f.expectDistances("INSERT INTO demands (instance, id, lat, lon) VALUES ('a', 'twin', -0.01, 0)", "0.56 0")
	f.expectDistances("DELETE FROM demands WHERE id = 'twin'", "1.67")
	f.expectDistances("UPDATE instances SET min_spacing = 1", "0.56")
}

func TestReplacingAndRemovingANetwork(t *testing.T) {
	t.Parallel()
	f := onRing(t)
	f.expectDistances("SELECT 1", "3.89")
	if added := f.addRoads(strings.ReplaceAll(ring, `v="yes"`, `v="no"`)); !added.Replaced || added.Instances != 1 {
		t.Errorf("the second file gave %+v", added)
	}
	f.expect("SELECT stale, (SELECT count(*) FROM store_road_chunks) FROM current_plans", "1,3")
	f.expectDistances("SELECT 1", "0.56")

	_, err := f.AddRoads(t.Context(),
		planner.RoadFile{Network: "n", Name: "cut.osm", Data: strings.NewReader(ring[:200])})
	contains(t, fmt.Sprint(schema.CodeOf(err), " ", err), "invalid cut.osm: line", "cut short")
	err = f.store.RemoveRoads(t.Context(), "n")
	contains(t, fmt.Sprint(schema.CodeOf(err), " ", err), "conflict", `in use by "a"`)
	f.expect("SELECT stale, source, credit FROM current_plans, road_networks", "0,n.osm,© OpenStreetMap contributors")

	path := filepath.Join(t.TempDir(), "backup.db")
	must(0, f.store.Backup(t.Context(), path))
	backup := must(schema.Open(t.Context(), path, false))
	must(0, backup.ReadRoads(t.Context(), "n", "car", func(layer *schema.StoredRoadLayer) error {
		if len(must(layer.Data(t.Context()))) == 0 {
			t.Error("the backup has no roads")
		}
		return nil
	}))
	must(0, backup.Close())

	f.expectInvalid("DELETE FROM store_road_networks; UPDATE store_road_chunks SET upload = 1", "no road network")
	f.expect("SELECT stale FROM current_plans", "1")
	f.addRoads(ring)
	f.exec("DELETE FROM instances")
	must(0, f.store.RemoveRoads(t.Context(), "n"))
	f.expect("SELECT count(*), (SELECT count(*) FROM store_road_layers) FROM store_road_chunks", "0,0")
}

func TestDamagedRoadsAreRefused(t *testing.T) {
	t.Parallel()
	f := onRing(t)
	f.expectInvalid("UPDATE store_road_layers SET stamp = 'unseen';"+
		"UPDATE store_road_chunks SET data = substr(data, 2)",
		"damaged; add it again")
}

func TestLargeLayersAreStoredInChunks(t *testing.T) {
	t.Parallel()
	f := open(t)
	data := []byte(strings.Repeat("0123456", 700_000))
	layer := schema.NewRoadLayer{RoadLayer: schema.RoadLayer{Mode: "car"}, Data: data}
	must(f.store.AddRoads(t.Context(), schema.RoadNetwork{Name: "n"}, []schema.NewRoadLayer{layer}))
	f.expect("SELECT count(*), (SELECT bytes FROM road_networks) FROM store_road_chunks", "2,4900000")
	must(0, f.store.ReadRoads(t.Context(), "n", "car", func(stored *schema.StoredRoadLayer) error {
		if string(must(stored.Data(t.Context()))) != string(data) {
			t.Error("other bytes came back")
		}
		return nil
	}))
}

func TestReadingRoadsKeepsToTheMemoryLimit(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.LimitMemory(planner.MemoryLimit{Bytes: 41 << 20})
	_, err := f.AddRoads(t.Context(), planner.RoadFile{Network: "n", Name: "n.osm", Data: strings.NewReader(ring)})
	contains(t, fmt.Sprint(schema.CodeOf(err), " ", err), "too_large", "raise --max-memory")
}

func TestAReplanKeepsTheGraphAndLoadsTheSameProblem(t *testing.T) {
	t.Parallel()
	f := onRing(t)
	f.addRoads(strings.Replace(ring, `lon="0.101"`, `lon="0.1011"`, 1)) // which no other test keeps alive
	var graph string
	for round, change := range []string{
		"SELECT 1",
		"INSERT INTO demands (instance, id, lat, lon) VALUES ('a', 'c', 0.004, 0.011), ('a', 'e', 0.01, 0.002)",
		"UPDATE demands SET lat = 0.007 WHERE id = 'c';" +
			"INSERT INTO facilities (instance, id, lat, lon) VALUES ('a', 'b', 0, 0)",
		"DELETE FROM demands WHERE id = 'c'; UPDATE facilities SET lon = 0.003 WHERE id = 'f'",
		"CREATE TABLE mine (x); UPDATE demands SET lat = 0.009 WHERE id = 'd'", // all rows are then read
	} {
		f.exec(change)
		runtime.GC()
		result := f.runWith(schema.RunOptions{}, func(ctx context.Context, task planner.Task) planner.Answer {
			got, want := task.Problem, must(load.Read(ctx, f.store, "a")).Problem
			if !reflect.DeepEqual(got.Demands, want.Demands) || !reflect.DeepEqual(got.Facilities, want.Facilities) {
				t.Errorf("round %d: the rows differ from those of a fresh reading", round)
			}
			if now := fmt.Sprintf("%p", got.Roads); round == 0 {
				graph = now
			} else if now != graph {
				t.Errorf("round %d has another graph", round)
			}
			return planner.Solve(ctx, task)
		})
		if result.Plan == nil {
			t.Fatalf("round %d: %s", round, result.Message)
		}
	}
}

func TestImportKnowsTheKindsOfRoad(t *testing.T) {
	t.Parallel()
	f := onRing(t)
	for _, c := range []struct {
		set                map[string]string
		table, file, doubt string
	}{
		{set: map[string]string{"distance": "road_km"}, table: "demands", file: "id,x,y\nd,0.005,0.001\n"},
		{table: "lanes", file: "facility,demand,distance\nf,d,3\n"},
		{table: "lanes", file: "facility,demand,distance (miles)\nf,d,3\n", doubt: "stands for a distance in km"},
		{set: map[string]string{"road_network": "m"}, doubt: `no road network named "m"`},
		{set: map[string]string{"road_network": "n", "distance": "road_minutes"}},
	} {
		request := planner.Import{Instance: "a", Set: c.set}
		if c.file != "" {
			request.Files = []planner.File{{Table: c.table, Name: "f.csv", Data: strings.NewReader(c.file)}}
		}
		warnings := strings.Join(must(f.Import(t.Context(), request)).Warnings, "\n")
		if !strings.Contains(warnings, c.doubt) || (c.doubt == "") != (warnings == "") {
			t.Errorf("%v %q: the warnings are %q, want %q", c.set, c.file, warnings, c.doubt)
		}
	}
	f.expect("SELECT distance, lat, lon FROM instances, demands", "road_minutes,0.001,0.005")
}

// roadsOver returns random roads around the places of dice.placed. A river without a bridge may divide them.
func (d dice) roadsOver(divided bool) string {
	const side = 7
	var file strings.Builder
	for node := range side * side {
		lat, lon := 50+(float64(node/side)+d.Float64()/2)/3/(side-1), 8+(float64(node%side)+d.Float64()/2)/2/(side-1)
		fmt.Fprintf(&file, `<node id="%d" lat="%.5f" lon="%.5f"/>`, node, lat, lon)
		for axis, next := range []int{node + 1, node + side} {
			atEdge := next >= side*side || (axis == 0 && (next%side == 0 || (divided && next%side == side/2)))
			if !atEdge && !d.oneIn(12) {
				fmt.Fprintf(&file, `<way id="%d"><nd ref="%d"/><nd ref="%d"/><tag k="highway" v="primary"/>`+
					`<tag k="maxspeed" v="%d"/><tag k="oneway" v="%s"/></way>`,
					2*node+axis, node, next, 60+d.IntN(70), pick(d, "no", "no", "no", "no", "no", "yes", "-1"))
			}
		}
		if d.oneIn(3) {
			fmt.Fprintf(&file, `<relation id="%d"><member type="way" role="from" ref="%d"/>`+
				`<member type="node" role="via" ref="%[1]d"/><member type="way" role="to" ref="%[3]d"/>`+
				`<tag k="type" v="restriction"/><tag k="restriction" v="no_left_turn"/></relation>`, node, 2*node,
				2*node+1)
		}
	}
	return "<osm>" + file.String() + "</osm>"
}

// The LP export takes its distances from the checker, so this also holds the solvers' routes to the checker's.
func TestRandomRoadsAgainstCBC(t *testing.T) {
	t.Parallel()
	needCBC(t)
	solveAsLarge := asLarge(new(solverstest.Large), 0)
	for seed := *first; seed < *first+uint64(*networks); seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			f, d := open(t), dice{rand.New(rand.NewPCG(seed, 5))}
			drift := d.drift
			if seed%2 == 0 {
				f.exec(d.instance(10, 25, int(seed/2%tiers)))
			} else {
				drift = f.drawNetwork(seed/2, askedSize()).drift
			}
			// A lane with no distance must have a route wherever distances count.
			hasLanes := f.csv("SELECT count(*) FROM lanes WHERE distance IS NULL") != "0"
			f.addRoads(d.roadsOver(!hasLanes && d.oneIn(3)))
			f.exec(fmt.Sprintf(`UPDATE instances SET road_network = 'n', max_snap_km = NULL, distance = '%s'`,
				pick(d, solvers.RoadKilometres, solvers.RoadMiles, solvers.RoadMinutes)))
			f.planTwice(seed, 0.01, solveAsLarge, drift)
		})
	}
}
