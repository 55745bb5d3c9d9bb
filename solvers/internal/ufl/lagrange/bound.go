// Package lagrange bounds an instance from below.
//
// It relaxes the assignment constraint of each client j with a multiplier v_j per unit, at most
// the client's fallback, and each constraint row r with a multiplier lambda_r. What is left
// separates by site, and gives the bound
//
//	L = Constant + sum_j w_j v_j - sum_r Charge_r(lambda_r) + sum_i min(0, reduced cost of i)
//
//	reduced cost of i = f_i + sum_r lambda_r a_ri - contribution to i
//	contribution to i = sum_j w_j max(0, v_j - c_ij).
//
// Its maximum is the value of the strong linear relaxation, the one with x_ij <= y_i. Certify
// evaluates it, and Ascent raises it. A bound is valid at any multipliers, so none depends on
// the ascent having converged.
package lagrange

import (
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/ufl/instance"
)

// roundoff is the share of the summed magnitudes that is taken off a bound to cover the rounding
// error of computing it.
const roundoff = 1e-13

// Certificate is a lower bound with its reduced costs.
type Certificate struct {
	Bound float64
	// ReducedCosts has one for each site. Every plan that opens a site with a positive one, or
	// closes a site with a negative one, costs at least Bound plus its magnitude.
	ReducedCosts []float64
	// Sites gives the index of each of those sites in the parent of the bounded instance.
	Sites []int32
	// CardinalityShift is how much higher the multiplier of the cardinality row is here than at
	// the point. Every reduced cost includes it.
	CardinalityShift float64
}

// Certify evaluates the bound for the sites of an instance, given the WeightedSum of the
// assignment multipliers and the contribution to each site. It does not read the clients.
//
// Each row multiplier is first brought into its range, and that of the cardinality row is replaced
// by the best one. It takes time linear in the sites and the rows' terms, and at most one sort.
func Certify(in *instance.Instance, weightedSum float64, contributions, rowMultipliers []float64) Certificate {
	return certify(in, in.Rows.Cardinality(), weightedSum, contributions, withinRange(in.Rows, rowMultipliers))
}

// CertifyFree is Certify for the sites that some fixings leave free, given the contributions to all.
func CertifyFree(
	in *instance.Instance, fixings []constraint.Fixing, weightedSum float64, contributions, rowMultipliers []float64,
) Certificate {
	free := in.RestrictSites(fixings)
	for i, fixing := range fixings {
		if fixing == constraint.FixedOpen {
			free.Constant -= contributions[i]
		}
	}
	return Certify(free, weightedSum, instance.Gather(contributions, free.SiteOrigin), rowMultipliers)
}

func certify(
	in *instance.Instance, cardinality constraint.Cardinality,
	weightedSum float64, contributions, rowMultipliers []float64,
) Certificate {
	reduced := make([]float64, len(contributions))
	for i, contribution := range contributions {
		reduced[i] = in.FixedCosts[i] - contribution
	}
	bound := in.Constant + weightedSum
	magnitude := math.Abs(in.Constant) + weightedSum
	relax := func(row *constraint.Row, multiplier float64) {
		addRowPrices(reduced, row, multiplier)
		charge := row.Charge(multiplier)
		bound -= charge
		magnitude += math.Abs(charge)
	}

	rows := in.Rows.Rows()
	for r := range rows {
		if r != cardinality.Row {
			relax(&rows[r], rowMultipliers[r])
		}
	}
	shift := 0.0
	if cardinality.Row != constraint.NoRow {
		best := bestCardinalityMultiplier(reduced, cardinality)
		relax(&rows[cardinality.Row], best)
		shift = best - rowMultipliers[cardinality.Row]
	}

	for _, cost := range reduced {
		if cost < 0 {
			bound += cost
			magnitude -= cost
		}
	}
	return Certificate{
		Bound:            bound - roundoff*magnitude,
		ReducedCosts:     reduced,
		Sites:            in.SiteOrigin,
		CardinalityShift: shift,
	}
}

// bestCardinalityMultiplier returns the multiplier that leaves an allowed number of sites with a
// negative reduced cost. It lies midway between the last site in and the first one out.
func bestCardinalityMultiplier(reduced []float64, cardinality constraint.Cardinality) float64 {
	var negative []float64
	for _, cost := range reduced {
		if cost < 0 {
			negative = append(negative, cost)
		}
	}
	count := min(cardinality.Max, max(cardinality.Min, len(negative)))
	if count == len(negative) || count < 0 {
		return 0
	}
	sorted := negative
	if count > len(negative) {
		sorted = slices.Clone(reduced)
	}
	slices.Sort(sorted)
	lastIn := sorted[max(0, count-1)]
	firstOut := sorted[min(count, len(sorted)-1)]
	return -(lastIn + firstOut) / 2
}

// BoundIfOpen bounds the plans that open the certificate's k-th site.
func (c Certificate) BoundIfOpen(k int) float64 {
	return c.Bound + max(0, c.ReducedCosts[k])*(1-roundoff)
}

// BoundIfClosed bounds the plans that close the certificate's k-th site.
func (c Certificate) BoundIfClosed(k int) float64 {
	return c.Bound + max(0, -c.ReducedCosts[k])*(1-roundoff)
}

// Fix is reduced-cost fixing. In the fixings of the parent instance, it fixes the sites that
// every plan below the cutoff must open or close. It returns a bound on the plans that this
// rules out, which is +Inf if there are none.
func (c Certificate) Fix(cutoff float64, fixings []constraint.Fixing) (prunedBound float64) {
	prunedBound = math.Inf(1)
	for k, reduced := range c.ReducedCosts {
		fixing, otherwise := constraint.FixedClosed, c.BoundIfOpen(k)
		if reduced < 0 {
			fixing, otherwise = constraint.FixedOpen, c.BoundIfClosed(k)
		}
		if otherwise >= cutoff {
			fixings[c.Sites[k]] = fixing
			prunedBound = min(prunedBound, otherwise)
		}
	}
	return prunedBound
}
