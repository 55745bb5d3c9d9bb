package geometry

import "testing"

const wgs84 = `GEOGCS["GCS_WGS_1984",DATUM["D",SPHEROID["S",6378137,298.25]],UNIT["Degree",0.0174532925199433]]`

var systems = map[string]System{
	wgs84: {Frame: Degrees, Name: "GCS WGS 1984"},
	`COMPD_CS["Both",PROJCS["Grid",` + wgs84 + `,UNIT["Foot_US",0.3048006096]],VERT_CS["Up",UNIT["metre",1]]]`: {
		Frame: Projected, Name: "Grid", Unit: "feet",
	},
	`PROJCRS["Grid",CS[Cartesian,2],LENGTHUNIT["link",0.201168]]`: {Frame: Projected, Name: "Grid", Unit: "link"},
	`PROJCS["Web",PROJECTION["Mercator_Auxiliary_Sphere"]]`:       {Frame: WebMercator, Name: "Web"},
	`GEOGCS["Paris",UNIT["grad",0.0157]]`:                         {},
	`LOCAL_CS["Plant",UNIT["metre",1]]`:                           {},

	`"OGC:CRS84"`: {Frame: Degrees},
	`"http://www.opengis.net/def/crs/EPSG/0/25832"`: {Frame: Projected, Name: "UTM zone 32N", Unit: "metres"},
	`"urn:ogc:def:crs:EPSG:6.6:2263"`:               {Frame: Named, Name: "EPSG:2263"},
	`null`:                                          {},

	`{"components": [{"source_crs": {"type": "GeographicCRS", "name": "N"}}]}`: {Frame: Degrees, Name: "N"},
	`{"type": "ProjectedCRS", "name": "WGS 84 / Pseudo-Mercator"}`: {
		Frame: WebMercator, Name: "WGS 84 / Pseudo-Mercator",
	},
	`{"type": "ProjectedCRS", "name": "N", "coordinate_system": {"axis": [{"unit": {"conversion_factor": 1000}}]}}`: {
		Frame: Projected, Name: "N", Unit: "km",
	},
}

func systemOf(text string) System {
	if s := SystemOfJSON([]byte(text)); s.Frame != Unknown {
		return s
	}
	return SystemOfWKT(text)
}

func TestSystems(t *testing.T) {
	for text, want := range systems {
		if got := systemOf(text); got != want {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}

func TestWebMercatorAcrossTheAntimeridian(t *testing.T) {
	const degree = 111_319.49079327357 // in metres, at the equator
	var shape Shape
	shape.Begin(Line)
	shape.Add(178*degree, 0)
	shape.Add(-176*degree, 0)
	centre, _ := shape.Centre(WebMercator)
	if got := FromMercator(centre); got.X < -179.000001 || got.X > -178.999999 {
		t.Errorf("got %v", got)
	}
}

func FuzzSystem(f *testing.F) {
	for text := range systems {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if s := systemOf(text); s.Unit != "" && s.Frame != Projected {
			t.Errorf("got %+v", s)
		}
	})
}
