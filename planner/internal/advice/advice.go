// Package advice tells a user why a published algorithm does not fit an instance, and how to make a copy that it fits.
package advice

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"siteplan/schema"
	"siteplan/solvers"
)

// Reason says why an algorithm does not fit, in sentences. It is empty if it does.
func Reason(instance schema.Instance, p *solvers.Problem, fit solvers.Fit) string {
	var sentences []string
	if len(fit.Obstacles) > 0 {
		var placed []solvers.Obstacle
		for _, o := range fit.Obstacles {
			if o.Column == "max_distance" && !o.Needed && instance.MaxDistance != nil {
				placed = append(placed, sourcesOfMaxDistance(*instance.MaxDistance, p, o)...)
			} else {
				placed = append(placed, o)
			}
		}
		sentences = append(sentences, solvers.Refusal(fit.Name, placed)+".")
	}
	if fit.Limit != "" {
		sentences = append(sentences, fit.Limit+".")
	}
	return strings.Join(sentences, " ")
}

// sourcesOfMaxDistance tells the instance's setting from the demands' own limits, which are all one to a solver.
func sourcesOfMaxDistance(setting float64, p *solvers.Problem, o solvers.Obstacle) (sources []solvers.Obstacle) {
	if forbidden := o.Values == ""; forbidden {
		sources = append(sources, solvers.Obstacle{Table: "instances", Column: o.Column})
	}
	o.Rows = 0
	for j := range p.Demands {
		if d := &p.Demands[j]; d.Quantity > 0 && d.MaxDistance != setting && !math.IsInf(d.MaxDistance, 1) {
			if o.Rows++; o.Rows == 1 {
				o.First = d.ID
			}
		}
	}
	if o.Rows > 0 {
		sources = append(sources, o)
	}
	return sources
}

// withoutSizes gives each site the costs of its dearest size, and no limits on load.
var withoutSizes = []string{
	"UPDATE facilities SET capacity = NULL, min_load = 0, (fixed_cost, unit_cost) = " +
		"(SELECT max(0, fixed_cost), unit_cost FROM facility_sizes WHERE facility = facilities.id " +
		"ORDER BY fixed_cost DESC) WHERE id IN (SELECT facility FROM facility_sizes)",
	"DELETE FROM facility_sizes",
}

const commandStart = "siteplan scenario"

// Command returns a shell command that plans a new scenario of an instance with an algorithm, and lifts its
// obstacles there. It is empty if no plain change of rules would make the algorithm fit.
func Command(scenario, instance string, fit solvers.Fit) string {
	if len(fit.Obstacles) == 0 || fit.Limit != "" {
		return ""
	}
	settings := []string{"algorithm=" + fit.Name}
	var statements []string
	for _, o := range fit.Obstacles {
		switch {
		case o.Table == "facility_sizes" && o.Column == "":
			statements = append(statements, withoutSizes...)
		case o.Table == "side_constraints":
			statements = append(statements, "DELETE FROM side_constraints")
		case o.Column == "":
			return "" // Only the user can say which products and periods one quantity should stand for.
		case o.Column == "status":
			statements = append(statements, "UPDATE facilities SET status = 'candidate' WHERE status = 'required'")
		case o.Column == "level":
			// Deleting the sites would leave their lanes and sizes behind.
			statements = append(statements,
				fmt.Sprintf("UPDATE facilities SET level = %s, status = 'excluded' WHERE level > %[1]s", o.Remedy))
		case o.Column == "max_distance":
			// A demand's own limit may equal the instance's, and so not show.
			settings = append(settings, "max_distance="+o.Remedy, "demands.max_distance=")
		case o.Table == "instances":
			settings = append(settings, o.Column+"="+o.Remedy)
		case o.Table == "facility_sizes":
			settings = append(settings, "facilities."+o.Column+"="+o.Remedy) // by then they are the site's own
		default:
			settings = append(settings, o.Table+"."+o.Column+"="+o.Remedy)
		}
	}
	words := []string{commandStart, quote(scenario), "--from", quote(instance)}
	for k, setting := range settings {
		if slices.Index(settings, setting) == k {
			words = append(words, "--set", quote(setting))
		}
	}
	for _, statement := range statements {
		words = append(words, "--sql", quote(statement))
	}
	return strings.Join(words, " ")
}

// OnDatabase adds the flag for a database to the command in some text, if there is one.
func OnDatabase(database, text string) string {
	return strings.Replace(text, commandStart, commandStart+" --db "+quote(database), 1)
}

var plainWord = regexp.MustCompile(`^[\w./:,=+-]+$`)

// quote returns some text as one word of a POSIX shell.
func quote(text string) string {
	switch {
	case plainWord.MatchString(text):
		return text
	case !strings.ContainsAny(text, "\"$`\\!"):
		return `"` + text + `"`
	default:
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
}
