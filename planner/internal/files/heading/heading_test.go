package heading_test

import (
	"testing"

	"siteplan/planner/internal/files/heading"
)

func TestMeasures(t *testing.T) {
	t.Parallel()
	for header, want := range map[string]heading.Measure{
		"Fixed Cost":               {},
		"Min Load":                 {},
		"Unit Cost":                {},
		"Demand 2000":              {},
		"Fixed cost ($000)":        {Scale: 1e3, Currency: "$"},
		"Fixed cost (£'000)":       {Scale: 1e3, Currency: "£"},
		"Cost ($M)":                {Scale: 1e6, Currency: "$"},
		"Kosten (TEUR)":            {Scale: 1e3, Currency: "€"},
		"Population (000s)":        {Scale: 1e3},
		"Population (m)":           {Scale: 1e6},
		"Demand (x1,000)":          {Scale: 1e3},
		"Demand in thousand cases": {Scale: 1e3, Load: "cases"},
		"Distance (m)":             {Length: "metres"},
		"distance_mi":              {Length: "miles"},
		"TravelTime_min":           {Time: "minutes"},
		"Capacity (t/day)":         {Load: "tonnes", Period: "day"},
		"Monthly Capacity (m²)":    {Load: "sqm", Period: "month"},
		"Cost per pallet":          {PerLoad: "pallets"},
		"Rate (€/km)":              {Currency: "€", PerOther: "km"},
	} {
		if got := heading.Parse(header).Measure(); got != want {
			t.Errorf("%s: got %+v, want %+v", header, got, want)
		}
	}
}

func TestWhatAHeaderLooksLike(t *testing.T) {
	t.Parallel()
	for _, test := range []struct{ table, header, want string }{
		{"facilities", "Storage Capacity", "capacity"},
		{"facilities", "MaxVolume", "capacity"},
		{"facilities", "Minimum throughput", "min_load"},
		{"facilities", "Lease", "fixed_cost"},
		{"facilities", "Handling fee per case", "unit_cost"},
		{"facilities", "Capacity utilization", ""},
		{"facilities", "Cost center", ""},
		{"facilities", "Vacancy rate", ""},
		{"demands", "TOT_POP", "quantity"},
		{"demands", "Population density", ""},
		{"demands", "Max drive time", "max_distance"},
		{"demands", "Capacity", ""},
		{"lanes", "Freight rate", "unit_cost"},
		{"lanes", "DestinationRank", ""},
	} {
		if got := heading.Parse(test.header).Suggests(test.table); got != test.want {
			t.Errorf("%s in %s: got %q, want %q", test.header, test.table, got, test.want)
		}
	}
}
