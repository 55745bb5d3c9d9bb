package solvers_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"siteplan/solvers"
)

func TestLimitsOnLoadAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := g.options(seed)
			p := g.problem(2+g.below(maxSites-1), g.below(7))
			g.addLoadRules(p)
			s := solveAgainst(t, bruteForceLoads(p), p, nil, options)
			if s == nil {
				return
			}
			p = after(p, s)
			g.drift(p)
			keepQuantitiesSmall(p)
			solveAgainst(t, bruteForceLoads(p), p, sometimes(g, 4, nil, &s.Warm), options)
		})
	}
}

// At this size the neighbour lists are sparse, and grow. Each demand stands at one of a few places,
// so the problem with one demand for each place has the same optimum, and is solved on full lists.
func TestSparseNeighbourListsAgreeWithFullOnes(t *testing.T) {
	t.Parallel()
	const places, demandsPerPlace, targetGap = 60, 130, 0.03
	merged := scattered(rand.New(rand.NewPCG(7, 7)), 200, places, 9e4)
	for i := range merged.Facilities {
		merged.Facilities[i].Capacity = 40 * demandsPerPlace
	}
	large := blank(0, places*demandsPerPlace, solvers.Euclidean)
	large.Facilities = merged.Facilities
	for j := range large.Demands {
		large.Demands[j].At = merged.Demands[j%places].At
		large.Demands[j].Quantity = merged.Demands[j%places].Quantity
	}
	for j := range merged.Demands {
		merged.Demands[j].Quantity *= demandsPerPlace
	}
	reference := mustSolve(t, merged, nil, solvers.Options{TargetGap: 0.002})
	for _, singleSourced := range []bool{false, true} {
		large.SingleSource = singleSourced
		s := mustSolve(t, large, nil, solvers.Options{TargetGap: targetGap})
		tooCheap := s.Objective < reference.Bound*(1-costTolerance)
		// The reference plan may split demands, so it limits only the bound of a problem that may too.
		boundTooHigh := !singleSourced && s.Bound > reference.Objective*(1+costTolerance)
		if tooCheap || boundTooHigh || !near(s.Objective, s.Bound, targetGap) {
			t.Errorf("cost %v and bound %v, against %v and %v",
				s.Objective, s.Bound, reference.Objective, reference.Bound)
		}
		// New demand overloads the plan, and the re-plan must still be valid.
		grown := after(large, s)
		for j := range 300 {
			grown.Demands[j*7].Quantity += 20
		}
		mustSolve(t, grown, &s.Warm, solvers.Options{TargetGap: 0.05})
	}
}

// In floating point, 0.1 + 0.2 is above 0.3.
func TestFractionsFillASiteExactly(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 1000}, []float64{0, 0, 1000})
	p.Facilities[0].Capacity = 0.3
	p.Demands[0].Quantity, p.Demands[1].Quantity = 0.1, 0.2
	for _, singleSourced := range []bool{false, true} {
		p.SingleSource = singleSourced
		if s := mustSolve(t, p, nil, solvers.Options{}); len(s.Flows) != 3 || s.Objective != 0 {
			t.Errorf("got %v at cost %v", s.Flows, s.Objective)
		}
	}
}
