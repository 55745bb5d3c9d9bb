package tabular

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A name is compared in lower case, with only its letters and digits, and without
// a unit in brackets: "Fixed Cost ($)" is "fixedcost".
var bracketed = regexp.MustCompile(`\S\s*(\(.*\)|\[.*\])\s*$`)

func fold(name string) string {
	if at := bracketed.FindStringSubmatchIndex(name); at != nil {
		name = name[:at[2]]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

const (
	siteWords   = "facility site warehouse depot store dc plant clinic hub candidate"
	demandWords = "customer client tract"
	codeWords   = "code key geoid zip zipcode zcta zcta5 postcode postalcode plz fips"
	placeWords  = "label title city town place location"
)

// each returns every word with each suffix, by suffix.
func each(words string, suffixes ...string) string {
	var all []string
	for _, suffix := range suffixes {
		for word := range strings.FieldsSeq(words) {
			all = append(all, word+suffix)
		}
	}
	return strings.Join(all, " ") + " "
}

// aliases gives the other headers that a column is known by, best first. A key is a
// column, or a table and column.
var aliases = map[string]string{
	"lat": "latitude intptlat latdeg latdd", "lon": "longitude lng long intptlong intptlon londeg londd",
	"x": "xcoord xcoordinate coordx easting pointx", "y": "ycoord ycoordinate coordy northing pointy",
	"capacity": "cap maxcapacity maxload throughput", "min_load": "minimumload mincapacity minthroughput",
	"max_distance": "maximumdistance maxdist radius",
	"distance":     "dist distancekm km distancemiles miles kilometres kilometers metres meters length",

	"facilities.id":         each(siteWords+" location", "id", "code", "no", "number") + codeWords,
	"facilities.name":       each(siteWords+" location", "name") + siteWords + " " + placeWords,
	"facilities.fixed_cost": "fixedcosts fixed openingcost opencost setupcost annualcost buildcost rent cost",
	"facilities.unit_cost":  "handlingcost variablecost costperunit",
	"facilities.max_copies": "copies", "facilities.level": "echelon",

	"demands.id": each("demand "+demandWords+" location point store", "id", "code", "no", "number") + codeWords,
	"demands.name": each("demand "+demandWords+" location city store", "name") +
		demandWords + " store " + placeWords,
	"demands.quantity":  "demand qty annualdemand totaldemand population pop volume units orders weight amount",
	"demands.penalty":   "penaltycost shortagecost",
	"demands.price":     "unitprice",
	"demands.pinned_to": "pinned pin",

	"facility_sizes.facility": each(siteWords, "id", "") + "id",
	"facility_sizes.size":     "sizename option tier",

	"lanes.facility":  each(siteWords+" origin from source", "id", "", "name") + "name",
	"lanes.demand":    each("demand "+demandWords+" destination dest to target", "id", "", "name"),
	"lanes.unit_cost": "cost costperunit rate transportcost freight shippingcost",

	"supply_lanes.supplier":  each("supplier plant origin from source", "id", "", "name"),
	"supply_lanes.facility":  each("facility site warehouse depot dc destination to", "id", "", "name"),
	"supply_lanes.unit_cost": "cost costperunit rate transportcost freight shippingcost",
}

// namesOf returns the folded headers of a column, best first.
func namesOf(table, column string) []string {
	return slices.Concat(
		[]string{fold(column)},
		strings.Fields(aliases[table+"."+column]),
		strings.Fields(aliases[column]),
	)
}

// Settings names the sheet of an instance's settings, beside those of its tables.
const Settings = "settings"

var sheetNames = map[string]string{
	"facilities":     "facilities " + each(siteWords, "s", "") + "candidatesites locations",
	"demands":        "demands demand demandpoints " + each(demandWords, "s", ""),
	"lanes":          "lanes lane distances distance distancematrix matrix costs costmatrix routes",
	"facility_sizes": "facilitysizes sizes",
	"supply_lanes":   "supplylanes supply",
	Settings:         Settings,
}

// TableNamed returns the table that a sheet or file name stands for, or "".
func TableNamed(name string) string {
	for table, names := range sheetNames {
		if slices.Contains(strings.Fields(names), fold(name)) {
			return table
		}
	}
	return ""
}

// resembles reports whether a looks like a mistyped b: one letter wrong, missing or
// extra, or two swapped.
func resembles(a, b string) bool {
	if len(b) < 5 || a == b {
		return false
	}
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return max(len(a), len(b)) == 1 || (len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0])
}
