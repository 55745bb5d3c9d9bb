// Package region tightens the bound of a large instance by branching in each
// neighbourhood on its own.
//
// On a large map the relaxation is fractional in many separate patches. One tree
// over all of them grows with the product of their sizes; a tree for each grows
// with the sum. The bound stays valid because, for a client j at home in region R
// and any set S of open sites,
//
//	cost_j(S) >= min(u_j, cost_j(S in R)) - sum over i in S outside R of max(0, v_j - c_ij)
//
// where u_j is the greater of its price v_j and its cheapest site outside R. So
// each region is a small instance of its own, in which a site's fixed cost is
// lowered by what outsiders pay for it, and the regions' gains over the
// Lagrangian bound add up.
package region

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/branch"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/dual"
	"siteplan/solvers/internal/ufl/search"
)

// Relaxation is an instance with the certificate at one point. Sites that the
// certificate does not name must have no share.
type Relaxation struct {
	Instance *core.Instance
	Point    *dual.Point
	Proof    dual.Certificate
}

// Options shape one pass over the regions.
type Options struct {
	Size   int     // the most sites in use in one region
	Effort int64   // the most work for a region, per arc in it
	Slack  float64 // the share of a region's cost that is not worth proving
	Enough float64 // a bound at which the pass may stop
}

// Result is what a pass found.
type Result struct {
	Bound float64
	// Share is the point's, with each region's best plan in place of its own.
	Share []float64
	Work  int64
}

// Tighten branches in each region, starting from a known plan.
func (r *Relaxation) Tighten(runner par.Runner, known []bool, rng *rand.Rand, options Options) Result {
	regions := r.partition(options.Size, rng)
	reduced := make([]float64, len(known))
	core.Scatter(reduced, r.Proof.Sites, r.Proof.Reduced)
	result := Result{Bound: r.Proof.Bound, Share: slices.Clone(r.Point.Share), Work: 64 * int64(len(r.Instance.Rows))}
	var next atomic.Int64
	var mu sync.Mutex
	par.Each(max(1, min(runner.Threads, len(regions))), func(int) {
		local := make([]int32, len(known))
		for k := int(next.Add(1)) - 1; k < len(regions) && !runner.Stopped(); k = int(next.Add(1)) - 1 {
			g := regions[k]
			in, point := r.extract(g, reduced, local)
			gain, plan, work := prove(runner.OneThread(), in, point, core.Gather(known, g.sites), options)
			mu.Lock()
			result.Bound, result.Work = result.Bound+gain, result.Work+work
			for at, i := range g.sites {
				result.Share[i] = 0
				if plan[at] {
					result.Share[i] = 1
				}
			}
			if result.Bound >= options.Enough {
				next.Store(int64(len(regions)))
			}
			mu.Unlock()
		}
	})
	return result
}

// extract returns a region's instance and the point within it. Its constant makes
// the Lagrangian bound there zero, so any bound on it is the region's gain. local
// is scratch space for each site's index in the region plus one.
func (r *Relaxation) extract(g region, reduced []float64, local []int32) (*core.Instance, dual.Point) {
	whole := r.Instance
	in := &core.Instance{Sites: core.Sites{Fixed: core.Gather(reduced, g.sites), Limits: core.Limits{MaxOpen: len(g.sites)}}}
	in.Weight, in.Cap = core.Gather(whole.Weight, g.clients), core.Gather(whole.Cap, g.clients)
	point := dual.Point{Price: core.Gather(r.Point.Price, g.clients), Share: core.Gather(r.Point.Share, g.sites), Scale: r.Point.Scale}
	for at, i := range g.sites {
		local[i] = int32(at) + 1
		in.Constant -= min(0, reduced[i])
	}
	for k, j := range g.clients {
		price := point.Price[k]
		row := make([]near.Arc, 0, len(whole.Rows[j]))
		for _, a := range whole.Rows[j] {
			if a.Cost() >= in.Cap[k] {
				break
			}
			if at := local[a.Site()] - 1; at >= 0 {
				row = append(row, a.To(at))
				in.Fixed[at] += in.Weight[k] * math.Max(0, price-a.Cost())
			} else {
				in.Cap[k] = math.Max(price, a.Cost())
			}
		}
		in.Rows, in.Arcs = append(in.Rows, row), in.Arcs+len(row)
	}
	in.Constant -= dual.Paid(in.Weight, point.Price) * (1 + 1e-12)
	for _, i := range g.sites {
		local[i] = 0
	}
	return in, point
}

// incumbent is a region's best plan.
type incumbent struct {
	in          *core.Instance
	plan        []bool
	cost, slack float64
}

func (b *incumbent) Goal() (cost, cutoff float64) { return b.cost, b.cost - b.slack }

func (b *incumbent) Offer(open []bool) {
	if cost := b.in.Cost(open); cost < b.cost {
		b.plan, b.cost = open, cost
	}
}

func prove(runner par.Runner, in *core.Instance, point dual.Point, known []bool, options Options) (gain float64, plan []bool, work int64) {
	state := search.New(in, in.Columns())
	state.Reset(known)
	state.Descend(runner)
	best := &incumbent{in: in, plan: state.Open, cost: in.Cost(state.Open), slack: options.Slack * dual.Paid(in.Weight, point.Price)}
	tree := branch.New(in, point, 0, 1)
	work = state.Work + tree.Run(runner, best, options.Effort*int64(in.Arcs+1))
	return max(0, min(tree.Bound(), best.cost)), best.plan, work
}
