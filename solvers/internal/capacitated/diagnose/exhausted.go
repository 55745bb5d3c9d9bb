package diagnose

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/screen"
)

// otherLimits are the features that can rule plans out, beside the rows and the limits on load.
const otherLimits = feature.SingleSource | feature.Redundancy | feature.Pin | feature.MaxDistance | feature.RequiredSite

// Exhausted words the verdict of a search that has ruled out every plan. It names all the rules that
// could have a part in that.
func Exhausted(in *instance.Instance) error {
	p := in.Net.Problem
	var limited, withMinLoad []int32
	var capacity float64
	for _, i := range slices.Concat(in.Levels...) {
		if in.Root.Hi[i] == network.Closed {
			continue
		}
		if !math.IsInf(largestCapacity(in, i), 1) {
			limited = append(limited, i)
			capacity += largestCapacity(in, i)
		}
		if in.Sites[i].Sizes.HasMinLoad {
			withMinLoad = append(withMinLoad, i)
		}
	}
	rules := screen.RowRules(in.Net)
	if len(limited) > 0 {
		rules = append(rules,
			fmt.Sprintf("a capacity of %s in all at %s", model.Number(capacity), model.FacilityNames(p, limited)))
	}
	if len(withMinLoad) > 0 {
		rules = append(rules, "the min_load of "+model.FacilityNames(p, withMinLoad))
	}
	usage := feature.Of(p)
	for one := range (usage.Used & otherLimits).Each {
		rules = append(rules, usage.Names(one))
	}
	return model.Infeasible(
		"a complete search found no way to serve a demand of %s under these rules together: %s. Relax one, %s",
		model.Number(in.RequiredLoad), strings.Join(rules, "; "), penaltyAdvice)
}
