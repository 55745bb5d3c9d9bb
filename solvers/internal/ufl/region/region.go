// Package region tightens the bound of a large instance by branching in each region on its own.
//
// On a large map the relaxation is fractional in many separate places. One tree over all of them
// grows with the product of their sizes, and a tree for each grows with the sum. The bound stays
// valid because, for a client j of region R and any set S of open sites,
//
//	cost_j(S) >= min(u_j, cost_j(S in R)) - sum over i in S outside R of max(0, v_j - c_ij),
//
// where u_j is the greater of its multiplier v_j and its cheapest site outside R. So each region
// is a small instance of its own, in which a site's fixed cost is lowered by what the clients of
// other regions contribute to it. The constraint rows stay relaxed, at their multipliers. What the
// regions prove above the Lagrangian bound adds up.
package region

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/branch"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
	"siteplan/solvers/internal/ufl/search"
)

const (
	// Fewest is the number of regions that the sites in use must fill, at any size.
	Fewest = 2
	// firstWorkPerArc limits the trees of the first pass.
	firstWorkPerArc = 300
	// gapShare is the part of the target gap that the regions may leave unproven.
	gapShare = 0.25
	// partitionWorkPerClient is the work of dividing an instance into regions.
	partitionWorkPerClient = 64
	// roundoff is the share of a region's multipliers that is taken off its bound, to cover the
	// rounding error of moving contributions in and out of its fixed costs.
	roundoff = 1e-12
)

// Relaxation is an instance with a point and the certificate at that point. A site that the
// certificate does not name must have an opening of zero.
type Relaxation struct {
	Instance    *instance.Instance
	Point       *lagrange.Point
	Certificate lagrange.Certificate
}

// Options shape one pass over the regions.
type Options struct {
	// Size is the most sites with a positive opening in one region.
	Size int
	// WorkPerArc limits the work of a region's tree, for each arc in the region.
	WorkPerArc int64
	// Gap is the share of a region's cost that is not worth proving.
	Gap float64
	// Cutoff is a bound at which the pass may stop.
	Cutoff float64
}

// FirstOptions returns those of a first pass, without its cutoff.
func FirstOptions(size int, targetGap float64) Options {
	return Options{Size: size, WorkPerArc: firstWorkPerArc, Gap: gapShare * max(targetGap, progress.FinestGap)}
}

// Wider returns the options of the next pass, whose regions and trees are larger by half.
func (o Options) Wider() Options {
	o.Size += o.Size / 2
	o.WorkPerArc += o.WorkPerArc / 2
	return o
}

// LargestSize returns the size at which the sites that have an opening fill the Fewest regions.
func LargestSize(openings []float64) int {
	count := 0
	for _, opening := range openings {
		if opening > 0 {
			count++
		}
	}
	return count / Fewest
}

// Result is what a pass found.
type Result struct {
	Bound float64
	// Openings are the point's, with the best plan of each region in place of its own.
	Openings []float64
	Work     int64
}

// Tighten divides the instance into regions, and branches in each, starting from a known plan.
func (r *Relaxation) Tighten(runner par.Runner, known []bool, rng *rand.Rand, options Options) Result {
	regions := r.partition(options.Size, rng)
	reducedCosts := make([]float64, r.Instance.Sites())
	instance.Scatter(reducedCosts, r.Certificate.Sites, r.Certificate.ReducedCosts)
	result := Result{
		Bound:    r.Certificate.Bound,
		Openings: slices.Clone(r.Point.Openings),
		Work:     partitionWorkPerClient * int64(r.Instance.Clients()),
	}
	var resultLock sync.Mutex
	var reachedCutoff atomic.Bool
	par.Tasks(runner.Threads, len(regions), func(_, k int) {
		if reachedCutoff.Load() || runner.Stopped() {
			return
		}
		sites := regions[k].sites
		in, point := r.extract(regions[k], reducedCosts)
		solved := solve(runner.OneThread(), in, point, instance.Gather(known, sites), options)

		resultLock.Lock()
		defer resultLock.Unlock()
		result.add(sites, solved)
		reachedCutoff.Store(result.Bound >= options.Cutoff)
	})
	return result
}

func (r *Result) add(sites []int32, solved solution) {
	r.Bound += solved.bound
	r.Work += solved.work
	for k, site := range sites {
		r.Openings[site] = 0
		if solved.plan[k] {
			r.Openings[site] = 1
		}
	}
}

// extract returns a region's instance and the point within it. Its constant makes the Lagrangian
// bound zero there, so that any bound on it can be added to the certificate's.
func (r *Relaxation) extract(g region, reducedCosts []float64) (*instance.Instance, lagrange.Point) {
	point := lagrange.Point{
		Multipliers: instance.Gather(r.Point.Multipliers, g.clients),
		Openings:    instance.Gather(r.Point.Openings, g.sites),
		Scale:       r.Point.Scale,
	}
	in := &instance.Instance{
		FixedCosts: instance.Gather(reducedCosts, g.sites),
		Rows:       constraint.NewSet(len(g.sites), nil),
		Lists:      make([][]distance.Arc, len(g.clients)),
		Weights:    instance.Gather(r.Instance.Weights, g.clients),
		Fallbacks:  instance.Gather(r.Instance.Fallbacks, g.clients),
	}
	for _, reducedCost := range in.FixedCosts {
		in.Constant -= min(0, reducedCost)
	}
	for k, j := range g.clients {
		multiplier := point.Multipliers[k]
		list := make([]distance.Arc, 0, len(r.Instance.Lists[j]))
		for _, arc := range r.Instance.Lists[j] {
			if arc.Cost() >= in.Fallbacks[k] {
				break
			}
			site, inside := g.indexOf(arc.Site())
			if !inside {
				in.Fallbacks[k] = math.Max(multiplier, arc.Cost())
				continue
			}
			list = append(list, arc.To(site))
			// The reduced cost is net of this contribution, which is no longer relaxed.
			in.FixedCosts[site] += in.Weights[k] * math.Max(0, multiplier-arc.Cost())
		}
		in.Lists[k] = list
		in.Arcs += len(list)
	}
	in.Constant -= lagrange.WeightedSum(in.Weights, point.Multipliers) * (1 + roundoff)
	return in, point
}

// solution is what became of one region.
type solution struct {
	bound float64
	plan  []bool
	work  int64
}

func solve(runner par.Runner, in *instance.Instance, point lagrange.Point, known []bool, options Options) solution {
	state, _ := search.Descended(runner, in, known)
	best := &incumbent{
		in:         in,
		plan:       state.Open,
		cost:       in.Cost(state.Open),
		allowedGap: options.Gap * lagrange.WeightedSum(in.Weights, point.Multipliers),
	}
	tree := branch.New(in, point, 0, runner.Threads)
	treeWork := tree.Run(runner, best, options.WorkPerArc*int64(in.Arcs+1))
	return solution{bound: max(0, min(tree.Bound(), best.cost)), plan: best.plan, work: state.Work + treeWork}
}

// incumbent is a region's best plan. It implements branch.Incumbent.
type incumbent struct {
	in         *instance.Instance
	plan       []bool
	cost       float64
	allowedGap float64
}

func (b *incumbent) Cost() float64 { return b.cost }

func (b *incumbent) Cutoff() float64 { return b.cost - b.allowedGap }

func (b *incumbent) Offer(plan []bool) {
	cost := b.in.Cost(plan)
	if cost < b.cost {
		b.plan, b.cost = plan, cost
	}
}
