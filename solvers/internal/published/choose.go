package published

import (
	"fmt"
	"slices"
	"strings"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// choose returns the first variant of an algorithm that fits a problem. If none does, it
// refuses with the features that stand in the way of the nearest one.
func choose(name string, p *model.Problem) (*variant, error) {
	if err := Check(name); err != nil {
		return nil, err
	}
	variants := variantsNamed(name)
	usage := feature.Of(p)
	nearest := nearestOf(variants, usage.Used)
	var models []string
	for _, v := range variants {
		models = append(models, v.model)
	}
	advice := "It plans these models: " + strings.Join(models, "; ") + ". The default solver needs no algorithm named"
	if unsupported := usage.Used.Without(nearest.supports); unsupported != 0 {
		return nil, refusal(name, fmt.Sprintf("cannot plan with %s. %s", usage.Names(unsupported), advice))
	}
	if missing := nearest.needs.Without(usage.Used); missing != 0 {
		return nil, refusal(name, fmt.Sprintf("needs %s. %s", usage.Names(missing), advice))
	}
	return nearest, nearest.checkOptions(name)
}

// checkOptions refuses options that only another model of the named algorithm takes.
func (v *variant) checkOptions(name string) error {
	if objection := v.objection(); objection != "" {
		return refusal(name, fmt.Sprintf("on the model %q %s", v.model, objection))
	}
	return nil
}

// nearestOf returns the first of the variants with the fewest misfits.
func nearestOf(variants []variant, used feature.Set) *variant {
	return new(slices.MinFunc(variants, func(a, b variant) int { return a.misfits(used) - b.misfits(used) }))
}

// misfits counts the features that are used and not supported, or needed and not used.
func (v *variant) misfits(used feature.Set) int {
	return used.Without(v.supports).Count() + v.needs.Without(used).Count()
}
