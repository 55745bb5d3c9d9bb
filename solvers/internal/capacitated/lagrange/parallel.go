package lagrange

import (
	"math"

	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/par"
)

// clientsPerThread is the least share of an evaluation that is worth a thread.
const clientsPerThread = 4000

// SetThreads lets a screened ascent use some threads for each step.
func (a *Ascent) SetThreads(threads int) { a.relaxation.threads = threads }

// part is what one thread gathers from its run of clients.
type part struct {
	items    [][]knapsack.Item
	upstream []float64

	paid, bestUnlisted float64
	work               int64
}

// solveScreenedSites is solveSites under screening. Each thread first fills knapsacks of its own from a run of the
// clients. The threads then share out the sites, and join and solve the knapsacks of each.
func (r *relaxation) solveScreenedSites(multipliers []float64) (paid float64) {
	in := r.in
	threads := max(1, min(r.threads, len(in.Clients)/clientsPerThread))
	if r.parts == nil {
		r.parts = []part{{items: r.items, upstream: r.upstream}}
	}
	for len(r.parts) < threads {
		sites := len(in.Sites)
		r.parts = append(r.parts, part{items: make([][]knapsack.Item, sites), upstream: make([]float64, sites)})
	}
	parts := r.parts[:threads]
	par.Each(threads, func(k int) {
		own := *r // a view that writes only to the thread's own part
		own.items, own.upstream, own.work = parts[k].items, parts[k].upstream, 0
		first, end := k*len(in.Clients)/threads, (k+1)*len(in.Clients)/threads
		parts[k].paid, parts[k].bestUnlisted = own.fillScreenedKnapsacks(multipliers, first, end)
		parts[k].work = own.work
	})

	bestUnlisted := math.Inf(-1)
	for _, p := range parts {
		paid += p.paid
		bestUnlisted = max(bestUnlisted, p.bestUnlisted)
		r.work += p.work
	}
	r.work += int64(workPerClient*len(in.Clients) + workPerSite*len(in.Sites))
	rowMultipliers := r.layout.rows(multipliers)
	par.Tasks(threads, len(in.Sites), func(_, site int) {
		i := int32(site)
		for _, p := range parts[1:] {
			r.items[i] = append(r.items[i], p.items[i]...)
		}
		r.addStandIn(i, bestUnlisted)
		r.sites[i] = r.solveSite(i, rowMultipliers, continuous)
		if in.Sites[i].Level == 0 {
			r.followCritical(i, r.sites[i].critical)
		}
	})
	return paid
}
