package published

import (
	"fmt"
	"strings"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// choose returns the first variant of an algorithm that fits a problem. If none does, it
// refuses with the features that stand in the way of the nearest one.
func choose(name string, p *model.Problem) (*variant, error) {
	variants := variantsNamed(name)
	if len(variants) == 0 {
		return nil, refusal(name, "is not the name of an algorithm")
	}
	usage := feature.Of(p)
	nearest := &variants[0]
	var models []string
	for k := range variants {
		v := &variants[k]
		models = append(models, v.model)
		if v.misfits(usage.Used) < nearest.misfits(usage.Used) {
			nearest = v
		}
	}
	advice := "It plans these models: " + strings.Join(models, "; ") + ". The default solver needs no algorithm named"
	if unsupported := usage.Used.Without(nearest.supports); unsupported != 0 {
		return nil, refusal(name, fmt.Sprintf("cannot plan with %s. %s", usage.Names(unsupported), advice))
	}
	if missing := nearest.needs.Without(usage.Used); missing != 0 {
		return nil, refusal(name, fmt.Sprintf("needs %s. %s", usage.Names(missing), advice))
	}
	return nearest, nil
}

// misfits counts the features that are used and not supported, or needed and not used.
func (v *variant) misfits(used feature.Set) int {
	return used.Without(v.supports).Count() + v.needs.Without(used).Count()
}
