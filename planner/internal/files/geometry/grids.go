package geometry

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

// A shapefile, a GeoPackage and GeoJSON each have their own name for a projection. The much-used
// ones get one name here, so that two files can be seen to share them. All of them are in metres.

// utmZones are the runs of EPSG codes for the UTM zones, on datums that are within a few metres of each other.
var utmZones = []struct {
	first, last, firstZone int
	hemisphere             string
}{
	{32601, 32660, 1, "N"}, {32701, 32760, 1, "S"}, // WGS 84
	{25828, 25838, 28, "N"},                        // ETRS89
	{26901, 26923, 1, "N"},                         // NAD83
	{28348, 28358, 48, "S"}, {7846, 7859, 46, "S"}, // GDA94 and GDA2020
	{31965, 31976, 11, "N"}, {31977, 31985, 17, "S"}, // SIRGAS 2000
}

var utmName = regexp.MustCompile(`(?i)^(?:WGS|ETRS|NAD ?(?:19)?83|GDA|SIRGAS).*(?:UTM|MGA) zone (\d+)([NS]?)$`)

// nationalGrids gives each grid's EPSG code, its name, and a pattern for its other names.
var nationalGrids = []struct {
	code    int
	name    string
	pattern *regexp.Regexp
}{
	{27700, "British National Grid", regexp.MustCompile(`British National Grid$`)},
	{2157, "Irish Transverse Mercator", regexp.MustCompile(`Irish Transverse Mercator$`)},
	{2154, "Lambert-93", regexp.MustCompile(`Lambert.93$`)},
	{31370, "Belgian Lambert 72", regexp.MustCompile(`^Belg.*Lambert (19)?72$|Belgian Lambert 72$`)},
	{28992, "RD New", regexp.MustCompile(`RD New$`)},
	{2056, "LV95", regexp.MustCompile(`LV95$`)},
	{21781, "LV03", regexp.MustCompile(`^CH1903 (/ )?LV03$`)},
	{3006, "SWEREF99 TM", regexp.MustCompile(`^SWEREF99 TM$`)},
	{3067, "TM35FIN", regexp.MustCompile(`TM35FIN(\(E,N\))?$`)},
	{2180, "Poland CS92", regexp.MustCompile(`CS92$`)},
	{3035, "LAEA Europe", regexp.MustCompile(`^ETRS.*LAEA( Europe)?$`)},
	{5070, "Conus Albers", regexp.MustCompile(`^NAD ?(19)?83.*(Conus|Contiguous USA) Albers$`)},
	{2193, "New Zealand Transverse Mercator", regexp.MustCompile(`New Zealand Transverse Mercator( 2000)?$`)},
}

// gridOfCode returns the name of a much-used projection, or "".
func gridOfCode(code int) string {
	for _, z := range utmZones {
		if code >= z.first && code <= z.last {
			return fmt.Sprintf("UTM zone %d%s", z.firstZone+code-z.first, z.hemisphere)
		}
	}
	for _, grid := range nationalGrids {
		if grid.code == code {
			return grid.name
		}
	}
	return ""
}

// projected returns the system of a projection, under its one name if it has one.
func projected(name, unit string) System {
	if match := utmName.FindStringSubmatch(name); match != nil {
		name = "UTM zone " + match[1] + cmp.Or(strings.ToUpper(match[2]), "S") // Australia's zones do not say
	}
	for _, grid := range nationalGrids {
		if grid.pattern.MatchString(name) {
			name = grid.name
		}
	}
	return System{Frame: Projected, Name: name, Unit: unit}
}
