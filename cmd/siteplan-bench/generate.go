package main

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"

	"siteplan/planner"
)

// shape is a generated instance: demand and sites clustered in towns of very
// different sizes, over an area like the United States.
type shape struct {
	demands, sites int
	// options are those after the size, by name.
	options map[string]float64
	seed    uint64
}

var (
	shapePattern  = regexp.MustCompile(`^([1-9]\d{0,7})x([1-9]\d{0,6})((?:` + optionPattern.String() + `)*)$`)
	optionPattern = regexp.MustCompile(`\+(outlier|single|uniform|(?:p|capacity|redundancy|plants|fixed)=([\d.]+))`)
)

func parseShape(text string, seed uint64) (shape, bool) {
	match := shapePattern.FindStringSubmatch(text)
	if match == nil {
		return shape{}, false
	}
	s := shape{options: map[string]float64{"fixed": 1}, seed: seed}
	s.demands, _ = strconv.Atoi(match[1])
	s.sites, _ = strconv.Atoi(match[2])
	for _, option := range optionPattern.FindAllStringSubmatch(match[3], -1) {
		name, _, _ := strings.Cut(option[1], "=")
		s.options[name], _ = strconv.ParseFloat(cmp.Or(option[2], "1"), 64)
	}
	return s, true
}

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
	for range max(5, s.sites/8) {
		w.towns, w.spread = append(w.towns, w.anywhere()), append(w.spread, 0.1+0.5*w.Float64())
	}
	return w
}

func (w *world) anywhere() place { return place{28 + 20*w.Float64(), -122 + 50*w.Float64()} }

// place is in the countryside 15 times in 100, and otherwise around a town.
func (w *world) place() place {
	if w.Float64() < 0.15 {
		return w.anywhere()
	}
	town := int(math.Pow(w.Float64(), 2) * float64(len(w.towns)))
	return place{w.towns[town].lat + w.spread[town]*w.NormFloat64(), w.towns[town].lon + w.spread[town]*w.NormFloat64()}
}

func (w *world) demand() demand { return demand{w.place(), float64(1 + w.IntN(100))} }

func (s shape) drawDemands(w *world) []demand {
	demands := make([]demand, s.demands)
	for j := range demands {
		demands[j] = w.demand()
	}
	if s.options["outlier"] > 0 {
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
	if s.options["uniform"] > 0 {
		return s.uniform(w), nil
	}
	demands := s.drawDemands(w)
	total := 0.0
	for _, d := range demands {
		total += d.quantity
	}
	sites := bytes.NewBufferString("id,lat,lon,fixed_cost,capacity,level\n")
	for i := range s.sites {
		at, fixed, capacity := w.place(), s.fixedCost()*(0.7+0.6*w.Float64()), ""
		if ratio := s.options["capacity"]; ratio > 0 {
			capacity = fmt.Sprintf("%.0f", ratio*total/float64(s.sites)*(0.5+w.Float64()))
		}
		fmt.Fprintf(sites, "f%d,%.5f,%.5f,%.2f,%s,1\n", i, at.lat, at.lon, fixed, capacity)
	}
	// A plant costs as much as ten sites.
	for k := range int(s.options["plants"]) {
		at := w.place()
		fmt.Fprintf(sites, "p%d,%.5f,%.5f,%.2f,,2\n", k, at.lat, at.lon, 10*s.fixedCost()*(0.7+0.6*w.Float64()))
	}
	request := planner.Import{Set: map[string]string{}, Files: []planner.File{demandFile(demands, nil), {Table: "facilities", Name: "generated sites", Data: sites}}}
	for option, setting := range map[string]string{"p": "max_open", "single": "single_source", "redundancy": "redundancy"} {
		if value, given := s.options[option]; given {
			request.Set[setting] = fmt.Sprint(value)
		}
	}
	if s.options["p"] > 0 {
		request.Set["fixed_cost"] = "0"
	}
	return request, nil
}

// uniform returns an instance with no geography: every lane costs from 0 to 10,000, and
// every site 3,000.
func (s shape) uniform(w *world) planner.Import {
	sites, demands, lanes := bytes.NewBufferString("id\n"), bytes.NewBufferString("id\n"), bytes.NewBufferString("facility,demand,unit_cost\n")
	for j := range s.demands {
		fmt.Fprintf(demands, "d%d\n", j)
	}
	for i := range s.sites {
		fmt.Fprintf(sites, "f%d\n", i)
		for j := range s.demands {
			fmt.Fprintf(lanes, "f%d,d%d,%d\n", i, j, w.IntN(10_001))
		}
	}
	return planner.Import{Set: map[string]string{"fixed_cost": fmt.Sprint(3000 * s.options["fixed"])}, Files: []planner.File{
		{Table: "facilities", Name: "generated sites", Data: sites}, {Table: "demands", Name: "generated demands", Data: demands},
		{Table: "lanes", Name: "generated lanes", Data: lanes},
	}}
}
