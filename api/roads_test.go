package api_test

import (
	"testing"

	"siteplan/api"
)

// corner is a one-way main road to the east, and a street to the north from its end.
const corner = `<osm><node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.01"/><node id="3" lat="0.01" lon="0.01"/>
	<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="oneway" v="yes"/></way>
	<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way></osm>`

var plannedOnRoads = []step{
	{"PUT roads/a%2Fb?source=corner.osm", corner, 201, `"source":"corner.osm"`},
	{"PUT instances/a", `{"schedule": null, "distance": "road_km", "road_network": "a/b"}`, 201, `"travel_mode":"car"`},
	{"PUT instances/a/facilities", "id,lat,lon\nf,0.001,0.005\n", 200, `"warnings":[]`},
	{"PUT instances/a/demands", "id,lat,lon\nd,0.005,0.011\n", 200, `"added":1`},
	{"POST instances/a/runs?wait=true", "", 200, `"state":"succeeded"`},
}

func TestRoadRoutes(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(step{"GET roads", "", 200, "[]"}, step{"PUT roads/x", "id,lat\n", 400, "not an OpenStreetMap file"})
	c.play(plannedOnRoads...)
	const lines, attribution = "GET roads/a%2Fb/lines?bbox=-1,-1,1,1", `"credit":"© OpenStreetMap contributors"`
	const mainRoad = `{"type":"Feature","properties":{"class":"primary","oneway":true},` +
		`"geometry":{"type":"MultiLineString","coordinates":[[[0,0],[0.01,0]]]}}`
	c.play(
		step{"GET roads", "", 200, `"instances":1`},
		step{"GET roads/x", "", 404, `only \"a/b\"`},
		step{lines, "", 200, attribution + `,"truncated":false,"features":[` + mainRoad + "]"},
		step{lines + "&zoom=15&mode=foot", "", 200, `"class":"street"`},
		step{"GET roads/a%2Fb/lines?bbox=5,5,6,6&zoom=15", "", 200, `"features":[]`},
		step{"GET roads/a%2Fb/lines?bbox=1,1,NaN,2", "", 400, "WEST,SOUTH,EAST,NORTH"},
		step{"GET roads/a%2Fb/lines", "", 400, "WEST,SOUTH,EAST,NORTH"},
		step{lines + "&zoom=99", "", 400, "from 0 to 24"},
		step{lines + "&mode=boat", "", 400, "car, bike, foot"},
		step{"GET plans/1/path?demand=d", "", 200, attribution},
		step{"GET plans/1/path?demand=d&facility=f", "", 200, `"distance":1.11195,"km":1.11195},` +
			`"geometry":{"type":"LineString","coordinates":[[0.005,0],[0.01,0],[0.01,0.005]]}`},
		step{"GET plans/1/path?demand=d&facility=g", "", 404, "no such assignment"},
		step{"GET plans/1/path", "", 400, "?demand="},
		step{"GET plans/1/geojson", "", 200, "[0.011,0.005]"},
		step{"POST instances/a/scenarios?wait=true", `{"name": "b", "set": {"travel_mode": "foot"}}`, 200,
			`"succeeded"`},
		step{"PUT roads/a%2Fb", corner, 200, `"replaced":true`},
		step{"GET instances/a/plan", "", 200, `"stale":1`},
		step{"DELETE roads/a%2Fb", "", 409, `in use by \"a\", \"b\"`},
		step{"DELETE instances/b", "", 204, ""},
		step{"PATCH instances/a", `{"distance": "km"}`, 200, ""},
		step{"GET plans/1/path?demand=d", "", 409, "has no paths"},
		step{"DELETE roads/a%2Fb", "", 204, ""},
		step{"DELETE roads/a%2Fb", "", 404, "no road network"},
	)
}

func TestAReaderCannotChangeRoads(t *testing.T) {
	t.Parallel()
	c := serveTo(t, api.Access{ReadTokens: []string{"reader"}})
	for line, want := range map[string]int{"GET roads": 200, "PUT roads/n": 403, "DELETE roads/n": 403} {
		if status, _, _ := c.do(line, corner, "Authorization", "Bearer reader"); status != want {
			t.Errorf("%s: %d, want %d", line, status, want)
		}
	}
}

func TestDashboardDrawsRoadsWithTheirCredit(t *testing.T) {
	b := browse(t)
	b.play(plannedOnRoads...)
	b.visit("/instance?name=a")
	b.sees(".map", "© OpenStreetMap contributors")
	b.until(pixels(0xd3, 0xd0, 0xc8) + " > 100") // the street
}
