package main

import (
	"fmt"
	"os"
	"path"
	"regexp"
	"strconv"
	"strings"

	"siteplan/planner"
)

// listing is a row of optima-2.tsv.
type listing struct{ file, parameters string }

// A converter turns a listed file into an import.
type converter func(row listing, content []byte) (planner.Import, error)

// converters holds the sets of optima-2.tsv, by name.
var converters = map[string]converter{
	"cpmp":           convertCapacitatedMedians,
	"multiproduct":   convertMultiproduct,
	"orlib-setcover": convertSetCover,
	pCenter:          convertPCenter,
}

// set returns the name of the row's set. That is its folder, unless the row asks another
// question about a file of optima.tsv.
func (l listing) set() string {
	if strings.HasPrefix(l.parameters, pCenter) {
		return pCenter
	}
	return path.Dir(l.file)
}

var sitesParameter = regexp.MustCompile(`\bp=(\d+)`)

// sites returns the number of open sites that the row gives, or "" if it gives none.
func (l listing) sites() string {
	if match := sitesParameter.FindStringSubmatch(l.parameters); match != nil {
		return match[1]
	}
	return ""
}

// convertedSet returns the instances of a set in converters.
func convertedSet(root *os.Root, set string, match *regexp.Regexp) ([]problem, error) {
	index, err := root.ReadFile("optima-2.tsv")
	if err != nil {
		return nil, err
	}
	var problems []problem
	for line := range strings.Lines(string(index)) {
		fields := strings.Split(line, "\t")
		if len(fields) < 3 {
			continue
		}
		row := listing{file: fields[0], parameters: fields[1]}
		p := problem{name: path.Base(row.file)}
		if row.sites() != "" {
			p.name += " p=" + row.sites()
		}
		if row.set() != set || !match.MatchString(p.name) {
			continue
		}
		if p.known, err = strconv.ParseFloat(strings.TrimSpace(fields[2]), 64); err != nil {
			return nil, fmt.Errorf("optima-2.tsv: %w", err)
		}
		p.request = func() (planner.Import, error) {
			content, err := root.ReadFile(row.file)
			if err != nil {
				return planner.Import{}, err
			}
			return converters[set](row, content)
		}
		problems = append(problems, p)
	}
	if len(problems) == 0 {
		return nil, fmt.Errorf("optima-2.tsv has no such instances in %q", set)
	}
	return problems, nil
}
