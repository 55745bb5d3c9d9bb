package published

import (
	"fmt"
	"slices"
	"strconv"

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
	// ratio is the approximation ratio, and claim the sentence in which it stands.
	ratio    float64
	claim    string
	citation string
	run      method
}

// The claims that a variant can make of its ratio.
const (
	worstCaseCost = "cost <= %s x optimum"
	expectedCost  = "expected cost <= %s x optimum"
	shiftedProfit = "shifted profit >= %s x optimum"
)

// ratioDigits is the precision to which the papers give their ratios.
const ratioDigits = 4

func (v *variant) guarantee() string {
	return fmt.Sprintf(v.claim, strconv.FormatFloat(v.ratio, 'g', ratioDigits, 64))
}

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
	if v.supports.Has(feature.Sizes) {
		return v.run(in) // handling is part of each site's cost curve
	}
	return v.run(in.withHandling())
}
