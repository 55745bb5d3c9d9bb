// Package instancetest draws small random instances, and solves them by brute force. It reads only
// the fields of an instance and of its rows, so that it shares no logic with the code under test.
package instancetest

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

// Costs are of these sizes, at which a few sites open and the relaxation often has a gap.
const (
	dearestArc      = 40
	dearestFallback = 120
	dearestSite     = 150
	mostRefund      = 10
	heaviestClient  = 3
)

// ForSeeds runs a test on one thread for each of some seeds.
func ForSeeds(t *testing.T, seeds uint64, test func(t *testing.T, runner par.Runner, rng *rand.Rand)) {
	t.Helper()
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			test(t, par.NewRunner(t.Context(), 1, 0), rand.New(rand.NewPCG(seed, 0)))
		})
	}
}

// Random returns a restricted instance with a random mix of rows that some plan meets. Half of all
// instances have integral costs, so that many are equal.
func Random(rng *rand.Rand, sites, clients int) *instance.Instance {
	integral := rng.IntN(2) == 0
	upTo := func(limit float64) float64 {
		if integral {
			return math.Floor(limit * rng.Float64())
		}
		return limit * rng.Float64()
	}
	in := &instance.Instance{Constant: upTo(dearestSite), Rows: constraint.NewSet(sites, randomRows(rng, sites))}
	for range sites {
		in.FixedCosts = append(in.FixedCosts, upTo(dearestSite)-mostRefund)
	}
	for range clients {
		var list []distance.Arc
		for _, site := range rng.Perm(sites)[:1+rng.IntN(sites)] {
			list = append(list, distance.NewArc(int32(site), upTo(dearestArc)))
		}
		slices.Sort(list)
		in.Lists = append(in.Lists, list)
		in.Weights = append(in.Weights, 1+upTo(heaviestClient))
		in.Fallbacks = append(in.Fallbacks, upTo(dearestFallback))
	}
	return in.Restrict(make([]constraint.Fixing, sites))
}

// randomRows returns any of a count, a row with mixed coefficients, and some groups. Their bounds
// are near their values in one random plan.
func randomRows(rng *rand.Rand, sites int) (rows []constraint.Row) {
	witness := RandomSites(rng, sites)
	if rng.IntN(2) == 0 {
		rows = append(rows, rowAround(rng, witness, rng.Perm(sites), func() float64 { return 1 }))
	}
	if rng.IntN(3) == 0 {
		mixed := func() float64 { return float64(rng.IntN(7) - 2) }
		rows = append(rows, rowAround(rng, witness, rng.Perm(sites), mixed))
	}
	if rng.IntN(3) == 0 {
		rows = append(rows, GroupRows(rng, witness, 1+rng.IntN(sites))...)
	}
	return rows
}

// GroupRows returns some rows that each limit the open sites of a small group. A plan meets them all.
func GroupRows(rng *rand.Rand, plan []bool, count int) (rows []constraint.Row) {
	const largestGroup = 5
	for k := range count {
		group := rng.Perm(len(plan))[:1+rng.IntN(min(largestGroup, len(plan)))]
		row := rowAround(rng, plan, group, func() float64 { return 1 })
		row.Key = fmt.Sprint("group ", k)
		rows = append(rows, row)
	}
	return rows
}

// rowAround returns a row with a lower bound, an upper bound or both, within 1 of its value in a plan.
func rowAround(rng *rand.Rand, plan []bool, sites []int, coefficient func() float64) constraint.Row {
	var row constraint.Row
	for _, site := range slices.Sorted(slices.Values(sites)) {
		row.Terms = append(row.Terms, constraint.Term{Site: int32(site), Opening: coefficient()})
	}
	row.Min = value(row, plan) - float64(rng.IntN(2))
	row.Max = value(row, plan) + float64(rng.IntN(2))
	switch rng.IntN(3) {
	case 0:
		row.Min = math.Inf(-1)
	case 1:
		row.Max = math.Inf(1)
	}
	return row
}

// RandomSites marks about a third of some sites.
func RandomSites(rng *rand.Rand, sites int) []bool {
	marks := make([]bool, sites)
	for i := range marks {
		marks[i] = rng.IntN(3) == 0
	}
	return marks
}

// RandomPlan returns one of the plans that meet an instance's rows.
func RandomPlan(rng *rand.Rand, in *instance.Instance) []bool {
	plans := slices.Collect(Plans(in))
	return plans[rng.IntN(len(plans))]
}

func value(row constraint.Row, plan []bool) (sum float64) {
	for _, term := range row.Terms {
		if plan[term.Site] {
			sum += term.Opening
		}
	}
	return sum
}

// Meets reports whether a plan meets some rows that count only openings.
func Meets(rows []constraint.Row, plan []bool) bool {
	return !slices.ContainsFunc(rows, func(row constraint.Row) bool {
		sum := value(row, plan)
		return sum < row.Min || sum > row.Max
	})
}

// Subsets yields every set of some sites.
func Subsets(sites int) iter.Seq[[]bool] {
	return func(yield func([]bool) bool) {
		for bits := range 1 << sites {
			plan := make([]bool, sites)
			for i := range plan {
				plan[i] = bits&(1<<i) != 0
			}
			if !yield(plan) {
				return
			}
		}
	}
}

// Plans yields every plan that meets an instance's rows.
func Plans(in *instance.Instance) iter.Seq[[]bool] {
	return func(yield func([]bool) bool) {
		for plan := range Subsets(len(in.FixedCosts)) {
			if Meets(in.Rows.Rows(), plan) && !yield(plan) {
				return
			}
		}
	}
}

// Cost returns the cost of a plan, or +Inf if it violates a row.
func Cost(in *instance.Instance, plan []bool) float64 {
	if !Meets(in.Rows.Rows(), plan) {
		return math.Inf(1)
	}
	total := in.Constant
	for i, fixedCost := range in.FixedCosts {
		if plan[i] {
			total += fixedCost
		}
	}
	for j, list := range in.Lists {
		cheapest := in.Fallbacks[j]
		for _, arc := range list {
			if plan[arc.Site()] {
				cheapest = min(cheapest, arc.Cost())
			}
		}
		total += in.Weights[j] * cheapest
	}
	return total
}

// Optimum returns the least cost of a plan, or +Inf if there is none.
func Optimum(in *instance.Instance) float64 {
	optimum := math.Inf(1)
	for plan := range Plans(in) {
		optimum = min(optimum, Cost(in, plan))
	}
	return optimum
}

// Tolerance is above the rounding error of any cost in an instance from Random.
const Tolerance = 1e-7

// Equal reports whether two such costs are the same but for rounding.
func Equal(a, b float64) bool { return a == b || math.Abs(a-b) <= Tolerance }
