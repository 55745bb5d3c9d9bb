package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"

	"siteplan/planner"
)

type place struct{ lat, lon float64 }

// demand is a generated row.
type demand struct {
	place
	quantity float64
}

// world draws places.
type world struct {
	*rand.Rand
	towns  []place
	spread []float64
}

func (s shape) world() *world {
	w := &world{Rand: rand.New(rand.NewPCG(s.seed, 1))}
	towns := max(5, s.sites/8)
	if s.has("districts") {
		towns = max(5, int(s.options["districts"])/2)
	}
	if s.has("towns") {
		towns = max(1, int(s.options["towns"]))
	}
	if s.has("even") {
		towns = 0
	}
	for range towns {
		w.towns, w.spread = append(w.towns, w.anywhere()), append(w.spread, 0.1+0.5*w.Float64())
	}
	return w
}

// The map is width degrees wide, from westEdge.
const westEdge, width = -122, 50

func (w *world) anywhere() place { return place{28 + 20*w.Float64(), westEdge + width*w.Float64()} }

// place is in the countryside 15 times in 100, and otherwise around a town.
func (w *world) place() place {
	if len(w.towns) == 0 || w.Float64() < 0.15 {
		return w.anywhere()
	}
	town := int(math.Pow(w.Float64(), 2) * float64(len(w.towns)))
	centre, spread := w.towns[town], w.spread[town]
	return place{centre.lat + spread*w.NormFloat64(), centre.lon + spread*w.NormFloat64()}
}

func (w *world) demand() demand { return demand{w.place(), float64(1 + w.IntN(100))} }

func (s shape) drawDemands(w *world) []demand {
	demands := make([]demand, s.demands)
	for j := range demands {
		demands[j] = w.demand()
	}
	if s.has("outlier") {
		demands[0].place = place{-45, 100}
	}
	return demands
}

// fixedCost is the mean cost at which about a tenth of the sites open. Transport
// falls with the square root of the number open, which gives the power of 1.5.
func (s shape) fixedCost() float64 {
	return s.options["fixed"] * 20_000 * float64(s.demands) / math.Pow(float64(s.sites)/10, 1.5)
}

// demandFile returns the demands with the given indexes, or all for nil, as CSV.
func demandFile(demands []demand, only []int) planner.File {
	text := bytes.NewBufferString("id,lat,lon,quantity\n")
	write := func(j int) {
		fmt.Fprintf(text, "d%d,%.5f,%.5f,%.2f\n", j, demands[j].lat, demands[j].lon, demands[j].quantity)
	}
	for _, j := range only {
		write(j)
	}
	for j := 0; only == nil && j < len(demands); j++ {
		write(j)
	}
	return planner.File{Table: "demands", Name: "generated demands", Data: text}
}

func (s shape) request() (planner.Import, error) {
	w := s.world()
	if s.has("uniform") {
		return s.uniform(w), nil
	}
	demands := s.drawDemands(w)
	load := 0.0
	for _, d := range demands {
		load += d.quantity
	}
	sites := s.drawSites(w, demands, load)
	files := []planner.File{demandFile(demands, nil), s.siteFile(append(sites, s.drawPlants(w, load)...))}
	if s.has("sizes") {
		files = append(files, sizeFile(sites))
	}
	return planner.Import{Set: s.settings(), Files: append(files, s.networkFiles(w, demands)...)}, nil
}

// site is a generated facility. A capacity of 0 stands for none.
type site struct {
	place
	id                           string
	fixedCost, capacity, minLoad float64
	level                        int
}

// around returns a number within some share of a mean.
func (w *world) around(mean, share float64) float64 { return mean * (1 - share + 2*share*w.Float64()) }

// Fixed costs and capacities differ from their means by up to these shares.
const (
	fixedCostSpread = 0.3
	capacitySpread  = 0.5
)

func (s shape) drawSites(w *world, demands []demand, load float64) []site {
	sites, sharing := make([]site, s.sites), float64(s.sites)
	if s.has("districts") {
		sharing = s.options["districts"]
	}
	for i := range sites {
		f := site{place: w.place(), id: fmt.Sprint("f", i), level: 1}
		f.fixedCost = w.around(s.fixedCost(), fixedCostSpread)
		f.capacity = s.options["capacity"] * load / sharing
		if s.has("districts") {
			f.place = demands[i%len(demands)].place
		} else if s.has("capacity") {
			f.capacity = w.around(f.capacity, capacitySpread)
		}
		if s.has("minload") {
			f.minLoad = load / s.options["minload"]
		}
		sites[i] = f
	}
	return sites
}

// drawPlants returns the second level. A plant costs as much as ten sites.
func (s shape) drawPlants(w *world, load float64) []site {
	plants := make([]site, int(s.options["plants"]))
	for k := range plants {
		f := site{place: w.place(), id: fmt.Sprint("p", k), level: 2}
		f.fixedCost = w.around(10*s.fixedCost(), fixedCostSpread)
		if s.has("plantcap") {
			f.capacity = w.around(s.options["plantcap"]*load/float64(len(plants)), capacitySpread)
		}
		plants[k] = f
	}
	return plants
}

// capacityCell returns a capacity as CSV.
func capacityCell(capacity float64) string {
	if capacity == 0 {
		return ""
	}
	return fmt.Sprintf("%.0f", capacity)
}

func (s shape) siteFile(sites []site) planner.File {
	headers, _ := s.networkColumns(site{})
	text := bytes.NewBufferString("id,lat,lon,fixed_cost,capacity,min_load,level" + headers + "\n")
	for _, f := range sites {
		_, cells := s.networkColumns(f)
		fmt.Fprintf(text, "%s,%.5f,%.5f,%.2f,%s,%.0f,%d%s\n",
			f.id, f.lat, f.lon, f.fixedCost, capacityCell(f.capacity), f.minLoad, f.level, cells)
	}
	return planner.File{Table: "facilities", Name: "generated sites", Data: text}
}

// sizeFile gives each site three sizes, of which the larger cost less for each unit.
func sizeFile(sites []site) planner.File {
	sizes := []struct {
		name                string
		capacity, fixedCost float64
	}{
		{name: "small", capacity: 0.5, fixedCost: 0.65},
		{name: "medium", capacity: 1, fixedCost: 1},
		{name: "large", capacity: 2, fixedCost: 1.6},
	}
	text := bytes.NewBufferString("facility,size,capacity,fixed_cost\n")
	for _, f := range sites {
		for _, size := range sizes {
			capacity := capacityCell(size.capacity * f.capacity)
			fmt.Fprintf(text, "%s,%s,%s,%.2f\n", f.id, size.name, capacity, size.fixedCost*f.fixedCost)
		}
	}
	return planner.File{Table: "facility_sizes", Name: "generated sizes", Data: text}
}

// settings returns the values that the options set, by column.
func (s shape) settings() map[string]string {
	columns := map[string]string{
		"p":          "max_open",
		"districts":  "max_open",
		"reach":      "max_distance",
		"single":     "single_source",
		"redundancy": "redundancy",
		"price":      "price",
		"same":       "same_sites",
		"power":      "distance_power",
	}
	set := map[string]string{}
	for option, column := range columns {
		if value, given := s.options[option]; given {
			set[column] = fmt.Sprint(value)
		}
	}
	if s.has("p") || s.has("districts") {
		set["fixed_cost"] = "0"
	}
	if s.has("reach") {
		set["cost_per_distance"] = "0"
	}
	if s.has("price") {
		set["objective"], set["penalty"] = "profit", "0"
	}
	return set
}

// uniform returns an instance with no geography: every lane costs from 0 to 10,000, and
// every site 3,000.
func (s shape) uniform(w *world) planner.Import {
	sites, demands := bytes.NewBufferString("id\n"), bytes.NewBufferString("id\n")
	lanes := bytes.NewBufferString("facility,demand,unit_cost\n")
	for j := range s.demands {
		fmt.Fprintf(demands, "d%d\n", j)
	}
	for i := range s.sites {
		fmt.Fprintf(sites, "f%d\n", i)
		for j := range s.demands {
			fmt.Fprintf(lanes, "f%d,d%d,%d\n", i, j, w.IntN(10_001))
		}
	}
	return planner.Import{
		Set: map[string]string{"fixed_cost": fmt.Sprint(3000 * s.options["fixed"])},
		Files: []planner.File{
			{Table: "facilities", Name: "generated sites", Data: sites},
			{Table: "demands", Name: "generated demands", Data: demands},
			{Table: "lanes", Name: "generated lanes", Data: lanes},
		},
	}
}
