package cover

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/cover/setcover"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

const (
	// listChunk is the number of demands that a thread lists at a time.
	listChunk = 2048
	// recentLists is the number of lists before it with which a demand's list is compared.
	recentLists = 16
	// sampledDemands is the number of demands from which the number of pairs is estimated.
	sampledDemands = 200
)

// formulation is a network as a set cover. A set has its site's number, and is empty unless that site is for sale.
type formulation struct {
	net *network.Network
	in  *setcover.Instance
	// settled marks the sites that some optimal plan opens whatever else it does, and constant is their cost.
	settled  []bool
	constant float64
	// free marks the other sites that cost nothing. They are opened only where they are needed.
	free []bool
	// forSale marks the rest of the sites that may open, and current lists those of them that are open now.
	forSale []bool
	current []int32
}

// formulate states a network in which only sites cost. It reports false if the problem is left to another engine:
// because a row binds, there are more than mostPairs pairs, a demand is out of reach, or the runner stopped.
func formulate(runner par.Runner, net *network.Network, mostPairs int64) (*formulation, bool) {
	if slices.ContainsFunc(net.Rows.Rows(), func(row constraint.Row) bool { return row.Binds() }) {
		return nil, false
	}
	f := &formulation{net: net, constant: net.Constant}
	costs := f.classifySites()
	demands := unreached(runner, net, union(f.settled, f.free))
	sites := net.Costs.Index(f.forSale)
	if estimatePairs(net, sites, demands) > mostPairs {
		return nil, false
	}
	lists, complete := listSites(runner, net, sites, demands)
	if !complete || slices.ContainsFunc(lists, func(list []int32) bool { return len(list) == 0 }) {
		return nil, false
	}
	f.in = setcover.NewInstance(costs, lists)
	return f, true
}

// classifySites marks each site that may open as settled, free or for sale, and returns the costs of the last kind.
func (f *formulation) classifySites() (costs []float64) {
	sites := f.net.Sites
	f.settled, f.free, f.forSale = make([]bool, len(sites)), make([]bool, len(sites)), make([]bool, len(sites))
	costs = make([]float64, len(sites))
	for i := range sites {
		site := &sites[i]
		if !site.MayOpen() {
			continue
		}
		switch cost := openingCost(site); {
		case site.Fixing == constraint.FixedOpen || cost < 0 || (cost == 0 && site.Current):
			f.settled[i] = true
			f.constant += cost
		case cost == 0:
			f.free[i] = true
		default:
			f.forSale[i], costs[i] = true, cost
			if site.Current {
				f.current = append(f.current, int32(i))
			}
		}
	}
	return costs
}

// needsSite reports whether a plan must choose a site for a demand.
func needsSite(d *model.Demand) bool { return d.Quantity > 0 && d.PinnedTo == model.None }

// openingCost returns the cost of a site in its smallest size, which is enough since no capacity binds.
func openingCost(site *network.Site) float64 { return site.Cost(min(1, site.Sizes.Count), 0) }

// setsOf returns those of some sites that are for sale.
func (f *formulation) setsOf(sites []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(sites), func(i int32) bool { return !f.forSale[i] })
}

func union(a, b []bool) []bool {
	either := make([]bool, len(a))
	for i := range either {
		either[i] = a[i] || b[i]
	}
	return either
}

// unreached returns the demands that need a site and that none of the marked ones reaches. If they have places,
// neighbours are mostly side by side.
func unreached(runner par.Runner, net *network.Network, sites []bool) []int32 {
	reached := make([]bool, len(net.Demands))
	if slices.Contains(sites, true) {
		finders := distance.Finders(net.Costs.Index(sites), runner.Threads)
		runner.For(len(reached), listChunk, func(thread, lo, hi int) {
			var target distance.Target
			for j := lo; j < hi; j++ {
				target = net.Costs.Target(int32(j))
				_, reached[j] = finders[thread].Kth(&target, 1)
			}
		})
	}
	place := func(j int32) model.Point { return net.Demands[j].At }
	order := geo.Order(len(reached), place, cmp.Compare[int32])
	return slices.DeleteFunc(order, func(j int32) bool { return reached[j] || !needsSite(&net.Demands[j]) })
}

// estimatePairs estimates the number of pairs of some demands and the sites that reach them, from an even sample.
func estimatePairs(net *network.Network, sites distance.Index, demands []int32) (pairs int64) {
	finder, stride := sites.NewFinder(), 1+len(demands)/sampledDemands
	for k := 0; k < len(demands); k += stride {
		arcs, _ := finder.Within(new(net.Costs.Target(demands[k])), math.Inf(1))
		pairs += int64(stride * len(arcs))
	}
	return pairs
}

// listSites lists the sites that reach each of some demands, and reports false if the runner stopped it.
//
// It leaves out a demand whose list includes one of the few before it, since that demand is covered whenever the
// other is. Where demands are dense, most go that way before they take any memory.
func listSites(runner par.Runner, net *network.Network, sites distance.Index, demands []int32) ([][]int32, bool) {
	finders := distance.Finders(sites, runner.Threads)
	chunks := make([][][]int32, len(demands)/listChunk+1)
	complete := runner.For(len(demands), listChunk, func(thread, lo, hi int) {
		var lists [][]int32
		var target distance.Target
		lastReached := make([]int32, len(net.Sites)) // the last demand that each site reached, plus 1
		for _, j := range demands[lo:hi] {
			target = net.Costs.Target(j)
			arcs, _ := finders[thread].Within(&target, math.Inf(1))
			for _, arc := range arcs {
				lastReached[arc.Site()] = j + 1
			}
			included := func(list []int32) bool {
				return !slices.ContainsFunc(list, func(i int32) bool { return lastReached[i] != j+1 })
			}
			if !slices.ContainsFunc(lists[max(0, len(lists)-recentLists):], included) {
				lists = append(lists, sitesOf(arcs))
			}
		}
		chunks[lo/listChunk] = lists
	})
	return slices.Concat(chunks...), complete
}

func sitesOf(arcs []distance.Arc) []int32 {
	sites := make([]int32, len(arcs))
	for k, arc := range arcs {
		sites[k] = arc.Site()
	}
	return sites
}
