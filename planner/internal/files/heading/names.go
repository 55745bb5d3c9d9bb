package heading

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"siteplan/schema"
)

const (
	siteWords   = "facility site warehouse depot store dc plant clinic hub candidate"
	demandWords = "customer client tract"
	codeWords   = "code key geoid zip zipcode zcta zcta5 postcode postalcode plz fips"
	placeWords  = "label title city town place location"
	laneCosts   = "cost costperunit rate transportcost freight shippingcost"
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

// aliases gives the other headers that a column is known by, best first. A key is a column, or a table
// and column. These are taken without a warning, so a new one would change how files are read that
// import well today. A new name belongs in Qualifies, which is said aloud, or in Suggests.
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
	"lanes.unit_cost": laneCosts,

	"supply_lanes.supplier":  each("supplier plant origin from source", "id", "", "name"),
	"supply_lanes.facility":  each("facility site warehouse depot dc destination to", "id", "", "name"),
	"supply_lanes.unit_cost": laneCosts,

	"product": "productid productcode productname", "period": "periodid periodname",
	"instance_products.product": "id name", "instance_periods.period": "id name",

	"demand_quantities.demand": each("demand "+demandWords+" location point store", "id", "code", "no", "number") +
		"id " + each(demandWords+" store", "", "name") + codeWords + " name " + placeWords,
	"demand_quantities.quantity": "qty demand annualdemand volume units orders amount",
	"demand_quantities.penalty":  "penaltycost shortagecost",
	"demand_quantities.price":    "unitprice",

	"facility_products.facility":  each(siteWords+" location factory", "id", "code", "", "name") + "id name",
	"facility_products.unit_cost": "handlingcost variablecost costperunit productioncost cost",

	"lane_products.source": each("source origin from supplier plant "+siteWords, "id", "", "name"),
	"lane_products.target": each("target destination dest to demand "+demandWords+" "+siteWords,
		"id", "", "name"),
	"lane_products.unit_cost": laneCosts,

	"side_constraints.id":       "constraint rule name",
	"side_constraints.at_least": "min minimum", "side_constraints.at_most": "max maximum",
	"side_constraints.facilities_where": "siteswhere", "side_constraints.demands_where": "customerswhere",
	"side_constraints.per_facility": "persite", "side_constraints.per_demand": "percustomer",
}

// Names returns the folded headers that a column is known by, best first.
func Names(table, column string) []string {
	return slices.Concat(
		[]string{Fold(column)},
		strings.Fields(aliases[table+"."+column]),
		strings.Fields(aliases[column]),
	)
}

// Names reports whether the header is one that a column is known by.
func (h Heading) Names(table, column string) bool {
	return slices.Contains(Names(table, column), h.Folded)
}

// IsLater reports whether a column was added after the first release. A file that imported well before may
// have something else under a like header, so such a column takes only a header of exactly its name.
func IsLater(column string) bool { return laterColumns[column] }

var laterColumns = setOf("cost_factor ships_direct existing startup_cost shutdown_cost")

var known = sync.OnceValue(func() set {
	names := set{}
	for _, table := range schema.Tables() {
		if IsStudyTable(table.Name) {
			continue
		}
		for _, c := range table.Columns {
			for _, name := range Names(table.Name, c.Name) {
				names[name] = !IsLater(c.Name)
			}
		}
	}
	return names
})

// IsKnown reports whether any column is known by a header.
func IsKnown(text string) bool { return len(text) < longestHeading && known()[Fold(text)] }

// IsGlued reports whether a text is a known header with more run on to it, as if a line end were lost.
func IsGlued(text string) bool {
	for end := range min(len(text), longestHeading) {
		if end > 0 && IsKnown(text[:end]) && !IsKnown(text) && (end > 1 || text[end] < 'a') && text[end] != ' ' {
			return true
		}
	}
	return false
}

// Resembles reports whether the header looks like a mistyped name of a column: one letter wrong, missing
// or extra, or two swapped.
func (h Heading) Resembles(column string) bool {
	const shortest = 5 // Shorter names are one letter from too many words.
	a, b := h.Folded, Fold(column)
	if len(b) < shortest || a == b {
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

// Settings names the sheet of an instance's settings, beside those of its tables.
const Settings = "settings"

var sheetNames = map[string]set{
	"facilities":     setOf("facilities candidatesites locations", each(siteWords, "s", "")),
	"demands":        setOf("demands demand demandpoints", each(demandWords, "s", "")),
	"lanes":          setOf("lanes lane distances distance distancematrix matrix costs costmatrix routes"),
	"facility_sizes": setOf("facilitysizes sizes"),
	"supply_lanes":   setOf("supplylanes supply"),
	Settings:         setOf(Settings),
}

// TableNamed returns the table that a sheet or file name stands for, or "".
func TableNamed(name string) string {
	for table, names := range sheetNames {
		if names[Fold(name)] {
			return table
		}
	}
	for table := range studySheets {
		if Fold(name) == Fold(table) {
			return table
		}
	}
	return ""
}

// TableSuggested returns the table that a sheet's name hints at, as "Shipping Costs" does, or "".
func TableSuggested(name string) string {
	h := Parse(name)
	if table := cmp.Or(TableNamed(name), StudyTableNamed(name)); table != "" {
		return table
	}
	if h.says(timeWords) || h.Says("od freight rates shipping transport transportation") {
		return "lanes"
	}
	for _, w := range slices.Backward(h.words) {
		if table := TableNamed(w); table != "" {
			return table
		}
	}
	return ""
}
