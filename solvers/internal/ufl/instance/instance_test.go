package instance_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/instance/instancetest"
)

func TestRestrictionPreservesCostsAndRows(t *testing.T) {
	sub := new(instance.Instance) // every seed uses its memory again
	instancetest.ForSeeds(t, 300, func(t *testing.T, _ par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 1+rng.IntN(9), rng.IntN(30))
		choices := []constraint.Fixing{constraint.Free, constraint.Free, constraint.FixedOpen, constraint.FixedClosed}
		fixings := make([]constraint.Fixing, in.Sites())
		for i := range fixings {
			fixings[i] = choices[rng.IntN(len(choices))]
		}
		in.RestrictInto(sub, fixings)
		for plan := range instancetest.Subsets(sub.Sites()) {
			lifted := sub.Lift(plan)
			for i, fixing := range fixings {
				if fixing != constraint.Free && lifted[i] != (fixing == constraint.FixedOpen) {
					t.Fatalf("plan %v breaks the fixings %v", lifted, fixings)
				}
			}
			if !slices.Equal(sub.Project(lifted), plan) {
				t.Fatalf("plan %v comes back as %v", plan, sub.Project(lifted))
			}
			got, want := instancetest.Cost(sub, plan), instancetest.Cost(in, lifted)
			if !instancetest.Equal(got, want) {
				t.Fatalf("plan %v costs %v in the restriction and %v in its parent", lifted, got, want)
			}
			if !math.IsInf(want, 1) && !instancetest.Equal(sub.Cost(plan), want) {
				t.Fatalf("Cost is %v, want %v", sub.Cost(plan), want)
			}
		}
		sub.Trim() // which must not outlive the next restriction
	})
}

func TestTrimKeepsTheOptimumAndLiftsAtNoMoreCost(t *testing.T) {
	dropped := 0
	instancetest.ForSeeds(t, 300, func(t *testing.T, _ par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 7, 20)
		trimmed := in.Restrict(make([]constraint.Fixing, in.Sites()))
		trimmed.Trim()
		dropped += in.Arcs - trimmed.Arcs
		got, want := instancetest.Optimum(trimmed), instancetest.Optimum(in)
		if !instancetest.Equal(got, want) {
			t.Fatalf("the optimum went from %v to %v", want, got)
		}
		for plan := range instancetest.Plans(trimmed) {
			lifted := instancetest.Cost(in, trimmed.Lift(plan))
			if lifted > instancetest.Cost(trimmed, plan)+instancetest.Tolerance {
				t.Fatalf("plan %v seemed to cost %v, but costs %v", plan, instancetest.Cost(trimmed, plan), lifted)
			}
		}
	})
	if dropped == 0 {
		t.Error("no arc was ever dropped")
	}
}

func TestRoundingMeetsTheRowsAndKeepsAPlan(t *testing.T) {
	instancetest.ForSeeds(t, 300, func(t *testing.T, _ par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 8, 1)
		plan := instancetest.RandomPlan(rng, in)
		integral, fractional := make([]float64, len(plan)), make([]float64, len(plan))
		for i, open := range plan {
			fractional[i] = rng.Float64()
			if open {
				integral[i] = 1
			}
		}
		if got, _ := in.RoundRandomly(integral, rng); !slices.Equal(got, plan) {
			t.Errorf("plan %v was rounded to %v", plan, got)
		}
		if got, ok := in.Round(fractional); !ok || !instancetest.Meets(in.Rows.Rows(), got) {
			t.Errorf("openings %v were rounded to %v, %v", fractional, got, ok)
		}
	})
}
