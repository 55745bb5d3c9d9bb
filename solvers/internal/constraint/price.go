package constraint

import "math"

// A Lagrangian relaxation gives each row one signed multiplier lambda. A positive one prices
// the upper bound and a negative one the lower bound. For every plan that meets the row,
//
//	lambda * value - Charge(lambda) <= 0,
//
// so adding that to the objective leaves a valid bound. The first term is spread over the
// sites by Set.Price.

// Price is what the multipliers add to the cost of an open site.
type Price struct {
	// Opening is added as it is.
	Opening float64
	// FixedCost is added for each unit of the site's fixed cost.
	FixedCost float64
}

// Price returns a site's price under one multiplier for each row.
func (s *Set) Price(site int32, multipliers []float64) Price {
	var price Price
	for _, e := range s.column(site) {
		price.Opening += multipliers[e.row] * e.opening
		price.FixedCost += multipliers[e.row] * e.fixedCost
	}
	return price
}

// Charge returns what a multiplier takes off the bound. It is +Inf for one outside the
// MultiplierRange.
func (r *Row) Charge(multiplier float64) float64 {
	switch {
	case multiplier > 0:
		return multiplier * r.Max
	case multiplier < 0:
		return multiplier * r.Min
	default:
		return 0
	}
}

// MultiplierRange returns the least and the greatest multiplier that the row may have.
func (r *Row) MultiplierRange() (least, most float64) {
	if !math.IsInf(r.Min, -1) {
		least = math.Inf(-1)
	}
	if !math.IsInf(r.Max, 1) {
		most = math.Inf(1)
	}
	return least, most
}

// Subgradient returns the bound's subgradient in the row's multiplier, given the row's value
// in the relaxation's solution.
func (r *Row) Subgradient(value, multiplier float64) float64 {
	switch {
	case !r.Binds():
		return 0
	case multiplier > 0 || math.IsInf(r.Min, -1):
		return value - r.Max
	case multiplier < 0 || math.IsInf(r.Max, 1):
		return value - r.Min
	default:
		return value - min(r.Max, max(r.Min, value))
	}
}
