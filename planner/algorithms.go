package planner

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"siteplan/planner/internal/mip"
	"siteplan/schema"
	"siteplan/solvers"
)

// ReasonRefused is the stop reason of a run whose algorithm does not fit the instance.
// If the run named that algorithm itself, the revision stays due for the schedule.
const ReasonRefused = schema.ReasonRefused

const defaultAlgorithm = "default"

// adviceOnNoPlan follows the message of a run in which the default solver found no plan.
const adviceOnNoPlan = "raise the time limit or, for a small model, try --algorithm mip"

// CheckAlgorithm returns an Invalid schema.Error if neither a run nor an instance could ask for an
// algorithm by this name and with these options. The empty name is the default.
func CheckAlgorithm(name string) error {
	if !isPublished(name) || solvers.IsAlgorithm(name) {
		return nil
	}
	if withoutOptions, _, _ := strings.Cut(name, ":"); solvers.IsAlgorithm(withoutOptions) {
		return schema.Errorf(schema.Invalid, "%v", solvers.CheckAlgorithm(name))
	} else if withoutOptions == mip.Name {
		return schema.Errorf(schema.Invalid, "the algorithm %s takes no options", mip.Name)
	}
	return schema.Errorf(schema.Invalid,
		"there is no algorithm %q; the names are %s, %s, %s",
		name, defaultAlgorithm, mip.Name, strings.Join(publishedNames(), ", "))
}

func isDefault(algorithm string) bool { return algorithm == "" || algorithm == defaultAlgorithm }

// isPublished reports whether an algorithm is neither the default solver nor mip, which builds on that.
func isPublished(algorithm string) bool { return !isDefault(algorithm) && algorithm != mip.Name }

// startsWarm reports whether an algorithm can start from the current plan.
func startsWarm(algorithm string) bool {
	return !isPublished(algorithm) || solvers.StartsWarm(algorithm)
}

// publishedNames lists the published algorithms, each once.
func publishedNames() (names []string) {
	for _, a := range solvers.Algorithms() {
		if !slices.Contains(names, a.Name) {
			names = append(names, a.Name)
		}
	}
	return names
}

// algorithmOf returns the algorithm that a run names, or else its instance's.
func algorithmOf(instance schema.Instance, options schema.RunOptions) string {
	return cmp.Or(options.Algorithm, *cmp.Or(instance.Algorithm, new("")))
}

// checkOwnAlgorithm refuses a run that would take an algorithm from its instance, if there is none of that name.
// SQL can store any text there.
func checkOwnAlgorithm(instance schema.Instance, options schema.RunOptions) error {
	if err := CheckAlgorithm(algorithmOf(instance, options)); err != nil && options.Algorithm == "" {
		return fmt.Errorf("instances.algorithm: %w", err)
	}
	return nil
}
