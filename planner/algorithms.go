package planner

import (
	"slices"
	"strings"

	"siteplan/schema"
	"siteplan/solvers"
)

// ReasonRefused is the stop reason of a run whose algorithm does not fit the instance.
// Unlike schema.ReasonInvalid, it leaves the revision due for the default solver.
const ReasonRefused = "refused"

const defaultAlgorithm = "default"

// CheckAlgorithm returns an Invalid schema.Error if a run could not ask for an
// algorithm by this name. The empty name is the default.
func CheckAlgorithm(name string) error {
	if isDefault(name) || solvers.IsAlgorithm(name) {
		return nil
	}
	names := []string{defaultAlgorithm}
	for _, a := range solvers.Algorithms() {
		names = append(names, a.Name)
	}
	return schema.Errorf(schema.Invalid,
		"there is no algorithm %q; the names are %s", name, strings.Join(slices.Compact(names), ", "))
}

func isDefault(algorithm string) bool { return algorithm == "" || algorithm == defaultAlgorithm }
