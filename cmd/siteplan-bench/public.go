package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"siteplan/planner"
)

// problem is an instance to measure.
type problem struct {
	name    string
	known   float64 // its optimum or best known cost; 0 if there is none
	request func() (planner.Import, error)
}

// formats maps the start of a folder's name to its import format.
var formats = map[string]string{
	"orlib-uncap/": "orlib-uncap", "orlib-pmed/": "orlib-pmed", "ufllib-": "ufllib", "tsplib-": "tsplib",
	"orlib-cap/": "orlib-cap", "orlib-pmedcap/": "orlib-pmedcap", "cflp-": "avella-boccia", "sscflp-": "holmberg",
	"twolevel-tsuflp/": "tsuflp", "twolevel-tscflp/": "tscflp",
}

// publicSet returns a set of optima-2.tsv, or the instances in optima.tsv whose folder is, or else starts with, set.
func publicSet(set string, match *regexp.Regexp) ([]problem, error) {
	folder := os.Getenv("SITEPLAN_BENCHMARKS")
	if folder == "" {
		return nil, errors.New("set SITEPLAN_BENCHMARKS to the folder of public instances")
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	if set == zipCodesName {
		return zipCodeSet(root, match), nil
	}
	if _, converted := converters[set]; converted {
		return convertedSet(root, set, match)
	}
	index, err := root.ReadFile("optima.tsv")
	if err != nil {
		return nil, err
	}
	if bytes.Contains(index, []byte("\n"+set+"/")) {
		set += "/"
	}
	var problems []problem
	for line := range strings.Lines(string(index)) {
		row := strings.Split(line, "\t")
		if len(row) < 3 || !strings.HasPrefix(row[0], set) {
			continue
		}
		request := planner.Import{Set: map[string]string{}}
		for prefix, format := range formats {
			if strings.HasPrefix(row[0], prefix) {
				request.Format = format
			}
		}
		p := problem{name: filepath.Base(row[0])}
		for parameter := range strings.SplitSeq(row[1], ";") {
			if name, value, _ := strings.Cut(parameter, "="); name == "p" && request.Format == "tsplib" {
				request.Set["max_open"], p.name = value, p.name+" "+parameter
			} else if name == "capacity" && request.Format == "orlib-cap" {
				request.Set["capacity"], p.name = value, p.name+" "+value
			}
		}
		if p.known, err = strconv.ParseFloat(row[2], 64); err != nil {
			return nil, fmt.Errorf("optima.tsv: %w", err)
		}
		p.request = func() (planner.Import, error) {
			content, err := root.ReadFile(row[0])
			request.Files = []planner.File{{Name: row[0], Data: bytes.NewReader(content)}}
			return request, err
		}
		if request.Format != "" && match.MatchString(p.name) {
			problems = append(problems, p)
		}
	}
	if len(problems) == 0 {
		return nil, fmt.Errorf("there are no instances in %q that siteplan can import", set)
	}
	return problems, nil
}
