package geometry

import (
	"cmp"
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Frame is the kind of a coordinate system.
type Frame byte

// The kinds of coordinate system.
const (
	Unknown Frame = iota
	Degrees
	Projected
	// WebMercator stretches distances, by half at 48° and more beyond, so it is no plane to measure in.
	WebMercator
	// Named is a system of which only the code is known, so its values must show whether they are degrees.
	Named
)

// System is a coordinate system.
type System struct {
	Frame Frame
	Name  string
	Unit  string // of a projected system, if it is known
}

const mercatorRadius = 6_378_137 // metres

// FromMercator returns the longitude and latitude of a point in Web Mercator.
func FromMercator(p Point) Point {
	const degrees = 180 / math.Pi
	return Point{X: p.X / mercatorRadius * degrees, Y: math.Atan(math.Sinh(p.Y/mercatorRadius)) * degrees}
}

var (
	mercatorCodes = []int{3857, 3785, 3587, 900913, 102100, 102113}
	mercatorNames = regexp.MustCompile(`(?i)pseudo.mercator|web.mercator|mercator.auxiliary|popular.visuali|google`)
	degreeCodes   = []int{4326, 4979, 4269, 4267, 4258, 4283, 4167, 4171, 4612, 4617, 4674, 4490, 6318, 6668, 7844}
	codePattern   = regexp.MustCompile(`(?i)(EPSG|ESRI)\b.*?(\d+)$`)
)

// SystemNamed returns the system of a code such as EPSG:27700, which may be within a URN or URL.
func SystemNamed(name string) System {
	match := codePattern.FindStringSubmatch(name)
	switch {
	case name == "":
		return System{}
	case strings.HasSuffix(name, "CRS84"):
		return System{Frame: Degrees}
	case strings.HasPrefix(name, "LOCAL_CS[") || strings.HasPrefix(name, "ENGCRS["):
		return System{Frame: Projected, Name: "a local plane"} // as siteplan's own export of x and y has it
	case match == nil:
		return System{Frame: Named, Name: name}
	}
	code, _ := strconv.Atoi(match[2]) // one that is too long is in no list
	s := System{Frame: Named, Name: strings.ToUpper(match[1]) + ":" + match[2]}
	switch {
	case slices.Contains(mercatorCodes, code):
		s.Frame = WebMercator
	case slices.Contains(degreeCodes, code):
		s.Frame = Degrees
	case gridOfCode(code) != "":
		s = System{Frame: Projected, Name: gridOfCode(code), Unit: "metres"}
	}
	return s
}

var (
	systemPattern = regexp.MustCompile(
		`(?i)\b(PROJCS|PROJCRS|PROJECTEDCRS|GEOGCS|GEOGCRS|GEODCRS|GEOGRAPHICCRS)\s*\[\s*"([^"]*)"`)
	unitPattern = regexp.MustCompile(`(?i)UNIT\s*\[\s*"([^"]*)"\s*,\s*([-+.\deE]+)`)
	// otherSystems matches the start of a height or a datum shift, whose units are their own.
	otherSystems = regexp.MustCompile(`(?i)\b(VERT_?CS|VERTCRS|TARGETCRS)\s*\[`)
)

// SystemOfWKT returns the system that a .prj file or a GeoPackage defines.
func SystemOfWKT(text string) System {
	text = otherSystems.Split(text, 2)[0]
	match := systemPattern.FindStringSubmatch(text)
	if match == nil {
		return System{}
	}
	// The unit of the axes comes after those of the ellipsoid and the parameters.
	var unit string
	var size float64
	if units := unitPattern.FindAllStringSubmatch(text, -1); units != nil {
		unit = units[len(units)-1][1]
		size, _ = strconv.ParseFloat(units[len(units)-1][2], 64)
	}
	name := strings.ReplaceAll(match[2], "_", " ")
	switch isProjected := strings.HasPrefix(strings.ToUpper(match[1]), "PROJ"); {
	case isProjected && mercatorNames.MatchString(text):
		return System{Frame: WebMercator, Name: name}
	case isProjected:
		return projected(name, lengthUnit(unit, size))
	case strings.HasPrefix(strings.ToLower(unit), "grad"):
		return System{} // these look like degrees, and are a tenth smaller
	default:
		return System{Frame: Degrees, Name: name}
	}
}

// lengthUnit names a unit by its length in metres.
func lengthUnit(name string, metres float64) string {
	for unit, size := range map[string]float64{"metres": 1, "km": 1000, "feet": 0.3048, "miles": 1609.344} {
		if math.Abs(metres/size-1) < 1e-4 { // which takes in the survey foot
			return unit
		}
	}
	return name
}

// SystemOfJSON returns the system that GeoParquet defines, in PROJJSON or by a code.
func SystemOfJSON(data []byte) System {
	const longest = 1 << 16 // real ones are a few thousand bytes, and each level of nesting is read anew
	if len(data) > longest {
		return System{}
	}
	var code string
	if json.Unmarshal(data, &code) == nil {
		return SystemNamed(code)
	}
	var crs struct {
		Type, Name string
		Source     json.RawMessage `json:"source_crs"`
		Components []json.RawMessage
		Conversion struct{ Method struct{ Name string } }
		System     struct {
			Axis []struct{ Unit json.RawMessage }
		} `json:"coordinate_system"`
	}
	_ = json.Unmarshal(data, &crs) // what cannot be read is not known
	switch {
	case len(crs.Components) > 0:
		return SystemOfJSON(crs.Components[0])
	case crs.Source != nil:
		return SystemOfJSON(crs.Source)
	case crs.Type == "GeographicCRS":
		return System{Frame: Degrees, Name: crs.Name}
	case crs.Type != "ProjectedCRS":
		return System{}
	case mercatorNames.MatchString(crs.Name + crs.Conversion.Method.Name):
		return System{Frame: WebMercator, Name: crs.Name}
	}
	var unit struct {
		Name   string
		Metres float64 `json:"conversion_factor"`
	}
	if axes := crs.System.Axis; len(axes) > 0 && string(axes[0].Unit) == `"metre"` {
		unit.Metres = 1
	} else if len(axes) > 0 {
		_ = json.Unmarshal(axes[0].Unit, &unit)
	}
	return projected(cmp.Or(crs.Name, "a projection"), lengthUnit(unit.Name, unit.Metres))
}
