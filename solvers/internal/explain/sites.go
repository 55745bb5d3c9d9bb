package explain

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// priceSites turns the totals into the figures for each site. A closed site's partner is either
// an open one whose loss it lowers, or else the one that is cheapest to close.
func priceSites(plan *pricedPlan, total *totals) []Site {
	// closing returns what it adds to close a site in a swap. A required site is never swapped out.
	closing := func(site int32, avoided tally) float64 {
		if plan.problem.Facilities[site].Status == model.Required {
			return math.Inf(1)
		}
		return total.loss[site].plus(-1, avoided).value() - plan.fixed[site]
	}

	sites := make([]Site, len(plan.open))
	cheapestToClose, leastClosing := int32(model.None), math.Inf(1)
	for i := range int32(len(sites)) {
		sites[i] = Site{Facility: i, Open: plan.open[i], Swap: math.Inf(1), Partner: model.None}
		if !plan.open[i] {
			continue
		}
		sites[i].Flip = total.loss[i].value() - plan.fixed[i]
		if cost := closing(i, tally{}); cost < leastClosing {
			cheapestToClose, leastClosing = i, cost
		}
	}
	for i, closed := range plan.closed {
		if closed {
			site := &sites[i]
			site.Flip = plan.fixed[i] - total.gain[i].value()
			site.Swap, site.Partner = site.Flip+leastClosing, cheapestToClose
		}
	}
	for _, swap := range total.avoided.inOrder() {
		site := &sites[swap.to]
		if cost := site.Flip + closing(swap.from, total.avoided[swap]); cost < site.Swap {
			site.Swap, site.Partner = cost, swap.from
		}
	}
	return slices.DeleteFunc(sites, func(s Site) bool { return !s.Open && !plan.closed[s.Facility] })
}
