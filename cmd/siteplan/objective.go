package main

import (
	"fmt"
	"strings"

	"siteplan/schema"
	"siteplan/solvers"
)

// objectiveMeaning says in a sentence what a plan's objective is, unless that is plainly its cost.
func objectiveMeaning(instance schema.Instance, plan schema.Plan) string {
	value := money(plan.ObjectiveValue)
	switch solvers.Objective(instance.Objective) {
	case solvers.Profit:
		return "The objective is the profit: the revenue less all costs."
	case solvers.WorstDistance:
		return fmt.Sprintf("The objective is the longest assignment: no demand is further than %s%s from its site.",
			value, unitOf(instance))
	case solvers.Dispersion:
		return fmt.Sprintf("The objective is the least distance between two open sites: all are at least %s%s apart.",
			value, unitOf(instance))
	default:
		return ""
	}
}

// unitOf returns the unit of an instance's distances, ready to follow a number. It is empty if that is unknown.
func unitOf(instance schema.Instance) string {
	switch unit := strings.TrimPrefix(instance.Distance, "road_"); unit {
	case "km", "miles", "minutes":
		return " " + unit
	default:
		return ""
	}
}
