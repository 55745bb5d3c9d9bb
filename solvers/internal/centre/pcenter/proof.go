package pcenter

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/cover/setcover"
	"siteplan/solvers/internal/par"
)

const (
	// firstAllowance is the work that an attempt may take at first: a few milliseconds.
	firstAllowance = 2_000_000
	// allowanceGrowth multiplies it whenever a bisection has found how far it goes.
	allowanceGrowth = 4
	// leastPasses is the least work of an attempt, in passes over its pairs. An ascent needs about that many.
	leastPasses = 200
	// wideGap is the gap above which a proof of the best radius is not worth an attempt.
	wideGap = 0.1
	// A bisection ends when its range is this share of the gap.
	finestRange = 0.15
)

// prover raises the bound. No plan is within a radius if more than p candidates are needed to cover a subset of the
// clients within it, and that is a set cover.
//
// The nearer a radius is to the optimum, the longer its proof takes. So the prover first tries just below the best
// radius, then bisects for the longest one that an allowance of work refutes, and then begins again with more.
type prover struct {
	in     *instance
	runner par.Runner
	rng    *rand.Rand
	work   int64

	bound     float64
	allowance int64
	// undecided is the shortest radius at which this allowance has failed, or +Inf.
	undecided float64
	// attempt is nil between two attempts.
	attempt *attempt
}

// attempt is the set cover of one radius.
type attempt struct {
	solver *setcover.Solver
	radius float64
	// reach is the least radius at which the set cover would be another, and so the bound if this one is refuted.
	reach float64
	// allowance is the work after which it is given up.
	allowance int64
}

// advance does a short piece of work on some rows, given the best radius. If it comes across a cover of them by at
// most p candidates, it returns that and the radius within which it holds.
func (pr *prover) advance(rows []row, best float64) (cover []int32, radius float64) {
	if pr.attempt == nil || pr.attempt.radius >= best {
		pr.attempt = pr.begin(rows, best)
		pr.work += pr.attempt.solver.Work()
	}
	a, p := pr.attempt, float64(pr.in.p)
	before := a.solver.Work()
	a.solver.Round()
	pr.work += a.solver.Work() - before
	switch {
	case a.solver.Bound() > p:
		pr.bound = max(pr.bound, a.reach)
	case a.solver.Cost() <= p:
		cover = append([]int32{}, a.solver.Cover()...) // an empty cover is one too
	case a.solver.Work() > a.allowance:
		pr.undecided = a.radius
	default:
		return nil, 0
	}
	pr.attempt = nil
	return cover, a.radius
}

// nextRadius returns the radius of the next attempt.
func (pr *prover) nextRadius(best float64) float64 {
	if pr.undecided-pr.bound < finestRange*(best-pr.bound) {
		pr.allowance *= allowanceGrowth
		pr.undecided = math.Inf(1)
	}
	if pr.undecided >= best && best-pr.bound < wideGap*best {
		return best * (1 - JustUnder)
	}
	return (pr.bound + min(pr.undecided, best)) / 2
}

func (pr *prover) begin(rows []row, best float64) *attempt {
	a := &attempt{radius: pr.nextRadius(best), reach: best}
	var setsOf [][]int32
	var pairs int64
	for k := range rows {
		if r := &rows[k]; r.binds(a.radius) {
			sites := slices.Clone(r.within(a.radius))
			setsOf, pairs = append(setsOf, sites), pairs+int64(len(sites))
			a.reach = min(a.reach, r.nextLength(a.radius))
		}
	}
	a.allowance = max(pr.allowance, leastPasses*pairs)
	in := setcover.NewInstance(slices.Repeat([]float64{1}, pr.in.sites()), setsOf)
	options := setcover.Options{Seed: pr.rng.Uint64(), ProofShare: 1, Ceiling: float64(pr.in.p + 1)}
	a.solver = setcover.NewSolver(pr.runner.OneThread(), in, options)
	return a
}
