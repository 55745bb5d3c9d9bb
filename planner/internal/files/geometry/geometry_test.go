package geometry

import (
	"encoding/hex"
	"math"
	"testing"
)

var centres = map[string]Point{
	"POINT (8.5 47.4)":                                                            {8.5, 47.4},
	" srid=4326;pointz(8.5 47.4 300) ":                                            {8.5, 47.4},
	"POINT ZM (-1e2 2 3 NaN)":                                                     {-100, 2},
	"MULTIPOINT (0 0, 2 4)":                                                       {1, 2},
	"MULTIPOINT ((0 0), EMPTY, (2 4))":                                            {1, 2},
	"LINESTRING (0 0, 6 0, 6 2)":                                                  {4, 0},
	"MULTILINESTRING ((0 0, 1 0), (5 0, 5 3))":                                    {5, 1},
	"LINESTRING (3 3, 3 3)":                                                       {3, 3},
	"POLYGON ((0 0, 3 0, 0 3, 0 0))":                                              {1, 1},
	"POLYGON ((0 0, 0 3, 3 0))":                                                   {1, 1},
	"POLYGON ((0 0,4 0,4 4,0 4,0 0), (0 0,2 0,2 4,0 4))":                          {3, 2},
	"MULTIPOLYGON (((0 0,1 0,1 1,0 1)), ((4 0,4 1,7 1,7 0)))":                     {4.25, 0.5},
	"POLYGON ((0 0, 4 4, 0 0))":                                                   {2, 2},
	"POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))":                                         {1, 1},
	"POLYGON ((178 0, -176 0, -176 2, 178 2))":                                    {-179, 1},
	"MULTIPOLYGON (((176 0,180 0,180 2,176 2)), ((-180 0,-178 0,-178 2,-180 2)))": {179, 1},
	"POLYGON ((-180 -10, 180 -10, 180 30, -180 30))":                              {0, 10},
	"POLYGON ((-100 0, 100 0, 100 2, -100 2))":                                    {0, 1},
	"POLYGON ((5e6 6e6, 5000003 6e6, 5e6 6000003))":                               {5000001, 6000001},
	"GEOMETRYCOLLECTION (POINT (9 9), POLYGON ((0 0, 3 0, 0 3)))":                 {1, 1},
	"CURVEPOLYGON (COMPOUNDCURVE ((0 0, 3 0), (3 0, 0 3, 0 0)))":                  {1, 1},
	"0101000000000000000000F03F0000000000000040":                                  {1, 2},
	"00000000013FF00000000000004000000000000000":                                  {1, 2},
	`\x01010000a0e6100000000000000000f03f00000000000000400000000000000840`:        {1, 2},
	"01E9030000000000000000F03F00000000000000400000000000000840":                  {1, 2},
}

func TestCentres(t *testing.T) {
	for text, want := range centres {
		x, y, ok := ParseText(text)
		if !ok || math.Hypot(x-want.X, y-want.Y) > 1e-9 {
			t.Errorf("%s: got %v %v %v, want %v", text, x, y, ok, want)
		}
	}
}

func TestOtherTextIsNoGeometry(t *testing.T) {
	for _, text := range []string{
		"", "Point Pleasant", "POINT", "POINT 1 2", "POINT EMPTY", "POINT (1)", "POINT (1, 2)", "POINT (1 2",
		"POINT (1 2) x", "POINT (1 2, 3 4)", "POINT (NaN NaN)", "(1 2)", "01067", "0102000000FFFFFFFF",
		"0101000000000000000000F03F000000000000004000",
	} {
		if _, _, ok := ParseText(text); ok {
			t.Errorf("%q was taken for a geometry", text)
		}
	}
}

// FuzzCentre checks that any text or bytes give a centre within the shape's bounds, or none.
func FuzzCentre(f *testing.F) {
	for text := range centres {
		if data, err := hex.DecodeString(text); err == nil {
			text = string(data)
		}
		f.Add(text)
	}
	f.Add(`{"type": "Polygon", "coordinates": [[[0, 0], ["3", 0, 9], [0, 3], [null, null]], []]}`)
	f.Fuzz(func(t *testing.T, text string) {
		var shape Shape
		valid := shape.ReadWKB([]byte(text)) || shape.ReadText(text) || shape.ReadGeoJSON([]byte(text))
		centre, kind := shape.Centre(Projected)
		if !valid || kind == Empty {
			return
		}
		low, high := shape.bounds()
		slack := 1e-9 * (1 + math.Hypot(low.X, low.Y) + math.Hypot(high.X, high.Y))
		if beyond := max(low.X-centre.X, centre.X-high.X, low.Y-centre.Y, centre.Y-high.Y); !(beyond <= slack) {
			t.Errorf("the centre %v is outside %v to %v", centre, low, high)
		}
	})
}
