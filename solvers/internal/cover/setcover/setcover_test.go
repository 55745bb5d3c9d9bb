package setcover

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/par"
)

// tolerance is the share by which two sums of the same costs may differ.
const tolerance = 1e-12

// randomInstance has few enough elements for optimum. Its sets are of like sizes, which leaves the relaxation a gap.
func randomInstance(rng *rand.Rand) *Instance {
	elements := 1 + rng.IntN(15)
	sets := 1 + rng.IntN([]int{10, 40, 200}[rng.IntN(3)])
	drawCost := []func() float64{
		func() float64 { return 0.1 },
		func() float64 { return float64(30 + 3*rng.IntN(4)) },
		func() float64 { return 1 + rng.Float64()/4 },
		func() float64 { return math.Pow(10, 18*rng.Float64()-6) },
	}[rng.IntN(4)]
	size := min(elements, 2+rng.IntN(4))
	costs, setsOf := make([]float64, sets), make([][]int32, elements)
	for i := range costs {
		costs[i] = drawCost()
		for _, j := range rng.Perm(elements)[:size] {
			setsOf[j] = append(setsOf[j], int32(i))
		}
	}
	for j := range setsOf {
		if len(setsOf[j]) == 0 {
			setsOf[j] = []int32{int32(rng.IntN(sets))}
		}
	}
	return NewInstance(costs, setsOf)
}

// optimum is a dynamic programme over the subsets of the elements.
func optimum(in *Instance) float64 {
	masks := make([]int, len(in.Costs))
	for j, sets := range in.SetsOf {
		for _, i := range sets {
			masks[i] |= 1 << j
		}
	}
	least := make([]float64, 1<<len(in.SetsOf))
	for wanted := 1; wanted < len(least); wanted++ {
		least[wanted] = math.Inf(1)
		for _, i := range in.SetsOf[bits.TrailingZeros(uint(wanted))] {
			least[wanted] = min(least[wanted], in.Costs[i]+least[wanted&^masks[i]])
		}
	}
	return least[len(least)-1]
}

// costOfCover fails the test unless some sets are distinct and cover the instance.
func costOfCover(t *testing.T, in *Instance, cover []int32) float64 {
	t.Helper()
	if len(slices.Compact(slices.Sorted(slices.Values(cover)))) < len(cover) {
		t.Fatalf("%v repeats a set", cover)
	}
	for j, sets := range in.SetsOf {
		if !slices.ContainsFunc(sets, func(i int32) bool { return slices.Contains(cover, i) }) {
			t.Fatalf("%v leaves out element %d", cover, j)
		}
	}
	return in.Cost(cover)
}

func randomSets(rng *rand.Rand, in *Instance) []int32 {
	return indexes(len(in.Costs), func(int32) bool { return rng.IntN(5) == 0 })
}

func eachInstance(t *testing.T, cases uint64, test func(*testing.T, *rand.Rand, *Instance)) {
	t.Parallel()
	for seed := range cases {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 1))
			test(t, rng, randomInstance(rng))
		})
	}
}

func TestSolverProvesTheOptimumOrTheCeiling(t *testing.T) {
	eachInstance(t, 300, func(t *testing.T, rng *rand.Rand, in *Instance) {
		want := optimum(in)
		options := Options{Seed: rng.Uint64(), Start: randomSets(rng, in), ProofShare: 0.5}
		proven := want
		if rng.IntN(3) == 0 {
			options.Ceiling = in.Cost(in.Complete(nil)[1:]) // a cost that a cover might have
			proven = min(want, options.Ceiling)
		}
		s := NewSolver(par.NewRunner(t.Context(), 1+rng.IntN(2), 0), in, options)
		for more := true; more; {
			more = s.Round()
			cost := costOfCover(t, in, s.Cover())
			if math.Abs(cost-s.Cost()) > tolerance*cost || s.Bound() > want*(1+tolerance) {
				t.Fatalf("the cover costs %v, stated as %v; bound %v, optimum %v", cost, s.Cost(), s.Bound(), want)
			}
		}
		if s.Bound() < proven*(1-1e-8) || (options.Ceiling == 0 && s.Cost() > want*(1+1e-8)) {
			t.Errorf("cost %v, bound %v, optimum %v, ceiling %v", s.Cost(), s.Bound(), want, options.Ceiling)
		}
	})
}

// A good incumbent would hide a node that is pruned in error. So this tree starts from a poor one,
// on an instance that is not reduced, and has no local search beside it.
func TestTreeAloneFindsTheOptimum(t *testing.T) {
	eachInstance(t, 600, func(t *testing.T, _ *rand.Rand, in *Instance) {
		want, all := optimum(in), in.everything().sets
		m := &meter{runner: par.NewRunner(t.Context(), 1, 0)}
		best := &incumbent{in: in, grain: in.grain(), cover: all, cost: in.Cost(all), ceiling: math.Inf(1)}
		for tree := newTree(in, in.firstMultipliers(), 0); !tree.open.Done(); {
			tree.expand(m, best)
			if bound := min(tree.bound(), best.cost); bound > want*(1+tolerance) {
				t.Fatalf("bound %v, optimum %v", bound, want)
			}
		}
		if cost := costOfCover(t, in, best.cover); cost > want*(1+1e-8) {
			t.Errorf("cost %v, optimum %v", cost, want)
		}
	})
}

// The bound of a core may pass the optimum. The relaxation's own must not, even between pricings.
func TestRelaxationBoundsTheOptimum(t *testing.T) {
	eachInstance(t, 300, func(t *testing.T, _ *rand.Rand, in *Instance) {
		want := optimum(in)
		m := &meter{runner: par.NewRunner(t.Context(), 1, 0)}
		for r := newRelaxation(m, in); !r.converged; {
			r.advance(m, func(float64) bool { return false })
			if bound := in.grain().roundUp(r.bound); bound > want*(1+tolerance) || bound <= 0 {
				t.Fatalf("bound %v, optimum %v", bound, want)
			}
		}
	})
}

func TestReductionKeepsTheOptimum(t *testing.T) {
	eachInstance(t, 300, func(t *testing.T, _ *rand.Rand, in *Instance) {
		m := &meter{runner: par.NewRunner(t.Context(), 1, 0)}
		reduced := (&subproblem{in: in, origin: in.everything()}).reduce(m)
		got := reduced.fixedCost
		for _, part := range reduced.in.split(m) {
			got += optimum(part.in)
		}
		if want := optimum(in); math.Abs(got-want) > tolerance*want {
			t.Errorf("the parts cost %v, and the whole %v", got, want)
		}
	})
}

func TestPreferCostsNoMoreThanEitherSide(t *testing.T) {
	eachInstance(t, 500, func(t *testing.T, rng *rand.Rand, in *Instance) {
		cover, other := in.Complete(randomSets(rng, in)), in.Complete(randomSets(rng, in))
		cost := costOfCover(t, in, in.Prefer(cover, other))
		if cost > min(in.Cost(cover), in.Cost(other))*(1+tolerance) {
			t.Errorf("%v and %v merged to %v", in.Cost(cover), in.Cost(other), cost)
		}
		if cost := costOfCover(t, in, in.Prefer(cover, randomSets(rng, in))); cost > in.Cost(cover)*(1+tolerance) {
			t.Errorf("preferring some sets raised %v to %v", in.Cost(cover), cost)
		}
	})
}

func TestSwapsGainWhatTheyPredict(t *testing.T) {
	eachInstance(t, 200, func(t *testing.T, rng *rand.Rand, in *Instance) {
		s := NewSwapSearch(len(in.Costs), rng)
		s.Reset(in.everything().sets[:min(3, len(in.Costs))])
		for _, sets := range in.SetsOf {
			s.AddElement(sets, 1+rng.Int32N(9))
		}
		uncoveredWeight := func() (weight int64) {
			for j, count := range in.coverage(s.Chosen()) {
				if count == 0 {
					weight += int64(s.Weight(j))
				}
			}
			return weight
		}
		m := new(meter)
		for step := 0; step < 30 && uncoveredWeight() > 0; step++ {
			before := uncoveredWeight()
			move := s.evaluate(in.SetsOf[s.uncovered.draw(rng)][0], s.cheapestAccount(m))
			s.apply(m, move)
			if gain := before - uncoveredWeight(); gain != move.gain {
				t.Fatalf("%+v gained %d", move, gain)
			}
			if s.search(m, m.work+1); step == 10 && len(s.chosen) > 1 {
				s.dropCheapest(m)
			}
		}
	})
}
