package published

import (
	"slices"

	"siteplan/solvers/internal/model/feature"
)

// method makes a plan for an instance that has a client, and a site on each level. It leaves
// the instance as it is, and returns soon after that is stopped.
type method func(*instance) (*plan, error)

// siteChooser is a method that decides only which sites open.
type siteChooser func(*instance) (open []bool, err error)

// variant is an algorithm on one model.
type variant struct {
	name, model string
	// It fits a problem that uses all the features that it needs, and only those that it supports.
	supports, needs feature.Set
	citation        string
	options         []option
	// localSearch says that it starts from the current plan.
	localSearch bool
	analysis    analysis
	run         method

	// given holds the options of a request. It is empty in the catalog.
	given options
}

func (v *variant) guarantee() string { return v.analysis(v.given).describe(v.given) }

// solve runs the variant, once the cases that no paper considers are out of the way.
func (v *variant) solve(in *instance) (*plan, error) {
	if in.clients() == 0 {
		return &plan{open: in.setOf(firstIntegers(in.problem.MinOpen))}, nil
	}
	for level, sites := range in.levels {
		if len(sites) == 0 {
			return nil, in.noPlan("has no facility to open on level %d", level+1)
		}
	}
	if needed := slices.Max(in.redundancy); in.mostOpen() < needed {
		return nil, in.noPlan("may open %d facilities, and a demand needs %d", in.mostOpen(), needed)
	}
	tuned := *in
	tuned.options = v.given
	if v.supports.Has(feature.Sizes) {
		return v.run(&tuned) // handling is part of each site's cost curve
	}
	return v.run(tuned.withHandling())
}
