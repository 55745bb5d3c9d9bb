// Package dual bounds a core.Instance from below.
//
// Relaxing "every client is served" with a price v per unit, and the limits with
// tolls, gives for any v <= Cap the bound
//
//	L = Constant + sum_j w_j v_j - toll charges + sum_i min(0, reduced_i)
//	reduced_i = Fixed_i + tolls on i - load_i
//	load_i = sum_j w_j max(0, v_j - c_ij).
//
// Its maximum is the value of the strong linear relaxation. Certify evaluates it
// and Ascent climbs it; a bound never depends on the climb having converged.
package dual

import (
	"math"
	"slices"

	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/core"
)

// roundoff is the share of the summed magnitudes taken off a bound to cover the
// rounding error of computing it.
const roundoff = 1e-13

// Certificate is a lower bound with its sensitivities.
type Certificate struct {
	Bound float64
	// Reduced holds each site's reduced cost. Every plan that opens a site with a
	// positive one, or closes one with a negative one, costs at least Bound plus
	// its magnitude.
	Reduced []float64
	// Sites names the sites of Reduced in the instance they were restricted from.
	Sites []int32
	// Shift is how much higher the toll on the count is here than at the point.
	Shift float64
}

// Loads returns each site's load at the given prices, or false if the runner was
// stopped first.
func Loads(runner par.Runner, in *core.Instance, price []float64) ([]float64, bool) {
	return near.SumLoads(runner, len(in.Rows), len(in.Fixed), 8192, func(_, j int, load []float64) {
		w, v := in.Weight[j], price[j]
		for _, a := range in.Rows[j] {
			if a.Cost() >= v {
				break
			}
			load[a.Site()] += w * (v - a.Cost())
		}
	})
}

// Paid returns the sum of weight * price, with compensation for rounding.
func Paid(weight, price []float64) float64 {
	var sum, lost float64
	for j, w := range weight {
		term := w*price[j] - lost
		next := sum + term
		sum, lost = next, (next-sum)-term
	}
	return sum
}

// Certify evaluates the bound from what the clients pay and the sites' loads.
func Certify(s *core.Sites, paid float64, load []float64, tolls Tolls) Certificate {
	return certify(s, rowsOf(s), paid, load, tolls)
}

func certify(s *core.Sites, rows []row, paid float64, load []float64, tolls Tolls) Certificate {
	reduced := make([]float64, len(load))
	for i := range reduced {
		reduced[i] = s.Fixed[i] - load[i]
	}
	bound, magnitude := s.Constant+paid, math.Abs(s.Constant)+paid
	shift := 0.0
	// The count row comes first, so backwards it is tolled last, and exactly.
	for _, r := range slices.Backward(rows) {
		toll := tolls[r.id]
		if r.id == countRow {
			toll = bestCountToll(reduced, int(r.min), int(r.max))
			shift = toll - tolls[countRow]
		}
		for i, a := range r.coefficient {
			reduced[i] += toll * a
		}
		bound -= r.charge(toll)
		magnitude += math.Abs(r.charge(toll))
	}
	for _, x := range reduced {
		if x < 0 {
			bound += x
			magnitude -= x
		}
	}
	return Certificate{Bound: bound - roundoff*magnitude, Reduced: reduced, Sites: s.SiteOrigin, Shift: shift}
}

// bestCountToll returns the toll that leaves between fewest and most sites with
// a negative reduced cost, midway between the last one in and the first one out.
func bestCountToll(reduced []float64, fewest, most int) float64 {
	var negative []float64
	for _, x := range reduced {
		if x < 0 {
			negative = append(negative, x)
		}
	}
	take := min(most, max(fewest, len(negative)))
	if take == len(negative) || take < 0 || take > len(reduced) {
		return 0
	}
	sorted := negative
	if take > len(negative) {
		sorted = slices.Clone(reduced)
	}
	slices.Sort(sorted)
	return -(sorted[max(0, take-1)] + sorted[min(take, len(sorted)-1)]) / 2
}

// Against bounds the plans that go against a site with the given reduced cost.
func (c Certificate) Against(reduced float64) float64 {
	return c.Bound + math.Abs(reduced)*(1-roundoff)
}

// Fix decides the sites that every plan cheaper than cutoff must open or close.
// It returns a bound on the plans it ruled out.
func (c Certificate) Fix(cutoff float64, fate []core.Fate) (floor float64) {
	floor = math.Inf(1)
	for i, reduced := range c.Reduced {
		if other := c.Against(reduced); other >= cutoff {
			fate[c.Sites[i]] = core.Closed
			if reduced < 0 {
				fate[c.Sites[i]] = core.Open
			}
			floor = min(floor, other)
		}
	}
	return floor
}
