package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/instance/instancetest"
)

func TestPredictedChangeIsTheRealOne(t *testing.T) {
	instancetest.ForSeeds(t, 200, func(t *testing.T, _ par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 9, 30)
		start := instancetest.RandomPlan(rng, in)
		s := New(in, in.ReverseLists())
		s.Reset(start)
		for range 50 {
			before := slices.Clone(s.Open)
			m := s.evaluate(rng.Int32N(9))
			if !slices.Equal(s.Open, before) {
				t.Fatalf("evaluating changed the plan from %v to %v", before, s.Open)
			}
			if m == noMove() {
				continue
			}
			s.apply(m)
			cost := instancetest.Cost(in, s.Open)
			if change := cost - instancetest.Cost(in, before); !instancetest.Equal(m.delta, change) {
				t.Fatalf("move %+v changed the cost by %v", m, change)
			}
			if change := cost - instancetest.Cost(in, start); !instancetest.Equal(s.journalDelta, change) {
				t.Fatalf("the journal says %v, but the cost changed by %v", s.journalDelta, change)
			}
		}
		s.undo()
		if !slices.Equal(s.Open, start) {
			t.Errorf("undoing gave %v, want %v", s.Open, start)
		}
	})
}

// toggled returns a plan with some sites opened or closed. It ignores model.None.
func toggled(plan []bool, sites ...int) []bool {
	plan = slices.Clone(plan)
	for _, site := range sites {
		if site != model.None {
			plan[site] = !plan[site]
		}
	}
	return plan
}

func TestDescentEndsAtALocalOptimum(t *testing.T) {
	instancetest.ForSeeds(t, 300, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 9, 30)
		start := instancetest.RandomPlan(rng, in)
		s, moved := Descended(runner, in, start)
		cost := instancetest.Cost(in, s.Open)
		if cost > instancetest.Cost(in, start) || moved == slices.Equal(s.Open, start) {
			t.Fatalf("went from %v to %v at the cost %v, with moved = %v", start, s.Open, cost, moved)
		}
		// Other rows can forbid the swap with the best-ranked site and allow one with the next.
		rows := in.Rows.Rows()
		allSwaps := len(rows) == 0 || (len(rows) == 1 && in.Rows.Cardinality().Row == 0)
		for i := range s.Open {
			for other := model.None; other < i; other++ {
				if other != model.None && (!allSwaps || s.Open[i] == s.Open[other]) {
					continue
				}
				if next := instancetest.Cost(in, toggled(s.Open, i, other)); next < cost-instancetest.Tolerance {
					t.Fatalf("changing sites %d and %d lowers the cost from %v to %v", i, other, cost, next)
				}
			}
		}
	})
}

func TestIteratedSearchIsNeverWorseAndMostlyOptimal(t *testing.T) {
	const seeds = 100
	optimal := 0
	instancetest.ForSeeds(t, seeds, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 10, 30)
		known := instancetest.RandomPlan(rng, in)
		it := NewIterated(in, in.ReverseLists(), slices.Repeat([]float64{0.5}, in.Sites()), rng)
		for range 4 {
			next := it.Run(runner, known, 20_000)
			before, after := instancetest.Cost(in, known), instancetest.Cost(in, next)
			if after > before+instancetest.Tolerance {
				t.Fatalf("the cost rose from %v to %v", before, after)
			}
			known = next
		}
		if instancetest.Equal(instancetest.Cost(in, known), instancetest.Optimum(in)) {
			optimal++
		}
	})
	if optimal < seeds*95/100 {
		t.Errorf("only %d of %d searches found the optimum", optimal, seeds)
	}
}

func TestTrialsAllocateNothing(t *testing.T) {
	instancetest.ForSeeds(t, 10, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 10, 30)
		it := NewIterated(in, in.ReverseLists(), make([]float64, in.Sites()), rng)
		it.Run(runner, instancetest.RandomPlan(rng, in), 100_000)
		if allocations := testing.AllocsPerRun(20, func() { it.iterate(runner, it.state.Work+5000) }); allocations > 0 {
			t.Errorf("%v allocations for each run", allocations)
		}
	})
}

func TestMergeIsNeverWorseAndMeetsTheRows(t *testing.T) {
	instancetest.ForSeeds(t, 500, func(t *testing.T, _ par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 9, 1+rng.IntN(12))
		base := instancetest.RandomPlan(rng, in)
		baseCost := instancetest.Cost(in, base)
		// The other plan of Merge need not meet the rows.
		if cost := instancetest.Cost(in, Merge(in, base, instancetest.RandomSites(rng, 9))); cost > baseCost {
			t.Errorf("Merge raised the cost from %v to %v", baseCost, cost)
		}
		other := instancetest.RandomPlan(rng, in)
		cheaper := min(baseCost, instancetest.Cost(in, other))
		if cost := instancetest.Cost(in, MergeIntoCheaper(in, base, other)); cost > cheaper+instancetest.Tolerance {
			t.Errorf("MergeIntoCheaper raised the cost from %v to %v", cheaper, cost)
		}
	})
}

// With one client for each site, every site is a component of its own. The merge of a plan and its
// complement can then reach every plan, and so must be optimal under a count.
func TestMergeChoosesTheBestComponentsUnderACount(t *testing.T) {
	const sites = 9
	instancetest.ForSeeds(t, 200, func(t *testing.T, _ par.Runner, rng *rand.Rand) {
		base := instancetest.RandomSites(rng, sites)
		open := float64(instance.Count(base))
		count := constraint.Row{Min: open - float64(rng.IntN(2)), Max: open + float64(rng.IntN(2))}
		in := new(instance.Instance)
		complement := make([]bool, sites)
		for i := range int32(sites) {
			complement[i] = !base[i]
			count.Terms = append(count.Terms, constraint.Term{Site: i, Opening: 1})
			in.FixedCosts = append(in.FixedCosts, 10*rng.Float64())
			in.Lists = append(in.Lists, []distance.Arc{distance.NewArc(i, 10*rng.Float64())})
			in.Weights = append(in.Weights, 1)
			in.Fallbacks = append(in.Fallbacks, 10)
		}
		in.Rows = constraint.NewSet(sites, []constraint.Row{count})
		got, want := instancetest.Cost(in, Merge(in, base, complement)), instancetest.Optimum(in)
		if math.Abs(got-want) > instancetest.Tolerance {
			t.Errorf("the merge costs %v, want %v", got, want)
		}
	})
}
