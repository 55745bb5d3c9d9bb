package branch

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/par"
)

// bookkeeper is a Heuristic that looks for nothing, so that the tree must reach the optimum itself.
type bookkeeper struct{ cost float64 }

func (b *bookkeeper) Cost() float64 { return b.cost }

func (b *bookkeeper) RoundNode(par.Runner, *instance.Domain, *instance.Fractional) {}

func (b *bookkeeper) Offer(_ par.Runner, plan *instance.Plan) {
	if plan.Feasible() {
		b.cost = min(b.cost, plan.Cost)
	}
}

func TestTheTreeAloneProvesTheOptimumAndItsBoundAlwaysHolds(t *testing.T) {
	feasible := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		net := oracle.Mixed(rng)
		in := oracle.Instance(net, true)
		optimum := oracle.New(net).Optimum(&in.Root)

		ascent, best := lagrange.NewAscent(in), &bookkeeper{cost: math.Inf(1)}
		ascent.Guess(oracle.Runner())
		ascent.Rescale()
		cutoff := func(cost float64) float64 { return min(in.TrivialUpperBound, cost*(1-1e-7)) }
		tree := NewTree(in, ascent.Save(), math.Inf(-1), cutoff)
		workers := []*Worker{NewWorker(in, ascent, best, assign.New(in, rng))}
		for !tree.Done() {
			tree.Step(oracle.Runner(), workers, best.cost)
			if tree.Bound() > optimum {
				t.Fatalf("seed %d: bound %v, optimum %v", seed, tree.Bound(), optimum)
			}
		}
		if !oracle.Agree(best.cost, optimum) || tree.Bound() < cutoff(best.cost) {
			t.Fatalf("seed %d: cost %v, bound %v, optimum %v", seed, best.cost, tree.Bound(), optimum)
		}
		if !math.IsInf(optimum, 1) {
			feasible++
		}
	}
	if feasible < 150 {
		t.Errorf("only %d problems had a plan", feasible)
	}
}
