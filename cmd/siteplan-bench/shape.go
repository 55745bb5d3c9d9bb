package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// shape is a generated instance: demand and sites clustered in towns of very
// different sizes, over an area like the United States.
type shape struct {
	demands, sites int
	// options are those after the size, by name. One without a value is 1.
	options map[string]float64
	seed    uint64
}

// shapeOption is what may follow the size of a shape. value names its number in the usage, if it takes one.
type shapeOption struct{ name, value, meaning string }

var shapeOptions = []shapeOption{
	{name: "outlier", meaning: "one demand on the far side of the world"},
	{name: "uniform", meaning: "no geography: lanes of uniform random cost"},
	{name: "towns", value: "N", meaning: "N towns, and not one for every eight sites"},
	{name: "p", value: "N", meaning: "N open sites, and no fixed costs"},
	{name: "districts", value: "N", meaning: "the same, with the sites at the demands; +capacity is that of N sites"},
	{name: "fixed", value: "X", meaning: "fixed costs X times the usual"},
	{name: "power", value: "X", meaning: "distances are raised to that power"},
	{name: "reach", value: "KM", meaning: "a set cover: transport is free, up to that distance"},
	{name: "capacity", value: "X", meaning: "total capacity X times the demand; sites differ by up to 50%"},
	{name: "sizes", meaning: "each site in three sizes: half, all or twice its capacity"},
	{name: "minload", value: "N", meaning: "an open site carries at least the demand over N"},
	{name: "single", meaning: "single source"},
	{name: "redundancy", value: "N", meaning: "every demand from N sites"},
	{name: "plants", value: "N", meaning: "N plants on a second level"},
	{name: "plantcap", value: "X", meaning: "their total capacity X times the demand"},
	{name: "price", value: "X", meaning: "most profit, at X for a unit; any demand may go unserved"},
	{name: "even", meaning: "no towns: places are spread evenly"},
	{name: "trunk", value: "X", meaning: "plants send at X times the usual cost"},
	{name: "direct", meaning: "plants may ship direct"},
	{name: "products", value: "N", meaning: "N products of different volumes, which share each capacity"},
	{name: "periods", value: "N", meaning: "N periods, over which demand grows"},
	{name: "same", meaning: "the same sites in all of them"},
	{name: "startup", value: "X", meaning: "startup costs X times the fixed cost"},
	{name: "service", value: "X", meaning: "at least the share X of the demand within 500 km"},
	{name: "within", value: "KM", meaning: "that distance"},
	{name: "regions", value: "N", meaning: "N regions, in each of which at most half an even share of the sites open"},
	{name: "each", value: "N", meaning: "N sites in each instead"},
	{name: "nodes", value: "N", meaning: "for roads, N nodes, not 2 million; +p, +districts and +capacity apply"},
	{name: "cost", value: "X", meaning: "for roads, fixed costs of about X, and any number of open sites"},
	{name: "bare", meaning: "for roads, no shape points: every node is a junction"},
}

// shapeUsage lists the options, a line to each.
func shapeUsage() string {
	var text strings.Builder
	for _, o := range shapeOptions {
		fmt.Fprintf(&text, "  %-15s %s\n", strings.TrimSuffix("+"+o.name+"="+o.value, "="), o.meaning)
	}
	return text.String()
}

var (
	sizePattern   = regexp.MustCompile(`^([1-9]\d{0,7})x([1-9]\d{0,6})$`)
	optionPattern = regexp.MustCompile(`^([a-z]+)(?:=(\d+\.?\d*|\.\d+))?$`)
)

func parseShape(text string, seed uint64) (shape, bool) {
	parts := strings.Split(text, "+")
	size := sizePattern.FindStringSubmatch(parts[0])
	if size == nil {
		return shape{}, false
	}
	s := shape{options: map[string]float64{"fixed": 1}, seed: seed}
	s.demands, _ = strconv.Atoi(size[1])
	s.sites, _ = strconv.Atoi(size[2])
	for _, part := range parts[1:] {
		match := optionPattern.FindStringSubmatch(part)
		matches := func(o shapeOption) bool { return o.name == match[1] && (o.value == "") == (match[2] == "") }
		if match == nil || !slices.ContainsFunc(shapeOptions, matches) {
			return shape{}, false
		}
		s.options[match[1]], _ = strconv.ParseFloat(cmp.Or(match[2], "1"), 64)
	}
	return s, true
}

func (s shape) has(option string) bool { return s.options[option] > 0 }

// problems returns the shape with some seeds, from its own on.
func (s shape) problems(name string, seeds int) (problems []problem) {
	for range seeds {
		p := problem{name: name, request: s.request}
		if seeds > 1 {
			p.name = fmt.Sprintf("seed %d", s.seed)
		}
		problems = append(problems, p)
		s.seed++
	}
	return problems
}
