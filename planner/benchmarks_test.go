package planner_test

import (
	"bytes"
	"flag"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
)

// benchmark returns a file of the public benchmarks, or skips the test.
func benchmark(t *testing.T, name string) planner.File {
	t.Helper()
	folder := os.Getenv("SITEPLAN_BENCHMARKS")
	if folder == "" {
		t.Skip("SITEPLAN_BENCHMARKS is not set")
	}
	return planner.File{Name: name, Data: bytes.NewReader(must(fs.ReadFile(os.DirFS(folder), name)))}
}

// optima returns the rows of optima.tsv: file, parameters, value and whether proven.
func optima(t *testing.T) [][]string {
	t.Helper()
	return listedValues(t, "optima.tsv")
}

func listedValues(t *testing.T, list string) (rows [][]string) {
	t.Helper()
	for line := range strings.Lines(string(must(io.ReadAll(benchmark(t, list).Data)))) {
		rows = append(rows, strings.Split(strings.TrimSpace(line), "\t"))
	}
	return rows[1:]
}

var everyOptimum = flag.Bool("every-optimum", false, "plan every published instance, and not a few of each kind")

// fewOfAKind is the number of files in a folder that are planned without that flag. All of them take over a minute.
const fewOfAKind = 4

func TestPublishedOptima(t *testing.T) {
	t.Parallel()
	planned := map[string]int{}
	for _, row := range optima(t) {
		format, _, _ := strings.Cut(row[0], "/")
		request := planner.Import{
			Instance: "a",
			Format:   format,
			Set:      map[string]string{"target_gap": "0", "time_limit": "600"},
		}
		switch {
		case format == "orlib-uncap" || format == "orlib-pmed" || (format == "orlib-cap" && row[1] == "split demand"):
		case format == "twolevel-tsuflp":
			request.Format = "tsuflp"
		case row[0] == "sscflp-holmberg/p1" || row[0] == "sscflp-holmberg/p47":
			request.Format = "holmberg"
		case slices.Contains([]string{"ufllib-euclid", "ufllib-chess", "ufllib-fpp"}, format) ||
			strings.Contains(row[0], "/MO"):
			request.Format = "ufllib"
		case strings.Contains(row[0], "fl1400") && strings.HasPrefix(row[1], "p=20;"):
			request.Format, request.Set["max_open"] = "tsplib", "20"
		default:
			continue
		}
		if planned[format]++; planned[format] > fewOfAKind && !*everyOptimum {
			continue
		}
		t.Run(row[0], func(t *testing.T) {
			t.Parallel()
			f := open(t)
			request.Files = []planner.File{benchmark(t, row[0])}
			must(f.Import(t.Context(), request))
			// Some published values are rounded to two decimals.
			plan, want := f.plan(), must(strconv.ParseFloat(row[2], 64))
			if math.Abs(plan.TotalCost-want) > 0.006 || plan.Bound > want+0.006 || plan.Status != "optimal" {
				t.Errorf("cost %v, bound %v, published %v", plan.TotalCost, plan.Bound, want)
			}
		})
	}
}

func TestSanFranciscoStudy(t *testing.T) {
	t.Parallel()
	published := map[string]float64{}
	for _, row := range optima(t) {
		published[row[1]] = must(strconv.ParseFloat(row[2], 64))
	}
	for model, test := range map[string]struct {
		set    map[string]string
		figure string
	}{
		"p-median;p=4;weight=POP2000": {map[string]string{"max_open": "4"}, "total_cost"},
		"p-center;p=4;unweighted": {
			map[string]string{"max_open": "4", "objective": "worst_distance"},
			"objective_value",
		},
		"set cover;radius=5000;sites needed": {
			map[string]string{"fixed_cost": "1", "max_distance": "5000", "cost_per_distance": "0"},
			"open_count",
		},
		"max cover;p=4;radius=5000;population covered": {
			map[string]string{"max_open": "4", "max_distance": "5000", "penalty": "1", "cost_per_distance": "0"},
			"(SELECT sum(quantity) FROM assignments)",
		},
	} {
		f := open(t)
		files := []planner.File{
			benchmark(t, "spopt/SF_store_site_16_longlat.csv"),
			benchmark(t, "spopt/SF_demand_205_centroid_uniform_weight.csv"),
			benchmark(t, "spopt/SF_network_distance_candidateStore_16_censusTract_205_new.csv"),
		}
		files[0].Table, files[1].Table, files[2].Table = "facilities", "demands", "lanes"
		must(f.Import(t.Context(), planner.Import{Instance: "a", Files: files, Set: test.set,
			Columns: map[string]string{
				"demands.id":       "NAME",
				"demands.quantity": "POP2000",
				"lanes.demand":     "DestinationName",
			}}))
		f.plan()
		got := must(strconv.ParseFloat(f.csv("SELECT "+test.figure+" FROM plans"), 64))
		if math.Abs(got-published[model]) > 1e-9*got {
			t.Errorf("%s: got %v, published %v", model, got, published[model])
		}
	}
}

// The nodes of this network are in one file and its arcs in another, whatever their kind.
func TestSupplyNetwork(t *testing.T) {
	t.Parallel()
	const arcs = "supply-network/snd1-lanes.tsv"
	files := []planner.File{benchmark(t, "supply-network/snd1-nodes.tsv"), benchmark(t, arcs), benchmark(t, arcs)}
	files[1].Table, files[2].Table = "lanes", "supply_lanes"
	f := open(t)
	f.load(planner.Import{
		Instance: "a", Files: files, Strict: true,
		Set: map[string]string{"ships_direct": "1", "target_gap": "0"},
		Select: map[string]string{
			"facilities": `SELECT id, quantity AS capacity, iif(kind = 'factory', 2, 1) AS level
				FROM "snd1-nodes" WHERE kind <> 'customer'`,
			"demands": `SELECT id, quantity FROM "snd1-nodes" WHERE kind = 'customer'`,
		},
	})
	const published = 198500
	if plan := f.plan(); math.Abs(plan.TotalCost-published) > 1e-6 || plan.Status != "optimal" {
		t.Errorf("got %+v", plan)
	}
}

func TestMultiproductFormat(t *testing.T) {
	t.Parallel()
	f := open(t)
	file := benchmark(t, "multiproduct/PSC1-C1-50-5.txt")
	f.load(planner.Import{Instance: "a", Format: "multiproduct", Files: []planner.File{file}})
	f.expect("SELECT level, count(*) FROM facilities GROUP BY level", "1,100 2,50")
	f.expect("SELECT count(DISTINCT demand), count(DISTINCT product) FROM demand_quantities", "200,5")
	f.expect("SELECT count(*) FROM facility_products", "750")
	f.expect("SELECT to_demand, count(*) FROM lane_products GROUP BY to_demand", "0,25000 1,100000")
}

func TestPlacesImportAndPlan(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"places/us-cities-top-1k.csv":  "1,Marysville,63269",
		"places/Gaz_zcta_national.txt": "00601,,1",
	} {
		f, file := open(t), benchmark(t, name)
		file.Table = "demands"
		must(f.Import(t.Context(), planner.Import{
			Instance:         "a",
			Files:            []planner.File{file},
			SitesFromDemands: true,
			Set:              map[string]string{"max_open": "400"},
		}))
		f.expect("SELECT id, name, quantity FROM demands LIMIT 1", want)
		plan := f.run(schema.RunOptions{TargetGap: new(0.02), TimeLimit: new(600.0)}, nil).Plan
		if plan == nil || plan.Gap > 0.02 || plan.OpenCount != 400 {
			t.Errorf("%s: got %+v", name, plan)
		}
	}
}
