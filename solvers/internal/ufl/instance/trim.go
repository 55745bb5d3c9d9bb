package instance

import (
	"slices"

	"siteplan/solvers/internal/model"
)

// Trim shortens the lists of a restricted instance. No client of an optimal plan pays more than
// it would cost to open a site for it alone, so its fallback can be lowered to
//
//	u_j = min over i of (c_ij + max(0, f_i) / w_j),
//
// and the arcs above that dropped. That holds only if one more site can always be opened, so
// Trim does nothing if a row may forbid that. It takes time linear in the number of arcs.
func (in *Instance) Trim() {
	if in.Rows.LimitsOpening() {
		return
	}
	in.fallbackSites = make([]int32, in.Clients())
	for j, list := range in.Lists {
		in.fallbackSites[j] = model.None
		for k, arc := range list {
			if arc.Cost() >= in.Fallbacks[j] {
				in.Lists[j] = list[:k]
				in.Arcs -= len(list) - k
				break
			}
			alone := arc.Cost() + max(0, in.FixedCosts[arc.Site()])/in.Weights[j]
			if alone > arc.Cost() && alone < in.Fallbacks[j] {
				in.Fallbacks[j] = alone
				in.fallbackSites[j] = arc.Site()
			}
		}
	}
}

// withFallbackSites returns a plan with a site opened for each client that would otherwise fall
// back on a cost that Trim has set.
func (in *Instance) withFallbackSites(plan []bool) []bool {
	plan = slices.Clone(plan)
	for j, fallbackSite := range in.fallbackSites {
		nearest, _ := in.Nearest(j, plan)
		if nearest == model.None && fallbackSite != model.None {
			plan[fallbackSite] = true
		}
	}
	return plan
}
