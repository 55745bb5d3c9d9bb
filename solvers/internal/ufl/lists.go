package ufl

import (
	"slices"
	"sync"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

// The depth of a neighbour list is the number of a plan's open sites on it.
const (
	// costDepth gives the exact cost of the plan, and moveDepth that of every move from it.
	costDepth = 1
	moveDepth = 2
	// usualDepth is what lists are built to. It keeps moves exact after a neighbouring site closes.
	usualDepth = 3
)

// A table may always hold smallTableArcs, and lists of shortList. Past that, a shortlist of the
// sites is the faster way once lists are longer than longList or hold mostArcs (400 MB) in all.
const (
	smallTableArcs = 600_000
	shortList      = 24
	longList       = 160
	mostArcs       = 50_000_000
)

const (
	// lengthSamples is about the number of clients from which the mean length of lists is estimated.
	lengthSamples = 128
	// passChunk is the number of clients that a thread takes at a time in a pass over the lists.
	passChunk = 4096

	// The work of finding and sorting an arc, and of visiting a list to grow it or to cost a plan.
	workPerNewArc     = 16
	growWorkPerClient = 4
	costWorkPerClient = 8
)

// neighbourLists are the clients' lists, which grow on need. They are drawn from all usable sites
// or, where few sites open out of very many, from a shortlist. Either holds the incumbent's sites.
type neighbourLists struct {
	form       *formulation
	thresholds *model.Thresholds
	work       *workCounter

	// table is nil until it is first built, unless an earlier solve left one.
	table *distance.Table
	// full is the instance of all sites and clients over the table's lists. A client's fallback
	// is the floor of its list, or its penalty if that is less.
	full *instance.Instance
}

// newNeighbourLists takes over the table of an earlier solve, which may be nil. The full instance
// is ready after the first call that builds or grows the lists.
func newNeighbourLists(
	form *formulation, earlier *distance.Table, threads int, thresholds *model.Thresholds, work *workCounter,
) *neighbourLists {
	if earlier != nil {
		earlier.Extend(form.clients.targets, threads)
	}
	return &neighbourLists{
		form:       form,
		thresholds: thresholds,
		work:       work,
		table:      earlier,
		full:       form.sites.WithClients(nil, form.weights, make([]float64, len(form.weights))),
	}
}

// members marks the sites that the lists are drawn from.
func (l *neighbourLists) members() []bool { return l.table.Index.Members() }

// holdAllSites reports whether the lists exist and are drawn from every usable site.
func (l *neighbourLists) holdAllSites() bool {
	return l.table != nil && slices.Equal(l.members(), l.form.usable)
}

// hold reports whether all of the marked sites are members.
func (l *neighbourLists) hold(sites []bool) bool {
	return slices.Equal(union(l.members(), sites), l.members())
}

// longestMeanLength returns the mean length above which a shortlist is the faster way.
func (l *neighbourLists) longestMeanLength() float64 {
	if l.thresholds.LongestMeanList > 0 {
		return l.thresholds.LongestMeanList
	}
	clients := float64(max(1, l.full.Clients()))
	return max(shortList, smallTableArcs/clients, min(longList, mostArcs/clients))
}

// wouldFit reports whether lists over some sites, at the usual depth in a plan, would be short
// enough. Where only listed pairs exist they always are, being no longer than the input.
func (l *neighbourLists) wouldFit(runner par.Runner, sites distance.Index, plan []bool) bool {
	_, onlyListed := l.form.net.Costs.Listed()
	longest := l.longestMeanLength()
	return onlyListed ||
		float64(instance.Count(sites.Members())) <= longest ||
		l.estimateMeanLength(runner, sites, plan, usualDepth) <= longest
}

// estimateMeanLength returns about the mean length of lists over some sites, at a depth in a plan.
func (l *neighbourLists) estimateMeanLength(runner par.Runner, sites distance.Index, plan []bool, depth int) float64 {
	finder := sites.NewFinder()
	openFinder := l.form.net.Costs.Index(plan).NewFinder()
	clients := l.full.Clients()
	var sample []distance.Target
	var limits []float64
	for j := 0; j < clients; j += 1 + clients/lengthSamples {
		sample, limits = append(sample, *l.form.target(j)), append(limits, l.form.costOfKth(openFinder, j, depth))
	}
	distance.Sample(runner, l.form.net.Costs, sample)
	arcs := 0
	for k := range sample {
		list, _ := finder.Within(&sample[k], limits[k])
		arcs += len(list)
	}
	return float64(arcs) / float64(max(1, len(sample)))
}

// rebuild replaces the lists by ones over some sites, at a depth in a plan.
func (l *neighbourLists) rebuild(runner par.Runner, sites distance.Index, plan []bool, depth int) {
	l.reset(runner, sites)
	l.deepen(runner, plan, depth, depth)
}

// reset replaces the lists by empty ones over some sites. The caller must grow them next.
func (l *neighbourLists) reset(runner par.Runner, sites distance.Index) {
	l.table = distance.NewTable(sites, l.form.clients.targets, runner.Threads)
}

// deepen grows each list that is empty, or whose depth in a plan is below least, to the given depth.
// It reports whether any fallback changed.
func (l *neighbourLists) deepen(runner par.Runner, plan []bool, least, depth int) bool {
	openFinders := l.form.finders(plan, runner.Threads)
	return l.grow(runner, func(thread, client int) float64 {
		list := l.table.Lists[client]
		if len(list) > 0 && hasDepth(list, plan, least) {
			return distance.Skip
		}
		return distance.KthCost(openFinders[thread], l.form.target(client), depth)
	})
}

// growAround grows each list up to its multiplier, and to the depth that makes moves from a plan exact.
func (l *neighbourLists) growAround(runner par.Runner, plan []bool, multipliers []float64) {
	openFinders := l.form.finders(plan, runner.Threads)
	l.grow(runner, func(thread, client int) float64 {
		return max(multipliers[client], distance.KthCost(openFinders[thread], l.form.target(client), moveDepth))
	})
}

func hasDepth(list []distance.Arc, plan []bool, depth int) bool {
	for k := 0; k < len(list) && depth > 0; k++ {
		if plan[list[k].Site()] {
			depth--
		}
	}
	return depth == 0
}

// grow is distance.Table.Grow, except that no list grows past its client's penalty. It brings the
// full instance up to date, and reports whether any fallback changed.
func (l *neighbourLists) grow(runner par.Runner, limit func(thread, client int) float64) (changed bool) {
	table, penalties := l.table, l.form.penalties
	before := table.Arcs()
	table.Grow(runner, func(thread, client int) float64 {
		if l.full.Weights[client] == 0 || table.Floors[client] >= penalties[client] {
			return distance.Skip
		}
		return min(limit(thread, client), penalties[client])
	})
	l.work.add(workPerNewArc*(table.Arcs()-before) + growWorkPerClient*int64(len(table.Lists)))

	l.full.Lists = table.Lists
	for j, fallback := range table.Floors {
		if fallback > penalties[j] {
			fallback = penalties[j]
		}
		changed = changed || fallback != l.full.Fallbacks[j]
		l.full.Fallbacks[j] = fallback
	}
	return changed
}

// restrict returns the full instance under some fixings, which must close every site that is not a member.
func (l *neighbourLists) restrict(fixings []constraint.Fixing) *instance.Instance {
	in := new(instance.Instance)
	l.restrictInto(in, fixings)
	return in
}

// restrictInto is restrict into the memory of an instance that is no longer in use.
func (l *neighbourLists) restrictInto(in *instance.Instance, fixings []constraint.Fixing) {
	l.work.add(l.table.Arcs())
	l.full.RestrictInto(in, fixings)
}

// restrictTo returns the full instance with every site closed that is not marked.
func (l *neighbourLists) restrictTo(sites []bool) *instance.Instance {
	return l.restrict(l.form.fixingsWithin(sites))
}

// planCost returns the true cost of a plan. It searches the plan's sites for each client whose list
// ends before any of them, and works past the deadline.
func (l *neighbourLists) planCost(runner par.Runner, plan []bool) float64 {
	form, full := l.form, l.full
	openFinders := sync.OnceValue(func() []distance.Finder { return form.finders(plan, runner.Threads) })
	// A sum for each chunk makes the total independent of the number of threads.
	sums := make([]float64, full.Clients()/passChunk+1)
	runner.Untimed().For(full.Clients(), passChunk, func(thread, lo, hi int) {
		sum := 0.0
		for j := lo; j < hi; j++ {
			site, cost := full.Nearest(j, plan)
			if site == model.None && cost < form.penalties[j] {
				cost = form.costOfKth(openFinders()[thread], j, 1)
			}
			sum += full.Weights[j] * cost
		}
		sums[lo/passChunk] = sum
	})
	l.work.add(costWorkPerClient * int64(full.Clients()))

	total := form.sites.Cost(plan)
	for _, sum := range sums {
		total += sum
	}
	return total
}
