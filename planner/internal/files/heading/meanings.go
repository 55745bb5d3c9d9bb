package heading

import (
	"cmp"
	"slices"
	"strings"
)

// This file holds the looser meanings of a header. Each is only evidence, to be weighed with the values.

var (
	// neutralWords say whose a value is, or over what, and leave its meaning alone.
	neutralWords = setOf(siteWords, demandWords, "factory location point centroid total the of in per dd deg wgs 84")

	costWords = setOf("cost costs rent rental lease capex opex fee fees expense expenses investment overhead",
		"tariff freight kosten fixkosten miete costo costi coste costes custo custos coût coûts cout koszt")
	capacityWords = setOf("capacity capacities cap throughput supply limit beds seats slots availability",
		"kapazität kapazitaet capacité capacite capacidad capacidade capacità capacita capaciteit")
	quantityWords = setOf("quantity qty demand demands population pop requirement requirements consumption",
		"volume units orders weight sales households patients residents inhabitants people persons pupils students",
		"visits pallets tons tonnes nachfrage bedarf menge einwohner demanda demande domanda cantidad quantité",
		"quantità población poblacion popolazione habitants abitanti")
	timeWords = setOf("time times duration durations minutes minute mins seconds secs hours hrs",
		"traveltime drivetime walktime fahrzeit temps durée tiempo")
	distanceWords = setOf("distance distances dist km kilometres kilometers miles mileage metres meters",
		"entfernung distanz distancia distanza")
	leastWords = setOf("min minimum least")
	mostWords  = setOf("max maximum most")

	// derivedWords mark a figure that is about a quantity or a cost, and is not one itself.
	derivedWords = setOf("% pct percent share growth change index rank density ratio class category type level",
		"id code year date score utilization utilisation center centre")
)

// qualified gives the names that a column is also known by once the neutral words are taken from a header.
var qualified = map[string]set{
	"lat":      setOf("lat latitude latitud breitengrad"),
	"lon":      setOf("lon long lng longitude longitud längengrad"),
	"x":        setOf("x easting"),
	"y":        setOf("y northing"),
	"capacity": setOf("capacity maxcapacity maximumcapacity"),
	"fixed_cost": setOf("fixedcost fixedcosts fixedoperatingcost openingcost setupcost",
		"costtoopen fixedcharge"),
	"unit_cost": setOf("unitcost variablecost handlingcost unithandlingcost unitproductioncost"),
	"quantity":  setOf("quantity qty demand population pop unitquantity orderquantity demandquantity"),
}

// Qualifies reports whether the header is a name of a column with words that leave its meaning alone, as in
// "Plant Capacity", "Daily Capacity" and "demand_kg".
func (h Heading) Qualifies(column string) bool {
	core := slices.DeleteFunc(slices.Clone(h.words), func(word string) bool {
		return neutralWords[word] || isUnit(word)
	})
	// "Unit" is a unit in "capacity_units", and a part of the name in "Unit Cost".
	name := strings.Join(core, "")
	return qualified[column][name] || (slices.Contains(h.words, "unit") && qualified[column]["unit"+name])
}

// Suggests returns the column of a table that a header of numbers looks like, or "".
func (h Heading) Suggests(table string) string {
	if h.says(derivedWords) && (!h.says(costWords) || h.Says("center centre code id index")) {
		return ""
	}
	if h.Folded == Fold("cost_factor") && (table == "facilities" || table == "demands") {
		return "cost_factor"
	}
	switch table {
	case "facilities":
		return cmp.Or(h.suggestsOneTimeCost(), h.suggestsOfSite())
	case "facility_sizes", "facility_products":
		return h.suggestsOfSite()
	case "demands", "demand_quantities":
		return h.suggestsOfDemand()
	default:
		return h.suggestsOfLane()
	}
}

func (h Heading) suggestsOneTimeCost() string {
	isCost := h.IsCost() && !h.IsPerUnit()
	switch {
	case (isCost && h.Says("shut close closing closure exit decommissioning")) || h.Says("shutdown"):
		return "shutdown_cost"
	case (isCost && h.Says("start opening setup launch one onetime oneoff")) || h.Says("startup"):
		return "startup_cost"
	default:
		return ""
	}
}

func (h Heading) suggestsOfSite() string {
	load := h.says(capacityWords) || h.says(quantityWords) || h.Says("load output production")
	switch {
	case h.IsCost() && h.IsPerUnit():
		return "unit_cost"
	case h.IsCost() || h.Says("price"):
		return "fixed_cost"
	case h.says(leastWords) && load:
		return "min_load"
	case h.says(capacityWords) || (h.says(mostWords) && load):
		return "capacity"
	default:
		return ""
	}
}

func (h Heading) suggestsOfDemand() string {
	switch {
	case h.Says("penalty shortage stockout unmet unserved"):
		return "penalty"
	case (h.says(mostWords) || h.Says("limit within")) && (h.says(distanceWords) || h.says(timeWords)),
		h.Says("radius"):
		return "max_distance"
	case h.Says("backup backups redundancy"):
		return "redundancy"
	case h.says(quantityWords) && !h.IsCost():
		return "quantity"
	default:
		return ""
	}
}

func (h Heading) suggestsOfLane() string {
	switch {
	case h.IsCost() || h.Says("price rate"):
		return "unit_cost"
	case h.IsDistance() || h.IsTime():
		return "distance"
	default:
		return ""
	}
}

// IsCost reports whether the header speaks of a cost.
func (h Heading) IsCost() bool {
	return h.says(costWords) || strings.HasSuffix(h.Folded, "cost") || strings.HasSuffix(h.Folded, "kosten")
}

// IsPerUnit reports whether the header speaks of an amount for each unit of load.
func (h Heading) IsPerUnit() bool {
	return h.Measure().PerLoad != "" || h.Says("variable handling") || slices.Contains(h.words, "unit")
}

// IsTotal reports whether the header speaks of a cost for all of a demand.
func (h Heading) IsTotal() bool {
	return h.IsCost() && h.Says("total whole all entire") && !h.IsPerUnit()
}

// IsTime reports whether the header speaks of a travel time.
func (h Heading) IsTime() bool {
	return !h.IsCost() && !h.Says("departure arrival stamp zone") && (h.says(timeWords) || h.Measure().Time != "")
}

// IsDistance reports whether the header speaks of a length.
func (h Heading) IsDistance() bool { return !h.IsCost() && h.says(distanceWords) }

// IsCoverage reports whether the header speaks of which sites reach which demands.
func (h Heading) IsCoverage() bool {
	return h.Says("cover covers covered coverage covering reach reaches reachable within serves adjacency")
}

// IsCoordinate reports whether the header names one coordinate.
func (h Heading) IsCoordinate() bool { return h.IsAngle() || h.isEither("x") || h.isEither("y") }

// IsAngle reports whether the header names a latitude or a longitude.
func (h Heading) IsAngle() bool { return h.isEither("lat") || h.isEither("lon") }

func (h Heading) isEither(column string) bool { return h.Names("", column) || h.Qualifies(column) }

// IsPoint reports whether the header may name a pair of coordinates.
func (h Heading) IsPoint() bool {
	return h.Says("coordinates coordinate coords coord location geolocation position point gps geo geopoint " +
		"centroid xy latlon latlng latlong lonlat lnglat longlat lat latitude")
}

// IsCode reports whether the header names a code of a place, which several rows may share.
func (h Heading) IsCode() bool { return slices.Contains(strings.Fields(codeWords), h.Folded) }

// IsID reports whether the header looks like that of an identifier.
func (h Heading) IsID() bool {
	return h.Unnamed() || h.IsCode() || h.Says("id ids oid fid gid objectid ogcfid uid no nr number code key index") ||
		(len(h.words) == 1 && len(h.Folded) > len("grid") && strings.HasSuffix(h.Folded, "id"))
}

// IsDirection reports whether the header names an end of a trip, without saying which end is the site.
func (h Heading) IsDirection() bool {
	return !h.Says(siteWords+" "+demandWords+" demand") &&
		h.Says("origin originid destination destinationid dest from to source target start end input inputid targetid")
}

// IsEveryday reports whether a header that is a name of a rule is as often used for something else.
func (h Heading) IsEveryday() bool { return setOf("radius throughput copies")[h.Folded] }

// IsLooseQuantity reports whether a header that is a name of quantity could as well be another measure.
func (h Heading) IsLooseQuantity() bool { return setOf("volume units orders weight amount")[h.Folded] }
