package median

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/cover/setcover"
	"siteplan/solvers/internal/par"
)

// This file finds a first plan where clients can reach only some sites. Sites that are spread like the load then leave
// remote clients out. So a few sites are first chosen to reach everyone, and the rest go where load does not fit.

const (
	// The search for a cover with some number of sites gets coverWork, which is some tens of milliseconds. After each
	// cover that it finds, it tries one with a share of coverShrinkage fewer.
	coverWork      = 30_000_000
	coverShrinkage = 0.1
)

// planInReach returns a plan, or nil. It works past the deadline, for a time that does not depend on that.
func (b *builder) planInReach(runner par.Runner, p *problem, rng *rand.Rand) *plan {
	open := p.fewestInReach(runner.Untimed(), rng)
	for len(open) > 0 && len(open) <= p.most && b.transport.list(p, open) {
		prices := make([]float64, len(p.sites))
		b.transport.solve(prices, runner.Untimed().Stopped)
		added := p.reinforce(open, b.transport.shipments())
		if len(added) == 0 {
			return b.complete(runner, p, p.spreadBeside(open), make([]float64, len(p.sites)), math.Inf(1))
		}
		if len(open) == p.most {
			break
		}
		open = append(open, added[:min(len(added), p.most-len(open))]...)
	}
	return nil
}

// fewestInReach returns the required sites and as few others as it can, such that every client reaches one. The search
// holds only the clients that some choice has left out.
func (p *problem) fewestInReach(runner par.Runner, rng *rand.Rand) []int32 {
	required := p.requiredSites()
	best := cheapestSites(p.unreached(required))
	search, finder := setcover.NewSwapSearch(len(p.sites), rng), p.index.NewFinder()
	var elements [][]int32
	for len(best) > 1 {
		count := min(p.most-len(required), len(best)-1-int(coverShrinkage*float64(len(best))))
		if count < 1 {
			break
		}
		search.Reset(best[:count])
		for _, sites := range elements {
			search.AddElement(sites, 1)
		}
		for left := int64(coverWork); ; {
			work, covers := search.Run(runner, left)
			if left -= work; !covers {
				return append(required, best...)
			}
			missed := p.unreached(slices.Concat(required, search.Chosen()))
			if len(missed) == 0 {
				break
			}
			for _, c := range missed {
				arcs, _ := finder.Within(&c.target, math.Inf(1))
				sites := make([]int32, len(arcs))
				for k, arc := range arcs {
					sites[k] = arc.Site()
				}
				elements = append(elements, sites)
				search.AddElement(sites, 1)
			}
			left -= int64(workPerTrial * len(p.clients))
		}
		best = search.Chosen()
	}
	return append(required, best...)
}

func (p *problem) requiredSites() []int32 {
	return slices.DeleteFunc(slices.Clone(p.candidates), func(i int32) bool { return !p.sites[i].required })
}

// unreached returns some clients that cannot reach any of some open sites. With their cheapest sites, all could.
func (p *problem) unreached(open []int32) (missed []client) {
	finder := p.finderOf(open)
	for _, c := range p.clients {
		if _, reaches := finder.Kth(&c.target, 1); reaches {
			continue
		}
		helps := func(other client) bool { return p.costs.Pair(other.nearby[0].Site(), c.demand).Allowed() }
		if !slices.ContainsFunc(missed, helps) {
			missed = append(missed, c)
		}
	}
	return missed
}

func cheapestSites(clients []client) (sites []int32) {
	for _, c := range clients {
		sites = append(sites, c.nearby[0].Site())
	}
	return sites
}

// reinforce returns closed sites beside the open ones that some shipments overload, those for the worst first. Each
// such site gets about as many as its excess fills.
func (p *problem) reinforce(open []int32, shipments []shipment) (added []int32) {
	loads, taken := p.loads(shipments), p.marks(open)
	excess := func(i int32) float64 { return loads[i] - p.sites[i].capacity*(1+instance.FlowTolerance) }
	overloaded := slices.DeleteFunc(slices.Clone(open), func(i int32) bool { return excess(i) <= 0 })
	slices.SortStableFunc(overloaded, func(a, b int32) int { return cmp.Compare(excess(b), excess(a)) })
	slices.SortStableFunc(shipments, func(a, b shipment) int { return cmp.Compare(a.arc, b.arc) })
	for _, i := range overloaded {
		left := excess(i)
		for _, s := range shipments {
			if s.site() != i {
				continue
			}
			// The first that is added takes any excess, and a further one only what fills it.
			for _, arc := range p.clients[s.client].nearby {
				beside := arc.Site()
				if capacity := p.sites[beside].capacity; !taken[beside] && (len(added) == 0 || left >= capacity) {
					added, taken[beside], left = append(added, beside), true, left-capacity
				}
			}
		}
	}
	return added
}
