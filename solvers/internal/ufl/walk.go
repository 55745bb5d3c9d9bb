package ufl

import (
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/search"
	"siteplan/solvers/internal/ufl/tabu"
)

// field is a part of the problem that holds the best plan, with a long-running
// search on it for each thread.
type field struct {
	*solver
	fate    []core.Fate
	in      *core.Instance
	patches []int32
	walkers []walker
}

// walker searches for about the given work, and returns a plan no worse than known.
type walker func(known []bool, work int64) []bool

// newField restricts the problem by fate. Its walkers are tabu searches where it
// is small, and otherwise iterated local searches.
func (e *solver) newField(fate []core.Fate) *field {
	f := &field{solver: e, fate: fate, in: e.restrict(fate)}
	f.patches = f.in.Trim()
	columns, share := f.in.Columns(), core.Gather(e.point.Share, f.in.SiteOrigin)
	small := len(f.in.Fixed)*count(core.Gather(e.plan, f.in.SiteOrigin)) <= e.thresholds.TabuSwaps
	for range e.runner.Threads {
		rng := rand.New(rand.NewPCG(e.rng.Uint64(), 0))
		if small {
			s := tabu.New(f.in, columns, share, rng)
			f.walkers = append(f.walkers, func(known []bool, work int64) []bool { return s.Run(e.runner, known, work) })
		} else {
			e.thresholds.Took(model.IteratedLocalSearch)
			f.walkers = append(f.walkers, iterated(e.runner, f.in, columns, share, rng))
		}
	}
	return f
}

// iterated returns a walker that works half on a fresh draw from the shares,
// merges that with the known plan, and works half on the result. Its kicks favour
// part-open sites.
func iterated(runner par.Runner, in *core.Instance, columns [][]near.Arc, share []float64, rng *rand.Rand) walker {
	var seeds []int32
	for i, y := range share {
		if seeds = append(seeds, int32(i)); y > 0 && y < 1 {
			seeds = append(seeds, int32(i), int32(i), int32(i), int32(i))
		}
	}
	state := search.New(in, columns)
	return func(known []bool, work int64) []bool {
		end := state.Work + work
		if open, ok := in.Round(share, rng); ok {
			state.Reset(open)
			state.Descend(runner)
			state.Iterate(runner, rng, seeds, work/2)
			known = search.Blend(in, known, state.Open)
		}
		state.Reset(known)
		state.Descend(runner)
		state.Iterate(runner, rng, seeds, end-state.Work)
		return slices.Clone(state.Open)
	}
}

// walk runs the walkers for about the given work in all, and merges their plans.
// It reports whether the best plan got better.
func (f *field) walk(work int64) bool {
	known := core.Gather(f.plan, f.in.SiteOrigin)
	found := make([][]bool, len(f.walkers))
	par.Each(len(found), func(k int) { found[k] = f.walkers[k](known, work/int64(len(found))) })
	f.work += work
	for _, open := range found {
		known = search.Blend(f.in, known, open)
	}
	return f.consider(f.lift(known))
}

// lift turns a plan for the field into one for the whole problem.
func (f *field) lift(open []bool) []bool { return f.in.Lift(f.in.Patch(open, f.patches), f.fate) }
