package dual

import (
	"math"

	"siteplan/solvers/internal/near"
)

// reprice moves one client's price and the pressures of the sites it pays for.
// It returns the new price and the number of arcs it looked at.
func reprice(row []near.Arc, sites []site, weight, price, limit float64) (float64, int) {
	// covered is the sum of the shares paid for, and slope how fast it moves with
	// the client's whole payment.
	var covered, slope float64
	k := 0
	for ; k < len(row) && row[k].Cost() < price; k++ {
		if s := &sites[row[k].Site()]; s.pressure > 0 {
			covered += clip(s.pressure)
			slope += s.rate
		}
	}
	next := price
	if covered > 1 {
		next = lower(row[:k], sites, weight, price, covered-1, slope)
	} else if covered < 1 && price < limit {
		next, k = raise(row, k, sites, weight, price, limit, 1-covered, slope)
	}
	if next == price {
		return price, k
	}
	low, high, step := price, next, weight
	if next < price {
		low, high, step = next, price, -weight
	}
	for _, a := range row[:k] {
		from := a.Cost()
		if from >= high {
			break
		}
		if from < low {
			from = low
		}
		s := &sites[a.Site()]
		s.pressure += s.rate * step * (high - from)
	}
	return next, 2 * k
}

// lower returns the price at which the excess cover is gone.
func lower(paid []near.Arc, sites []site, weight, price, excess, slope float64) float64 {
	next := price
	for k := len(paid) - 1; k >= 0; k-- {
		s := &sites[paid[k].Site()]
		if s.pressure <= 0 {
			continue
		}
		cost := paid[k].Cost()
		fall := slope * weight * (next - cost)
		if fall >= excess {
			return next - excess/(slope*weight)
		}
		// Below its cost the site's remaining share no longer counts.
		excess -= fall + clip(s.pressure) - s.rate*weight*(price-cost)
		next, slope = cost, slope-s.rate
		if excess <= 0 {
			break
		}
	}
	return next
}

// raise returns the price at which the missing cover is found, and the number of
// arcs below it. The first k arcs are already paid for.
func raise(row []near.Arc, k int, sites []site, weight, price, limit, missing, slope float64) (float64, int) {
	next, wanted := price, missing
	for ; ; k++ {
		for k < len(row) && sites[row[k].Site()].pressure <= 0 {
			k++
		}
		cost := limit
		if k < len(row) {
			cost = row[k].Cost()
		}
		rise := slope * weight * (cost - next)
		if rise >= missing {
			next += missing / (slope * weight)
			break
		}
		next = cost
		if k == len(row) {
			break
		}
		s := &sites[row[k].Site()]
		missing -= rise + clip(s.pressure)
		slope += s.rate
		if missing <= 0 {
			break
		}
	}
	if next == price {
		return price, k
	}
	// That left out the closed sites. If the step would wake some, shorten it.
	woken := 0.0
	for _, a := range row[:k] {
		from := a.Cost()
		if from < price {
			from = price
		}
		if s := &sites[a.Site()]; s.pressure <= 0 {
			if z := s.pressure + s.rate*weight*(next-from); z > 0 {
				woken += z
			}
		}
	}
	if woken > 0 {
		next = price + (next-price)*wanted/(wanted+woken)
	}
	return math.Min(next, limit), k
}

func clip(x float64) float64 {
	if x > 1 {
		return 1
	}
	if x < 0 {
		return 0
	}
	return x
}
