package explain

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// priceSites turns the totals into the figures for each site. A closed site's partner is either an open one
// whose loss it changes, or else the cheapest to close of the others.
func priceSites(plan *choices, total *totals) []Site {
	sites := make([]Site, len(plan.open))
	var partners []int32
	for i := range int32(len(sites)) {
		sites[i] = Site{Facility: i, Open: plan.open[i], Swap: math.Inf(1), Partner: model.None}
		if plan.open[i] {
			sites[i].Flip = total.loss[i].value() - plan.fixed(i)
			partners = append(partners, i)
		} else {
			sites[i].Flip = plan.fixed(i) - total.gain[i].value()
		}
	}
	required := func(i int32) bool { return plan.problem.Facilities[i].Status == model.Required }
	partners = slices.DeleteFunc(partners, required)
	slices.SortStableFunc(partners, func(a, b int32) int { return cmp.Compare(sites[a].Flip, sites[b].Flip) })

	for i := range int32(len(sites)) {
		if !plan.closed[i] {
			continue
		}
		for _, partner := range partners {
			if _, changed := total.avoided[replacement{from: partner, to: i}]; !changed {
				sites[i].offerSwap(partner, sites[partner].Flip)
				break
			}
		}
	}
	for swap, avoided := range total.avoided {
		if plan.open[swap.from] && !required(swap.from) { // A site that ships direct has flows, but is no partner.
			sites[swap.to].offerSwap(swap.from, total.remainingLoss(swap.from, avoided).value()-plan.fixed(swap.from))
		}
	}
	return slices.DeleteFunc(sites, func(s Site) bool { return !s.Open && !plan.closed[s.Facility] })
}

// offerSwap gives a closed site a partner, if what closing that adds makes the best swap so far. Ties go to the
// first site, so that the order of the offers does not matter.
func (s *Site) offerSwap(partner int32, closing float64) {
	if cost := s.Flip + closing; cost < s.Swap || (cost == s.Swap && partner < s.Partner) {
		s.Swap, s.Partner = cost, partner
	}
}
