package lagrange_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/instance/instancetest"
	"siteplan/solvers/internal/ufl/lagrange"
)

// ascended returns an ascent that has done some sweeps from the point of a plan.
func ascended(runner par.Runner, in *instance.Instance, plan []bool, sweeps int) *lagrange.Ascent {
	ascent := lagrange.NewAscent(runner, in, lagrange.PointOf(in, plan), 1)
	ascent.Sweep(sweeps, 1)
	return ascent
}

// checkCertificate fails the test if any plan costs less than the certificate says.
func checkCertificate(t *testing.T, in *instance.Instance, certificate lagrange.Certificate) {
	t.Helper()
	if math.IsNaN(certificate.Bound) || math.IsInf(certificate.Bound, 0) {
		t.Fatalf("the bound is %v", certificate.Bound)
	}
	for plan := range instancetest.Plans(in) {
		bound := certificate.Bound
		for k, open := range plan {
			if open {
				bound = max(bound, certificate.BoundIfOpen(k))
			} else {
				bound = max(bound, certificate.BoundIfClosed(k))
			}
		}
		if cost := instancetest.Cost(in, plan); cost < bound {
			t.Fatalf("plan %v costs %v, below its bound %v", plan, cost, bound)
		}
	}
}

func TestBoundHoldsAtAnyMultipliers(t *testing.T) {
	instancetest.ForSeeds(t, 400, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 7, 20)
		// Small noise around a good point keeps the bound near the optimum, where an error would show.
		point := ascended(runner, in, instancetest.RandomPlan(rng, in), 30).Point
		noise := math.Pow(10, float64(rng.IntN(5)-3))
		for j, fallback := range in.Fallbacks {
			point.Multipliers[j] = min(fallback, max(0, point.Multipliers[j]+noise*rng.NormFloat64()))
		}
		for r := range point.RowMultipliers {
			point.RowMultipliers[r] += noise * rng.NormFloat64() // often outside the row's range
		}
		contributions, _ := lagrange.Contributions(runner, in, point.Multipliers)
		weightedSum := lagrange.WeightedSum(in.Weights, point.Multipliers)
		checkCertificate(t, in, lagrange.Certify(in, weightedSum, contributions, point.RowMultipliers))
		checkCertificate(t, in, lagrange.NewAscent(runner, in, point, 1).Certify())
	})
}

// relaxedCost returns the cost of some openings in the linear relaxation, in which a client takes
// as much as it may from each site in turn. It also returns the greatest violation of a row.
func relaxedCost(in *instance.Instance, openings []float64) (cost, violation float64) {
	cost = in.Constant
	for i, opening := range openings {
		cost += opening * in.FixedCosts[i]
	}
	for j, list := range in.Lists {
		unserved := 1.0
		for _, arc := range list {
			served := min(unserved, openings[arc.Site()])
			cost += in.Weights[j] * served * arc.Cost()
			unserved -= served
		}
		cost += in.Weights[j] * unserved * in.Fallbacks[j]
	}
	for _, row := range in.Rows.Rows() {
		value := 0.0
		for _, term := range row.Terms {
			value += term.Opening * openings[term.Site]
		}
		violation = max(violation, row.Min-value, value-row.Max)
	}
	return cost, violation
}

// The value of the linear relaxation lies between any bound and the cost of any feasible openings,
// so the two can only meet there.
func checkConverged(t *testing.T, in *instance.Instance, ascent *lagrange.Ascent) {
	t.Helper()
	const tolerance = 1e-3
	estimate := ascent.Estimate()
	bound := ascent.Certify().Bound
	cost, violation := relaxedCost(in, ascent.Point.Openings)
	if violation > tolerance || math.Abs(cost-bound) > tolerance*cost {
		t.Errorf("the bound is %v, but the openings cost %v and violate a row by %v", bound, cost, violation)
	}
	if math.Abs(estimate-bound) > 1e-9*cost {
		t.Errorf("the bound is %v, but was estimated at %v", bound, estimate)
	}
}

func TestAscentReachesTheValueOfTheLinearRelaxation(t *testing.T) {
	instancetest.ForSeeds(t, 200, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 9, 30)
		checkConverged(t, in, ascended(runner, in, instancetest.RandomPlan(rng, in), 1000))
	})
}

func TestAscentConvergesOnSeveralThreads(t *testing.T) {
	const sites, clients, length = 400, 10_000, 10
	rng := rand.New(rand.NewPCG(1, 0))
	ring := &instance.Instance{FixedCosts: slices.Repeat([]float64{100}, sites), Rows: constraint.NewSet(sites, nil)}
	for j := range clients {
		list := make([]distance.Arc, length)
		for k := range list {
			list[k] = distance.NewArc(int32((j*sites/clients+k)%sites), 10*rng.Float64())
		}
		slices.Sort(list)
		ring.Lists = append(ring.Lists, list)
		ring.Weights = append(ring.Weights, 1)
		ring.Fallbacks = append(ring.Fallbacks, 12)
	}
	in := ring.Restrict(make([]constraint.Fixing, sites))
	runner := par.NewRunner(t.Context(), 1, 0)
	runner.Threads = 2 // even on one core
	checkConverged(t, in, ascended(runner, in, instancetest.RandomSites(rng, sites), 300))
}

func TestFixingKeepsEveryPlanBelowTheCutoff(t *testing.T) {
	fixed := 0
	instancetest.ForSeeds(t, 300, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 8, 20)
		certificate := ascended(runner, in, instancetest.RandomPlan(rng, in), 50).Certify()
		cutoff := instancetest.Optimum(in) + 30*rng.Float64()
		fixings := make([]constraint.Fixing, in.Sites())
		prunedBound := certificate.Fix(cutoff, fixings)
		if prunedBound < cutoff {
			t.Fatalf("plans from %v were pruned at the cutoff %v", prunedBound, cutoff)
		}
		for plan := range instancetest.Plans(in) {
			cost := instancetest.Cost(in, plan)
			for i, fixing := range fixings {
				if fixing == constraint.Free || plan[i] == (fixing == constraint.FixedOpen) {
					continue
				}
				fixed++
				if cost < prunedBound {
					t.Fatalf("plan %v costs %v, but was pruned with the bound %v", plan, cost, prunedBound)
				}
			}
		}
	})
	if fixed == 0 {
		t.Error("no site was ever fixed")
	}
}
