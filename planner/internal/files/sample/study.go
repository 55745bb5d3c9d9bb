package sample

import (
	"math"
	"slices"
)

// The study is small, so that it is planned at once and can be read row by row.
const (
	studyDemands = 24
	// studySpacing is the least number of degrees between two of its depots.
	studySpacing = 7
)

// The years of the study, each with its discount, and what the demand for chilled goods has grown to by then.
var studyYears = []struct {
	name           string
	weight, growth float64
}{
	{name: "2027", weight: 1, growth: 1},
	{name: "2028", weight: 0.92, growth: 1.6},
	{name: "2029", weight: 0.85, growth: 2.5},
}

// study returns a network study as a document to import: two products over three years, from two plants through
// depots. One of the plants makes only dry goods, and ships direct.
func study(us []city) row {
	customers := us[:studyDemands]
	facilities := rowsOf(spaced(customers, studySpacing), func(c city) row {
		return row{
			"capacity":      40_000,
			"fixed_cost":    roundTo(900_000*(0.85+0.3*c.quirk), 5000),
			"startup_cost":  400_000,
			"shutdown_cost": 150_000,
			"existing":      c.region == "NY" || c.region == "CA",
		}
	})
	for _, f := range facilities {
		f["attrs"].(row)["region"] = regionAt(f["lon"].(float64))
	}
	for _, name := range []string{"St. Louis", "Fresno"} {
		c := us[slices.IndexFunc(us, func(c city) bool { return c.name == name })]
		c.id, c.name = "plant-"+c.id, c.name+" plant"
		// Full trucks to the depots make the plants' transport cheaper.
		facilities = append(facilities, c.row(row{
			"level": 2, "status": "required", "existing": true, "cost_factor": 0.4, "ships_direct": name == "Fresno",
		}))
	}
	var periods, quantities []row
	for k, year := range studyYears {
		periods = append(periods, row{"period": year.name, "position": k + 1, "weight": year.weight})
		for _, c := range customers {
			chilled := math.Round(pallets(c) * year.growth / 4)
			quantities = append(quantities,
				row{"demand": c.id, "product": "chilled", "period": year.name, "quantity": chilled})
		}
	}
	for _, c := range customers {
		quantities = append(quantities, row{"demand": c.id, "product": "dry", "quantity": pallets(c)})
	}
	return row{
		"settings":          row{"cost_per_distance": 0.2, "schedule": "@every 5s"},
		"facilities":        facilities,
		"demands":           rowsOf(customers, func(c city) row { return row{"quantity": pallets(c)} }),
		"instance_products": []row{{"product": "dry"}, {"product": "chilled", "volume": 1.5, "cost_factor": 1.4}},
		"instance_periods":  periods,
		"demand_quantities": quantities,
		"facility_products": []row{{"facility": "plant-fresno-ca", "product": "dry", "capacity": 30_000}},
		"side_constraints": []row{
			{"id": "service", "measure": "share", "within": 600, "at_least": 0.85},
			{"id": "regions", "measure": "open_count", "facilities_where": "level = 1",
				"per_facility": "attrs->>'region'", "at_least": 1, "at_most": 2},
		},
	}
}

// regionAt returns the part of the United States that a longitude is in.
func regionAt(lon float64) string {
	switch {
	case lon < -104:
		return "west"
	case lon < -85:
		return "central"
	default:
		return "east"
	}
}
