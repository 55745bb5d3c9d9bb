package planner_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"siteplan/planner"
	"siteplan/schema"
)

// files makes an import from tables and their contents, in turn.
func files(tablesAndContents ...string) planner.Import {
	request := planner.Import{Instance: "a"}
	for k := 0; k < len(tablesAndContents); k += 2 {
		request.Files = append(request.Files, planner.File{
			Table: tablesAndContents[k],
			Name:  "in.csv",
			Data:  strings.NewReader(tablesAndContents[k+1]),
		})
	}
	return request
}

func (f fixture) load(request planner.Import) planner.Imported {
	f.Helper()
	imported, err := f.Import(f.Context(), request)
	if err != nil {
		f.Fatal(err)
	}
	return imported
}

func (f fixture) refuse(request planner.Import, parts ...string) {
	f.Helper()
	_, err := f.Import(f.Context(), request)
	if schema.CodeOf(err) != schema.Invalid {
		f.Fatalf("got %v, want an error with %q", err, parts)
	}
	contains(f.T, err.Error(), parts...)
}

// workbook returns a workbook with the given sheets, in which style formats column A.
func workbook(style *excelize.Style, sheets map[string][][]any) string {
	f := excelize.NewFile()
	for name, rows := range sheets {
		must(f.NewSheet(name))
		for k, row := range rows {
			_ = f.SetSheetRow(name, fmt.Sprint("A", k+1), &row)
		}
		_ = f.SetColStyle(name, "A", must(f.NewStyle(style)))
	}
	return must(f.WriteToBuffer()).String()
}

const cleanDemands = "id,name,lat,lon,quantity,Floor\n" +
	"01067,\"Köln, Süd\",50.937,6.96,1234.5,2\n" +
	"NA,Zürich,47.377,-8.5,20000,3.5\n"

func TestEveryFormGivesTheSameRows(t *testing.T) {
	t.Parallel()
	german := "id;name;lat;lon;quantity;Floor\n" +
		"01067;Köln, Süd;50,937;6,96;1.234,5;2\n" +
		"NA;Zürich;47,377;-8,5;20.000;3,5\n"
	forms := map[string]string{
		"clean":           cleanDemands,
		"BOM":             "\ufeff" + cleanDemands,
		"UTF-16":          must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(cleanDemands)),
		"UTF-16 unmarked": must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(cleanDemands)),
		"Windows-1252": must(charmap.Windows1252.NewEncoder().String(
			strings.Replace(german, "20.000", "20.000 €", 1))),
		"German":        german,
		"tabs":          strings.ReplaceAll(german, ";", "\t"),
		"sep line":      "sep=^\r\n" + strings.ReplaceAll(german, ";", "^"),
		"CR":            strings.ReplaceAll(cleanDemands, "\n", "\r"),
		"CRLF, unended": strings.TrimSpace(strings.ReplaceAll(cleanDemands, "\n", "\r\n")),
		"titles": "Demand\nExported 2026, by hand,,,\n\n" +
			strings.ReplaceAll(cleanDemands, "\n", "\n,,,,,\n\n"),
		"headers": " Customer ID , CITY ,Latitude (°), lng ,Population, Floor \n" +
			"=\"01067\", \"Köln, Süd\" ,50.937° N, 6.96 ,\"$1,234.50\",2,,\n" +
			"NA ,Zürich,47.377,8.5 W,20\u00a0000,3.5\n",
		"JSON": `[
			{"id": "01067", "name": "Köln, Süd", "lat": 50.937, "lon": 6.96, "quantity": 1234.5, "Floor": 2},
			{"Floor": 3.5, "id": "NA", "name": "Zürich", "lat": "47.377", "lon": -8.5, "quantity": 2e4}]`,
		"JSON lines": `{"id": "01067", "name": "Köln, Süd", ` +
			`"lat": 50.937, "lon": 6.96, "quantity": 1234.5, "Floor": 2}` +
			"\n" +
			`{"Floor": 3.5, "id": "NA", "name": "Zürich", "lat": 47.377, "lon": -8.5, "quantity": 2e4}`,
		"GeoJSON": `{"type": "FeatureCollection", "features": [
			{"type": "Feature", "id": "01067", "geometry": {"type": "Point", "coordinates": [6.96, 50.937, 40]},
				"properties": {"name": "Köln, Süd", "Demand": 1234.5, "Floor": 2}},
			{"type": "Feature", "geometry": {"type": "Point", "coordinates": [-8.5, 47.377]},
				"properties": {"id": "NA", "name": "Zürich", "Demand": 20000, "Floor": 3.5}}]}`,
		"XLSX": workbook(&excelize.Style{CustomNumFmt: new("00000")}, map[string][][]any{"Tabelle1": {
			{"Report"},
			{},
			{"ID", "Name", "Lat", "Lon", "Quantity", "Floor"},
			{1067, "Köln, Süd", 50.937, 6.96, 1234.5, 2},
			{"NA", "Zürich", 47.377, -8.5, "20,000.00", 3.5},
		}}),
	}
	for name, content := range forms {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := open(t)
			f.load(files("demands", content))
			f.expect("SELECT id, name, lat, lon, quantity, attrs FROM demands",
				`01067,"Köln, Süd",50.937,6.96,1234.5,"{""Floor"":2}" `+
					`NA,Zürich,47.377,-8.5,20000,"{""Floor"":3.5}"`)
		})
	}
}

func TestNumbersThatCouldBeReadTwoWays(t *testing.T) {
	t.Parallel()
	f := open(t)
	const doubtful = "id\tquantity\na\t1,234\n"
	f.refuse(files("demands", doubtful), "row 2", "1.234 or 1234", "--decimal")
	f.refuse(files("demands", "id;quantity\na;1.234\n"), "--decimal")
	f.refuse(files("demands", "id;quantity\na;1.5\nb;2.5\nc;1,5\n"), "row 4", "decimal mark")
	for _, test := range [][3]string{
		{doubtful, "comma", "1.234"},
		{doubtful, "point", "1234"},
		{doubtful + "b\t1,000,000\n", "", "1234"},
		{doubtful + "b\t0,5\n", "", "1.234"},
		{"id,quantity\na,1.234\n", "", "1.234"},
		{"id,quantity\na,1'234.5\n", "", "1234.5"},
		{"id;quantity\na;EUR 1 234,5\n", "", "1234.5"},
	} {
		request := files("demands", test[0])
		request.Decimal = test[1]
		f.load(request)
		f.expect("SELECT quantity FROM demands WHERE id = 'a'", test[2])
	}
}

func TestFaultsAreAllReportedAndNothingIsLost(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.load(files("demands", cleanDemands))
	before := f.csv("SELECT * FROM instances, demands")
	f.refuse(files("facilities", "id,lat,lon\nf,1,1\n", "lanes", "facility,demand,distance\nf,zz,1\n",
		"demands", "id,Latitude,lon,Demand\n"+
			"a,1,1,NaN\nb,1,1,-2\n\nc,-122.3,47.6,1\na,1,1,1\n"+
			"e,1,1,lots\nf,,1,1\ng,1,1,1,5\nh,1,1,Inf\n,1,1,1\n"),
		`in.csv, row 2, column Demand: "NaN" is not a finite`,
		`row 3, column Demand: "-2" is negative`,
		"row 5, column Latitude",
		"swapped",
		`row 6, column id: "a" repeats row 2`,
		`row 7, column Demand: "lots" is not a number`,
		"row 8, column Latitude: a value is required",
		`row 9: "5" is beyond the last header`,
		"row 10",
		"row 11, column id",
		`column demand: "zz" is not an id in demands`)
	f.refuse(files("demands", "id,lat,lon\n"+strings.Repeat("a,x,1\n", 500)), "and 495 more like it", "repeats")
	f.refuse(files("demands", "id,lat,lon,demand,price,penalty\n"+strings.Repeat("a,x,y,-1,-1,Inf\n", 500)),
		"the first 20 problems")
	f.refuse(files("demands", "id,lat,lon\n\"a,1,1\nb,1,1\n"), "row 2", "never closed")
	f.refuse(files("demands", "id,lat,LAT,lon\na,1,2,3\n"), "--column demands.lat=")
	f.refuse(files("demands", "a,b\n1,2\n"), "none of the headers")
	f.refuse(files("facilities", "id,Breite,Länge\nf,1,1\n"), "--column facilities.lat=")
	f.refuse(files("demands", `{"type": "Feature", "geometry": {"type": "Polygon"}}`), "not a Point")
	dry := files("demands", "id,lat,lon\nx,1,1\n")
	if dry.DryRun = true; f.load(dry).Tables[0] != (schema.Counts{Table: "demands", Added: 1, Removed: 2}) {
		t.Error("the dry run miscounted")
	}
	f.expect("SELECT * FROM instances, demands", before)
}

func TestImportingAgainTouchesOnlyWhatDiffers(t *testing.T) {
	t.Parallel()
	f := open(t)
	first := f.load(files("demands", cleanDemands)).Revision
	if again := f.load(files("demands", cleanDemands)).Revision; again != first {
		t.Errorf("an unchanged file took the revision from %d to %d", first, again)
	}
	merge := files("demands", "id,quantity\nNA,7\n")
	if merge.Upsert = true; f.load(merge).Revision != first+1 {
		t.Error("one changed row did not raise the revision by one")
	}
	f.expect("SELECT name, quantity FROM demands", `"Köln, Süd",1234.5 Zürich,7`)
	f.load(files("demands", "id,lat,lon\nNA,1,2\n"))
	f.expect("SELECT id, name, quantity, attrs FROM demands", "NA,,1,")
}

func TestWhatFollowsFromTheColumns(t *testing.T) {
	t.Parallel()
	for content, want := range map[string]string{
		"Town,x,y\nA,0,0\nB,1,1\n":       "euclidean,A euclidean,B",
		"City,lat,lon\nA,0,0\n\nA,1,1\n": "km,1 km,2",
		"zip\n00601\n060750479.01\n":     "lanes,00601 lanes,060750479.01",
	} {
		f, request := open(t), files("demands", content)
		request.SitesFromDemands = true
		notes := strings.Join(f.load(request).Notes, "\n")
		contains(t, notes, "no quantity column", "no fixed_cost column", "demands with id = ")
		f.expect("SELECT distance, id FROM instances, demands JOIN facilities USING (id)", want)
	}
}

func TestMatrices(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.load(files("facilities", "id\nf\ng\n", "demands", "id\n1\n2\n3\n"))
	for _, matrix := range []string{
		",1,2,3\nf,5,6,\ng,7,8,9\n",
		"Road km\nCustomer;f;g\n1;5,0;7\n2;6;8\n3;-;9\n",
		"facility,demand,km\nf,1,5\nf,2,6\ng,1,7\ng,2,8\ng,3,9",
	} {
		f.load(files("lanes", matrix))
		f.expect("SELECT facility, demand, distance FROM lanes", "f,1,5 f,2,6 g,1,7 g,2,8 g,3,9")
	}
	f.load(files("facilities", "id\n1\n2\n", "demands", "id\n1\n2\n", "lanes", "cost,1,2\n1,0,4\n2,4,0\n"))
	f.expect("SELECT sum(unit_cost) FROM lanes", "8")
	f.refuse(files("lanes", ",1,2\n1,0,4\n2,5,0\n"), "--matrix-rows")
	turned := files("lanes", ",1,2\n1,0,4\n2,5,0\n")
	turned.MatrixRows = "to"
	f.load(turned)
	f.expect("SELECT distance FROM lanes WHERE facility = '1' AND demand = '2'", "5")
}

func TestAWorkbookWithASheetForEachTable(t *testing.T) {
	t.Parallel()
	book := workbook(&excelize.Style{}, map[string][][]any{
		"Read me": {{"hello"}},
		"Sites":   {{"id", "x", "y", "Fixed Cost ($)"}, {"f", 0, 0, 1.234}},
		"Kunden":  {{"id", "x", "y"}, {"d", 3, 4}},
	})
	f, request := open(t), files("", book)
	f.refuse(files("demands", book), "--sheet demands=NAME", "Kunden")
	request.Sheets = map[string]string{"demands": "kunden"}
	f.load(request)
	if got := f.plan().TotalCost; got != 6.234 {
		t.Errorf("the plan costs %v", got)
	}
}

// A workbook that was read without its sheet of products still is, since that may be a catalogue and no input.
func TestAWorkbookOfAStudy(t *testing.T) {
	t.Parallel()
	book := workbook(&excelize.Style{}, map[string][][]any{
		"Customers": {{"id", "x", "y"}, {"d", 3, 4}},
		"Demand":    {{"Forecast"}, {}, {"Customer", "Product", 2027, 2026}, {"d", "tea", 5, 6}},
		"Products":  {{"Product", "Volume"}, {"tea", 2}},
	})
	const query = `SELECT period, position, quantity, volume FROM demand_quantities
		JOIN instance_periods USING (period) LEFT JOIN instance_products USING (product)`
	f := open(t)
	contains(t, strings.Join(f.load(files("", book)).Warnings, "\n"), "--sheet instance_products=Products")
	f.expect(query, "2026,1,6, 2027,2,5,")
	request := files("", book)
	request.Sheets, request.Strict = map[string]string{"instance_products": "Products"}, true
	f.load(request)
	f.expect(query, "2026,1,6,2 2027,2,5,2")
}

// There are a plant, two depots, a customer and two products. Each depot is the cheaper for one product, but the
// first holds only 3 of the 4 units of its own.
func TestAMultiproductFile(t *testing.T) {
	t.Parallel()
	const (
		quantities = "4 5\n"
		plants     = "9 9 100\n" + "1 2\n" + "4 3\n"
		depots     = "3 9 10\n9 9 20\n" + "1\n7\n" + "9\n2\n"
	)
	f, request := open(t), files("", "1 2 1 2\n"+quantities+plants+depots)
	request.Format = "multiproduct"
	f.load(request)
	if got, want := f.plan().TotalCost, float64(100+10+20+3*(1+1)+1*(2+7)+5*(3+2)); got != want {
		t.Errorf("the plan costs %v, not %v", got, want)
	}
}

func TestTwoFilesOfOneNameAreNotOneFile(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.load(files("demands", "id,x,y\nd,0,0\n", "demand_quantities", "demand,product,quantity\nd,tea,2\n"))
	f.expect("SELECT demand, product, quantity FROM demand_quantities", "d,tea,2")
}

func TestAWorkbookThatUnpacksTooFarIsRefused(t *testing.T) {
	t.Parallel()
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	header := &zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: 1 << 30}
	must(must(archive.CreateRaw(header)).Write(nil))
	_ = archive.Close()
	if _, err := open(t).Import(t.Context(), files("demands", packed.String())); schema.CodeOf(err) != schema.TooLarge {
		t.Errorf("got %v", err)
	}
}

// awkward has text that files are apt to spoil, and a value in every column.
var awkward = []string{
	`INSERT INTO instances (name, distance, max_open, budget, schedule, keep_plans)
		VALUES ('a', 'euclidean_floor', 2, 0.1 + 0.2, NULL, NULL)`,
	`INSERT INTO facilities (instance, id, name, lat, lon, x, y, attrs,
		fixed_cost, unit_cost, capacity, min_load, max_copies, status, level) VALUES
		('a', '=1+1', '''@home', 1.234, 2, 0, 0, '{"a": [1, "=b"]}',
			0.001, 1e-9, NULL, 0, 1, 'required', 1),
		('a', '007', 'two' || char(10) || '"lines", ;', NULL, NULL, 1e15, -1.234, NULL,
			1234567.891, 0, 12.345, 1, 2, 'excluded', 2)`,
	`INSERT INTO facility_sizes (instance, facility, size, min_load, capacity, fixed_cost, unit_cost)
		VALUES ('a', '007', '1.10', 1, 2, -3, 4)`,
	`INSERT INTO demands (instance, id, name, lat, lon, x, y, attrs,
		quantity, penalty, price, redundancy, max_distance, pinned_to) VALUES
		('a', '-1', 'NULL', NULL, NULL, 3, 4, '7', 1.234, 5, 6, 2, 7, '=1+1'),
		('a', '1e5', NULL, NULL, NULL, NULL, NULL, NULL, 0, NULL, 0, 1, NULL, NULL)`,
	"INSERT INTO lanes (instance, facility, demand, unit_cost) VALUES ('a', '007', '-1', 1.0 / 3)",
	"INSERT INTO supply_lanes (instance, supplier, facility, distance) VALUES ('a', '007', '=1+1', 2)",
}

// awkwardStudy makes that a network study. Its periods are in no table, so they go by name, against the calendar.
var awkwardStudy = []string{
	"UPDATE instances SET distance_power = 1.5, same_sites = 1, min_spacing = 0.25",
	"UPDATE facilities SET ships_direct = 1, existing = 1, startup_cost = 2, shutdown_cost = 3 WHERE id = '007'",
	"INSERT INTO instance_products VALUES ('a', '', 2, 1), ('a', '007', 1, 0), ('a', 'Total', 3, 1)",
	`INSERT INTO demand_quantities VALUES
		('a', '-1', '', '', 1, NULL, 2), ('a', '-1', '007', 'Feb', 2, 3, NULL), ('a', '1e5', 'Total', 'Jan', 3, 3, 2)`,
	"INSERT INTO facility_products VALUES ('a', '007', '', NULL, 1), ('a', '=1+1', '#N/A', 2, 0)",
	"INSERT INTO lane_products VALUES ('a', '007', '-1', '', 1, NULL), ('a', '007', '=1+1', '007', 0, 1.0 / 3)",
	`INSERT INTO side_constraints VALUES
		('a', 'total', 'share', '''a'' IN (name, "id"); -- |', '-x < 0', '+level', '1', '007', 'Jan', 1, -0.5, 1, 0),
		('a', '1', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`,
}

// exportInput returns the instance's settings and rows as files of some format.
func (f fixture) exportInput(format string) []planner.File {
	f.Helper()
	var exported []planner.File
	save := func(name string, write func(io.Writer) error) error {
		var content bytes.Buffer
		exported = append(exported, planner.File{Name: name, Data: &content})
		return write(&content)
	}
	what := planner.Export{Instance: "a", Input: true, Format: format}
	var err error
	if format == "csv" {
		err = f.ExportFolder(f.Context(), what, save)
	} else {
		err = save("instance", func(w io.Writer) error { return f.Export(f.Context(), w, what) })
	}
	if err != nil {
		f.Fatal(err)
	}
	return exported
}

func TestAnInstanceImportsBackUnchanged(t *testing.T) {
	t.Parallel()
	queries := []string{`SELECT distance, max_open, budget, schedule, keep_plans, distance_power, same_sites,
		min_spacing FROM instances`}
	for _, table := range schema.Tables() {
		queries = append(queries, "SELECT * FROM "+table.Name)
	}
	source := open(t)
	for k, changes := range [][]string{
		awkward,
		awkwardStudy,
		{"INSERT INTO instance_periods VALUES ('a', 'Jan', NULL, 0.5), ('a', 'Feb', -1, 0), ('a', '01', 7, 0.5)"},
	} {
		source.exec(changes...)
		// A plain instance has files only for its settings and its five plain tables.
		if files := len(source.exportInput("csv")); k == 0 && files != 6 {
			t.Errorf("a plain instance has %d files", files)
		}
		for _, format := range []string{"csv", "xlsx", "json"} {
			copied := open(t)
			copied.load(planner.Import{Instance: "a", Files: source.exportInput(format)})
			for _, query := range queries {
				if got, want := copied.csv(query), source.csv(query); got != want {
					t.Errorf("%s:\n got %s\nwant %s", format, got, want)
				}
			}
		}
	}
}

func TestAPlanAsAWorkbook(t *testing.T) {
	t.Parallel()
	f := open(t, append(street, "UPDATE facilities SET name = '=HYPERLINK(\"x\")'")...)
	f.plan()
	var content bytes.Buffer
	if err := f.Export(t.Context(), &content, planner.Export{Instance: "a", Format: "xlsx"}); err != nil {
		t.Fatal(err)
	}
	book := must(excelize.OpenReader(&content))
	contains(t, fmt.Sprint(book.GetSheetList(), must(book.GetRows("summary")), must(book.GetRows("sites"))),
		"[summary sites assignments unserved transfers changes]", "[total_cost 113]", `[east =HYPERLINK("x") 1  3`)
	if formula := must(book.GetCellFormula("sites", "B2")); formula != "" {
		t.Errorf("a name became the formula %s", formula)
	}
}

var fuzzSeeds = []string{
	cleanDemands, "sep=;\nid;x;y;Demand\n\"a\"\"\";1,5;(2);€ 1.234,5\n", ",1,2\nf,1,2\n", "facility,demand,km\nf,1,2\n",
	`{"settings": {"max_open": 1}, "demands": [{"id": 1, "x": 1, "y": 2, "attrs": {}, "k": [true]}]}`,
	`{"features": [{"type": "Feature", "properties": null, "geometry": {"type": "Point", "coordinates": [1, 2]}}]}`,
	"Plant,P,Q,Supply\nA,1,NA,5\nB,2,3,\nDemand,1,2,\n", "Name,WKT,Level,,id\na,POINT (1 2),2\nTotal,,2,,b\n",
	"OriginID,Name,time\n1,f - 1,0:01:00\n", "0,1\n1,2\n", "id,GPS,Fixed\nf,\"(1.5, 2)\",Y\n",
	`{"code": "Ok", "durations": [[1, null]], "sources": [{"location": [1, 2]}]}`,
	"customer,product,Jan,Feb\n1,a,1,2\n", "from,to,Cost (a),b\nf,1,2,\n", "1 1 1 1\n2\n3 4\n5\n6 7\n8\n",
	"2 1\n5 1\ncapacity 2\n3 4 5\n",
	"3 2 1\n1 2 1\n2 3 1\n",
	"FILE: x\n1 2 0\n1 3 4 5\n",
	"DIMENSION: 1\nNODE_COORD_SECTION\n1 0 0\nEOF\n",
	"1 1\n2\n3\n4\n5\n", "1 9\n2 1 5\n1 0 0 1\n2 3 4 2\n",
}

// importAnything fails the test unless content is accepted or refused as bad input,
// under every reading.
func importAnything(f fixture, content string) {
	requests := []planner.Import{files("demands", content), files("lanes", content), files("", content)}
	joined := files("facilities", "id,lat,lon\nf,2,1\n", "demands", "Rank,lat,lon\n2,1,1\n1,2,2\n", "lanes", content)
	twinned, bare := files("demands", content), files("lanes", content)
	twinned.SitesFromDemands, twinned.Sum, bare.NoHeader = true, true, true
	requests = append(requests, joined, twinned, bare, files("demand_quantities", content),
		files("lane_products", content))
	for _, format := range planner.ImportFormats() {
		requests = append(requests, files("", content))
		requests[len(requests)-1].Format = format
	}
	for _, request := range requests {
		request.DryRun = true
		_, err := f.Import(f.Context(), request)
		if err != nil && schema.CodeOf(err) != schema.Invalid && schema.CodeOf(err) != schema.TooLarge {
			f.Fatalf("%q as %s%s: %v", content, request.Files[0].Table, request.Format, err)
		}
	}
}

func FuzzImport(f *testing.F) {
	for _, seed := range fuzzSeeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) { importAnything(open(t), content) })
}

// The quick, seeded part of the fuzzing.
func TestMangledFiles(t *testing.T) {
	t.Parallel()
	f, rng := open(t), rand.New(rand.NewPCG(5, 5))
	for range *randomImports / 2 {
		content := fuzzSeeds[rng.IntN(len(fuzzSeeds))]
		for range 1 + rng.IntN(3) {
			donor := fuzzSeeds[rng.IntN(len(fuzzSeeds))] + "\x00\xff\r\t'-"
			at, from := rng.IntN(len(content)+1), rng.IntN(len(donor))
			inserted := donor[from:min(len(donor), from+rng.IntN(4))]
			content = content[:at] + inserted + content[min(len(content), at+rng.IntN(4)):]
		}
		importAnything(f, content)
	}
}

func TestALargeImportKeepsTheRevisionAndTheTriggers(t *testing.T) {
	t.Parallel()
	f := open(t, street...)
	text := strings.Builder{}
	text.WriteString("id,x,y\n")
	for k := range 25_000 {
		text.WriteString(strconv.Itoa(k) + ",1,2\n")
	}
	const triggers = "SELECT name, sql FROM sqlite_schema WHERE type = 'trigger' ORDER BY name"
	before, last := f.csv(triggers), f.csv("SELECT revision FROM instances")
	for _, step := range []struct {
		change func()
		rises  bool
	}{
		{func() { f.load(files("demands", text.String())) }, true},
		{func() { f.load(files("demands", text.String())) }, false},
		{func() { f.refuse(files("demands", text.String()+"7,1,2\n"), "repeats") }, false},
		{func() { f.exec("UPDATE demands SET x = 5 WHERE id = '7'") }, true},
		{func() { f.load(files("demands", text.String())) }, true},
	} {
		step.change()
		now := f.csv("SELECT revision FROM instances")
		if (now != last) != step.rises {
			t.Errorf("the revision went from %s to %s", last, now)
		}
		last = now
		f.expect(triggers, before)
	}
}
