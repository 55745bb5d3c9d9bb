package lagrange

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/network"
)

// randomMultipliers returns any multipliers that are valid in the domain that was last entered.
func randomMultipliers(rng *rand.Rand, r *relaxation) []float64 {
	multipliers := make([]float64, r.layout.length)
	for k := range multipliers {
		multipliers[k] = 10 * rng.Float64()
	}
	for j, ceiling := range r.ceilings {
		multipliers[j] = min(ceiling, 40*rng.Float64()-5)
	}
	rows := r.layout.rows(multipliers)
	for k := range rows {
		least, most := r.rowRange(k)
		rows[k] = min(most, max(least, 5*rng.NormFloat64()))
	}
	return multipliers
}

func randomDomain(rng *rand.Rand, in *instance.Instance) *instance.Domain {
	d := in.Root.Clone()
	for i := range d.Lo {
		if rng.IntN(3) == 0 {
			a, b := rng.Int32N(d.Hi[i]+1), rng.Int32N(d.Hi[i]+1)
			d.Lo[i], d.Hi[i] = min(a, b), max(a, b)
		}
	}
	return &d
}

// randomSubproblem returns an instance with a mix of rules, a domain in it, and the optimum of that.
func randomSubproblem(rng *rand.Rand, dense bool) (*instance.Instance, *instance.Domain, float64) {
	net := oracle.Mixed(rng)
	in := oracle.Instance(net, dense)
	domain := randomDomain(rng, in)
	return in, domain, oracle.New(net).Optimum(domain)
}

func TestBoundHoldsAtAnyMultipliers(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		in, domain, optimum := randomSubproblem(rng, seed%2 == 0)
		r := newRelaxation(in)
		r.binary = in.AllSingleSourced
		r.enter(domain)
		for range 20 {
			if bound := r.evaluate(randomMultipliers(rng, r)); bound > optimum {
				t.Fatalf("seed %d: bound %v, optimum %v", seed, bound, optimum)
			}
		}
	}
}

func ascend(in *instance.Instance) *Ascent {
	a := NewAscent(in)
	a.Guess(oracle.Runner())
	a.Start(&in.Root, Settings{StepSize: 0.1, Binary: in.AllSingleSourced})
	for range 12 {
		a.Rescale()
		a.GrowLists(oracle.Runner())
		a.Run(oracle.Runner(), 25, 0.985, math.Inf(1))
	}
	return a
}

func TestAscentComesNearTheOptimumAndItsReducedCostsHold(t *testing.T) {
	var gaps, solved float64
	for seed := range uint64(150) {
		net := oracle.Mixed(rand.New(rand.NewPCG(seed, 2)))
		in, exact := oracle.Instance(net, seed%2 == 0), oracle.New(net)
		optimum := exact.Optimum(&in.Root)
		if math.IsInf(optimum, 1) {
			continue
		}
		a := ascend(in)
		if a.Bound() > optimum {
			t.Fatalf("seed %d: bound %v, optimum %v", seed, a.Bound(), optimum)
		}
		gaps += (optimum - a.Bound()) / (1 + optimum)
		solved++

		fractional := a.Fractional()
		for i, site := range fractional.Sites {
			against := in.Root.Clone()
			if site.ReducedCost > 0 {
				against.Lo[i] = 1
			} else {
				against.Hi[i] = network.Closed
			}
			claimed := fractional.ReducedCostBound + math.Abs(site.ReducedCost)
			if in.Root.Hi[i] > 0 && claimed > exact.Optimum(&against)+1e-9 {
				t.Fatalf("seed %d: going against site %d costs %v, not %v", seed, i, exact.Optimum(&against), claimed)
			}
		}
	}
	if gaps/solved > 0.03 {
		t.Errorf("the mean gap is %v", gaps/solved)
	}
}

// L is concave, so it lies below every plane that a subgradient gives. The cover is left out, since it
// is solved only in part and makes L a maximum of several such functions.
func TestSubgradientSupportsTheBound(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 3))
		p := oracle.Plain(rng, 7, 6)
		p.Budget = 60
		for i := range p.Facilities {
			p.Facilities[i].Capacity = 5
			p.Facilities[i].Level = 1 + i/3*int(seed%2)
		}
		for j := range p.Demands {
			p.Demands[j].Penalty = 50
			p.Demands[j].Redundancy = 1 + rng.Int32N(2)
		}
		in := oracle.Instance(network.New(p), true)
		r := newRelaxation(in)
		r.enter(&in.Root)
		from, to := randomMultipliers(rng, r), randomMultipliers(rng, r)
		actual := r.evaluate(to)
		plane := r.evaluate(from)
		for j, c := range in.Clients {
			plane += c.Quantity * r.subgradient[j] * (to[j] - from[j])
			for _, part := range []func([]float64, int) []float64{r.layout.paths, r.layout.links} {
				for k, subgradient := range part(r.subgradient, j) {
					plane += c.Quantity * subgradient * (part(to, j)[k] - part(from, j)[k])
				}
			}
		}
		for k, subgradient := range r.layout.rows(r.subgradient) {
			plane += subgradient * (r.layout.rows(to)[k] - r.layout.rows(from)[k])
		}
		if actual > plane+1e-6 {
			t.Fatalf("seed %d: the bound %v is above the plane, at %v", seed, actual, plane)
		}
	}
}

func TestBoundWithLevelsAgainstTheFlowsOfAllSizes(t *testing.T) {
	var gaps float64
	const seeds = 30
	for seed := range uint64(seeds) {
		rng := rand.New(rand.NewPCG(seed, 4))
		p := oracle.Plain(rng, 7, 8)
		for i, level := range []int{1, 1, 1, 2, 2, 2 + int(seed%2), 2 + int(seed%2)} {
			p.Facilities[i].Level, p.Facilities[i].Capacity = level, float64(12+rng.IntN(12))
		}
		in := oracle.Instance(network.New(p), true)
		assigner, optimum := assign.New(in, rng), math.Inf(1)
		for sizes := range oracle.AllSizes(&in.Root) {
			plan := assigner.Flows(oracle.Runner(), assign.Request{Sizes: sizes, Hint: make([]float64, len(sizes))})
			if plan.Feasible() {
				optimum = min(optimum, plan.Cost)
			}
		}
		bound := ascend(in).Bound()
		if bound > optimum {
			t.Fatalf("seed %d: bound %v, optimum %v", seed, bound, optimum)
		}
		gaps += 1 - bound/optimum
	}
	if gaps/seeds > 0.03 {
		t.Errorf("the mean gap is %v", gaps/seeds)
	}
}
