package sheet

import (
	"database/sql"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
)

const (
	polygonNote = "note a polygon stands at the centre of its area (1 feature)"
	lineNote    = "note a line stands at half of its length (1 feature)"
)

const shapesGeoJSON = `{"type": "FeatureCollection", "features": [
	{"type": "Feature", "id": 1, "properties": {"ID": "a", "Lat": 9}, "geometry": {"type": "MultiPolygon",
		"coordinates": [[[[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]], [[0, 0], [2, 0], [2, 4], [0, 4], [0, 0]]]]}},
	{"type": "Feature", "id": 2, "properties": {"ID": "b"}, "geometry": null},
	{"type": "Feature", "id": 3, "properties": null, "geometry": {"type": "GeometryCollection", "geometries": [
		{"type": "Point", "coordinates": [9, 9]},
		{"type": "LineString", "coordinates": [[0, 0, 5], [6, 0], [6, 2]]}]}}]}`

func feature(x, y float64) string {
	return fmt.Sprintf(`{"type": "Feature", "id": "a", "geometry": {"type": "Point", "coordinates": [%v, %v]}}`, x, y)
}

func TestGeoJSON(t *testing.T) {
	t.Parallel()
	expect(t, shapesGeoJSON, "sheet features", "keys lon lat feature_id ID Lat_2", "serial feature_id",
		lineNote, polygonNote, `1: 3,2,1,"a",9`, `2: ,,2,"b"`, "3: 4,0,3")
	expect(t, "\x1e"+feature(1, 2)+"\n\x1e"+feature(3, 4), "keys lon lat id", "serial id", `1: 1,2,"a"`, `2: 3,4,"a"`)
	expect(t, feature(531000, 104000), "keys x y id", "serial id", "doubt the coordinates cannot be longitudes and "+
		"latitudes, so they were read as x and y; the file does not name its projection", `1: 531000,104000,"a"`)
	expect(t, `{"type": "Feature", "geometry": null, "properties": {"lat": 1, "lon": 2}}`, "keys lat lon", "1: 1,2")

	in := func(code string, x, y float64) string {
		return `{"features": [` + feature(x, y) + `], "crs": {"properties": {"name": "urn:ogc:def:crs:` + code + `"}}}`
	}
	const start = "sheet features\nkeys "
	expect(t, in("EPSG::27700", 5, 6), start+"x y id", "serial id", "projection British National Grid, in metres",
		"units x:metres y:metres", `1: 5,6,"a"`)
	expect(t, in("EPSG::2263", 1e6, 2e5), start+"x y id", "serial id", "projection EPSG:2263", `1: 1000000,200000,"a"`)
	expect(t, in("EPSG::4314", 5, 6), start+"lon lat id", "serial id", `1: 5,6,"a"`)
	expect(t, in("OGC:1.3:CRS84", 190, 6), start+"lon lat id", "serial id", `1: 190,6,"a"`)
	expect(t, in("EPSG::3857", 1113194.9079327357, 6446275.841017158), start+"lon lat id", "serial id",
		"note Web Mercator stretches distances, so it was converted to lon and lat", `1: 10,50,"a"`)
	refuse(t, strings.Replace(feature(1, 2), "[1, 2]", "[1]", 1), "feature 1: its geometry")
}

const placemarks = `<?xml version="1.0" encoding="ISO-8859-1"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
	<Schema><SimpleField name="size" type="int"/></Schema>
	<Folder><name>North</name><Placemark id="p"><name>K` + "\xf6" + `ln</name>
		<description><![CDATA[<b>x</b>]]></description>
		<ExtendedData><Data name="name"><displayName>N</displayName><value>1,5</value></Data>
		<SchemaData><SimpleData name="size">7</SimpleData></SchemaData></ExtendedData>
		<Point><coordinates> 8.5, 47.4,0 </coordinates></Point></Placemark></Folder>
	<Folder><name>South</name><Placemark><MultiGeometry><Point><coordinates>9,9</coordinates></Point><Polygon>
		<outerBoundaryIs><LinearRing><coordinates>0,0 4,0 4,4 0,4</coordinates></LinearRing></outerBoundaryIs>
		<innerBoundaryIs><LinearRing><coordinates>0,0 2,0 2,4 0,4</coordinates></LinearRing></innerBoundaryIs>
		</Polygon></MultiGeometry></Placemark><Placemark><name>Nowhere</name></Placemark></Folder></Document></kml>`

func TestKML(t *testing.T) {
	t.Parallel()
	want := []string{
		"keys lon lat folder id name description name_2 size", "serial id",
		"note the placemarks of all its folders were read as one table, with the column folder", polygonNote,
		`1: 8.5,47.4,'North',"p",'Köln','<b>x</b>','1,5',7`, "2: 3,2,'South'", "3: ,,'South',,'Nowhere'",
	}
	expect(t, placemarks, want...)
	expect(t, zipped("doc.kml", placemarks, "images/pin.png", "x"), append([]string{"sheet doc"}, want...)...)
	expect(t, `<kml><Folder><name>A</name><Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>
		</Folder></kml>`, "keys lon lat", "1: 1,2")
	refuse(t, strings.Replace(placemarks, "9,9", "9,5,9,5", 1), "placemark 2")
	refuse(t, "<kml><NetworkLink/></kml>", "only links")
}

func pack(order binary.ByteOrder, values ...any) (data []byte) {
	for _, value := range values {
		data = must(binary.Append(data, order, value))
	}
	return data
}

func pointRecord(x, y float64) []byte { return pack(binary.LittleEndian, int32(1), x, y) }

var polygonRecord = pack(binary.LittleEndian, int32(5), [4]float64{}, []int32{2, 8, 0, 4},
	[]float64{0, 0, 0, 4, 4, 4, 4, 0, 0, 0, 2, 0, 2, 4, 0, 4})

func shpFile(records ...[]byte) string {
	var body []byte
	for k, record := range records {
		body = append(body, pack(binary.BigEndian, int32(k+1), int32(len(record)/2), record)...)
	}
	return string(pack(binary.BigEndian, [6]int32{9994}, int32(50+len(body)/2), [72]byte{}, body))
}

// dbfFile returns a table of one field, v, which is a number if the first value is. A value of * is deleted.
func dbfFile(codePage byte, values ...string) string {
	kind := byte('C')
	if numeric(values[0]).Kind == Number {
		kind = 'N'
	}
	data := pack(binary.LittleEndian, [4]byte{3}, int32(len(values)), int16(65), int16(9), [20]byte{17: codePage},
		[32]byte{0: 'v', 11: kind, 16: 8}, byte('\r'))
	for _, value := range values {
		if value != "*" {
			value = " " + value
		}
		data = append(data, (value + "         ")[:9]...)
	}
	return string(data)
}

// beside returns the options for a file named a.shp, with other files by names and contents.
func beside(namesAndContents ...string) Options {
	o, folder := options(), fstest.MapFS{}
	for pair := range slices.Chunk(namesAndContents, 2) {
		folder[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	o.Name, o.Folder = "a.shp", folder
	return o
}

func TestShapefiles(t *testing.T) {
	t.Parallel()
	null := make([]byte, 4)
	expectWith(t, beside("A.DBF", dbfFile(0, "1.50", "*", "****", "12.000")),
		shpFile(pointRecord(1, 2), pointRecord(9, 9), polygonRecord, null),
		"keys x y v", polygonNote, "1: 1,2,1.5", "3: 3,2", "4: ,,12")
	one := shpFile(pointRecord(1, 2))
	const omsk = "\xce\xec\xf1\xea"
	expectWith(t, beside("a.dbf", dbfFile(0, omsk), "a.Cpg", "ANSI 1251\r\n"), one, "keys x y v", `1: 1,2,"Омск"`)
	expect(t, dbfFile(0xc9, omsk, "*"), "keys v", `1: "Омск"`)
	expect(t, one, "keys x y", "doubt there is no .dbf file beside it, so its features have no ids or other "+
		"attributes; keep the files of a shapefile together, or zip them", "1: 1,2")

	// An edit has put the one feature's new shape at the end.
	index := string(pack(binary.BigEndian, [100]byte{}, int32(64), int32(10)))
	edited := shpFile(pointRecord(1, 2), pointRecord(3, 4))
	expectWith(t, beside("a.dbf", dbfFile(0, "1"), "a.shx", index), edited, "keys x y v", "1: 3,4,1")
	refuseWith(t, beside("a.dbf", dbfFile(0, "1")), edited, "another number of shapes")
	refuseWith(t, beside("a.dbf", dbfFile(0, "1", "2")), one, "another number of shapes")
	refuseWith(t, beside("a.dbf", dbfFile(0, "1")[:70]), one, "the .dbf file is cut short")
	refuse(t, shpFile(polygonRecord[:60]), "feature 1: its shape is damaged")
}

func FuzzShapefile(f *testing.F) {
	index := string(pack(binary.BigEndian, [100]byte{}, int32(50), int32(10)))
	f.Add(shpFile(polygonRecord), index, dbfFile(0, "a"), `PROJCS["a",UNIT["m",1]]`, "88591")
	f.Fuzz(func(t *testing.T, shp, shx, dbf, prj, cpg string) {
		readAnything(t, zipped("a.shp", shp, "a.shx", shx, "a.dbf", dbf, "a.prj", prj, "a.cpg", cpg))
	})
}

func sqliteFile(statements string) string {
	file := must(os.CreateTemp("", "siteplan-test-"))
	defer discard(file)
	db := must(sql.Open("sqlite3", file.Name()))
	must(db.Exec("PRAGMA page_size = 512; PRAGMA synchronous = OFF;" + statements))
	_ = db.Close()
	return string(must(os.ReadFile(file.Name())))
}

const geoPackageTables = `CREATE TABLE gpkg_contents (table_name, data_type);
	CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);`

var geoPackageFile = sync.OnceValue(func() string {
	return sqliteFile(geoPackageTables + `
		INSERT INTO gpkg_contents VALUES ('a"b', 'features'), ('rates', 'attributes'), ('photo', 'tiles');
		INSERT INTO gpkg_geometry_columns VALUES ('a"b', 'geom', 0);
		CREATE TABLE "a""b" (fid INTEGER PRIMARY KEY, geom BLOB, open BOOLEAN, since DATE, bomb AS (zeroblob(1e9)));
		INSERT INTO "a""b" VALUES (7, x'47500001000000000101000000000000000000F03F0000000000000040', 1, '2024-03-01');
		CREATE TABLE rates (fid INTEGER PRIMARY KEY, id TEXT, x REAL);
		INSERT INTO rates VALUES (1, '007', 0.5);`)
})

func TestGeoPackagesRunNoneOfTheirOwnSQL(t *testing.T) {
	t.Parallel()
	expect(t, geoPackageFile(), `sheet a"b`, "keys x y id open since", "serial id", `1: 1,2,7,<true>,"2024-03-01"`,
		"sheet rates", "keys feature_id id x", "serial feature_id", `1: 1,"007",0.5`)
	const endless = ` AS WITH RECURSIVE r (table_name) AS (SELECT 1 UNION ALL SELECT 1 FROM r)
		SELECT * FROM r WHERE 0 = table_name;`
	refuse(t, sqliteFile("CREATE VIEW gpkg_contents"+endless), "not a GeoPackage")
	const listed = geoPackageTables + "INSERT INTO gpkg_contents VALUES ('v', 'attributes');"
	refuse(t, sqliteFile(listed+"CREATE VIEW v"+endless), `layer "v" is a view`)
	refuse(t, sqliteFile(listed+"CREATE VIEW v"+endless+`PRAGMA writable_schema = ON;
		INSERT INTO sqlite_schema VALUES ('table', 'v', 'v', 2, 'CREATE TABLE IF NOT EXISTS v (a)')`), "is a view")
}

// GDAL writes each file. Its own centroids and projections are in the columns want_x and want_y.
func TestFilesThatGDALWrites(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("ogr2ogr"); err != nil && os.Getenv("CI") == "" {
		t.Skip("ogr2ogr is not installed")
	}
	const polygons = `"MULTIPOLYGON Z (((10 50 1,10.4 50 1,10.3 50.3 1,10 50.2 1,10 50 1),` +
		`(10.1 50.05 1,10.2 50.05 1,10.2 50.1 1,10.1 50.05 1)),((11 51 1,11.1 51 1,11 51.2 1,11 51 1)))"`
	const points, line = `"MULTIPOINT M ((10 50 3),(11 52 4))"`, `"LINESTRING (10 50,10.1 50,10.1 50.5)"`
	const centroid, middle = "ST_Centroid(%s)", "ST_Line_Interpolate_Point(%s, 0.5)"
	for _, test := range []struct {
		file, shape, centre string
		epsg                int
		want                string
	}{
		{"a.shp", polygons, centroid, 25832, "x,y UTM zone 32N, in metres"},
		{"a.shp.zip", points, centroid, 4326, "lon,lat "},
		{"b.shp", line, middle, 2263, "x,y NAD 1983 StatePlane New York Long Island FIPS 3104 Feet, in feet"},
		{"c.shp", "POINT Z (10 50 1)", centroid, 3857, "lon,lat "},
		{"a.gpkg", polygons, centroid, 3035, "x,y LAEA Europe, in metres"},
		{"a.kmz", polygons, centroid, 4326, "lon,lat "},
		{"a.geojson", polygons, centroid, 32632, "x,y UTM zone 32N, in metres"},
	} {
		t.Run(test.file, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			_ = os.WriteFile(filepath.Join(folder, "in.csv"), []byte("WKT,label\n"+test.shape+",Łódź\n"), 0o600)
			shape := fmt.Sprintf("ST_Transform(SetSRID(geometry, 4326), %d)", test.epsg)
			centre := fmt.Sprintf(test.centre, shape)
			if test.epsg == 3857 {
				centre = "geometry"
			}
			query := fmt.Sprintf("SELECT geometry, label, ST_X(%s) AS want_x, ST_Y(%[1]s) AS want_y FROM 'in'", centre)
			command := exec.CommandContext(t.Context(), "ogr2ogr", test.file, "in.csv", //nolint:gosec // constants
				"-dialect", "sqlite", "-sql", query, "-s_srs", "EPSG:4326", "-t_srs", fmt.Sprint("EPSG:", test.epsg),
				"-lco", "ENCODING=UTF-8", "-nln", "a")
			command.Dir = folder
			if out, err := command.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			o := options()
			o.Name, o.Folder = test.file, os.DirFS(folder)
			file := must(o.Folder.Open(test.file))
			defer func() { _ = file.Close() }()
			s := must(Read(t.Context(), file, o))[0]
			defer s.Close()
			got := strings.Join(s.Keys[:2], ",") + " " + s.Projection
			if got != test.want || s.Len != 1 || s.Doubts != nil {
				t.Errorf("got %q with %d rows and doubts %q, want %q", got, s.Len, s.Doubts, test.want)
			}
			for row, err := range s.Rows() {
				text := func(key string) string { return row.Cells[slices.Index(s.Keys, key)].Text }
				number := func(key string) float64 { return must(strconv.ParseFloat(text(key), 64)) }
				off := math.Hypot(number(s.Keys[0])/number("want_x")-1, number(s.Keys[1])/number("want_y")-1)
				if err != nil || off > 1e-9 || text("label") != "Łódź" {
					t.Errorf("got %q as %v", s.Keys, row.Cells)
				}
			}
		})
	}
}
