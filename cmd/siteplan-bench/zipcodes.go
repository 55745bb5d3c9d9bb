package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"strings"

	"siteplan/planner"
)

const (
	// zipCodesName names the set, and zipCodesFile is the Census Bureau's list of about 33,000 ZIP code areas.
	zipCodesName = "zip-codes"
	zipCodesFile = "places/Gaz_zcta_national.txt"
	// The file has no populations. Those of a weighted instance are log-normal, with this spread of their
	// logarithm, so that a tenth of the areas hold over half of the people.
	populationSpread = 1.5
	medianPopulation = 3000
)

// zipCodeSet returns instances in which every ZIP code is a demand and a candidate, and few sites open.
func zipCodeSet(root *os.Root, match *regexp.Regexp) (problems []problem) {
	for _, open := range []int{2, 5, 10, 20, 50} {
		for _, weighted := range []bool{false, true} {
			name := fmt.Sprintf("zip p=%d", open)
			if weighted {
				name += " weighted"
			}
			request := func() (planner.Import, error) { return zipCodeRequest(root, open, weighted) }
			if match.MatchString(name) {
				problems = append(problems, problem{name: name, request: request})
			}
		}
	}
	return problems
}

func zipCodeRequest(root *os.Root, open int, weighted bool) (planner.Import, error) {
	content, err := root.ReadFile(zipCodesFile)
	if err != nil {
		return planner.Import{}, err
	}
	if weighted {
		content = withPopulations(content)
	}
	return planner.Import{
		Files:            []planner.File{{Table: "demands", Name: zipCodesFile, Data: bytes.NewReader(content)}},
		SitesFromDemands: true,
		Set:              map[string]string{"max_open": strconv.Itoa(open)},
	}, nil
}

// withPopulations adds a column of quantities to a table with tabs. They are the same in every run.
func withPopulations(table []byte) []byte {
	rng := rand.New(rand.NewPCG(1, 1))
	header, rows, _ := strings.Cut(string(table), "\n")
	out := bytes.NewBufferString(strings.TrimSpace(header) + "\tquantity\n")
	for row := range strings.Lines(strings.TrimSpace(rows)) {
		population := math.Ceil(medianPopulation * math.Exp(populationSpread*rng.NormFloat64()))
		fmt.Fprintf(out, "%s\t%.0f\n", strings.TrimSpace(row), population)
	}
	return out.Bytes()
}
