package ufl

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/search"
)

// tie is the share of a plan's cost below which a saving may be rounding error.
const tie = 1e-13

// price returns the true cost of a plan over the table's sites. Where a row ends
// before any open site it searches the network. It works past the deadline.
func (e *solver) price(plan []bool) float64 {
	const chunk = 4096
	n := len(e.whole.Rows)
	sums := make([]float64, n/chunk+1)
	open := sync.OnceValue(func() []*near.Finder { return e.net.Subset(plan).Finders(e.runner.Threads) })
	e.runner.Untimed().For(n, chunk, func(worker, lo, hi int) {
		sum := 0.0
		for j := lo; j < hi; j++ {
			site, cost := e.whole.Nearest(j, plan)
			if site < 0 && cost < e.penalty[j] {
				cost = math.Min(e.penalty[j], open()[worker].KthCost(j, 1))
			}
			sum += e.whole.Weight[j] * cost
		}
		sums[lo/chunk] = sum
	})
	total := e.whole.Constant
	for i, isOpen := range plan {
		if isOpen {
			total += e.whole.Fixed[i]
		}
	}
	for _, sum := range sums {
		total += sum
	}
	e.work += 8 * int64(n)
	return total
}

// consider makes a plan the best one if it is strictly cheaper, and reports
// whether it was.
func (e *solver) consider(plan []bool) bool {
	if slices.Equal(plan, e.plan) {
		return false
	}
	cost := e.price(plan)
	if cost >= e.cost-tie*math.Abs(e.cost) {
		return false
	}
	e.plan, e.cost = plan, cost
	e.report()
	return true
}

// descend takes the best plan to a local optimum over the table's sites. Short
// rows can make a move look better than it is, so it repeats until none was.
func (e *solver) descend() {
	fate := e.fateWithin(e.table.Sites.Members)
	for plan := e.plan; !e.runner.Stopped(); {
		in := e.restrict(fate)
		state := search.New(in, in.Columns())
		state.Reset(core.Gather(plan, in.SiteOrigin))
		moved := state.Descend(e.runner)
		e.work += state.Work
		plan = in.Lift(state.Open, fate)
		e.consider(plan)
		if !moved || !e.reach(plan, 1, rowDepth) {
			return
		}
	}
}

// round draws plans from the relaxation's shares, improves each by local search,
// and merges them with the best plan, which must fit the field. It reports
// whether that got better.
func (e *solver) round(f *field, share []float64, draws int) bool {
	in := f.in
	columns := in.Columns()
	threads := e.runner.Threads
	if in.Arcs < 5000 {
		threads = 1
	}
	states, best := make([]*search.State, threads), make([][]bool, threads)
	seed := e.rng.Uint64()
	par.Each(threads, func(k int) {
		state, rng := search.New(in, columns), rand.New(rand.NewPCG(seed, uint64(k)))
		states[k], best[k] = state, core.Gather(e.plan, in.SiteOrigin)
		for draw := k; draw < draws && !e.runner.Stopped(); draw += threads {
			noise := rng
			if draw == 0 {
				noise = nil
			}
			if open, ok := in.Round(share, noise); ok {
				state.Reset(open)
				state.Descend(e.runner)
				best[k] = search.Blend(in, best[k], state.Open)
			}
		}
	})
	for k, other := range best {
		e.work += states[k].Work
		if k > 0 {
			best[0] = search.Blend(in, best[0], other)
		}
	}
	return e.offer(f.lift(best[0]))
}

// offer considers a plan that is good in a restricted instance. If it leans on
// the end of a row there, the row grows, so that the same plan is not offered again.
func (e *solver) offer(plan []bool) bool {
	if slices.Equal(plan, e.plan) {
		return false
	}
	better := e.consider(plan)
	e.reach(plan, 2, rowDepth)
	return better
}
