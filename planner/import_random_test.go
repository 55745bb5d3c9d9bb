package planner_test

import (
	"flag"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
)

var randomImports = flag.Int("imports", 300, "random sets of tables to import")

// These are words that import gives a meaning to, in a header and in a cell.
var (
	meaningfulHeaders = strings.Split(",,id,Name,OBJECTID,lat,lon,X,Y,WKT,GPS,Demand,Capacity,Fixed cost ($000),"+
		"Level,CAP,Status,site,customer,origin,to,km,minutes,Total cost,covers,Supply,a,b,1,2,0,Total,Zip,"+
		"product,period,SKU,Jan,2026,Cost (a),a Q1,weight,measure,existing", ",")
	meaningfulCells = strings.Split(",,a,b,c,1,2,0,3,1.5,47.25,-1,NA,#N/A,Total,Demand,Y,"+
		"POINT (1 2),1.5 2,a - b,0:01:00,007", ",")
)

func randomTable(rng *rand.Rand) string {
	var text strings.Builder
	width, words := 1+rng.IntN(5), meaningfulHeaders
	for range 1 + rng.IntN(5) {
		var cells []string
		for range width + rng.IntN(20)/19 {
			cells = append(cells, words[rng.IntN(len(words))])
		}
		text.WriteString(strings.Join(cells, ",") + "\n")
		words = meaningfulCells[:8+rng.IntN(len(meaningfulCells)-7)]
	}
	return text.String()
}

func randomImport(rng *rand.Rand) (request planner.Import, contents []string) {
	oneIn := func(n int) bool { return rng.IntN(n) == 0 }
	for _, table := range []string{"facilities", "demands", "lanes", "supply_lanes", ""} {
		switch {
		case oneIn(3) && (table == "facilities" || table == "demands"):
			contents = append(contents, table, "id,lat,lon\na,1,1\nb,2,2\n")
		case oneIn(3) && (table == "facilities" || table == "demands" || table == "lanes" || oneIn(4)):
			contents = append(contents, table, randomTable(rng))
		}
	}
	for _, table := range []string{
		"instance_products", "instance_periods", "demand_quantities", "facility_products", "lane_products",
		"side_constraints",
	} {
		if oneIn(12) {
			contents = append(contents, table, randomTable(rng))
		}
	}
	request = files(contents...)
	// Files of one name count as one file.
	for k := range request.Files {
		if !oneIn(4) {
			request.Files[k].Name = strconv.Itoa(k) + ".csv"
		}
	}
	if wide := [][2]string{
		{"demand_quantities", "products"}, {"demand_quantities", "periods"}, {"demand_quantities", "both"},
		{"facility_products", "capacity"}, {"facility_products", "handles"}, {"lane_products", "products"},
	}[rng.IntN(6)]; oneIn(8) {
		request.Wide = map[string]string{wide[0]: wide[1]}
	}
	if oneIn(12) {
		request.Set = map[string]string{"lane_products.product": "a"}
	}
	request.Upsert, request.NoHeader, request.Sum, request.SitesFromDemands = oneIn(5), oneIn(8), oneIn(10), oneIn(10)
	if oneIn(5) {
		request.MatrixValues = []string{"distance", "unit_cost", "total_cost", "covers"}[rng.IntN(4)]
	}
	if oneIn(5) {
		request.MatrixRows = []string{"from", "to"}[rng.IntN(2)]
	}
	if oneIn(20) {
		request.Compute = map[string]string{"lanes.distance": "1"}
	}
	return request, contents
}

// Whatever the tables are, an import ends well or as bad input, and each warning names a flag.
func TestRandomTables(t *testing.T) {
	t.Parallel()
	f, rng, accepted := open(t), rand.New(rand.NewPCG(3, 3)), 0
	f.exec("INSERT INTO instances (name) VALUES ('a')")
	f.load(files("facilities", "id\na\nb\n", "demands", "id\n1\n2\n", "lanes", "km,1,2\na,1,2\nb,3,4\n"))
	for range *randomImports {
		request, contents := randomImport(rng)
		if request.DryRun = true; rng.IntN(2) == 0 {
			request.Instance = "new"
		}
		imported, err := f.Import(t.Context(), request)
		if err == nil {
			accepted++
		} else if schema.CodeOf(err) != schema.Invalid || strings.Contains(err.Error(), "%!") {
			t.Fatalf("%q: %v", contents, err)
		}
		for _, warning := range imported.Warnings {
			if !strings.Contains(warning, " --") || strings.Contains(warning, "%!") {
				t.Fatalf("%q: %s", contents, warning)
			}
		}
	}
	if accepted < *randomImports/10 {
		t.Errorf("only %d imports were accepted", accepted)
	}
}
