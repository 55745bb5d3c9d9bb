package region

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

// triangles returns an instance whose sites come in threes, with a client between each two of them.
// The relaxation opens them all by half. Each client also lists a random site of another triangle,
// so that regions are not independent.
func triangles(rng *rand.Rand, count int) *instance.Instance {
	sites := 3 * count
	// The random instance supplies the rows.
	in := &instance.Instance{Rows: instancetest.Random(rng, sites, 0).Rows}
	for i := range sites {
		corner := i - i%3
		list := []distance.Arc{
			distance.NewArc(int32(i), rng.Float64()),
			distance.NewArc(int32(corner+(i+1)%3), rng.Float64()),
			distance.NewArc(int32((corner+3+rng.IntN(sites-3))%sites), 3+15*rng.Float64()),
		}
		slices.Sort(list)
		in.FixedCosts = append(in.FixedCosts, 10+rng.Float64())
		in.Lists = append(in.Lists, list)
		in.Weights = append(in.Weights, 1+rng.Float64())
		in.Fallbacks = append(in.Fallbacks, 20)
	}
	return in.Restrict(make([]constraint.Fixing, sites))
}

func relax(runner par.Runner, in *instance.Instance, plan []bool, sweeps int) *Relaxation {
	ascent := lagrange.NewAscent(runner, in, lagrange.PointOf(in, plan), 1)
	ascent.Sweep(sweeps, 1)
	return &Relaxation{Instance: in, Point: &ascent.Point, Certificate: ascent.Certify()}
}

func TestBoundIsValidAndOftenTighter(t *testing.T) {
	const seeds = 300
	tighter := 0
	instancetest.ForSeeds(t, seeds, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		runner.Threads = 1 + rng.IntN(2)
		in := triangles(rng, 4)
		if rng.IntN(3) == 0 {
			in = instancetest.Random(rng, 10, 30)
		}
		known := instancetest.RandomPlan(rng, in)
		r := relax(runner, in, known, 1+rng.IntN(100)) // the bound must hold before convergence too
		result := r.Tighten(runner, known, rng, Options{Size: 2 + rng.IntN(5), WorkPerArc: 10_000, Cutoff: math.Inf(1)})
		if optimum := instancetest.Optimum(in); result.Bound > optimum || result.Bound < r.Certificate.Bound {
			t.Fatalf("the bound went from %v to %v, and the optimum is %v", r.Certificate.Bound, result.Bound, optimum)
		}
		if result.Bound > r.Certificate.Bound+1 {
			tighter++
		}
	})
	if tighter < seeds/4 {
		t.Errorf("only %d of %d bounds got tighter", tighter, seeds)
	}
}

func TestRegionsAreDisjointAndWithinTheirSize(t *testing.T) {
	instancetest.ForSeeds(t, 100, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		in := triangles(rng, 4)
		r := relax(runner, in, instancetest.RandomPlan(rng, in), 50)
		size := 1 + rng.IntN(6)
		var sites, clients []int32
		for _, g := range r.partition(size, rng) {
			sites = append(sites, g.sites...)
			clients = append(clients, g.clients...)
			openings := instance.Gather(r.Point.Openings, g.sites)
			used := slices.DeleteFunc(openings, func(y float64) bool { return !inUse(y) })
			if len(used) > size {
				t.Errorf("a region has %d sites in use, want at most %d", len(used), size)
			}
		}
		for _, all := range [][]int32{sites, clients} {
			if len(slices.Compact(slices.Sorted(slices.Values(all)))) != len(all) {
				t.Errorf("the regions overlap in %v", all)
			}
		}
	})
}
