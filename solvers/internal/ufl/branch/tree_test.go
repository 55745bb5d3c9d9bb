package branch_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/branch"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/instance/instancetest"
	"siteplan/solvers/internal/ufl/lagrange"
)

// allowedGap is the absolute gap that the tree may leave.
const allowedGap = 1e-6

// incumbent implements branch.Incumbent, and checks the plans that it is offered.
type incumbent struct {
	t    *testing.T
	in   *instance.Instance
	cost float64
}

func (b *incumbent) Cost() float64 { return b.cost }

func (b *incumbent) Cutoff() float64 { return b.cost - allowedGap }

func (b *incumbent) Offer(plan []bool) {
	cost := instancetest.Cost(b.in, plan)
	if math.IsInf(cost, 1) {
		b.t.Errorf("the offered plan %v violates a row", plan)
	}
	b.cost = min(b.cost, cost)
}

func TestTreeFindsAndProvesTheOptimum(t *testing.T) {
	branched := 0
	instancetest.ForSeeds(t, 300, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		runner.Threads = 1 + rng.IntN(2)
		in := instancetest.Random(rng, 10, 40)
		optimum := instancetest.Optimum(in)
		start := instancetest.RandomPlan(rng, in)
		best := &incumbent{t: t, in: in, cost: instancetest.Cost(in, start)}
		tree := branch.New(in, lagrange.PointOf(in, start), math.Inf(-1), runner.Threads)
		batches := 0
		for ; !tree.Done(); batches++ {
			tree.Run(runner, best, 1)
			if tree.Bound() > optimum {
				t.Fatalf("the bound %v is above the optimum %v", tree.Bound(), optimum)
			}
		}
		if best.cost > optimum+allowedGap || tree.Bound() < best.Cutoff() {
			t.Errorf("cost %v, bound %v, optimum %v", best.cost, tree.Bound(), optimum)
		}
		if batches > 2 {
			branched++
		}
	})
	if branched < 100 {
		t.Errorf("only %d trees had to branch", branched)
	}
}
