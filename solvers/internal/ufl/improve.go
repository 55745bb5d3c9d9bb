package ufl

import (
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/search"
	"siteplan/solvers/internal/ufl/tabu"
)

// parallelRoundingArcs is the number of arcs from which roundings are worth more than one thread.
const parallelRoundingArcs = 5000

// improver runs the primal heuristics, and hands their plans to the incumbent. The instances that
// it is given are restrictions of the full one, and must allow the incumbent.
type improver struct {
	runner par.Runner
	rng    *rand.Rand
	work   *workCounter
	lists  *neighbourLists
	best   *incumbent
}

// descend takes the incumbent to a local optimum over the members of the lists. A move can look
// better than it is where a list ends, so it grows such lists and repeats until there are none.
func (im *improver) descend() {
	plan := im.best.plan
	for !im.runner.Stopped() {
		in := im.lists.restrictTo(im.lists.members())
		state, moved := search.Descended(im.runner, in, in.Project(plan))
		im.work.add(state.Work)
		plan = in.Lift(state.Open)
		im.best.consider(plan)
		if !moved || !im.lists.deepen(im.runner, plan, costDepth, usualDepth) {
			return
		}
	}
}

// round makes some roundings of the openings of an instance, the first at one half and the others
// at random. It takes each to a local optimum and merges them all with the incumbent, and reports
// whether that got better.
func (im *improver) round(in *instance.Instance, openings []float64, roundings int) bool {
	threads := im.runner.Threads
	if in.Arcs < parallelRoundingArcs {
		threads = 1
	}
	reverse := in.ReverseLists()
	seed := im.rng.Uint64()
	plans := make([][]bool, threads)
	works := make([]int64, threads)
	par.Each(threads, func(thread int) {
		state := search.New(in, reverse)
		rng := rand.New(rand.NewPCG(seed, uint64(thread)))
		plan := in.Project(im.best.plan)
		for k := thread; k < roundings && !im.runner.Stopped(); k += threads {
			rounded, ok := kthRounding(in, openings, k, rng)
			if ok {
				state.Reset(rounded)
				state.Descend(im.runner)
				plan = search.MergeIntoCheaper(in, plan, state.Open)
			}
		}
		plans[thread] = plan
		works[thread] = state.Work
	})
	for _, work := range works {
		im.work.add(work)
	}

	plan := in.Lift(mergeAll(in, plans[0], plans[1:]))
	if slices.Equal(plan, im.best.plan) {
		return false
	}
	improved := im.best.consider(plan)
	// If the plan looked good only because some lists end too soon, it must not come up again.
	im.lists.deepen(im.runner, plan, moveDepth, usualDepth)
	return improved
}

func kthRounding(in *instance.Instance, openings []float64, k int, rng *rand.Rand) ([]bool, bool) {
	if k == 0 {
		return in.Round(openings)
	}
	return in.RoundRandomly(openings, rng)
}

func mergeAll(in *instance.Instance, plan []bool, others [][]bool) []bool {
	for _, other := range others {
		plan = search.MergeIntoCheaper(in, plan, other)
	}
	return plan
}

// heuristic is a long-running search that keeps its state from one slice of work to the next.
type heuristic interface {
	// Run does about the given work. It returns a plan that meets the rows, and costs no more than
	// a known one that does.
	Run(runner par.Runner, known []bool, work int64) []bool
}

// subproblem is a restricted and trimmed instance, with a heuristic on it for each thread.
type subproblem struct {
	in         *instance.Instance
	heuristics []heuristic
}

// newSubproblem takes over a restricted instance. Its heuristics are tabu searches if it is small,
// and otherwise iterated local searches, which alone can make room under overlapping rows.
// The openings of the full instance guide them.
func (im *improver) newSubproblem(in *instance.Instance, openings []float64, thresholds *model.Thresholds) *subproblem {
	in.Trim()
	reverse := in.ReverseLists()
	openings = instance.Gather(openings, in.SiteOrigin)
	swaps := in.Sites() * instance.Count(in.Project(im.best.plan))
	sub := &subproblem{in: in}
	for range im.runner.Threads {
		rng := rand.New(rand.NewPCG(im.rng.Uint64(), 0))
		if swaps <= thresholds.TabuSwaps && !in.Rows.Overlap() {
			sub.heuristics = append(sub.heuristics, tabu.New(in, reverse, openings, rng))
		} else {
			thresholds.Took(model.IteratedLocalSearch)
			sub.heuristics = append(sub.heuristics, search.NewIterated(in, reverse, openings, rng))
		}
	}
	return sub
}

// runHeuristics gives a subproblem's heuristics about some work in all, and merges their plans with
// the incumbent. It reports whether that got better.
func (im *improver) runHeuristics(sub *subproblem, work int64) bool {
	known := sub.in.Project(im.best.plan)
	plans := make([][]bool, len(sub.heuristics))
	par.Each(len(plans), func(thread int) {
		plans[thread] = sub.heuristics[thread].Run(im.runner, known, work/int64(len(plans)))
	})
	im.work.add(work)
	return im.best.consider(sub.in.Lift(mergeAll(sub.in, known, plans)))
}
