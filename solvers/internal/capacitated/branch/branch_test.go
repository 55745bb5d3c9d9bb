package branch

import (
	"math"
	"math/rand/v2"
	"slices"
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

// randomOutline returns splits and multipliers that have nothing to do with an instance, or nil.
func randomOutline(rng *rand.Rand, in *instance.Instance, like lagrange.Multipliers, depth int) *Outline {
	if depth == 0 {
		return nil
	}
	o := &Outline{}
	if rng.IntN(4) > 0 {
		o.Point = &lagrange.Point{Values: slices.Clone(like.Point().Values)}
		for j := range in.Clients {
			o.Point.Values[j] = 30 * rng.Float32()
		}
	}
	if depth > 1 {
		o.Split = Split{Site: rng.Int32N(int32(len(in.Sites))), Cut: rng.Int32N(3)}
		o.Parts = []*Outline{randomOutline(rng, in, like, depth-1), randomOutline(rng, in, like, depth-1)}
	}
	return o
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
		tree := NewTree(in, ascent.Save(), math.Inf(-1), cutoff, randomOutline(rng, in, ascent.Save(), rng.IntN(5)))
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
