package lagrange

import (
	"math"

	"siteplan/solvers/internal/distance"
)

// A client's coverage is the sum of the openings of the sites that it contributes to. It rises
// with the client's multiplier: by a jump at the cost of each site that is not closed, and
// between those at a slope, which is the client's weight times the sum of those sites' step sizes.

// stepClient moves a client's multiplier to where its coverage is one, or to its fallback, and
// moves the sites to match. It returns the new multiplier and the number of arcs visited.
func stepClient(list []distance.Arc, sites []siteState, weight, multiplier, fallback float64) (float64, int) {
	var coverage, stepSizes float64
	below := 0
	for ; below < len(list) && list[below].Cost() < multiplier; below++ {
		site := &sites[list[below].Site()]
		if site.unclipped > 0 {
			coverage += clip(site.unclipped)
			stepSizes += site.stepSize
		}
	}
	next := multiplier
	if coverage > 1 {
		next = lower(list[:below], sites, weight, multiplier, coverage-1, stepSizes)
	} else if coverage < 1 && multiplier < fallback {
		next, below = raise(list, below, sites, weight, multiplier, fallback, 1-coverage, stepSizes)
	}
	if next == multiplier {
		return multiplier, below
	}

	low, high := multiplier, next
	signedWeight := weight
	if next < multiplier {
		low, high = next, multiplier
		signedWeight = -weight
	}
	for _, arc := range list[:below] {
		from := arc.Cost()
		if from >= high {
			break
		}
		if from < low {
			from = low
		}
		site := &sites[arc.Site()]
		site.unclipped += site.stepSize * signedWeight * (high - from)
	}
	return next, 2 * below
}

// lower returns the multiplier at which an excess of coverage is gone. The arcs are those below
// the present multiplier.
func lower(arcs []distance.Arc, sites []siteState, weight, multiplier, excess, stepSizes float64) float64 {
	next := multiplier
	for k := len(arcs) - 1; k >= 0; k-- {
		site := &sites[arcs[k].Site()]
		if site.unclipped <= 0 {
			continue
		}
		cost := arcs[k].Cost()
		fall := stepSizes * weight * (next - cost)
		if fall >= excess {
			return next - excess/(stepSizes*weight)
		}
		// Below its cost, what is left of the site's opening no longer counts.
		excess -= fall + clip(site.unclipped) - site.stepSize*weight*(multiplier-cost)
		stepSizes -= site.stepSize
		next = cost
		if excess <= 0 {
			break
		}
	}
	return next
}

// raise returns the multiplier at which a shortfall of coverage is made up. It takes the number
// of arcs below the present multiplier, and returns the number below the new one.
func raise(
	list []distance.Arc, below int, sites []siteState, weight, multiplier, fallback, shortfall, stepSizes float64,
) (float64, int) {
	next := multiplier
	for missing := shortfall; ; below++ {
		for below < len(list) && sites[list[below].Site()].unclipped <= 0 {
			below++
		}
		cost := fallback
		if below < len(list) {
			cost = list[below].Cost()
		}
		rise := stepSizes * weight * (cost - next)
		if rise >= missing {
			next += missing / (stepSizes * weight)
			break
		}
		next = cost
		if below == len(list) {
			break
		}
		site := &sites[list[below].Site()]
		missing -= rise + clip(site.unclipped)
		stepSizes += site.stepSize
		if missing <= 0 {
			break
		}
	}
	if next == multiplier {
		return multiplier, below
	}

	// That left out the closed sites. If the step would open some, shorten it in proportion.
	opened := 0.0
	for _, arc := range list[:below] {
		from := arc.Cost()
		if from < multiplier {
			from = multiplier
		}
		site := &sites[arc.Site()]
		if site.unclipped <= 0 {
			opening := site.unclipped + site.stepSize*weight*(next-from)
			if opening > 0 {
				opened += opening
			}
		}
	}
	if opened > 0 {
		next = multiplier + (next-multiplier)*shortfall/(shortfall+opened)
	}
	return math.Min(next, fallback), below
}
